import { assert, assertEquals } from "@std/assert";
import { dirname, relative, resolve } from "../../src/system/path.ts";
import { ROOT } from "../support/project.ts";
import { filesUnder } from "../support/repository.ts";

const SRC = resolve(ROOT, "src");

/** The rows of the table in the architecture page, in its order. */
const LAYERS = [
  ...Deno.readTextFileSync(resolve(ROOT, "docs/architecture.md")).split("\n## The folders")[1]
    .split("\n## ")[0]
    .matchAll(/^\| `(\w+)`/gm),
].map(([, name]) => name);

const nameOf = (path: string) => relative(SRC, path).replaceAll("\\", "/");

/** What each file imports from src, be it a type, a value or a module that is loaded late. */
const IMPORTS = new Map(
  filesUnder(SRC).map((path) => [
    nameOf(path),
    [...Deno.readTextFileSync(path).matchAll(/(?:from |import ?\(?\s*)"(\.[^"]*\.ts)"/g)]
      .map(([, target]) => nameOf(resolve(dirname(path), target)))
      .filter((name) => !name.startsWith("..")),
  ]),
);

Deno.test("a folder of src imports only from those before it", () => {
  const rank = (name: string) => LAYERS.indexOf(name.split("/")[0]);
  for (const [name, targets] of IMPORTS) {
    if (!name.includes("/")) continue;
    assert(rank(name) >= 0, `The architecture page does not list the folder of ${name}`);
    for (const target of targets) assert(rank(target) <= rank(name), `${name} imports ${target}`);
  }
});

Deno.test("no imports form a circle", () => {
  const cleared = new Set<string>();
  const follow = (name: string, path: string[]) => {
    assert(!path.includes(name), [...path.slice(path.indexOf(name)), name].join(" -> "));
    if (cleared.has(name)) return;
    for (const target of IMPORTS.get(name)!) follow(target, [...path, name]);
    cleared.add(name);
  };
  for (const name of IMPORTS.keys()) follow(name, []);
});

Deno.test("the process folder knows nothing of scripts", () => {
  const targets = [...IMPORTS].flatMap(([name, all]) => name.startsWith("process/") ? all : []);
  assertEquals(targets.filter((it) => !/^(?:process|system)\/|^model\/diagnostic/.test(it)), []);
});

/** The files in some folders whose code, less its comments, matches a pattern. */
function filesWith(pattern: RegExp, folders: RegExp): string[] {
  const codeOf = (name: string) =>
    Deno.readTextFileSync(resolve(SRC, name)).replace(/\/\*[^]*?\*\/|^ *\/\/.*/gm, "");
  return [...IMPORTS.keys()].filter((name) => folders.test(name) && pattern.test(codeOf(name)))
    .sort();
}

Deno.test("decide is pure: it uses no system call and no clock", () => {
  assertEquals(
    filesWith(
      /\bDeno\.|\bDate\b|\bperformance\b|\bawait\b|system\/(?!hash|path|stat)/,
      /^decide\//,
    ),
    [],
  );
  assertEquals(filesWith(/^import (?!type).*system\/stat/m, /^decide\//), []);
});

Deno.test("only state and cache write, and only apply.ts changes the files of a project", () => {
  const writes =
    /Deno\.(?:remove|rename|write\w*File|mkdir|copyFile|symlink|link|chmod|truncate|utime|create|makeTemp)|\bwrite: true|\b(?:removeIfThere|writeAtomically)\(/;
  assertEquals(filesWith(writes, /^(?:decide|scan|select|watch|run\/skipping)\//), [
    "run/skipping/apply.ts",
  ]);
  assertEquals(filesWith(/\.xeq\//, /^(?!state\/|scan\/|load\/saved_path)/), []);
});
