import { assertEquals } from "@std/assert";
import { PLATFORM } from "../../src/system/environment.ts";
import { commandsOf, parse, plan } from "../support/plan.ts";
import { test } from "../support/project.ts";
import { assertHas, assertLacks, lines } from "../support/text.ts";

const FILE = `
snippets.s = "echo s"
[vars]
mode = "debug"
flag = { match = "{{@mode}}", cases = { release = "-O{{@level}}", "" = 0 }, else = "-g" }
strict = { match = "{{@mode}}", cases = { release = "r" } }
late = { match = "{{snippets.s}}", cases = {}, else = "" }
loop = { match = "{{@loop}}", cases = {} }
[cc]
run = "cc {{@flag}}"
[strict]
run = "cc {{@strict}}"
[late]
run = "cc {{@late}}"
[loop]
run = "cc {{@loop}}"
[own]
args.on = "flag"
vars.flag = { match = "{{@on}}", cases = { true = "{{@flag}} on", false = "off" } }
run = "cc {{@flag}}"
[both]
deps = ["cc", "cc mode=release level=1"]
`;

Deno.test("a variable takes the case that its value chooses", () => {
  const cases = {
    "cc": ["cc -g"],
    "cc mode=release level=2": ["cc -O[2]"],
    "cc mode=": ["cc 0"],
    "cc mode=constructor": ["cc -g"],
    "cc flag=mine": ["cc [mine]"],
    "own": ["cc off"],
    "own --on": ["cc -g on"],
    "both": ["cc -g", "cc -O[1]"],
  };
  for (const [typed, commands] of Object.entries(cases)) {
    const { job, messages } = plan(FILE, typed);
    assertEquals({ commands: commandsOf(job), messages }, { commands, messages: [] }, typed);
  }
});

Deno.test("a variable that cannot choose stops the run", () => {
  const cases = {
    "strict": 'The variable "strict" has no case for "debug"',
    "cc mode=release": "{{@level}} has no value",
    "late": 'The variable "late" cannot depend on a snippet',
    "loop": "Values refer to each other in a cycle: loop -> loop",
  };
  for (const [typed, message] of Object.entries(cases)) {
    const found = plan(FILE, typed).diagnostics.map((it) => [it.severity, it.message]);
    assertEquals(found, [["error", message]], typed);
  }
});

Deno.test("a match of the wrong shape is reported", () => {
  const cases = {
    '{ match = "a" }': 'has no "cases"',
    "{ cases = {} }": 'has no "match"',
    "{ match = 1, cases = {} }": '"match" must be a string',
    '{ match = "a", cases = { a = [] } }': '"cases" must be a table',
    '{ match = "a", cases = {}, else = [] }': '"else" must be',
    '{ match = "a", cases = {}, esle = "" }': 'Unknown key "esle"',
  };
  for (const [value, message] of Object.entries(cases)) {
    const { diagnostics } = parse(`vars.v = ${value}`);
    assertEquals(diagnostics.length, 1, value);
    assertHas(diagnostics[0].message, message);
  }
});

test(
  "validate checks every case, and a missing case keeps a secret",
  `
vars.v = { match = "{{$TOKEN | none}}", cases = { a = "{{snippets.absent}}" } }
a.run = "echo {{@v}}"
[elsewhere]
platforms = ["windows"]
vars.w = { match = "{{$XEQ_OS}}", cases = { windows = "w" } }
run = "echo {{@w}}"`,
  async (p) => {
    const found = await p.refused("xeq validate");
    assertHas(found, 'warning: The variable "v" has no case', 'no snippet named "absent"');
    assertLacks(found, 'variable "w"');
    const refusal = await p.refused("xeq a", 1, { env: { TOKEN: "hunter2" } });
    assertHas(refusal, 'no case for "{{$TOKEN | none}}"');
    assertLacks(refusal, "hunter2");
  },
);

test("XEQ_OS, XEQ_ARCH and XEQ_ROOT reach commands, snippets, env files and the log", {
  "xeq.toml": 'workspace = ["web"]',
  "web/.env": "FROM_FILE=$XEQ_OS:$XEQ_ROOT",
  "web/xeq.toml": `
snippets.root = "printenv XEQ_ROOT"
a.run = [
  "echo {{$XEQ_OS}} {{$XEQ_ARCH}} {{$XEQ_ROOT}}",
  "printenv XEQ_OS XEQ_ARCH XEQ_ROOT FROM_FILE",
  "echo {{snippets.root}}",
]`,
}, async (p) => {
  const values = [PLATFORM, Deno.build.arch, p.dir];
  const { out, err } = await p.run("xeq a", { cwd: "web", env: { XEQ_ROOT: "/outer" } });
  assertEquals(out, lines(values.join(" "), ...values, `${PLATFORM}:${p.dir}`, p.dir));
  assertHas(err, `echo ${values.join(" ")}`);
});
