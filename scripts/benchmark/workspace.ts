// One npm workspace that xeq and Turborepo both build.

const range = (count: number): number[] => Array.from({ length: count }, (_, n) => n);

/** Each build leaves a mark, named after the tool that ran it, so that a second build is noticed. */
const command = (tool: string): string =>
  `mkdir -p dist && cat src/*/* > dist/bundle.js && echo x >> ../../${tool}.ran`;

/** Member n needs up to two earlier ones, and has `files` sources in ten folders. */
export function workspace(members: number, files: number, folder = ""): Record<string, string> {
  const needs = (n: number): Record<string, string> =>
    Object.fromEntries(
      [n >> 1, Math.floor(n / 3)].filter((it) => it < n).map((it) => [`m${it}`, "*"]),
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
sources = ["src"]
outputs = ["dist"]
run = "${command("xeq")}"

["*:hello"]
run = "/bin/true"
`,
    "turbo.json": JSON.stringify({
      tasks: { build: { dependsOn: ["^build"], inputs: ["src/**"], outputs: ["dist/**"] } },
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
    ".gitignore": "dist\n.turbo\n.store\n*.ran\n",
    ...Object.fromEntries(manifests.flatMap((it) => [
      [
        `packages/${it.name}/package.json`,
        JSON.stringify({ ...it, scripts: { build: command("Turborepo") } }),
      ],
      ...range(files).map((
        n,
      ) => [`packages/${it.name}/src/d${n % 10}/f${n}.js`, `// ${it.name} ${n}\n`.repeat(50)]),
    ])),
  };
  return Object.fromEntries(Object.entries(all).map(([name, text]) => [folder + name, text]));
}
