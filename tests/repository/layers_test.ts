import { assert, assertEquals } from "@std/assert";
import { dirname, relative, resolve } from "../../src/system/path.ts";
import { ROOT } from "../support/project.ts";
import { filesUnder } from "../support/repository.ts";

const SRC = resolve(ROOT, "src");

/** The rows of the table in the architecture page, in its order. */
const LAYERS = [
  ...Deno.readTextFileSync(resolve(ROOT, "docs/architecture.md")).split("\n## ")[0]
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

Deno.test("no folder of src holds more than 15 files", () => {
  for (const [folder, names] of Map.groupBy(IMPORTS.keys(), (it) => it.replace(/[^/]*$/, ""))) {
    assert(names.length <= 15, `src/${folder} holds ${names.length} files`);
  }
});
