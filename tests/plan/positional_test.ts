import { assertEquals } from "@std/assert";
import { wordsFor } from "../../src/cli/pick/command_line.ts";
import { questionsFor } from "../../src/cli/pick/questions.ts";
import { commandsOf, parse, plan } from "../support/plan.ts";
import { test } from "../support/project.ts";
import { assertHas, lines, sorted } from "../support/text.ts";

const FILE = `
vars.mode = "debug"
[deploy]
args.app = { positional = true }
args.region = { positional = true, default = "eu" }
run = "deploy {{@app}} {{@region}}"
[test]
args.fast = { type = "flag", short = "F" }
args.rest = { positional = true, multi = true }
run = "test {{@fast|true=fast:}}{{@rest}}"
[serve]
args.stage = { positional = true, choices = ["dev", "prod"], default = "dev" }
args.rest = { positional = true, multi = true }
run = "serve {{@stage}} {{@mode}} {{@rest | .}}"
[grid]
matrix.os = ["a", "b"]
args.rest = { positional = true, multi = true }
run = "grid {{@os}} {{@rest}}"
[plain]
run = "plain {{*}}"
[after]
args.rest = { positional = true, multi = true }
deps = ["plain", "middle"]
run = ["xeq://plain", "after {{@rest}}"]
[middle]
deps = ["plain"]
[same]
args.rest = { positional = true, multi = true }
deps = ["test", "test --", "test -- x"]
[forward]
args.words = { positional = true, multi = true }
run = "xeq://test -k {{@words}}"
[twice]
deps = ["deploy web", "deploy app=web", "deploy web eu", "deploy web us"]
[outer]
run = ["xeq://deploy web", "xeq://deploy -- web", "xeq://deploy"]
[any]
deps = ["deploy"]
[list]
args.app = { positional = true }
run = "xeq://deploy,test other"
[left]
args.first = { positional = true }
run = "left {{@first}} {{1}}"
`;

const COMMANDS: [typed: string, ...commands: string[]][] = [
  ["deploy web", "deploy [web] [eu]"],
  ["deploy web us", "deploy [web] [us]"],
  ["deploy region=us web", "deploy [web] [us]"],
  ["deploy us app=web", "deploy [web] [us]"],
  ["deploy -q web --force", "deploy [web] [eu]"],
  ["deploy -- -x a=b", "deploy [-x] [a=b]"],
  ["deploy -5", "deploy [-5] [eu]"],
  ["left a b", "left [a] [b]"],
  ["test", "test"],
  ["test -k slow A=1 --force -h", "test [-k][slow][A=1][--force][-h]"],
  ["test -k --fast x", "test fast:[-k][x]"],
  ["test -Fx", "test [-Fx]"],
  ["test x --help", "test [x][--help]"],
  ["test -- --help --fast", "test [--help][--fast]"],
  ["test -F -- -x", "test fast:[-x]"],
  ["test -- -- x", "test [--][x]"],
  ["test name -- --fast", "test [name][--][--fast]"],
  ["test --rest x", "test [--rest][x]"],
  ["serve", "serve dev debug ."],
  ["serve p x", "serve prod debug [x]"],
  ["serve --host prod", "serve dev debug [--host][prod]"],
  ["serve mode=release", "serve dev debug [mode=release]"],
  ["-q mode=release serve prod -x", "serve prod [release] [-x]"],
  ["region=us deploy web", "deploy [web] [us]"],
  ["grid -x", "grid a [-x]", "grid b [-x]"],
  ["grid os=b -x", "grid b [-x]"],
  ["deploy,test web -k slow", "deploy [web] [eu]", "test [web][-k][slow]"],
  ["plain,test -k slow", "plain", "test [-k][slow]"],
  ["after -k slow", "plain", "plain", "after [-k][slow]"],
  ["same -k", "test [-k]", "test", "test [x]"],
  ["same", "test", "test [x]"],
  ["forward --fast a=b", "test [-k][--fast][a=b]"],
  ["twice", "deploy [web] [eu]", "deploy [web] [us]"],
  ["outer app=api region=us", "deploy [web] [us]", "deploy [web] [eu]", "deploy [api] [us]"],
  ["any web us", "deploy [web] [us]"],
  ["run list api", "deploy [other] [eu]", "test [other]"],
];

Deno.test("words reach positional arguments, the rest, deps and calls", () => {
  for (const [typed, ...commands] of COMMANDS) {
    const { job, messages } = plan(FILE, typed);
    assertEquals({ commands: commandsOf(job), messages }, { commands, messages: [] }, typed);
  }
});

Deno.test("a default script keeps the words after name=value, unless there is a rest", () => {
  const cases = [["plain", "deploy", "plain"], ["plain", "test", "test"], [
    "test",
    "plain",
    "plain",
  ]];
  for (const [defaultName, word, expected] of cases) {
    const { job } = plan(`default = "${defaultName}"${FILE}`, `a=b ${word}`);
    assertEquals(job.script.name, expected);
  }
});

Deno.test("the picker's command line means what was typed", () => {
  for (const [typed, ...commands] of COMMANDS) {
    const { name, script, flags, values } = plan(FILE, typed).invocation;
    const words = wordsFor("xeq", name!, script!, flags, values);
    assertEquals(commandsOf(plan(FILE, words).job), commands, `${typed} became ${words}`);
  }
});

Deno.test("the picker asks only for a required positional argument", () => {
  const asked = (typed: string) => {
    const { script, values, flags } = plan(FILE, typed).invocation;
    return questionsFor(script!, values, flags).at(0)?.name;
  };
  assertEquals(["deploy", "deploy web", "serve"].map(asked), ["app", undefined, undefined]);
});

Deno.test("wrong words for positional arguments are named", () => {
  const cases = {
    "deploy": '"deploy" needs <app>',
    "deploy a b c": 'Nothing in "deploy" uses the value "c"',
    "any a b c": 'Nothing in "any" uses the value "c"',
    "deploy --app web": "Unknown flag --app",
    "serve test": 'The value "test" for <stage> is not one of dev, prod',
  };
  for (const [typed, message] of Object.entries(cases)) {
    assertEquals(plan(FILE, typed).messages, [message], typed);
  }
});

Deno.test("positional arguments that could not be told apart are refused", () => {
  const cases = {
    'x = { positional = true, type = "flag" }': "cannot be a flag",
    'x = { positional = true, short = "x" }': "cannot have a short flag",
    "r = { positional = true, multi = true }, x = { positional = true }": "takes the rest",
    "r = { positional = true, default = 1 }, x = { positional = true }": "after the optional",
  };
  for (const [args, problem] of Object.entries(cases)) {
    const { diagnostics } = parse(`a = { run = "a", args = { ${args} } }`);
    assertEquals(diagnostics.length, 1, args);
    assertHas(diagnostics[0].message, '"x"', problem);
  }
});

test("help and list show positional arguments", FILE, async (p) => {
  assertHas(await p.out("xeq help deploy"), "Usage: xeq deploy <app> [<region>]", "(default: eu)");
  assertHas(await p.out("xeq test --help"), "Usage: xeq test [--fast] [<rest>...]");
  const { args } = JSON.parse(await p.out("xeq list --json"))[1];
  assertEquals(args.map((it) => [it.positional, it.required]), [[false, false], [true, false]]);
});

test("at a workspace's root, the rest reaches each member once", {
  "xeq.toml": `
workspace = ["*"]
["*:gen"]
run = "echo gen {{@member}} {{*}}"
["*:test"]
deps = ["gen", "^test"]
args.rest = { positional = true, multi = true }
run = "echo test {{@member}} {{@rest}}"`,
  "core/xeq.toml": "",
  "web/xeq.toml": 'needs = ["core"]',
}, async (p) => {
  assertEquals(
    sorted(await p.out("xeq test -k slow")),
    ["gen core", "gen web", "test core -k slow", "test web -k slow"],
  );
});

test("rxe takes positional arguments and a rest", {
  "rxe.yaml": `
cmd:
  go:
    args:
      to: { text: , positional: true }
      rest: { text: , positional: true, multi: true }
    run: printf '<%s>' {to} {rest}; echo`,
}, async (p) => {
  assertEquals(await p.out(["rxe", "go", "a b", "-q", "x=1"]), lines("<a b><-q><x=1>"));
});
