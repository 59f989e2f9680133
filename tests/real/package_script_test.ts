// `package_script` and `--list-sources` with the real package managers.
import { assert, assertEquals } from "@std/assert";
import { dirname } from "../../src/system/path.ts";
import { type Project, test } from "../support/project.ts";
import { assertHas } from "../support/text.ts";
import { commit } from "../support/workspace.ts";
import { MANAGERS, setField, setUp } from "./auto/node_managers.ts";
import { Registry } from "./auto/npm_registry.ts";
import { putOnPath } from "./auto/oracle.ts";

const VALUES = [
  "--bail",
  "-v",
  "a b",
  "$(touch hurt)",
  "`touch hurt`",
  "it's",
  '"q"',
  "*",
  "$HOME",
  ";",
  "--",
  "é",
];

async function assertValuesArrive(p: Project, name: string): Promise<void> {
  for (const values of [VALUES, VALUES.filter((it) => it !== "--")]) {
    assertHas(await p.out(["xeq", name, "--", ...values]), `\n<${values.join("><")}>\n`);
  }
  assertEquals(await p.out("find . -name hurt"), "");
}

async function sh(p: Project, line: string, cwd?: string): Promise<string> {
  return await p.out(["sh", "-ec", line], { cwd });
}

for (const [name, it] of Object.entries(MANAGERS)) {
  test(
    `${name} runs a package script with its values, and builds from the listed sources`,
    {},
    async (p) => {
      await using registry = new Registry(p);
      await setUp(p, registry, it);
      p.write({
        "xeq.toml": `workspace = ["packages/*"]
        "*:build" = { deps = ["^build"], sources = [":auto"], outputs = ["dist"], package_script = "build" }
        "*:words" = { package_script = "words" }`,
        "packages/a/build.sh": `mkdir -p dist; ${it.run} ../../build.js > dist/out`,
      });
      const scripts = 'it.scripts = { build: "sh build.sh", words: "echo && show" }';
      await sh(p, `(cd packages/a; ${setField(scripts)}); ${it.install}`);
      await commit(p);
      assertHas(await p.out("xeq a:words -d"), `${it.program} run words`);
      await assertValuesArrive(p, "a:words");

      await sh(
        p,
        "xeq a:build; mkdir ../context; xeq a:build --list-sources | tar -cT - | tar -xC ../context",
      );
      assert(!p.exists("../context/packages/b") && !p.exists("../context/packages/a/dist"));
      // Yarn 4 will not keep the entries of members that are absent.
      const install = name.startsWith("Yarn 4") ? it.install : it.frozen;
      await sh(p, `${install}; xeq build`, "../context");
      assertEquals(p.read("../context/packages/a/dist/out"), p.read("packages/a/dist/out"));
    },
  );
}

test("Deno runs a task with its values", {
  "xeq.toml": 'words = { package_script = "words" }',
  "deno.json": '{ "tasks": { "words": "echo && show" } }',
}, async (p) => {
  putOnPath(p, dirname(Deno.execPath()));
  p.env.DENO_NO_UPDATE_CHECK = "1";
  await assertValuesArrive(p, "words");
});
