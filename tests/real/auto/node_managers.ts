// The real npm, pnpm, Yarn and Bun, each with a small workspace whose packages come from loopback.
import type { Project } from "../../support/project.ts";
import type { Registry } from "./npm_registry.ts";
import { putOnPath, type Step, taskFile, tool } from "./oracle.ts";

/** Prints what the member's dependencies load, the `@types` that tsc would see, and the runtime. */
const BUILD = `const fs = require("fs");
const { dependencies = {} } = JSON.parse(fs.readFileSync("package.json"));
const load = require("module").createRequire(process.cwd() + "/index.js");
const types = [".", "../.."].map((it) => it + "/node_modules/@types/env/index.js").filter(fs.existsSync);
console.log(JSON.stringify([Object.keys(dependencies).sort().map((it) => load(it)), types.map((it) => load("./" + it))[0]]));
console.log(process.versions.bun ?? process.versions.node.split(".")[0]);
`;

const manifest = (name: string, rest = {}) => JSON.stringify({ name, version: "1.0.0", ...rest });

interface Manager {
  program: string;
  /** The name of its path among the tools. */
  tool?: string;
  files(url: string): Record<string, string>;
  /** Fields of the root's package.json. */
  root?: object;
  run: string;
  install: string;
  frozen: string;
  /** These run in a member's folder. */
  add: string;
  remove: string;
  /** Takes `deep` to its newest release that `right` allows. */
  refresh: string;
  /** Takes `deep` to 2.0.0. */
  override: string;
  /** Every member sees the `@types` that one of them has. */
  hoists: boolean;
  more?: Step[];
}

const npmrc = (url: string) => ({ ".npmrc": `registry=${url}/\n` });
export const setField = (code: string) =>
  `node -e 'const it = require("./package.json"); ${code}; fs.writeFileSync("package.json", JSON.stringify(it))'`;

const pnpm = (name: string): Manager => ({
  program: "pnpm",
  tool: name,
  files: (url) => ({
    ...npmrc(url),
    "pnpm-workspace.yaml":
      'packages: [packages/*]\ncatalog:\n  extra: 1.0.0\noverrides:\n  base: "workspace:*"\n',
  }),
  run: "node",
  install: "pnpm install",
  frozen: "pnpm install --frozen-lockfile",
  add: "pnpm add",
  remove: "pnpm remove",
  refresh: "pnpm update -r deep",
  override: "echo '  deep: 2.0.0' >> pnpm-workspace.yaml; pnpm install",
  hoists: false,
  more: [
    { change: "cd packages/b; pnpm add extra@catalog:", runs: "b" },
    {
      change:
        "sed 's/extra: 1.0.0/extra: 1.1.0/' pnpm-workspace.yaml > new; mv new pnpm-workspace.yaml; pnpm install",
      runs: "b",
    },
    { change: "pnpm install --frozen-lockfile --filter b", runs: "" },
  ],
});

const yarn = (linker: string): Manager => ({
  program: "yarn",
  tool: "YARN",
  files: (url) => ({
    ".yarnrc.yml":
      `npmRegistryServer: "${url}"\nunsafeHttpWhitelist: [127.0.0.1]\nnodeLinker: ${linker}\n`,
    "yarn.lock": "",
  }),
  root: { resolutions: { base: "workspace:*" } },
  run: "yarn node",
  install: "yarn install",
  frozen: "yarn install --immutable",
  add: "yarn add",
  remove: "yarn remove",
  refresh: "yarn up -R deep",
  override: `${setField('it.resolutions["right/deep"] = "2.0.0"')}; yarn install`,
  hoists: true,
});

const bun = (linker: string): Manager => ({
  program: "bun",
  files: (url) => ({ "bunfig.toml": `[install]\nregistry = "${url}/"\nlinker = "${linker}"\n` }),
  root: { overrides: { base: "workspace:*" } },
  run: "bun",
  install: "bun install",
  frozen: "bun install --frozen-lockfile",
  add: "bun add",
  remove: "bun remove",
  refresh: "cd packages/b; bun remove right; bun add right@1.0.0 --no-cache",
  override: `${setField('it.overrides.deep = "2.0.0"')}; bun install`,
  hoists: true,
});

export const MANAGERS: Record<string, Manager> = {
  "npm": {
    program: "npm",
    tool: "NPM",
    files: npmrc,
    run: "node",
    install: "npm install",
    frozen: "npm ci",
    add: "npm install",
    remove: "npm uninstall",
    refresh: "npm update deep --prefer-online",
    override: `${setField('it.overrides = { deep: "2.0.0" }')}; npm update deep`,
    hoists: true,
    more: [{
      change: "npm install -w b left@1.1.0 --package-lock-only; xeq build > /dev/null; npm ci",
      runs: "b",
    }],
  },
  "pnpm 12": pnpm("PNPM"),
  "pnpm 10": pnpm("PNPM_10"),
  "Yarn 1": {
    program: "yarn",
    tool: "YARN_1",
    files: (url) => ({
      ...npmrc(url),
      ".yarnrc": `registry "${url}/"\ndisable-self-update-check true\n`,
    }),
    run: "node",
    install: "yarn install",
    frozen: "yarn install --frozen-lockfile",
    // In a member, Yarn 1 passes over the root's resolutions until the next install.
    add: 'add() { yarn add "$@"; yarn --cwd ../.. install; }; add',
    remove: "yarn remove",
    refresh: "cd packages/b; yarn remove right; yarn add right@1.0.0",
    override: `${setField('it.resolutions = { "**/deep": "2.0.0" }')}; yarn install`,
    hoists: true,
  },
  "Yarn 4 with node_modules": yarn("node-modules"),
  "Yarn 4 with Plug'n'Play": yarn("pnp"),
  "Bun, isolated": bun("isolated"),
  "Bun, hoisted": bun("hoisted"),
};

export async function setUp(p: Project, registry: Registry, it: Manager): Promise<void> {
  for (const name of ["left", "extra", "@types/env"]) {
    for (const version of ["1.0.0", "1.1.0", "1.2.0"]) await registry.publish(name, version);
  }
  for (const name of ["deep", "base"]) await registry.publish(name, "1.0.0");
  await registry.publish("right", "1.0.0", { dependencies: { deep: "^1.0.0" } });
  await registry.publish("mid", "1.0.0", { dependencies: { base: "^1.0.0" } });
  await registry.publish("elsewhere", "1.0.0", { os: ["aix"] });
  p.write({
    "xeq.toml": taskFile("packages/*", `${it.run} ../../build.js`),
    ".gitignore": "node_modules\ndist\n.yarn\n.pnp.*\n",
    "build.js": BUILD,
    "../copied/package.json": manifest("copied"),
    "../copied/index.js": "module.exports = 1",
    "package.json": manifest("root", { private: true, workspaces: ["packages/*"], ...it.root }),
    "packages/a/package.json": manifest("a", {
      dependencies: { left: "1.0.0", mid: "1.0.0" },
      optionalDependencies: { elsewhere: "1.0.0" },
    }),
    "packages/b/package.json": manifest("b", { dependencies: { right: "1.0.0" } }),
    "packages/base/package.json": manifest("base"),
    "packages/base/index.js": 'module.exports = "the member";',
    ...it.files(registry.url),
  });
  useManager(p, it);
}

/** Puts a package manager on the PATH, with its telemetry off. */
export function useManager(p: Project, it: Manager): void {
  Object.assign(p.env, {
    DO_NOT_TRACK: "1",
    YARN_ENABLE_TELEMETRY: "0",
    npm_config_update_notifier: "false",
    pnpm_config_update_notifier: "false",
    npm_config_audit: "false",
    npm_config_fund: "false",
    NODE_NO_WARNINGS: "1",
  });
  // To some of these tools, an empty CI says that this is CI.
  delete p.env.CI;
  putOnPath(p, tool("NODE"));
  if (!it.tool) putOnPath(p, tool("BUN"));
  else {p.program(
      it.program,
      `exec ${/\.c?js$/.test(tool(it.tool)) ? "node" : ""} ${tool(it.tool)} "$@"`,
    );}
}
