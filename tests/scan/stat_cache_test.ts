import { assertEquals } from "@std/assert";
import { takeSnapshot } from "../../src/scan/contents.ts";
import { holds, Reader } from "../../src/scan/stat_cache.ts";
import { listFiles } from "../../src/scan/walk.ts";
import { parseGlob } from "../../src/model/glob.ts";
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
    // A file must be a moment old for its times to be trusted.
    await p.sh(
      `until test $(grep -l '"statCaches":{"sources":{.*"outputs":{"key' */.xeq/*.record | wc -l) = ${names.length}; do xeq b -q; sleep 0.1; done`,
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

test("a stamp is trusted only once it is old enough, and then still shows an edit", {
  "src/a": "1",
}, async (p) => {
  const read = [];
  const scanAt = async (now, earlier?) => {
    const reader = new Reader(now);
    const { files } = listFiles(p.dir, [parseGlob("src")], reader);
    const snapshot = await takeSnapshot(files, now, earlier?.snapshot, (_, name) => {
      read.push(p.read(name));
      return p.read(name);
    });
    return { snapshot, cache: reader.statCache(p.dir, "key") };
  };
  const { mtime } = Deno.statSync(p.path("src/a"));
  const early = await scanAt(mtime.getTime());
  assertEquals(holds(early.cache, p.dir, "key"), false);
  const later = Date.now() + 60_000;
  const settled = await scanAt(later, early);
  assertEquals((await scanAt(later, settled)).snapshot, settled.snapshot);
  assertEquals(read, ["1", "1"]);
  assertEquals(["key", "other"].map((key) => holds(settled.cache, p.dir, key)), [true, false]);

  // The size, the inode and the mtime all stay, so only the ctime can tell.
  const { changed } = listFiles(p.dir, [parseGlob("src")]).files.get("src/a");
  do await p.sh("cp -p src/a old; printf 2 > src/a; touch -r old src/a"); while (
    listFiles(p.dir, [parseGlob("src")]).files.get("src/a").changed === changed
  );
  assertEquals(holds(settled.cache, p.dir, "key"), false);
  assertEquals((await scanAt(later, settled)).snapshot.hashes, ["2"]);
}, { on: ["linux"] });

test("a stat cache shows that any two folders have changed places", {}, (p) => {
  for (let at = 0; at < 60; at++) p.write({ [`d${at}/f`]: "" });
  const reader = new Reader(Date.now() + 60_000);
  for (let at = 0; at < 60; at++) reader.list(p.path(`d${at}`));
  const cache = reader.statCache(p.dir, "");
  const swap = (at) => {
    for (const [from, to] of [["d0", "t"], [`d${at}`, "d0"], ["t", `d${at}`]]) {
      Deno.renameSync(p.path(from), p.path(to));
    }
  };
  for (let at = 1; at < 60; at++) {
    swap(at);
    assertEquals(holds(cache, p.dir, ""), false, `d${at}`);
    swap(at);
  }
  assertEquals(holds(cache, p.dir, ""), true);
}, { on: ["linux"] });
