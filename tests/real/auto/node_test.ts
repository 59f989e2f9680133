// `:auto` beside the real npm, pnpm, Yarn and Bun.
import { assertEquals } from "@std/assert";
import { test } from "../../support/project.ts";
import { MANAGERS, setField, setUp } from "./node_managers.ts";
import { Registry } from "./npm_registry.ts";
import { Oracle, putOnPath, tool } from "./oracle.ts";

/** Some package managers hand on this test's own settings as variables, which rightly count. */
const OWN_SETTINGS = "^npm_config_.*(audit|fund|update|catalog|overrides|telemetry)";

for (const [name, it] of Object.entries(MANAGERS)) {
  test(`:auto agrees with ${name}`, {}, async (p) => {
    await using registry = new Registry(p);
    await setUp(p, registry, it);
    const oracle = new Oracle(p, it.frozen);
    const [ALL, inA, inB] = ["a b base", "cd packages/a;", "cd packages/b;"];
    const thenPublish = (version: string, change: string) => async () => {
      await registry.publish("deep", version);
      await oracle.sh(
        `rm -rf ~/.cache/pnpm/*/metadata* ~/.cache/pnpm/metadata* ~/.bun/install/cache/*.npm; ${change}`,
      );
    };
    await oracle.follow([
      { change: it.install, runs: ALL },
      { change: it.frozen, runs: "" },
      { change: `${inA} ${it.add} left@1.1.0`, runs: "a" },
      { change: `${inA} ${it.add} left@1.2.0`, runs: "a", isPulled: true },
      { change: thenPublish("1.1.0", it.refresh), runs: "b" },
      { change: `${inB} ${it.add} left@1.0.0`, runs: "b" },
      { change: "echo 'module.exports = 2' > packages/base/index.js", runs: "a base" },
      ...it.more ?? [],
      {
        change: `(${inB} ${
          setField('it.dependencies.copied = "file:../../../copied"')
        }); ${it.install}`,
        runs: "b",
      },
      // Most of these tools copy such a package, so the edit arrives only with the next install.
      {
        change:
          `rm ../copied/index.js; echo 'module.exports = 2' > ../copied/index.js; xeq build > /dev/null
          rm -rf node_modules packages/*/node_modules .yarn .pnp.*; ${it.install}`,
        runs: it.program === "npm" ? "" : "b",
      },
      // The cache has the result from before it was added.
      { change: `${inB} ${it.remove} copied`, runs: "" },
      { change: thenPublish("2.0.0", it.override), runs: ALL },
      { change: `${inA} ${it.remove} mid`, runs: "a" },
      { change: "echo 'module.exports = 3' > packages/base/index.js", runs: "base" },
      { change: `${inB} ${it.add} -D @types/env@1.0.0`, runs: it.hoists ? ALL : "b" },
      { change: () => putOnPath(p, tool(it.tool ? "OTHER_NODE" : "OTHER_BUN")), runs: ALL },
    ]);

    // What the package manager adds to the environment makes no difference, even where a file names it.
    await oracle.sh(`${setField('it.scripts = { key: "xeq cache key build", names: "env" }')}
      ${it.program} run names | cut -d= -f1 | grep -Ev '${OWN_SETTINGS}' > names`);
    const keys = (text: string) => text.match(/^(?:key|variable) .*/gm);
    assertEquals(
      keys(await oracle.sh(`${it.program} run key`)),
      keys(await oracle.sh("xeq cache key build")),
    );
  });
}
