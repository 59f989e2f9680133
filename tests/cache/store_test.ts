import { assert, assertEquals } from "@std/assert";
import { packTar, unpackTar } from "modern-tar";
import { CACHED, entriesOf, how, tree } from "../support/cache.ts";
import { test } from "../support/project.ts";
import { assertHas } from "../support/text.ts";

const through = (bytes: Uint8Array, stream: CompressionStream | DecompressionStream) =>
  new Response(new Blob([bytes]).stream().pipeThrough(stream)).bytes();

/** An entry with this manifest, and these members after it. */
async function entry(manifest: unknown, ...members: [header: object, body?: string][]) {
  const all: typeof members = [[{ name: "xeq.json" }, JSON.stringify(manifest)], ...members];
  const tar = await packTar(
    all.map(([header, body]) => ({ header: { size: body?.length ?? 0, ...header }, body })),
  );
  return await through(tar, new CompressionStream("gzip"));
}

test(
  "an entry that is damaged, foreign or out of bounds is dropped, and the script runs",
  CACHED,
  async (p) => {
    await how(p);
    const [path] = entriesOf(p);
    const good = Deno.readFileSync(path);
    const [{ data }] = await unpackTar(await through(good, new DecompressionStream("gzip")));
    const manifest = JSON.parse(new TextDecoder().decode(data));
    const [file] = manifest.items;
    const at = (to: string) =>
      entry({ ...manifest, items: [{ ...file, path: to }] }, [{ name: `outputs/${to}` }, "1"]);
    // An entry this large is streamed.
    const noise = crypto.getRandomValues(new Uint8Array(40_000)).toHex();
    const hash = new Uint8Array(
      await crypto.subtle.digest("SHA-256", new TextEncoder().encode(noise)),
    ).toBase64().slice(0, 43);
    const large = entry({ ...manifest, items: [{ ...file, size: noise.length, hash }] }, [{
      name: "outputs/out/a",
    }, noise]);
    const link = { kind: "link", path: "out", target: ".." };
    const cases: [Uint8Array, string][] = [
      [good.slice(0, -4), "cut short"],
      [good.map((byte, index) => index === good.length - 6 ? ~byte : byte), "damaged"],
      [await entry({ ...manifest, key: "0" }), "another key"],
      [await entry(manifest), "cut short"],
      [await entry(manifest, [{ name: "outputs/out/a" }, "2"]), "has a damaged out/a"],
      [
        await entry(manifest, [{ name: "outputs/out/a" }, "1".repeat(9999)]),
        "against its own list",
      ],
      [
        await entry(manifest, [{ name: "outputs/out/a" }, "1"], [{ name: "../evil" }, "1"]),
        "against its own list",
      ],
      [await entry({ ...manifest, items: [{ ...file, size: 1e13 }] }), "limit of 10 GB"],
      [await entry({ ...manifest, items: [link, file] }), "would write through out"],
      [await entry(manifest, [{ name: "outputs/out/a" }, noise]), "against its own list"],
      [(await large).slice(0, -4), "cut short"],
      [await at("src/evil"), "outside the script's outputs"],
      [await at("out/../../evil"), "outside the script's outputs"],
      [await at("out/.git/hooks/evil"), "outside the script's outputs"],
    ];
    for (const [bytes, problem] of cases) {
      Deno.writeFileSync(path, bytes);
      Deno.removeSync(p.path("out"), { recursive: true });
      assertHas(await how(p), 'ran; The entry for "b" in the local cache', problem);
      assertEquals(tree(p.path("out")), ["a 1"]);
    }
    assertEquals((await p.sh("find .. -name evil -o -path '*.restore/*'")).out, "");
  },
);

test("an entry of format 1 is restored", CACHED, async (p) => {
  const key = (await p.out("xeq cache key b")).slice(4, 68);
  const items = [
    { kind: "file", path: "out/a", size: 1, hash: "a4ayc/80/OGda4BO/1o/V0etpOqiLx1JwB5S3beHW0s x" },
    { kind: "folder", path: "out/d" },
    { kind: "link", path: "out/l", target: "a" },
  ];
  p.write({
    [`store/entries/${key}.tar.gz`]: await entry(
      { format: 1, key, milliseconds: 61_000, items },
      [{ name: "outputs/out/a", mode: 0o755 }, "1"],
      [{ name: "outputs/out/d/", type: "directory" }],
      [{ name: "outputs/out/l", type: "symlink", linkname: "a" }],
    ),
  });
  assertHas((await p.run("xeq b", { env: { XEQ_CACHE_DIR: "store" } })).err, "saving 1m 01s");
  assertEquals(tree(p.path("out")), ["a* 1", "d/", "l -> a"]);
});

test(
  "the entries that were used least recently go first, and clear deletes only entries",
  CACHED,
  async (p) => {
    const build = (version: string, XEQ_CACHE_MAX = "1kB") => {
      p.write({ "src/a": version });
      return how(p, "", { env: { XEQ_CACHE_MAX } });
    };
    const results = [await build("1"), await build("2"), await build("1")];
    const room = `${Math.floor(Deno.statSync(entriesOf(p)[0]).size * 2.5)}`;
    results.push(await build("3", room), await build("1", room), await build("2", room));
    assertEquals(results, ["ran", "ran", "restored", "ran", "restored", "ran"]);
    assertHas(await build("4", "10"), "its entry is larger than XEQ_CACHE_MAX");

    const status = JSON.parse(await p.out("xeq cache --json"));
    assertEquals([status.entries, status.max_bytes, status.server], [2, 5e9, null]);
    assertHas(await p.out("xeq cache"), status.folder, "of 5 GB, 2 entries");
    p.write({ [`${status.folder}/entries/notes.txt`]: "" });
    await p.out("xeq cache clear");
    assertEquals(entriesOf(p), [`${status.folder}/entries/notes.txt`]);
  },
);

test("a bad setting or an unwritable store costs one warning, and no file can make a setting", {
  "xeq.toml":
    `cache = true\nenv.XEQ_CACHE_DIR = "from-task"\nb = { deps = "c", sources = "a", run = "echo ran" }
c = { sources = "a", run = "true" }`,
  ".env": "XEQ_CACHE_DIR=from-env\nXEQ_CACHE_URL=bad",
  a: "",
}, async (p) => {
  const cases: [Record<string, string>, string][] = [
    [{ XEQ_CACHE_DIR: "a/store" }, "Cannot write to the cache"],
    [{ XEQ_CACHE_MAX: "lots" }, 'XEQ_CACHE_MAX is "lots"'],
    [{ XEQ_CACHE_MODE: "reed" }, "nothing is uploaded"],
    [{ XEQ_CACHE_URL: "cache.test" }, "XEQ_CACHE_URL is not"],
  ];
  for (const [env, problem] of cases) {
    const [result, ...warnings] = (await how(p, "--force", { env })).split("; ");
    assertEquals([result, warnings.length], ["ran", 1]);
    assertHas(warnings[0], problem);
  }
  assertEquals(await how(p, "--force"), "ran");
  assert(!p.exists("from-env") && !p.exists("from-task"));
});
