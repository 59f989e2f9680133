import { chainBesideLints, type Shape, workspace } from "./workspace.ts";

/** The same work, written for each tool. The first contender is the one that is compared. */
export interface Work {
  title: string;
  files(): Record<string, string>;
  /** Command lines by name. One that starts with `FOLDER> ` runs there. */
  contenders: Record<string, string>;
  rounds: number;
  measure?: "memory";
  /** Contenders add a line to a `.ran` file when they do the work, which no measured run may. */
  upToDate?: boolean;
  /** A line of sh to run once at the start, and one to run before each measurement. */
  setUp?: string;
  beforeEach?: string;
}

/** A real program, so that no tool gains by having `true` built in. */
const TRIVIAL = "/bin/true";
const EMPTY_DENO = "deno run -A --no-config empty.js";

const range = (count: number): number[] => Array.from({ length: count }, (_, n) => n);
const json = (value: unknown): string => JSON.stringify(value);

/** The least that any runner written for Deno must do: start the commands, and pipe concurrent ones. */
function bareDeno(count: number, jobs: number): string {
  return `Deno.addSignalListener("SIGINT", () => {});
    const output = "${jobs > 1 ? "piped" : "inherit"}";
    let left = ${count};
    await Promise.all(Array.from({ length: ${jobs} }, async () => {
      while (left-- > 0) {
        const command = new Deno.Command("${TRIVIAL}", { stdout: output, stderr: output });
        await command.spawn().output();
      }
    }));
    Deno.exit();`;
}

function sequence(count: number): Record<string, string> {
  const commands = range(count).map(() => TRIVIAL);
  return {
    "xeq.toml": `[a]\nrun = ${json(commands)}\n`,
    "mise.toml": `[tasks.a]\nrun = ${json(commands)}\n`,
    justfile: `a:\n${commands.map((it) => `    ${it}\n`).join("")}`,
    Makefile: `.PHONY: a\na:\n${commands.map((it) => `\t${it}\n`).join("")}`,
    // In a folder of their own, because Deno would read them at every start.
    "js/package.json": json({ scripts: { a: commands.join(" && ") } }),
    "js/deno.json": json({ tasks: { a: commands.join(" && ") } }),
    "empty.js": "",
    "bare.js": bareDeno(count, 1),
  };
}

function sources(): Record<string, string> {
  const command = (name: string): string => `echo x >> ${name}.ran; touch ${name}.out`;
  const wireit = { command: command("wireit"), files: ["src/**"], output: ["wireit.out"] };
  const script = (name: string): string =>
    `sources = ["src/**/*"]\noutputs = ["${name}.out"]\nrun = "${command(name)}"\n`;
  return {
    ...Object.fromEntries(
      range(10_000).map((n) => [`src/d${n % 100}/f${n}.ts`, `// ${n}\n`.repeat(50)]),
    ),
    "xeq.toml": `[a]\n${script("xeq")}`,
    "mise.toml": `[tasks.a]\n${script("mise")}`,
    "package.json": json({ scripts: { a: "wireit" }, wireit: { a: wireit } }),
  };
}

/** Script n depends on 2n+1 and 2n+2, and neighbours share a dep. */
function graph(count: number): { toml: string; make: string } {
  const deps = (n: number): string[] =>
    [1, 2, 3].map((it) => 2 * n + it).filter((it) => it < count).map((it) => `s${it}`);
  return {
    toml: range(count).map((n) => `[s${n}]\ndeps = ${json(deps(n))}\nrun = ["${TRIVIAL}"]\n`).join(
      "",
    ),
    make: range(count).map((n) => `.PHONY: s${n}\ns${n}: ${deps(n).join(" ")}\n\t${TRIVIAL}\n`)
      .join(""),
  };
}

const BARE_DENO = { "bare Deno": "deno run -A --no-config bare.js" };
const SEQUENCE_PEERS = { ...BARE_DENO, just: "just a", make: "make a", mise: "mise run a" };

const COMMIT =
  "git init -q && git add . && git -c user.name=b -c user.email=b@localhost commit -qm b";

/** Each has a copy of its own, so that neither finds outputs that the other has restored. */
function besideTurborepo(shape: Shape): Omit<Work, "title"> {
  return {
    files: () => ({ ...workspace(shape, "x/"), ...workspace(shape, "t/") }),
    contenders: { xeq: "x> xeq build", Turborepo: "t> turbo run build" },
    setUp: `for it in x t; do (cd $it && ${COMMIT}); done`,
    rounds: 21,
    upToDate: true,
  };
}

/** The same workspace with 1,000 members and with 100. */
function twoSizes(shape: Omit<Shape, "members" | "files">): Omit<Work, "title" | "rounds"> {
  return {
    files: () => ({
      ...workspace({ ...shape, members: 1000, files: 100 }, "large/"),
      ...workspace({ ...shape, members: 100, files: 100 }, "small/"),
      ...sequence(1),
    }),
    contenders: { xeq: "large> xeq build", "100 members": "small> xeq build" },
    setUp: `for it in large small; do (cd $it && ${COMMIT}); done`,
    upToDate: true,
  };
}

const HUNDRED = { members: 100, files: 100 };
const LARGE = twoSizes({});

/** One member whose output is three copies of npm's own tree. */
const LARGE_OUTPUT = besideTurborepo({
  members: 1,
  files: 1,
  build: "mkdir dist && for it in 1 2 3; do cp -R $(cat ../../../npm-folder) dist/$it; done",
});
const LARGE_OUTPUT_SET_UP = `echo "$(npm root -g)/npm" > npm-folder; ${LARGE_OUTPUT.setUp}`;

const ONE_TURBO_TASK = {
  "t/package.json": json({ name: "t", packageManager: "npm@11.0.0", scripts: { a: TRIVIAL } }),
  "t/package-lock.json": json({ lockfileVersion: 3, packages: {} }),
  "t/turbo.json": json({ tasks: { a: { cache: false } } }),
  "t/.gitignore": ".turbo\n",
};

const REMOVE_OUTPUTS = "rm -rf packages/*/dist";
const REMOVE_STATE = `${REMOVE_OUTPUTS} .xeq packages/*/.xeq packages/*/.turbo`;

export const WORKS: Work[] = [
  { title: "nothing to do, 100 members", ...besideTurborepo(HUNDRED) },
  { title: "nothing to do, 100 members, :auto", ...besideTurborepo({ ...HUNDRED, auto: true }) },
  {
    title: "every output restored, 100 members",
    ...besideTurborepo(HUNDRED),
    beforeEach: REMOVE_OUTPUTS,
  },
  {
    title: "every output restored, 100 members, :auto",
    ...besideTurborepo({ ...HUNDRED, auto: true }),
    beforeEach: REMOVE_OUTPUTS,
  },
  {
    title: "a new checkout with a warm cache, 100 members",
    ...besideTurborepo(HUNDRED),
    beforeEach: REMOVE_STATE,
  },
  {
    title: "a new checkout with a warm cache, 100 members, :auto",
    ...besideTurborepo({ ...HUNDRED, auto: true }),
    beforeEach: REMOVE_STATE,
  },
  {
    title: "one large output restored",
    ...LARGE_OUTPUT,
    setUp: LARGE_OUTPUT_SET_UP,
    beforeEach: REMOVE_OUTPUTS,
  },
  {
    title: "one large output built by copying, and stored",
    ...LARGE_OUTPUT,
    setUp: LARGE_OUTPUT_SET_UP,
    beforeEach: `${REMOVE_STATE} .turbo ../.store`,
    upToDate: false,
    rounds: 11,
  },
  {
    title: "a chain of six builds beside 24 lints, four slots",
    files: chainBesideLints,
    contenders: {
      xeq: "xeq lint,build -j 4",
      Turborepo: "turbo run lint build --concurrency 4",
    },
    setUp: `xeq init && ${COMMIT}`,
    rounds: 7,
  },
  { title: "nothing to do, 1,000 members, :auto", ...twoSizes({ auto: true }), rounds: 11 },
  {
    title: "nothing to do, 1,000 members in one chain, :auto",
    ...twoSizes({ auto: true, chain: true }),
    rounds: 11,
  },
  {
    title: "a first build, 1,000 members in one chain, :auto",
    ...twoSizes({ auto: true, chain: true }),
    beforeEach: `${REMOVE_STATE} ../.store`,
    upToDate: false,
    rounds: 3,
  },
  {
    title: "peak memory, nothing to do, 1,000 members, :auto",
    ...twoSizes({ auto: true }),
    contenders: { xeq: "large> xeq build", "empty Deno": EMPTY_DENO },
    rounds: 5,
    measure: "memory",
  },
  {
    title: "nothing to do, 1,000 members",
    ...LARGE,
    rounds: 11,
  },
  {
    title: "one member's trivial script, from inside it, among 1,000",
    ...LARGE,
    contenders: { xeq: "large/packages/m999> xeq hello", "one trivial command": "xeq a" },
    rounds: 61,
  },
  {
    title: "one member's build and the 28 that it needs, nothing to do, among 1,000",
    ...LARGE,
    contenders: { xeq: "large/packages/m999> xeq build", "one trivial command": "xeq a" },
    rounds: 61,
  },
  {
    title: "one trivial command",
    files: () => sequence(1),
    contenders: {
      xeq: "xeq a",
      "empty Deno": EMPTY_DENO,
      ...SEQUENCE_PEERS,
      "deno task": "deno task --config js/deno.json a",
      "npm run": "npm --prefix js run a",
    },
    rounds: 61,
  },
  {
    title: "one trivial command, through the npm package",
    files: () => ({ ...sequence(1), ...ONE_TURBO_TASK }),
    contenders: {
      xeq: "xeq.cjs a",
      "without Node": "xeq a",
      "Turborepo's wrapper": "t> turbo.cjs run a",
    },
    setUp: `cd t && ${COMMIT}`,
    rounds: 61,
  },
  {
    title: "the version, through the npm package",
    files: () => sequence(1),
    contenders: { xeq: "xeq.cjs --version", "Turborepo's wrapper": "turbo.cjs --version" },
    rounds: 61,
  },
  {
    title: "200 trivial commands in sequence",
    files: () => sequence(200),
    contenders: { xeq: "xeq a", ...SEQUENCE_PEERS },
    rounds: 31,
  },
  {
    title: "nothing to do, 10,000 source files",
    files: sources,
    contenders: { xeq: "xeq a", mise: "mise run a", wireit: "npm run a" },
    rounds: 21,
    upToDate: true,
  },
  {
    title: "a graph of 1,000 trivial scripts, 2 jobs",
    files: () => ({
      "xeq.toml": graph(1000).toml,
      Makefile: graph(1000).make,
      "bare.js": bareDeno(1000, 2),
    }),
    contenders: { xeq: "xeq s0 -j 2", ...BARE_DENO, "make -j2": "make -j2 s0" },
    rounds: 21,
  },
  {
    title: "validate, 10,000 scripts",
    files: () => ({ "large.toml": graph(10_000).toml, "small.toml": graph(1000).toml }),
    contenders: {
      xeq: "xeq validate -f large.toml",
      "1,000 scripts": "xeq validate -f small.toml",
    },
    rounds: 21,
  },
  {
    title: "peak memory, one command",
    files: () => sequence(1),
    contenders: { xeq: "xeq a", "empty Deno": EMPTY_DENO },
    rounds: 5,
    measure: "memory",
  },
  {
    title: "peak memory, nothing to do, 1,000 members",
    ...LARGE,
    contenders: { xeq: "large> xeq build", "empty Deno": EMPTY_DENO },
    rounds: 5,
    measure: "memory",
  },
  {
    title: "peak memory, restoring a 1 GB cache entry",
    files: () => ({
      "xeq.toml":
        'cache = true\na = { sources = "xeq.toml", outputs = "o", run = "head -c 1000000000 /dev/urandom > o" }',
      "empty.js": "",
    }),
    contenders: { xeq: "xeq a", "empty Deno": EMPTY_DENO },
    beforeEach: "rm -f o",
    rounds: 3,
    measure: "memory",
  },
  {
    title: "peak memory, 1 GB through prefixed output",
    files: () => ({
      "xeq.toml": `[a]\nparallel_threads = 2\nrun = ["yes ${
        "x".repeat(79)
      } | head -c 1000000000", "${TRIVIAL}"]\n`,
      "empty.js": "",
    }),
    contenders: { xeq: "xeq a --output prefix", "empty Deno": EMPTY_DENO },
    rounds: 3,
    measure: "memory",
  },
];
