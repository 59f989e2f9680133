// What `init` makes of a JavaScript workspace.
import { assertEquals } from "@std/assert";
import { describeWorkspace, workspaceHere } from "../../src/convert/workspace/mod.ts";
import { type Files, type Project, test } from "../support/project.ts";

const json = JSON.stringify;

function scriptsOf(p: Project) {
  const { description } = describeWorkspace(workspaceHere([], p.dir)!);
  return Object.fromEntries(description.scripts.map((it) => [it.name, it]));
}

const ROOT: Files = {
  "package.json": json({ workspaces: ["p/*"] }),
  ".gitignore": "dist\n.next\n*.tsbuildinfo\n",
};

test("a build's outputs follow its tools, its tsconfig and its entry points", {
  ...ROOT,
  "base.json": json({ compilerOptions: { tsBuildInfoFile: "${configDir}/.cache/ts.json" } }),
  "p/a/package.json": json({ scripts: { build: "npm run js", js: "tsc", typecheck: "tsc" } }),
  "p/a/tsconfig.json": '{ "extends": "../../base", "compilerOptions": { "outDir": "./esm/" }, }',
  "p/b/package.json": json({
    exports: { ".": "./cjs/index.js", "./raw": "./src/raw.js" },
    dependencies: { nuxt: "*" },
    scripts: { build: "rollup -c" },
  }),
  "p/b/src/raw.js": "",
  "p/web/package.json": json({
    dependencies: { next: "*" },
    scripts: { build: "next build", lint: "eslint" },
  }),
}, (p) => {
  const scripts = scriptsOf(p);
  assertEquals(scripts["*:build"].outputs, [
    "dist",
    "esm",
    "*.tsbuildinfo",
    ".cache/ts.json",
    "cjs",
    ".next",
    "next-env.d.ts",
    "!.next/cache",
    "!.next/dev",
  ]);
  assertEquals(scripts["*:typecheck"].outputs, ["!*.tsbuildinfo", "!.cache/ts.json"]);
  assertEquals(scripts["*:lint"].outputs, []);
  assertEquals(scripts["*:lint"].sources, [":auto", ".next/types/*", "next-env*.d.ts"]);
});

test("a folder that one member builds is no output where another keeps its sources", {
  ...ROOT,
  "p/a/package.json": json({ main: "lib/a.js", scripts: { build: "babel" } }),
  "p/a/.gitignore": "/lib/",
  "p/a/lib/a.js": "",
  "p/b/package.json": json({ main: "lib/b.js", scripts: { build: "rollup" } }),
  "p/b/lib/b.js": "",
}, (p) => {
  const scripts = scriptsOf(p);
  assertEquals(scripts["*:build"].outputs, ["dist", "lib"]);
  assertEquals([scripts["b:build"].dir, scripts["b:build"].outputs], ["p/b", ["dist"]]);
});

test("a script of the root is covered unless it runs the members' own", ROOT, (p) => {
  const cases: [string, boolean][] = [
    ["vitest run", true],
    ["next lint --turbo && rm -r .turbo", true],
    ["pnpm -r test", false],
    ["pnpm --filter=./p/* run test", false],
    ["npm test --workspaces --if-present", false],
    ["yarn workspaces foreach -A run test", false],
    ["lerna run test", false],
    ["npm run all", false],
    ["run-s al*", false],
  ];
  for (const [command, covered] of cases) {
    const scripts = { test: command, all: "turbo test" };
    p.write({ "package.json": json({ workspaces: ["p/*"], scripts }), "p/a/package.json": "{}" });
    assertEquals("root:test" in scriptsOf(p), covered, command);
  }
});

test("the root builds between the members that it needs and those that need it", {
  "package.json": json({
    name: "lib",
    workspaces: ["p/*"],
    scripts: { build: "tsup" },
    dependencies: { base: "*" },
  }),
  "p/base/package.json": json({ name: "base", scripts: { build: "x" } }),
  "p/root/package.json": json({ name: "demo", dependencies: { lib: "*" } }),
}, (p) => {
  const scripts = scriptsOf(p);
  assertEquals(scripts["root-package:build"].deps, ["base:build"]);
  assertEquals(scripts["root:build"].deps, ["^build", "root-package:build"]);
  assertEquals(scripts["*:build"].deps, ["^build"]);
});
