import { assertEquals } from "@std/assert";
import { test } from "../support/project.ts";
import { assertHas } from "../support/text.ts";

const FILES = {
  "xeq.toml": `
"db:reset".run = "true"
[ship]
args.region = { positional = true, choices = ["europe", "asia"] }
args.size = { positional = true, choices = ["small", "large"] }
run = "true"
[deploy]
description = "Ship it"
args.stage = { choices = ["production", "test"], short = "s" }
run = "true"`,
  "rxe.yaml": "cmd: {greet: {args: {name: {text: }}, run: echo}}",
  "other.toml": 'elsewhere.run = "true"',
};

/** What is typed before Tab, and the line that results. */
const CASES = {
  "xeq deploy,db:r": "xeq deploy,db:reset",
  "xeq help dep": "xeq help deploy",
  "xeq ship eu": "xeq ship europe",
  "xeq ship europe s": "xeq ship europe small",
  "xeq ship size=l": "xeq ship size=large",
  "xeq vali": "xeq validate",
  "xeq ship,dep": "xeq ship,deploy",
  "xeq dep": "xeq deploy",
  "xeq run db:r": "xeq run db:reset",
  "xeq r deploy --dry": "xeq r deploy --dry-run",
  "xeq deploy --stag": "xeq deploy --stage",
  "xeq deploy -s p": "xeq deploy -s production",
  "xeq deploy --stage=t": "xeq deploy --stage=test",
  "xeq deploy --output gr": "xeq deploy --output group",
  "xeq -f oth": "xeq -f other.toml",
  "xeq -f other.toml el": "xeq -f other.toml elsewhere",
  'xeq -f "other.toml" el': "xeq -f other.toml elsewhere",
  "xeq deploy -qs p": "xeq deploy -qs production",
  "xeq list --js": "xeq list --json",
  "xeq init start": "xeq init starter",
  "rxe gr": "rxe greet",
  "rxe greet --n": "rxe greet --name",
};

const SHELLS = {
  bash: ["bash --norc -i", 'eval "$(xeq completions bash)"'],
  zsh: [
    "zsh -f -i",
    "autoload compinit; compinit -u -D; bindkey -e; source <(xeq completions zsh)",
  ],
};

for (const [shell, [command, setup]] of Object.entries(SHELLS)) {
  test(`Tab completes in ${shell}`, FILES, async (p) => {
    const running = p.start(command, { terminal: 200 });
    await running.type(`${setup}; PS1=ready'> '\n`);
    for (const [at, typed] of Object.keys(CASES).entries()) {
      await running.until("ready> ", at + 1);
      // Ctrl-A goes to the start of the line, to write it to a file instead of running it.
      await running.type(`${typed}\t\x01>>lines echo \n`);
    }
    await running.until("ready> ", Object.keys(CASES).length + 1);
    await running.type("exit\n");
    await running.exited();
    assertEquals(p.read("lines").trimEnd().split("\n"), Object.values(CASES));
  }, { programs: [shell, "python3"] });
}

test("fish completes", FILES, async (p) => {
  const script = Object.keys(CASES).map((typed) => `complete -C '${typed}' | cut -f1`).join("; ");
  const out = await p.out([
    "fish",
    "--no-config",
    "-c",
    `xeq completions fish | source; ${script}`,
  ]);
  assertEquals(
    out.trimEnd().split("\n"),
    Object.values(CASES).map((line) => line.split(" ").at(-1)),
  );
}, { programs: ["fish"] });

test("an unknown shell is an error", {}, async (p) => {
  assertHas(await p.refused("xeq completions zhs"), "zsh");
  assertHas(await p.out("xeq completions powershell"), "Register-ArgumentCompleter");
});

test("a member completes by its path or its package", {
  "xeq.toml": 'workspace = ["apps/*"]\n"*:build".run = "true"',
  "apps/web/package.json": '{"name": "@shop/web"}',
}, async (p) => {
  assertEquals(await p.out("xeq __complete xeq :@shop/"), "@shop/web:build\t\n");
  assertEquals(await p.out("xeq __complete xeq :build,ap"), "build,apps/web:build\t\n");
});
