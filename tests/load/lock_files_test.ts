import { assert, assertEquals, assertNotEquals } from "@std/assert";
import { readLockFile } from "../../src/load/managers/mod.ts";
import { type Files, type Project, test } from "../support/project.ts";

// Each lock file describes the same workspace. The root uses `tool`. `app` uses the member `lib`,
// `db` (which uses `pool`) and version 1 of `two`. `lib` uses version 2 of `two`.

const npmLock = JSON.stringify({
  name: "root",
  lockfileVersion: 3,
  setting: "SETTING",
  packages: {
    "": { devDependencies: { tool: "^1" } },
    app: { dependencies: { lib: "*", db: "^1", two: "^1" }, optionalDependencies: { gone: "1" } },
    lib: { peerDependencies: { two: "^2" } },
    "lib/node_modules/two": { version: "2.0.0", integrity: "TWO2" },
    "node_modules/app": { resolved: "app", link: true },
    "node_modules/lib": { resolved: "lib", link: true },
    "node_modules/db": { version: "1.0.0", integrity: "DB", dependencies: { pool: "^1" } },
    "node_modules/db/node_modules/pool": { integrity: "POOL", peerDependencies: { db: "*" } },
    "node_modules/pool": { version: "9.0.0", integrity: "UNUSED" },
    "node_modules/tool": { version: "1.0.0", integrity: "TOOL", dev: true },
    "node_modules/two": { version: "1.0.0", integrity: "TWO1" },
  },
});

const bunLock = `{
  "lockfileVersion": 1,
  "overrides": { "x": "SETTING" },
  "workspaces": {
    "": { "name": "root", "devDependencies": { "tool": "^1", }, },
    "app": { "name": "app", "dependencies": { "@x/lib": "workspace:*", "db": "^1", "two": "^1" } },
    "lib": { "name": "@x/lib", "dependencies": { "two": "^2" } },
  },
  "packages": {
    "app": ["app@workspace:app"],
    "@x/lib": ["@x/lib@workspace:lib"],
    "db": ["db@1.0.0", "", { "dependencies": { "pool": "^1" } }, "DB"],
    "pool": ["pool@9.0.0", "", {}, "UNUSED"],
    "tool": ["tool@1.0.0", "", {}, "TOOL"],
    "two": ["two@1.0.0", "", {}, "TWO1"],
    "@x/lib/two": ["two@2.0.0", "", {}, "TWO2"],
    "db/pool": ["pool@1.0.0", "", { "peerDependencies": { "gone": "*" } }, "POOL"],
  }
}`;

const pnpmImporters = (slash: string) => `
overrides: { x: SETTING }
importers:
  .:
    devDependencies:
      tool: { specifier: ^1, version: 1.0.0 }
  app:
    dependencies:
      lib: { specifier: 'workspace:*', version: link:../lib/dist }
      db: { specifier: ^1, version: 1.0.0(two@1.0.0) }
      two: { specifier: ^1, version: 1.0.0 }
  lib:
    dependencies:
      alias: { specifier: 'npm:two@2', version: ${slash}two@2.0.0 }
`;

const pnpm9Lock = `lockfileVersion: '9.0'${pnpmImporters("")}
packages:
  db@1.0.0: { resolution: { integrity: DB } }
  pool@1.0.0: { resolution: { integrity: POOL } }
  pool@9.0.0: { resolution: { integrity: UNUSED } }
  tool@1.0.0: { resolution: { integrity: TOOL } }
  two@1.0.0: { resolution: { integrity: TWO1 } }
  two@2.0.0: { resolution: { integrity: TWO2 } }
snapshots:
  db@1.0.0(two@1.0.0): { dependencies: { two: 1.0.0 }, optionalDependencies: { pool: 1.0.0 } }
  pool@1.0.0: { optional: true }
  pool@9.0.0: {}
  tool@1.0.0: {}
  two@1.0.0: {}
  two@2.0.0: {}
`;

const pnpm6Lock = `lockfileVersion: '6.0'${pnpmImporters("/")}
packages:
  /db@1.0.0(two@1.0.0): { resolution: { integrity: DB }, dependencies: { pool: 1.0.0 } }
  /pool@1.0.0: { resolution: { integrity: POOL } }
  /pool@9.0.0: { resolution: { integrity: UNUSED } }
  /tool@1.0.0: { resolution: { integrity: TOOL }, dev: true }
  /two@1.0.0: { resolution: { integrity: TWO1 } }
  /two@2.0.0: { resolution: { integrity: TWO2 } }
`;

const yarn1Lock = `# yarn lockfile v1

db@^1:
  version "1.0.0"
  integrity DB
  dependencies:
    pool "^1"

pool@^1, "pool@>=1 <2":
  version "1.0.0"
  integrity POOL

unused@^9:
  version "9.0.0"
  integrity UNUSED

tool@^1:
  version "1.0.0"
  integrity TOOL

two@^1:
  version "1.0.0"
  integrity TWO1

two@^2:
  version "2.0.0"
  integrity TWO2
`;

const berry = (descriptor: string, version: string, rest: string) =>
  `"${descriptor}": { version: ${version}, resolution: "${
    descriptor.split(":")[0]
  }:${version}", ${rest} }\n`;
const yarn4Lock = "__metadata: { version: 8, cacheKey: SETTING }\n" +
  berry("root@workspace:.", ".", 'dependencies: { tool: "npm:^1" }') +
  berry(
    "app@workspace:app",
    "app",
    'dependencies: { lib: "workspace:^", db: "npm:^1", two: "npm:^1" }',
  ) +
  berry("lib@workspace:^, lib@workspace:lib", "lib", 'dependencies: { two: "npm:^2" }') +
  berry("other@workspace:other", "other", 'dependencies: { unused: "npm:^9" }') +
  berry("db@npm:^1", "1.0.0", 'checksum: DB, dependencies: { pool: "npm:^1" }') +
  berry("pool@npm:^1", "1.0.0", "checksum: POOL") +
  berry("unused@npm:^9", "9.0.0", "checksum: UNUSED") +
  berry("tool@npm:^1", "1.0.0", "checksum: TOOL") +
  berry("two@npm:^1", "1.0.0", "checksum: TWO1") +
  berry("two@npm:^2", "2.0.0", "checksum: TWO2");

const locked = (name: string, version: string, rest: string) =>
  `\n[[package]]\nname = "${name}"\nversion = "${version}"\n${rest}\n`;

const crate = (checksum: string) => `source = "registry+https://x.test"\nchecksum = "${checksum}"`;
const cargoLock = 'version = 4\n[metadata]\nx = "SETTING"\n' +
  locked("app", "0.1.0", 'dependencies = ["db", "lib", "two 1.0.0"]') +
  locked("db", "1.0.0", `${crate("DB")}\ndependencies = ["pool 1.0.0 (registry+https://x.test)"]`) +
  locked("lib", "0.1.0", 'dependencies = ["two 2.0.0"]') +
  locked("pool", "1.0.0", crate("POOL")) +
  locked("pool", "1.0.0", 'source = "git+https://x.test/pool#UNUSED"') +
  locked("root", "0.1.0", 'dependencies = ["tool"]') +
  locked("tool", "1.0.0", crate("TOOL")) +
  locked("two", "1.0.0", crate("TWO1")) +
  locked("two", "2.0.0", crate("TWO2"));

const wheel = (hash: string) => `source = { registry = "r" }\nwheels = [{ hash = "${hash}" }]`;
const uvLock = 'version = 1\nrequires-python = "SETTING"\n' +
  '[manifest]\nmembers = ["app", "lib"]\ndependency-groups.dev = [{ name = "tool" }]\n' +
  locked(
    "app",
    "0.1.0",
    `source = { editable = "app" }
    dependencies = [{ name = "db", extra = ["fast"] }, { name = "lib" }]
    dev-dependencies.test = [{ name = "two", version = "1.0.0" }]`,
  ) +
  locked("db", "1.0.0", `${wheel("DB")}\noptional-dependencies.fast = [{ name = "pool" }]`) +
  locked(
    "lib",
    "0.1.0",
    'source = { virtual = "lib" }\ndependencies = [{ name = "two", version = "2.0.0" }]',
  ) +
  locked("other", "9.0.0", wheel("UNUSED")) +
  locked("pool", "1.0.0", wheel("POOL")) +
  locked("tool", "1.0.0", wheel("TOOL")) +
  locked("two", "1.0.0", wheel("TWO1")) +
  locked("two", "2.0.0", wheel("TWO2"));

/** Cargo.lock and the yarn.lock of Yarn 1 are read together with the manifests. */
const MANIFESTS: Files = {
  "package.json": '{ "devDependencies": { "tool": "^1" } }',
  "app/package.json": '{ "name": "app", "dependencies": { "lib": "*", "db": "^1", "two": "^1" } }',
  "lib/package.json": '{ "name": "lib", "dependencies": { "two": "^2" } }',
  "Cargo.toml": 'package.name = "root"\nworkspace.dependencies.lib.path = "lib"',
  "app/Cargo.toml": 'package.name = "app"\ndependencies.lib.workspace = true',
  "lib/Cargo.toml": 'package.name = "lib"',
};

const readIn = (p: Project, name: string, text: string) =>
  readLockFile(name, text, p.dir, { members: [p.path("app"), p.path("lib")] });

/** The folders whose part differs between two texts, after "all" if what they share does. */
async function changed(p: Project, name: string, before: string, after: string): Promise<string> {
  assertNotEquals(before, after);
  const old = (await readIn(p, name, before))!;
  const now = (await readIn(p, name, after))!;
  const text = (part) => JSON.stringify([[...part.packages].sort(), part.links]);
  const folders = [".", "app", "lib"]
    .filter((it) => text(old.partOf(p.path(it))) !== text(now.partOf(p.path(it))));
  return [...old.shared === now.shared ? [] : ["all"], ...folders].join(" ");
}

/** `version` is how the file gives its own, and `edge` how `db` refers to `pool`. */
const FORMATS = [
  { name: "package-lock.json", text: npmLock, version: ":3", edge: '"pool":"^1"' },
  { name: "bun.lock", text: bunLock, version: ": 1", edge: '"pool": "^1"' },
  { name: "pnpm-lock.yaml", text: pnpm9Lock, version: "'9", edge: "pool: 1.0.0" },
  { name: "pnpm-lock.yaml", text: pnpm6Lock, version: "'6", edge: "pool: 1.0.0" },
  { name: "yarn.lock", text: yarn1Lock, version: " v1", edge: 'pool "^1"' },
  { name: "yarn.lock", text: yarn4Lock, version: "version: 8", edge: 'pool: "npm:^1"' },
  { name: "Cargo.lock", text: cargoLock, version: "= 4", edge: '"pool 1.0.0 (' },
  { name: "uv.lock", text: uvLock, version: "= 1", edge: '{ name = "pool" }' },
];

for (const { name, text, version, edge } of FORMATS) {
  const title = `${name} ${version.at(-1)}`;

  test(
    `${title}: a change concerns exactly those who install the package`,
    MANIFESTS,
    async (p) => {
      const expected = {
        DB: "app",
        POOL: "app",
        TWO1: "app",
        TWO2: "lib",
        TOOL: ".",
        UNUSED: "",
        SETTING: "all",
      };
      for (const [mark, folders] of Object.entries(expected).filter(([it]) => text.includes(it))) {
        assertEquals(await changed(p, name, text, text.replace(mark, "NEW")), folders, mark);
      }
      assertEquals(await changed(p, name, text, `\ufeff${text.replaceAll("\n", "\r\n")}`), "");
      const app = (await readIn(p, name, text))!.partOf(p.path("app"))!;
      assertEquals(app.links, [p.path("lib")]);
      assert([...app.packages.keys()].some((it) => it.startsWith("pool")));
    },
  );

  test(`${title}: in doubt, all of it counts`, MANIFESTS, async (p) => {
    const read = (edited: string) => readIn(p, name, edited);
    assertEquals((await read(text))!.partOf(p.path("stranger")), undefined);
    const dangling = (await read(text.replace(edge, edge.replace("pool", "lost"))))!;
    assertEquals(dangling.partOf(p.path("app")), undefined);
    assert(dangling.partOf(p.path("lib")));
    const later = text.replace(version, `${version}7`);
    for (const bad of ["", "[]", "null", later, `<<<<<<< HEAD\n${text}`]) {
      assertEquals(await read(bad), undefined, bad);
    }
  });
}

test("a member that moves between two versions that it already had is changed", {}, async (p) => {
  const both = pnpm9Lock.replace("{ pool: 1.0.0 }", "{ pool: 1.0.0, old: two@2.0.0 }");
  const moved = both.replace(
    "two: { specifier: ^1, version: 1",
    "two: { specifier: ^1, version: 2",
  );
  assertEquals(await changed(p, "pnpm-lock.yaml", both, moved), "app");
});

test("how other members use a package is no change to it", {}, async (p) => {
  assertEquals(
    await changed(p, "package-lock.json", npmLock, npmLock.replace(',"dev":true', "")),
    "",
  );
  assertEquals(await changed(p, "uv.lock", uvLock, uvLock.replace('"lib"]', '"lib", "new"]')), "");
});

test("the document that locks pnpm itself concerns everyone", {}, async (p) => {
  const text = `---\nlockfileVersion: '9.0'\npackages: { pnpm@11.0.0: {} }\n---\n${pnpm9Lock}`;
  assertEquals(await changed(p, "pnpm-lock.yaml", text, text.replace("@11.0", "@11.1")), "all");
});

test("a virtual Cargo root has an empty part, and a patch is a link", {
  ...MANIFESTS,
  "Cargo.toml": '[workspace]\n[patch.crates-io]\nlib.path = "lib"',
  "app/Cargo.toml": 'package.name = "app"\ndependencies.lib = "0.1"',
}, async (p) => {
  const lock = (await readLockFile("Cargo.lock", cargoLock, p.path(".")))!;
  assertEquals(lock.partOf(p.path(".")), { packages: new Map(), links: [], releases: new Map() });
  assertEquals(lock.partOf(p.path("app"))!.links, [p.path("lib")]);
});

Deno.test("a lock file with no reader counts whole", async () => {
  assertEquals(await readLockFile("poetry.lock", "", "/"), undefined);
});

test("what Yarn's lock file does not say about resolutions and extensions counts", {
  ...MANIFESTS,
  "package.json": '{ "resolutions": { "app/two": "^2" } }',
  ".yarnrc.yml": 'packageExtensions: { "db@*": { dependencies: { unused: "^9" } } }',
}, async (p) => {
  const edited = (mark: string) =>
    changed(p, "yarn.lock", yarn4Lock, yarn4Lock.replace(mark, "NEW"));
  assertEquals([await edited("TWO2"), await edited("UNUSED")], ["app lib", "."]);
  const withOrphan = (checksum: string) =>
    yarn4Lock + berry("fix@npm:^1", "1.0.0", `checksum: ${checksum}`);
  assertEquals(await changed(p, "yarn.lock", withOrphan("A"), withOrphan("B")), ".");
});
