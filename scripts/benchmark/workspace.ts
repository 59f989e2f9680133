// One npm workspace that xeq and Turborepo both build.

const range = (count: number): number[] => Array.from({ length: count }, (_, n) => n);

/** Each build leaves ten files, and a mark named after its tool, so that a second build is noticed. */
const command = (tool: string): string =>
  "mkdir -p dist && for it in src/*; do cat $it/* > dist/${it#src/}.js; done && " +
  `echo x >> ../../${tool}.ran`;

export interface Shape {
  members: number;
  /** Each member has this many sources, in ten folders. */
  files: number;
  /** Each member needs the one before it. Otherwise it needs up to two earlier ones. */
  chain?: boolean;
  /** xeq has `:auto`, and otherwise lists `src`. Turborepo always has its default inputs. */
  auto?: boolean;
  /** The command of every build, in place of the usual one. */
  build?: string;
}

/** The files of a workspace, beneath `folder`. */
export function workspace(shape: Shape, folder: string): Record<string, string> {
  const { members, files, chain, auto, build } = shape;
  const needs = (n: number): Record<string, string> =>
    Object.fromEntries(
      (chain ? [n - 1] : [n >> 1, Math.floor(n / 3)]).filter((it) => it >= 0 && it < n).map((
        it,
      ) => [`m${it}`, "*"]),
    );
  const manifests = range(members).map((n) => ({
    name: `m${n}`,
    version: "1.0.0",
    dependencies: needs(n),
  }));
  const root = { name: "root", workspaces: ["packages/*"] };
  const all: Record<string, string> = {
    "xeq.toml": `workspace = ["packages/*"]
cache = true

["*:build"]
deps = ["^build"]
sources = ["${auto ? ":auto" : "src"}"]
outputs = ["dist"]
run = "${build ?? command("xeq")}"

["*:hello"]
run = "/bin/true"
`,
    "turbo.json": JSON.stringify({
      tasks: {
        build: {
          dependsOn: ["^build"],
          outputs: ["dist/**"],
        },
      },
    }),
    "package.json": JSON.stringify({ ...root, packageManager: "npm@11.0.0" }),
    "package-lock.json": JSON.stringify({
      lockfileVersion: 3,
      packages: Object.fromEntries([
        ["", root],
        ...manifests.flatMap((it) => [
          [`packages/${it.name}`, it],
          [`node_modules/${it.name}`, { resolved: `packages/${it.name}`, link: true }],
        ]),
      ]),
    }),
    ".gitignore": "dist\n.turbo\n.store\n.deno\n.memory\n*.ran\n",
    ...Object.fromEntries(manifests.flatMap((it) => [
      [
        `packages/${it.name}/package.json`,
        JSON.stringify({ ...it, scripts: { build: build ?? command("Turborepo") } }),
      ],
      ...range(files).map((
        n,
      ) => [`packages/${it.name}/src/d${n % 10}/f${n}.js`, `// ${it.name} ${n}\n`.repeat(50)]),
    ])),
  };
  return Object.fromEntries(Object.entries(all).map(([name, text]) => [folder + name, text]));
}

/** 24 members with a lint, of which six form a chain of builds. Each script waits for a second. */
export function chainBesideLints(): Record<string, string> {
  const files = workspace({ members: 24, files: 1, chain: true }, "");
  delete files["xeq.toml"];
  for (const n of range(24)) {
    const name = `packages/m${n}/package.json`;
    const scripts = { lint: "sleep 1", ...n < 6 && { build: "sleep 1" } };
    files[name] = JSON.stringify({ ...JSON.parse(files[name]), scripts });
  }
  const tasks = { lint: { cache: false }, build: { cache: false, dependsOn: ["^build"] } };
  return { ...files, "turbo.json": JSON.stringify({ tasks }) };
}
