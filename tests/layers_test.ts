import { assert } from "@std/assert";
import { resolve } from "../src/system/path.ts";
import { ROOT } from "./support/project.ts";

const LAYERS = [
  "model",
  "system",
  "load",
  "plan",
  "shell",
  "fresh",
  "check",
  "run",
  "report",
  "convert",
  "cli",
];

function* filesIn(folder: string): Generator<string> {
  for (const { name, isDirectory } of Deno.readDirSync(folder)) {
    if (isDirectory) yield* filesIn(resolve(folder, name));
    else yield resolve(folder, name);
  }
}

Deno.test("a folder of src imports only from those before it", () => {
  LAYERS.forEach((layer, rank) => {
    for (const path of filesIn(resolve(ROOT, "src", layer))) {
      for (const [, other] of Deno.readTextFileSync(path).matchAll(/"(?:\.\.\/)+(\w+)\//g)) {
        assert(LAYERS.indexOf(other) <= rank, `${path} imports from ${other}`);
      }
    }
  });
});
