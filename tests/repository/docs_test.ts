import { assert, assertEquals } from "@std/assert";
import { RUN_FLAGS } from "../../src/cli/flags.ts";
import { SUBCOMMANDS } from "../../src/cli/subcommands.ts";
import { ARGUMENT_KEYS, FILE_KEYS, READY_KEYS, SCRIPT_KEYS } from "../../src/model/keys.ts";
import { OPTIONS } from "../../src/model/task_file.ts";
import { dirname, resolve } from "../../src/system/path.ts";
import { ROOT, test } from "../support/project.ts";
import { assertHas } from "../support/text.ts";

const read = (name: string) => Deno.readTextFileSync(resolve(ROOT, name));
const PAGES = [
  "README.md",
  ...[...Deno.readDirSync(resolve(ROOT, "docs"))].map(({ name }) => `docs/${name}`),
];
const timeless = (text: string) => text.replace(/\d+\.\d\ds/g, "0.00s");

// A toml or yaml block becomes the task file. A console block is typed, and must print what it shows.
for (const page of PAGES) {
  const blocks = [...read(page).matchAll(/^```(toml|yaml|console)( invalid)?\n([^]*?)^```/gm)];
  if (blocks.length === 0) continue;
  test(`the examples of ${page} work as shown`, {}, async (p) => {
    for (const [, language, invalid, text] of blocks) {
      if (language !== "console") {
        const name = language === "toml" ? "xeq.toml" : "rxe.yaml";
        p.write({ [name]: text });
        assertEquals((await p.run(`xeq validate -f ${name}`)).code, invalid ? 1 : 0, text);
        continue;
      }
      for (const [, command, shown] of text.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
        assertEquals(timeless((await p.sh(`exec 2>&1; ${command}`)).out), timeless(shown), command);
      }
    }
  });
}

Deno.test("the reference has every subcommand, flag, key and option", () => {
  const flags = [...RUN_FLAGS, ...SUBCOMMANDS.flatMap((it) => it.flags)];
  assertHas(
    read("docs/reference.md") + read("docs/values.md"),
    ...SUBCOMMANDS.map(({ name }) => `| \`${name}`),
    ...flags.flatMap(({ name, short }) => [`\`--${name}`, short ? `\`-${short}\`` : ""]),
    ...Object.keys({ ...FILE_KEYS, ...SCRIPT_KEYS, ...ARGUMENT_KEYS, ...READY_KEYS, ...OPTIONS })
      .map((name) => `\`${name}\``),
  );
});

Deno.test("links between the pages lead somewhere", () => {
  for (const page of PAGES) {
    for (
      const [link, path, anchor] of read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)
    ) {
      const target = path ? resolve(ROOT, dirname(page), path) : resolve(ROOT, page);
      assert(Deno.statSync(target));
      const slugs = anchor && [...read(target).matchAll(/^#+ (.*)/gm)]
        .map(([, title]) => title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"));
      assert(!slugs || slugs.includes(anchor), `${page}: ${link}`);
    }
  }
});

test("the project's own task file is valid", {}, async (p) => {
  assertEquals((await p.run("xeq validate", { cwd: ROOT })).err.includes("is valid"), true);
});
