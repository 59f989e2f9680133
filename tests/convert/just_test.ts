import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { fromJustfile, isJustfile, looksLikeJustfile } from "../../src/convert/just/mod.ts";
import { writeTaskFile } from "../../src/convert/writer.ts";
import { type Project, test } from "../support/project.ts";

const NEEDS = { programs: ["just"] };

function convert(project: Project, justfile: string) {
  project.write({ justfile });
  return fromJustfile(project.path("justfile"), project.dir);
}

Deno.test("a justfile is known by its name", () => {
  const names = [
    "justfile",
    "Justfile",
    ".JUSTFILE",
    "ci.just",
    "justfile.ci",
    "justfile.json",
    "x",
  ];
  assertEquals(names.filter(isJustfile), names.slice(0, 3));
  assertEquals(names.slice(3).filter(looksLikeJustfile), ["ci.just", "justfile.ci"]);
});

test("a converted justfile keeps its order and comments", {}, (project) => {
  const { description } = convert(
    project,
    `set windows-shell := ["pwsh.exe", "-NoLogo", "-Command"]
alias t := test

# The version to ship
version := "1.2"
export MODE := "ci"

default:
    @just --list

# Slow on a cold cache.
# Run the tests
[group('check')]
test *flags: zip _prepare
    # from the top
    cd web && tester {{version}} {{flags}}
    just zip

zip:
    @zipper

[confirm]
_prepare:
    -rm old
`,
  );
  assertEquals(
    writeTaskFile(description),
    `# The recipes of justfile.
# With \`raw\`, a value is split into words as in just. Without it, it stays one word.

shell = ["sh", "-cu"]
shell_windows = "pwsh"
# just read no env file. Remove this line to have .env read.
env_file = []

[vars]
# The version to ship
version = "1.2"
MODE = "ci"

[env]
MODE = "{{@MODE}}"

# Slow on a cold cache.
[test]
description = "Run the tests"
aliases = ["t"]
group = "check"
args.flags = { positional = true, multi = true }
options = ["serial_deps"]
deps = ["zip", "_prepare"]
# from the top
run = [
  "(cd web && tester {{raw @version}} {{raw @flags}})",
  "xeq://zip",
]
run_windows = [
  "Set-Location web && tester {{raw @version}} {{raw @flags}}",
  "xeq://zip",
]

[zip]
options = ["quiet"]
run = "zipper"

[_prepare]
private = true
confirm = "Run _prepare?"
run = "rm old || true"
run_windows = "try { rm old } catch { Write-Warning $_ }; exit 0"
`,
  );
}, NEEDS);

test("what depends on the system is converted for every system", {}, (project) => {
  const { description } = convert(
    project,
    `[unix]
set shell := ["bash", "-c"]
[windows]
set shell := ["cmd.exe", "/c"]
[windows]
tool := "a.exe"
[unix]
tool := "a"
[windows]
open:
    start {{tool}}
[unix]
open:
    xdg-open {{tool}}
[macos]
brew:
    brew bundle
`,
  );
  const { shell, shell_windows, vars, scripts: [open, brew] } = description;
  assertEquals([shell, shell_windows], ["bash", "cmd"]);
  assertEquals(
    (vars!.tool as { cases: object }).cases,
    { linux: "a", macos: "a", windows: "a.exe" },
  );
  assertEquals(open.run, ["xdg-open {{raw @tool}}"]);
  assertEquals(open.run_windows, ["start {{raw @tool}}"]);
  assertEquals([open.platforms, brew.platforms], [undefined, ["macos"]]);
}, NEEDS);

test("what cannot be said exactly is named, and the other recipes are kept", {}, (project) => {
  const reasons = {
    "a:\n  echo {{uuid()}}": "it uses uuid()",
    "id := sha256('x')\na:\n  echo {{id}}": "the variable id uses sha256()",
    "a x:\n  echo {{ if x =~ '\\d' { 'y' } else { 'n' } }}":
      "it matches a regular expression that grep would read otherwise",
    "[arg('x', pattern='v.+')]\na x:\n  echo": "its parameter x must match a pattern",
    "[extension('.go')]\na:\n  #!/usr/bin/env gorun": "its script needs the file ending .go",
    "[positional-arguments]\na x:\n  #!/usr/bin/env python3":
      "it passes positional-arguments to a script",
    "export X := 'x'\na:\n  echo {{env('X', 'y')}}": "it reads $X with env(), and also exports it",
    "a x=`pwd`: fine\n  echo {{x}}": "a default runs a command before its dependencies",
    "a: && fine fine": "one of the recipes after its && also runs before another of them",
    "set guards\na:\n  ?false": "it has a ? line",
  };
  for (const [justfile, reason] of Object.entries(reasons)) {
    const { scripts } = convert(project, `${justfile}\nfine:\n  true\n`).description;
    assertEquals(scripts.map(({ notConverted }) => notConverted), [reason, undefined], justfile);
    assert(justfile.endsWith(scripts[0].original!.trimEnd()), scripts[0].original);
  }
  for (const line of ["export ID := uuid()", "set dotenv-override", "unexport HOME"]) {
    const { scripts } = convert(project, `${line}\na:\n  true\n`).description;
    assert(scripts[0].notConverted, line);
  }
}, NEEDS);

test("a command of just that has no counterpart stays, with a warning", {}, (project) => {
  const lines = [
    "just --fmt",
    "cd sub && just b",
    "watchexec just b",
    "sh -c 'just b'",
    "just -f other.just b",
  ];
  for (const line of lines) {
    const { description, warnings } = convert(project, `a:\n  ${line}\nb:\n`);
    assertEquals(description.scripts[0].run, [line]);
    assertEquals(warnings.map(({ message }) => message), ['"a" still starts just']);
  }
}, NEEDS);

test("init runs nothing of a justfile, and copies no value from the environment", {
  ".justfile": 'a := `touch ran`\nb := shell("touch ran")\nc := x"$TOKEN"\n' +
    "ok:\n  touch ran {{c}}\nodd x:\n  echo {{uuid()}}\n",
}, async (project) => {
  const { code, err } = await project.run("xeq init", { env: { TOKEN: "s3cret" } });
  assertEquals(code, 0, err);
  assertStringIncludes(err, "not converted: odd: it uses uuid()");
  assert(!project.exists("ran"));
  assertStringIncludes(project.read("xeq.toml"), 'c = "{{$TOKEN}}"');
  assertStringIncludes(await project.refused("xeq odd -x"), "odd is not converted");
}, NEEDS);

test("a justfile that cannot be read gets its line, and no xeq.toml", {
  justfile: "import 'sub/more.just'\n",
  "sub/more.just": "a:\n  true\nb: missing\n",
  "empty.just": "",
}, async (project) => {
  const error = await project.refused("xeq init --from justfile");
  assertMatch(error, /unknown dependency[^]*sub\/more\.just:3:4/);
  assertStringIncludes(await project.refused("xeq init --from empty.just"), "has no recipes");
  project.program("just", "echo nonsense");
  assertStringIncludes(await project.refused("xeq init --from justfile"), "did not describe it");
  assert(!project.exists("xeq.toml"));
}, NEEDS);

test("without just, init says so", { justfile: "a:\n  true\n" }, async (project) => {
  const path = project.env.PATH.split(":").filter((it) => !project.exists(`${it}/just`)).join(":");
  const error = await project.refused("xeq init --from justfile", 1, { env: { PATH: path } });
  assertStringIncludes(error, "just is not on the PATH");
  assert(!project.exists("xeq.toml"));
});
