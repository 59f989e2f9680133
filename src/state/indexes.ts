// Keeps the indexes (see decide/journal.ts) in `.xeq/inputs/`. They may be deleted at any time.
import type { Index, IndexBody, Indexes } from "../decide/journal.ts";
import { checksumOf } from "../system/hash.ts";
import { tryStatAt } from "../system/stat.ts";
import { fileTag, makeStateFolder, readState, writeState } from "./folder.ts";

/** An index of another version is made anew, which only takes time. */
const VERSION = 5;

export class IndexFiles implements Indexes {
  /** By path, the indexes that have been updated since the last save. */
  readonly #unsaved = new Map<string, { root: string; head: unknown; body?: IndexBody }>();

  open<Head>(root: string, name: string): Index<Head> {
    const path = `${root}/.xeq/inputs/${name.replace(/[^\w-]/g, "_").slice(-40)}-${
      fileTag(name)
    }.index`;
    const readLines = (): string[] => readState(path)?.split("\n", 2) ?? [];
    let seal: number | undefined;
    return {
      readHead(): Head | undefined {
        const [line] = readLines();
        seal = sealIn(line);
        return unsealed<Head>(line);
      },
      readBody(): IndexBody | undefined {
        // A body names its head, which another run may have replaced by now.
        const [ofHead, body] = unsealed<[number, IndexBody]>(readLines()[1]) ?? [];
        return ofHead === seal ? body : undefined;
      },
      update: (head, body) => void this.#unsaved.set(path, { root, head, body }),
    };
  }

  /** Writes the indexes that have been updated. */
  save(): void {
    for (const [path, { root, head, body }] of this.#unsaved) {
      try {
        if (!tryStatAt(`${root}/.xeq/inputs`)) {
          makeStateFolder(`${root}/.xeq`);
          Deno.mkdirSync(`${root}/.xeq/inputs`, { recursive: true });
        }
        const line = sealed(head);
        writeState(path, `${line}\n${body ? sealed([sealIn(line), body]) : ""}`);
      } catch {
        // The next run works it out again.
      }
    }
    this.#unsaved.clear();
  }
}

/** A line starts with the version and a checksum, so that damage cannot pass for the truth. */
function sealed(value: unknown): string {
  const text = JSON.stringify(value);
  return `${VERSION} ${checksumOf(text)} ${text}`;
}

function unsealed<T>(line = ""): T | undefined {
  const text = line.replace(/^\d+ \d+ /, "");
  return sealIn(line) === checksumOf(text) ? JSON.parse(text) : undefined;
}

/** The checksum of a line. As a part of the line's text, it would keep the whole file in memory. */
function sealIn(line = ""): number | undefined {
  const [version, checksum] = line.split(" ", 2).map(Number);
  return version === VERSION ? checksum : undefined;
}
