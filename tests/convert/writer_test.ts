import { assertEquals, assertStringIncludes } from "@std/assert";
import { writeTaskFile } from "../../src/convert/writer.ts";
import { test } from "../support/project.ts";

Deno.test("the writer orders keys, places comments and leaves out what is empty", () => {
  const text = writeTaskFile({
    comment: "Top.",
    comments: { env_file: "No env file.", "vars.tag": "Why\n\nso" },
    env_file: [],
    path: [],
    vars: { tag: "v1", ext: { match: "{{$XEQ_OS}}", cases: { windows: ".exe" }, else: "" } },
    scripts: [
      {
        name: "db:reset",
        run: ["one", `say "it's" now`, "three"],
        deps: [],
        private: false,
        env: { A: 1 },
        args: { fast: { type: "flag" }, app: { type: "text", positional: true } },
        finally: ["tidy"],
      },
      { name: "empty" },
    ],
  });
  assertEquals(
    text,
    `# Top.

# No env file.
env_file = []

[vars]
# Why
#
# so
tag = "v1"
ext = { match = "{{$XEQ_OS}}", cases = { windows = ".exe" }, else = "" }

["db:reset"]
args.fast = "flag"
args.app = { positional = true }
env.A = 1
run = [
  "one",
  '''say "it's" now''',
  "three",
]
finally = ["tidy"]

[empty]
run = []
`,
  );
});

const NAMES = ["default", "vars", "env", "include", "snippets", "shell", "path", "main"];

test(
  "a script that is named like a key keeps that name for deps and the command line",
  writeTaskFile({
    default: "default",
    shell: "sh",
    scripts: [
      ...NAMES.map((name) => ({ name, run: [`echo ${name}`] })),
      { name: "all", deps: ["vars"], run: NAMES.map((name) => `xeq://${name}`) },
    ],
  }),
  async (project) => {
    await project.out("xeq validate");
    assertEquals(await project.out("xeq"), "default\n");
    assertEquals(await project.out("xeq all"), `vars\n${NAMES.join("\n")}\n`);
  },
);

test(
  "a script that is not converted validates, and fails before it does anything",
  writeTaskFile({
    scripts: [
      { name: "first", run: ["echo first"] },
      {
        name: "ship",
        deps: ["first"],
        run: ["echo ship"],
        notConverted: 'it uses `echo "x"` and {{@y}}',
        original: "ship: first\n    echo \x1b ship\n",
      },
    ],
  }),
  async (project) => {
    await project.out("xeq validate");
    assertStringIncludes(
      await project.refused("xeq -q ship"),
      "ship is not converted: it uses 'echo 'x'' and {{@y}}. Finish it in xeq.toml.\n",
    );
    assertStringIncludes(project.read("xeq.toml"), "# The original:\n#   ship: first\n");
  },
);
