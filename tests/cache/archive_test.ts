import { assertEquals } from "@std/assert";
import { packTar, unpackTar } from "modern-tar";
import { gunzip, GzipWriter } from "../../src/cache/archive/gzip.ts";
import { collecting, headerBytes, paddingAfter, TarReader } from "../../src/cache/archive/tar.ts";
import { contentOf } from "../../src/scan/contents.ts";
import { ContentHasher } from "../../src/system/hash.ts";
import { test } from "../support/project.ts";
import { Random } from "../support/random.ts";

const join = (parts: Uint8Array[]) => new Blob(parts).bytes();

// PAX records count their own length, so the names cross each length at which that gains a digit.
const NAMES = [
  "a",
  "é",
  "a b/=c\n",
  ...[89, 90, 91, 100, 101, 989, 990, 991].flatMap((length) => [
    "x".repeat(length),
    `é/${"x".repeat(length - 3)}`,
    `${"d".repeat(60)}/${"x".repeat(length - 61)}`,
  ]),
];

// Earlier releases wrote and read their entries with that library.
Deno.test("our tar and modern-tar read each other's archives", async () => {
  const members = NAMES.flatMap((name, at) => [
    { name, kind: "file", target: "", text: "t".repeat(at * 128) },
    { name: `${name}.l`, kind: "link", target: name, text: "" },
  ]);
  const ours = await join([
    ...members.flatMap((it) => [
      headerBytes({ ...it, size: it.text.length, mode: 0o755 }),
      it.text,
      new Uint8Array(paddingAfter(it.text.length)),
    ]),
    new Uint8Array(1024),
  ]);
  assertEquals(
    (await unpackTar(ours, { strict: true })).map(({ header, data }) => ({
      name: header.name,
      kind: header.type === "symlink" ? "link" : header.type,
      target: header.linkname ?? "",
      text: new TextDecoder().decode(data),
    })),
    members,
  );

  const theirs = await packTar(members.map(({ name, kind, target, text }) => ({
    header: {
      name,
      size: text.length,
      ...kind === "link" && { type: "symlink", linkname: target },
    },
    body: text,
  })));
  const read = [];
  const reader = new TarReader(({ name, kind, target, size }) =>
    collecting(
      size,
      (bytes) => read.push({ name, kind, target, text: new TextDecoder().decode(bytes) }),
    )
  );
  const random = new Random(3);
  for (let at = 0, size = 1; at < theirs.length; at += size) {
    size = 1 + random.below(900);
    reader.write(theirs.subarray(at, at + size));
  }
  assertEquals([read, reader.ended], [members, true]);
});

test(
  "content of any size comes back through gzip, and has one hash however it arrives",
  {},
  async (p) => {
    const piece = 4 * 1024 * 1024;
    for (const size of [0, 1, 300_000, piece, piece + 1]) {
      const content = new Uint8Array(size).map((_, at) => at * at >> 9);
      const packed: Uint8Array[] = [];
      const writer = new GzipWriter(size + 1, (bytes) => packed.push(new Uint8Array(bytes)));
      writer.add(content);
      await writer.finish();
      p.write({ content, "packed.gz": await join(packed) });
      assertEquals((await p.sh("gzip -dc packed.gz | cmp - content")).code, 0);

      using file = Deno.openSync(p.path("packed.gz"));
      const hasher = new ContentHasher(size);
      await gunzip((into) => file.readSync(into) ?? 0, (part) => Promise.resolve(hasher.add(part)));
      const sha = async (bytes) =>
        new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)).toBase64().slice(0, 43);
      const pieces = [await sha(content.slice(0, piece)), await sha(content.slice(piece))];
      const expected = size < piece
        ? pieces[0]
        : `+${await sha(new TextEncoder().encode(pieces.join()))}`;
      assertEquals([
        hasher.finish(),
        await contentOf({ path: p.path("content"), size, executable: false }),
      ], [
        expected,
        expected,
      ]);
    }
  },
);
