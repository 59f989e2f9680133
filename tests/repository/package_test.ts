// What JSR's server asks of a package, and `deno publish --dry-run` does not.
import { assert, assertEquals } from "@std/assert";
import manifest from "../../deno.json" with { type: "json" };
import { resolve } from "../../src/system/path.ts";
import { ROOT } from "../support/project.ts";
import { filesUnder } from "../support/repository.ts";

const read = (path: string) => Deno.readTextFileSync(path);
const PUBLISHED = manifest.publish.include.flatMap((name) => filesUnder(resolve(ROOT, name)));

Deno.test("the package imports nothing as text or bytes, which JSR refuses", () => {
  const types = PUBLISHED.filter((it) => it.endsWith(".ts")).flatMap((path) =>
    [...read(path).matchAll(/\bwith:?\s*\{\s*"?type"?:\s*"(\w+)"/g)]
      .map(([, type]) => ({ path, type }))
  );
  assert(types.length > 0);
  assertEquals(types.filter(({ type }) => type !== "json"), []);
});

Deno.test("only deno.json holds the placeholder for the package's scope", () => {
  const others = ["docs", "scripts", ".github"].flatMap((name) => filesUnder(resolve(ROOT, name)));
  const holders = [...PUBLISHED, ...others].filter((path) => read(path).includes("@x/"));
  assertEquals(holders.filter((path) => path !== resolve(ROOT, "deno.json")), []);
});
