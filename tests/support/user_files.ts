// A seeded history of a user at work. After each step, every file that the user wrote must still be
// there, and the outputs must be those of a clean build.
import { assert, assertEquals } from "@std/assert";
import { tree } from "./cache.ts";
import type { Files, Project } from "./project.ts";
import { Random } from "./random.ts";
import { lines } from "./text.ts";
import { commit } from "./workspace.ts";

export interface Tools {
  /** Compiles src/*.ts into dist, keeps its notes in node_modules/.cache, and fails at `broken(`. */
  compile: string;
  /** Rewrites the files in src, and keeps their words. */
  format: string;
  files?: Files;
}

const STEPS = [
  "edit",
  "add",
  "remove",
  "undo",
  "commit",
  "switch",
  "fail",
  "kill",
  "format",
  "both",
  "save during build",
  "save during gen",
  "save during format",
  "own file",
  "schema",
  "settings",
  "delete output",
  "delete state",
];

/** Returns how many builds were restored. */
export async function playUserHistory(
  p: Project,
  tools: Tools,
  seed: number,
  rounds: number,
): Promise<number> {
  const random = new Random(seed);
  // A script stops at the gate while that is a pipe: after its tool has worked, but before it ends.
  const gate = "{ test ! -p ../gate || { echo at gate; cat ../gate; }; }";
  const script = (run: string) => JSON.stringify(`${run} && ${gate}`);
  p.write({
    ...tools.files,
    "xeq.toml": `cache = true
build = { sources = [":auto", "!api", "!schema"], outputs = "dist", run = ${script(tools.compile)} }
format = { sources = ":auto", outputs = "src", run = ${script(tools.format)} }
gen = { sources = ":auto", outputs = "api", run = ${script("mkdir -p api; cp schema/* api")} }
setup = { sources = "example", outputs = "local.conf", run = "test -e local.conf || cp example local.conf" }`,
    ".gitignore": "dist\nnode_modules\nlocal.conf\n",
    example: "",
    "schema/main": "",
    "src/main.ts": "export const a = 0;\n",
  });
  await commit(p);
  await p.sh("git branch other");

  const log: string[] = [];
  let count = 0;
  /** Each text of the user's has a word of its own, which a formatter keeps. */
  const save = (name: string, word = `mine${++count}`) =>
    p.write({ [name]: `export   const ${word}=1\n` });
  const usersFiles = () =>
    ["src", "api", "dist"].flatMap((folder) =>
      p.exists(folder)
        ? [...Deno.readDirSync(p.path(folder))].map(({ name }) => `${folder}/${name}`)
        : []
    ).filter((name) => /^src|\/own/.test(name)).concat(p.exists("local.conf") ? "local.conf" : [])
      .flatMap((name) => p.read(name).match(/mine\d+/g)?.map((word) => `${name} ${word}`) ?? []);

  let restores = 0;
  /** `atGate` is what the user does while the script waits there. */
  async function xeq(words: string, atGate?: (running) => unknown): Promise<number> {
    let expected = usersFiles();
    if (atGate) await p.pipes("../gate");
    const running = p.start(`xeq ${words}`, { input: "" });
    if (atGate) {
      await running.until("at gate\n");
      assertKept(expected);
      await atGate(running);
      expected = usersFiles();
      await p.release("../gate");
      Deno.removeSync(p.path("../gate"));
    }
    const { code, err } = await running.result();
    log.push(`$ xeq ${words}\n${err}`);
    if (err.includes("build was restored")) restores++;
    assertKept(expected);
    return code;
  }
  function assertKept(expected: string[]): void {
    const now = usersFiles();
    assertEquals(expected.filter((it) => !now.includes(it)), [], lines(...log.slice(-12)));
  }

  const source = () => `src/${random.pick(["x", "y", "z"])}.ts`;
  const ownFile = (folder: string) => `${folder}/own${random.below(3)}`;
  const actions = {
    "edit": () => save("src/main.ts", `mine${random.below(3)}`),
    "add": () => save(source(), `mine${random.below(2)}`),
    "remove": () => p.sh(`rm -f ${source()} ${source()}`),
    "undo": () => p.sh("git checkout -q -- src; git clean -qf src"),
    "commit": () => commit(p),
    async switch() {
      await commit(p);
      await p.sh('git checkout -q $(git branch | grep -v "*")');
    },
    async fail() {
      const name = source();
      save("src/main.ts");
      p.write({ [name]: "broken(\n" });
      assert(await xeq("build") !== 0);
      if (random.below(2)) save(name);
      else Deno.removeSync(p.path(name));
    },
    async kill() {
      save(source());
      await xeq("build", (running) => running.signal("SIGKILL"));
    },
    "format": () => xeq("format"),
    async both() {
      save(source());
      await xeq("build,format,gen");
    },
    async "save during build"() {
      save("src/main.ts");
      await xeq("build", () => save(random.pick([source(), "src/main.ts"])));
      if (random.below(2)) await actions.undo();
    },
    "save during gen": () => xeq("gen --force", () => save(ownFile("api"))),
    "save during format": () => xeq("format --force", () => save(source())),
    "own file": () => save(ownFile(random.pick(["api", "dist"]))),
    "schema": () =>
      p.sh(
        `echo ${random.below(2)} > schema/main; test -e schema/b && rm schema/b || touch schema/b`,
      ),
    "settings": () => save("local.conf"),
    "delete output": () => p.sh(`rm -f ${random.pick(["dist/main.js", "dist/*.js", "api/main"])}`),
    "delete state": () => p.sh("rm -r .xeq"),
  };

  assertEquals(await xeq("build,gen,setup -j1"), 0);
  const plan = Array.from({ length: rounds }, () => STEPS).flat()
    .map((step) => ({ step, place: random.below(10_000) })).sort((a, b) => a.place - b.place);
  for (const { step } of plan) {
    log.push(`## ${step}`);
    await actions[step]();
    assertEquals(await xeq("gen,build,setup -j1"), 0, lines(...log.slice(-12)));
    await p.sh(
      `rm -rf ../clean; cp -R . ../clean; cd ../clean; rm -rf dist node_modules; ${tools.compile}`,
    );
    const built = (root: string) =>
      tree(p.path(`${root}/dist`)).filter((it) => !it.startsWith("own"));
    assertEquals(built("."), built("../clean"), lines(...log.slice(-12)));
    assertEquals(p.read("api/main"), p.read("schema/main"), lines(...log.slice(-12)));
  }
  return restores;
}

/** Like tsc, the compiler trusts its notes, and never removes what it made of a source that is gone. */
export const STAND_INS: Tools = {
  compile: "sh compile.sh",
  format: "sed -i.old 's/  */ /g' src/*.ts; rm src/*.old",
  files: {
    "compile.sh":
      `notes=node_modules/.cache/app.tsbuildinfo; mkdir -p dist node_modules/.cache; touch $notes
for file in src/*.ts; do
  grep -qxF "$(cksum $file)" $notes || cp $file dist/$(basename $file .ts).js
done
cksum src/*.ts > $notes; ! grep -q 'broken(' src/*.ts`,
  },
};
