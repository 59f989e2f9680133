import { assertEquals, assertThrows } from "@std/assert";
import { fromTurbo } from "../../src/convert/turbo/mod.ts";
import { UserError } from "../../src/model/diagnostic.ts";
import { placeOf } from "../../src/model/position.ts";
import { type Files, type Project, test } from "../support/project.ts";
import { assertHas, assertLacks, lines } from "../support/text.ts";

const json = JSON.stringify;

function member(name: string, needs: string[], ...scripts: string[]): string {
  return json({
    name: `@s/${name}`,
    dependencies: Object.fromEntries(needs.map((it) => [`@s/${it}`, "*"])),
    scripts: Object.fromEntries(scripts.map((it) => [it, `tool ${it}`])),
  });
}

/** web needs ui, which needs db. */
const MEMBERS: Files = {
  "package.json": json({ workspaces: ["apps/*", "libs/*"] }),
  "apps/web/package.json": member("web", ["ui"], "build", "dev", "lint", "test"),
  "apps/api/package.json": member("api", [], "build", "dev", "test"),
  "libs/ui/package.json": member("ui", ["db"], "build", "lint"),
  "libs/db/package.json": member("db", [], "push", "generate"),
};

function convert(p: Project, config: object, rootScripts: Record<string, string> = {}) {
  p.write({
    "turbo.json": json(config),
    "package.json": json({ workspaces: ["apps/*", "libs/*"], scripts: rootScripts }),
  });
  const { description, warnings } = fromTurbo(p.path("turbo.json"), p.dir);
  return {
    scripts: Object.fromEntries(description.scripts.map((it) => [it.name, it])),
    sources: description.sources,
    warnings: warnings.map(({ message }) => message),
  };
}

test("inputs and env become sources", {
  ...MEMBERS,
  "apps/api/src/a.ts": "",
  "apps/web/src/a.ts": "",
  "apps/web/e2e/a.ts": "",
  "a.js": "",
}, (p) => {
  const cases: [task: object, global: object, own: string[] | undefined, top?: string[]][] = [
    [{}, {}, [":auto"]],
    [{ cache: false }, {}, undefined],
    [{ inputs: ["!README.md", "$TURBO_DEFAULT$", ".env.*"] }, {}, [":auto", "!README.md"]],
    [{ inputs: ["$TURBO_DEFAULT$", ".env*"] }, {}, [":auto", ".env*"]],
    [{ inputs: ["src/**", "$TURBO_ROOT$/a.js"] }, {}, ["src", ":/a.js", ":lock"]],
    [{ inputs: ["e2e/**", "src/**", "none"] }, {}, ["{src,e2e,none}", ":lock"]],
    [{ inputs: ["**/*.ts"] }, {}, ["**/*.ts", "!**/node_modules", ":lock"]],
    [{ inputs: ["src/**"], dependsOn: ["generate"] }, {}, [":auto", "src"]],
    [{ inputs: ["$TURBO_DEFAULT$", { mode: "jit", globs: ["gen/*"] }] }, {}, [":auto", "gen/*"]],
    [{}, { globalDependencies: ["**/.env.*local", "tsconfig.json"] }, [":auto"], [":/.env.*local"]],
    [
      { inputs: ["src"] },
      { globalDependencies: [".env", "a.js", "package.json"] },
      ["src", ":/package.json", ":lock"],
      [":/{a.js,.env}"],
    ],
    [{ env: ["!A_B", "A_*", "C_*_URL"] }, {}, [":auto", "$A_*", "$C_*_URL", "!$A_B"]],
    [{ env: ["*_URL", "!MY_*", "!*_KEY"] }, {}, [":auto", "$*_URL", "!$MY_*", "!$*_KEY"]],
    [{ env: ["!A_*"], passThroughEnv: ["T"] }, { globalEnv: ["A_B"] }, [":auto", "!$T"], ["$A_B"]],
    [{ passThroughEnv: ["A_*"] }, { globalEnv: ["A_B"] }, [":auto", "!$A_*", "$A_B"], ["$A_B"]],
    [{ env: ["A_C"] }, { globalPassThroughEnv: ["A_*", "!A_B"] }, [":auto", "$A_B", "$A_C"], [
      "!$A_*",
    ]],
    [{}, { globalEnv: ["A_*", "!A_B"] }, [":auto", "!$A_B"], ["$A_*"]],
    [{ dependsOn: ["$OLD"] }, { globalDependencies: ["$OLDER"] }, [":auto", "$OLD"], ["$OLDER"]],
    [{}, { global: { inputs: ["a.js"], env: ["X"] } }, [":auto"], [":/a.js", "$X"]],
  ];
  for (const [test, global, own, top] of cases) {
    const it = convert(p, { ...global, pipeline: { test, generate: { cache: false } } });
    assertEquals([it.scripts["*:test"].sources, it.sources], [own, top], json([test, global]));
  }
});

test("inputs that match nothing become :auto, in the packages where that is so", {
  ...MEMBERS,
  "apps/web/src/a.ts": "",
}, (p) => {
  const { scripts, warnings } = convert(p, {
    tasks: { test: { inputs: ["src/**"] }, build: { inputs: ["apps/**", "!*.md"] } },
  });
  assertEquals(
    ["*:test", "api:test", "*:build", "api:build"].map((name) => scripts[name]?.sources),
    [["src", ":lock"], [":auto"], [":auto", "!*.md"], undefined],
  );
  assertHas(
    warnings.join(),
    '"test" match no source file in api,',
    '"build" match no source file,',
  );
});

test("a task with inputs waits for no member that pnpm takes from the registry", {
  ...MEMBERS,
  "pnpm-lock.yaml": `importers:
  apps/web:
    dependencies:
      '@s/ui': { specifier: '*', version: 1.0.0 }
  libs/ui:
    dependencies:
      '@s/db': { specifier: '*', version: 'link:../db' }
`,
}, (p) => {
  const lint = { dependsOn: ["^lint"], inputs: ["package.json"] };
  const { scripts } = convert(p, { tasks: { lint, build: { dependsOn: ["^build"] } } });
  assertEquals(Object.keys(scripts), ["*:lint", "web:lint", "*:build"]);
  assertEquals(scripts["web:lint"].deps, []);
});

test("under a watch, servers stay up and what they wait for runs again", MEMBERS, (p) => {
  const { scripts } = convert(p, {
    tasks: {
      "dev": { persistent: true, cache: false, dependsOn: ["^generate"] },
      "@s/api#dev": { persistent: true, interruptible: true },
      "generate": { cache: false },
      "push": { cache: false },
    },
  });
  assertEquals(
    ["*:dev", "api:dev", "*:generate", "*:push"].map((name) => scripts[name].watch),
    [[], [":auto"], [":auto"], undefined],
  );
});

test("a package's entry replaces the task, and its own file adds to it", {
  ...MEMBERS,
  "libs/ui/turbo.jsonc": `{ // Shared with web.
    "extends": ["//"],
    "tasks": { "build": { "outputs": ["$TURBO_EXTENDS$", "css/**"] }, "lint": { "extends": false } },
  }`,
  "apps/web/turbo.json": json({ extends: ["//", "@s/ui"], tasks: { build: { env: ["URL"] } } }),
  "libs/db/turbo.json": json({ extends: ["//"], tasks: { build: { env: ["UNUSED"] } } }),
}, (p) => {
  const { scripts, warnings } = convert(p, {
    tasks: {
      "build": { dependsOn: ["^build"], outputs: ["dist/**"] },
      "lint": {},
      "@s/api#build": { outputs: ["bin/**"] },
      "gone#build": {},
    },
  });
  const about = (name: string) => {
    const { dir, deps, sources, outputs } = scripts[name];
    return [dir, deps, sources, outputs];
  };
  assertEquals(about("api:build"), ["apps/api", [], [":auto"], ["bin"]]);
  assertEquals(about("web:build"), ["apps/web", ["^build"], [":auto", "$URL"], ["dist", "css"]]);
  assertEquals([scripts["ui:lint"].package_script, scripts["web:lint"].package_script], [
    undefined,
    undefined,
  ]);
  assertEquals(scripts["db:build"], undefined);
  assertEquals(warnings, ['"gone#build" is left out: no package has that name']);
});

test("of two tasks with the same outputs, only build is cached", MEMBERS, (p) => {
  const { scripts } = convert(p, {
    tasks: {
      test: { outputs: ["dist/report.html"] },
      lint: { outputs: [".cache/tsbuildinfo.json"] },
      build: { outputs: ["!dist/tmp/**", "dist/**", ".cache/tsbuildinfo.json"] },
    },
  });
  assertEquals(scripts["*:build"].outputs, ["dist", ".cache/tsbuildinfo.json", "!dist/tmp"]);
  assertEquals([scripts["*:test"].sources, scripts["*:test"].outputs], [undefined, undefined]);
  assertEquals(scripts["*:lint"].outputs, ["!.cache/tsbuildinfo.json"]);
});

test("tasks that run beside each other become deps, without a cycle", MEMBERS, (p) => {
  const server = { persistent: true, cache: false };
  const { scripts, warnings } = convert(p, {
    ui: "tui",
    tasks: {
      "dev": server,
      "@s/api#dev": { ...server, with: ["@s/web#dev"] },
      "@s/web#dev": { ...server, with: ["@s/api#dev"] },
    },
  });
  assertEquals([scripts["api:dev"].deps, scripts["api:dev"].ready], [["web:dev"], true]);
  assertEquals(warnings, ['"web:dev" does not start @s/api#dev']);
  assertEquals([scripts.dev.options, scripts.dev.deps], [["panes"], ["*:dev"]]);
});

const TASKS = {
  build: { dependsOn: ["^build"] },
  lint: {},
  test: { dependsOn: ["build"] },
  dev: { persistent: true },
  push: { cache: false },
};

test("the root's scripts run the same tasks without turbo", MEMBERS, (p) => {
  const cases: [command: string, deps: string[] | undefined, ...run: string[]][] = [
    ["turbo run lint test --log-order stream", ["*:lint", "*:test"]],
    ["npx turbo -F @s/web build", ["web:build"]],
    ["turbo @s/ui#lint", ["ui:lint"]],
    ["turbo build --filter='./apps/*'", ["apps/*:build"]],
    [
      "turbo build --filter={apps/*} --filter=!@s/api",
      undefined,
      'xeq --except api:build "apps/*:build" {{@flags}}',
    ],
    [
      "turbo build -F !./libs/* -F !gone",
      undefined,
      'xeq --except "libs/*:build" "*:build" {{@flags}}',
    ],
    ["turbo build --filter=@s/web...", ["web:build"]],
    ["turbo lint --filter=...@s/db", undefined, "xeq --dependents db:lint {{@flags}}"],
    ["turbo test --only", undefined, 'xeq --no-deps "*:test" {{@flags}}'],
    ["turbo lint --filter=@s/web...", ["web:lint", "ui:lint"]],
    ["turbo lint --filter=@s/web^...", ["ui:lint"]],
    [
      "turbo lint --filter=...^@s/ui",
      undefined,
      "xeq --dependents --except ui:lint ui:lint {{@flags}}",
    ],
    ["turbo lint --scope=ui --no-deps", ["ui:lint"]],
    ["turbo lint --continue -- --fix 'a b'", ["*:lint -- --fix 'a b' {{*}}"]],
    ["turbo lint && publish && turbo test", ["*:lint"], "publish", "xeq://*:test"],
    ["pnpm run all && echo turbo", undefined, "xeq://all", "echo turbo"],
    ["yarn all --filter @s/ui", ["ui:build"]],
    ["npm run all -- --force", undefined, 'xeq --force "*:build" {{@flags}}'],
    ["pnpm all -- --fast", ["*:build -- --fast {{*}}"]],
    ["turbo lint && npm run all -w ui", ["*:lint"], "npm run all -w ui"],
    ["turbo lint && cd a && pnpm all", undefined, 'xeq "*:lint" && cd a && pnpm all'],
    ["pnpm serve", undefined, "xeq run serve"],
    ["turbo test --force --concurrency 1", undefined, 'xeq --force --jobs 1 "*:test" {{@flags}}'],
    ["turbo test --filter=...[main]", undefined, 'xeq --affected=main "*:test" {{@flags}}'],
    ["turbo watch dev -F @s/api", undefined, "xeq --watch api:dev {{@flags}}"],
    ["dotenv -e .env -- pnpm turbo dev", undefined, 'dotenv -e .env -- xeq "*:dev" {{@flags}}'],
    ["A=1 turbo lint >log || exit 0", undefined, 'A=1 xeq "*:lint" >log || exit 0'],
    ["export A=1 && turbo lint", undefined, 'export A=1 && xeq "*:lint"'],
  ];
  for (const [command, deps, ...run] of cases) {
    const { it } =
      convert(p, { tasks: TASKS }, { it: command, all: "turbo build", serve: "turbo dev" }).scripts;
    assertEquals([it.notConverted, it.deps, it.run], [undefined, deps, run], command);
  }
});

test("a script of the root that cannot be said exactly is marked", MEMBERS, (p) => {
  const cases = [
    ["turbo build --filter=$APP", "depends on --filter=$APP"],
    ["turbo build --filter=nobody", "no package matches nobody"],
    ["turbo build --filter=[a...b]", "nothing like the filter"],
    ["turbo test --anon-profile", "nothing like turbo's --anon-profile"],
    ["cd apps/web && turbo build", "from another folder"],
    ['concurrently "turbo dev" db', "it has concurrently call turbo"],
    ["run-p all", "it has run-p call turbo"],
  ];
  for (const [command, reason] of cases) {
    const { it } = convert(p, { tasks: TASKS }, { it: command, all: "turbo build" }).scripts;
    assertHas(it.notConverted ?? "", reason);
  }
});

test("a script of the root neither hides a member's nor joins a shared one", MEMBERS, (p) => {
  const { scripts, warnings } = convert(p, { tasks: TASKS }, {
    "build": "turbo run build",
    "db:push": "turbo -F @s/db push",
    "web:build": "turbo build -F @s/web && deploy",
    "ci:test": "turbo test lint",
    "new": "turbo gen",
  });
  const own = Object.values(scripts).filter(({ name }) => name[0] !== "*");
  assertEquals(own.map(({ name, aliases }) => [name, aliases]), [
    ["web-build", undefined],
    ["ci-test", ["ci:test"]],
  ]);
  assertEquals(warnings, ['The script "new" is left in package.json: `turbo gen` runs no task']);
});

test("a file that is wrong is refused at its line", MEMBERS, (p) => {
  const cases = [
    ["turbo.json", '{\n  "tasks": {\n    "a": }\n}', "turbo.json:3"],
    ["turbo.json", '{"tasks": {"a": {"env": []},\n"b": {\n"env": "X"}}}', "turbo.json:3"],
    ["turbo.json", '{\n"tasks": []}', "turbo.json:2"],
    ["libs/ui/turbo.json", '{"extends": ["//",\n"@s/ui"]}', "ui/turbo.json:2"],
    ["libs/ui/package.json", '{\n"name": }', "ui/package.json:2"],
  ];
  for (const [name, text, place] of cases) {
    p.write({ "turbo.json": json({ tasks: TASKS }), [name]: text });
    const { diagnostics } = assertThrows(() => fromTurbo(p.path("turbo.json"), p.dir), UserError);
    assertHas(placeOf(diagnostics[0].span!), place);
  }
});

test("the converted file runs the tasks in turbo's order, with values for the named one only", {
  ...MEMBERS,
  "package.json": json({
    workspaces: ["apps/*", "libs/*"],
    scripts: {
      "stamp": "date",
      "test": "vitest",
      "quick": "turbo build -F @s/api -- --fast 'a b'",
      "absent": "turbo test -F @s/ui",
    },
  }),
  "turbo.json": json({
    tasks: {
      "topo": { dependsOn: ["^topo"] },
      "build": { dependsOn: ["^build", "topo", "@s/db#generate"] },
      "test": { dependsOn: ["build"] },
      "@s/db#generate": { dependsOn: ["//#stamp"], cache: false },
      "//#stamp": { cache: false },
      "//#test": {},
    },
  }),
}, async (p) => {
  p.program("npm", 'if grep -qF "$2" package.json; then echo "${PWD##*/}: $*"; fi');
  await p.out("xeq init");
  assertLacks((await p.run("xeq validate")).err, "warning", "error");
  assertEquals(
    await p.out("xeq web:test -- -u"),
    lines(
      "project: run stamp",
      "db: run generate",
      "ui: run build",
      "web: run build",
      "web: run test -- -u",
    ),
  );
  assertHas(await p.out("xeq test"), "project: run test", "api: run test");
  assertHas(await p.out("xeq absent --force"), "ui: run build");
  assertHas(await p.out("xeq quick"), "api: run build -- --fast a b\n");
});

test("globalEnv is written once, and makes every task run again", {
  ...MEMBERS,
  "turbo.json": json({ globalEnv: ["A", "B", "C", "D", "E", "SITE_*"], tasks: { lint: {} } }),
}, async (p) => {
  p.program("npm", "echo linted");
  await p.out("xeq init");
  assertEquals(p.read("xeq.toml").match(/SITE_/g)?.length, 1);
  const lint = (env = {}) => p.out("xeq ui:lint", { env });
  assertEquals([await lint(), await lint(), await lint({ SITE_X: "1" })], [
    "linted\n",
    "",
    "linted\n",
  ]);
});

test("words for a task do not reach the builds behind a package that lacks it", {
  "package.json": json({ workspaces: ["*"], scripts: { tt: "turbo test --filter=@s/web..." } }),
  "turbo.json": json({
    tasks: { build: { dependsOn: ["^build"] }, test: { dependsOn: ["build"] } },
  }),
  "web/package.json": member("web", ["types"], "build", "test"),
  "types/package.json": member("types", ["util"]),
  "util/package.json": member("util", [], "build", "test"),
}, async (p) => {
  p.program("npm", 'echo "${PWD##*/} $*"');
  await p.out("xeq init");
  assertEquals(
    (await p.out("xeq test -j1 -- --bail")).trimEnd().split("\n").sort(),
    ["util run build", "util run test -- --bail", "web run build", "web run test -- --bail"],
  );
});
