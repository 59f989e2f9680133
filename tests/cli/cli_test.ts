import { assertEquals, assertMatch } from "@std/assert";
import { ARGUMENT_KEYS, FILE_KEYS, keysFor, SCRIPT_KEYS } from "../../src/model/keys.ts";
import { test } from "../support/project.ts";
import { assertHas, assertLacks, lines } from "../support/text.ts";

test(
  "a script runs by name, by alias, or as the default",
  `
default = "build"
build.run = "echo build {{@k | -}}"
list.run = "echo my list"
help.run = "echo my help"`,
  async (p) => {
    for (const words of ["xeq", "xeq run", "xeq r build", "xeq build", "xeq -q run build"]) {
      assertEquals(await p.out(words), "build -\n");
    }
    assertEquals(await p.out("xeq run k=v"), "build v\n");
    assertEquals(await p.out("xeq run list"), "my list\n");
    assertEquals(await p.out("xeq help"), "my help\n");
  },
);

test(
  "older files may use the names of newer keys for scripts",
  `
env.run = ["echo env"]
include.run = ["echo include"]
snippets.run = ["echo snippets"]
default.run = ["echo default"]
shell.run = ["echo shell"]
path.run = ["echo path"]
__proto__.run = ["echo __proto__"]`,
  async (p) => {
    for (const name of ["env", "include", "snippets", "default", "shell", "path", "__proto__"]) {
      assertEquals(await p.out(`xeq ${name}`), `${name}\n`);
    }
  },
);

test(
  "unknown names and flags are named, with a suggestion",
  `build.run = "echo ran"`,
  async (p) => {
    assertHas(await p.refused("xeq run biuld"), '"biuld"', 'Did you mean "build"?');
    assertHas(await p.refused("xeq valdiate"), 'Did you mean "validate"?');
    assertHas(await p.refused("xeq run"), "No script was named");
    assertHas(await p.refused("xeq build --quite", 2), 'Did you mean "--quiet"?');
    assertHas(await p.refused("xeq --nope build", 2), "--nope");
    assertHas(await p.refused("xeq list --jsno", 2), 'Did you mean "--json"?');
    assertHas(await p.refused("xeq list extra"), '"extra"');
    assertHas(await p.refused("xeq build -j 0"), "--jobs");
    assertHas(await p.refused("xeq build --output groups"), 'Did you mean "group"?');
    await p.refused("xeq --nope", 2, { cwd: "../home" });
  },
);

test("help and the version need no file", {}, async (p) => {
  assertHas(await p.out("xeq --help"), "validate, v", "--keep-going");
  assertEquals(await p.out("xeq help"), await p.out("xeq -h"));
  assertHas(await p.out("xeq run --help"), "Usage: xeq run", "--dry-run");
  assertHas(await p.out("xeq validate --help"), "--runtime");
  assertHas(await p.out("xeq help init"), "--from");
  assertHas(await p.out("rxe --help"), "Usage: rxe");
  assertMatch(await p.out("xeq --version"), /^xeq \d+\.\d+\.\d+\n$/);
});

test(
  "list keeps the file's order, and is what xeq alone does",
  `
[zeta]
description = "Last letter"
args.fast = "flag"
deps = ["10"]
run = ["echo {{@fast}}"]
[10]
run = "echo ten"
[2]
run = "echo two"`,
  async (p) => {
    const expected = lines(
      "zeta [--fast]  Last letter",
      "    deps: 10",
      "    echo {{@fast}}",
      "10",
      "    echo ten",
      "2",
      "    echo two",
    );
    assertEquals(await p.out("xeq list"), expected);
    assertEquals(await p.out("xeq"), expected);
    const [zeta, ten] = JSON.parse(await p.out("xeq l --json"));
    assertEquals([zeta.name, zeta.description, zeta.run, zeta.deps], ["zeta", "Last letter", [
      "echo {{@fast}}",
    ], ["10"]]);
    assertEquals([zeta.args[0].type, ten.description, ten.run], ["flag", null, ["echo ten"]]);
  },
);

test("xeq toml shows every key, in a form that loads", {}, async (p) => {
  const out = await p.out("xeq toml");
  const [file, script, argument] = [FILE_KEYS, SCRIPT_KEYS, ARGUMENT_KEYS].map((keys) =>
    keysFor(keys, "xeq").map(([name, { example }]) => `${name} = ${example}`)
  );
  assertHas(out, ...file, ...script, ...argument);
  p.write({
    "xeq.toml": lines(
      ...file,
      "[build]",
      ...script.filter((it) => !it.startsWith("package_script")),
      "[other]",
      ...script.filter((it) => !it.startsWith("run")),
    ).replace(/(\[other\][^]*)aliases.*/, "$1"),
    "apps/web/xeq.toml": "",
    "packages/core/go.mod": "",
  });
  assertEquals((await p.run("xeq list --all")).err, "");
});

test("colour follows the terminal, NO_COLOR and FORCE_COLOR", `a.run = "true"`, async (p) => {
  const coloured = async (env: Record<string, string>, terminal?: number) => {
    const { out, err } = await p.run("xeq a", { env: { NO_COLOR: "", ...env }, terminal });
    return (out + err).includes("\x1b[");
  };
  assertEquals(await coloured({}), false);
  assertEquals(await coloured({}, 80), true);
  assertEquals(await coloured({ NO_COLOR: "1" }, 80), false);
  assertEquals(await coloured({ FORCE_COLOR: "0" }, 80), false);
  assertEquals(await coloured({ FORCE_COLOR: "1" }), true);
  assertEquals(await coloured({ FORCE_COLOR: "1", NO_COLOR: "1" }), true);
}, { programs: ["python3"] });

test("a value cannot put control characters in the log", `a.run = "true {{1}}"`, async (p) => {
  assertLacks((await p.run(["xeq", "a", "\x1b[2J\rx"])).err, "\x1b", "\r");
});

test(
  "a closed pipe ends quietly",
  Array.from({ length: 9000 }, (_, n) => `s${n}.run = "echo ${n}"\n`).join(""),
  async (p) => {
    assertEquals(await p.sh("xeq list | head -1"), { code: 0, out: "s0\n", err: "" });
  },
);

test("commands get the user's environment and none of the launcher's", {
  "xeq.toml": `a.run = "env"`,
  "deno.json": "{ broken",
  "package.json": "{ broken",
}, async (p) => {
  const env = {
    DENO_NO_UPDATE_CHECK: "mine",
    PATH: p.env.PATH.split(":").slice(0, 3).join(":") + ":/bin:/usr/bin",
  };
  const theirs = new Set((await p.sh("env", { env })).out.split("\n"));
  const ours = (await p.out("xeq a", { env })).split("\n");
  assertEquals(
    ours.filter((line) => !theirs.has(line) && !/^(?:_|SHLVL)=/.test(line)).map((it) =>
      it.split("=")[0]
    ).sort(),
    ["XEQ_ARCH", "XEQ_CWD", "XEQ_OS", "XEQ_ROOT", "XEQ_RUN"],
  );
  assertHas(ours.join("\n"), "DENO_NO_UPDATE_CHECK=mine", `DENO_DIR=${p.env.DENO_DIR}`);
  assertLacks((await p.sh("unset DENO_DIR; xeq a", { env })).out, "DENO_DIR");
}, { on: Deno.env.has("XEQ_TEST_BIN") ? undefined : [] });

test("the list does not say default twice", {
  "xeq.toml": `default = "main"\n[main]\naliases = ["default", "m"]\nrun = "echo hi"`,
}, async (p) => {
  assertHas(await p.out("xeq list"), "main (default; also m)");
});
