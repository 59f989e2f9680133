import { assertEquals } from "@std/assert";
import { test } from "../support/project.ts";
import { sorted } from "../support/text.ts";

/** Each is made in a member of its own. Those that start with `same` must rerun nothing. */
const CHANGES = {
  kept_times: "cp -p src/d/a old; printf 2 > src/d/a; touch -r old src/d/a",
  swapped: "mv src/d/a t; mv src/d/b src/d/a; mv t src/d/b",
  folder_swapped: "mv src/d t; mv spare src/d",
  added: "touch src/empty/new",
  removed: "rm src/d/b",
  mode: "chmod +x src/d/a",
  bad_name: "touch src/$(printf 'men\\372')",
  named_appears: "touch optional",
  wild_appears: "touch new.c",
  behind_link: "printf 2 > target",
  link_moved: "ln -sfn ../spare/a src/link",
  manifest: "echo >> go.mod",
  output_edited: "printf 2 > out/x",
  output_added: "touch out/y",
  output_gone: "rm -r out",
  command: `echo 'vars.word = "other"' > xeq.toml`,
  same: "true",
  same_touched: "touch src/d/a",
  same_beside: "touch notes.txt src/notes.md",
};

test(
  "a stat cache that avoids the walk still shows every kind of change",
  `
workspace = ["*"]
["*:b"]
sources = ["src", "!**/*.md", "optional", "*.c"]
outputs = ["out"]
run = "mkdir -p out; printf 1 > out/x; echo {{@member}} # {{@word|-}}"`,
  async (p) => {
    const names = Object.keys(CHANGES);
    for (const name of names) {
      const files = {
        "go.mod": "",
        "src/d/a": "1",
        "src/d/b": "2",
        "spare/a": "3",
        "spare/b": "2",
        target: "1",
      };
      p.write(
        Object.fromEntries(Object.entries(files).map(([path, text]) => [`${name}/${path}`, text])),
      );
      Deno.mkdirSync(p.path(`${name}/src/empty`));
      Deno.symlinkSync("../target", p.path(`${name}/src/link`));
    }
    // A file must be some seconds old for its times to be trusted.
    await p.sh(
      `until test $(grep -l '"outputs":{"globs' */.xeq/*.record | wc -l) = ${names.length}; do xeq b -q; sleep 0.5; done`,
    );
    assertEquals(await p.out("xeq b"), "");
    await p.sh(
      Object.entries(CHANGES).map(([name, change]) => `(cd ${name}; ${change})`).join("\n"),
    );
    assertEquals(sorted(await p.out("xeq b")), names.filter((it) => !it.startsWith("same")).sort());
    await p.sh("rm -r bad_name");
    assertEquals(await p.out("xeq b"), "");
  },
  { on: ["linux"] },
);
