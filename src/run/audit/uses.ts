import { linkStat, realPath } from "../../system/files.ts";
import { basename, dirname, isWithin, resolve } from "../../system/path.ts";
import { listFiles } from "../../scan/walk.ts";
import type { SystemCall } from "./log.ts";

/** The real paths of files, each with the path that a command named it by. */
export type Paths = Map<string, string>;

interface Use {
  named: string;
  /** What it held before the script wrote it was read. */
  read?: boolean;
  /** `maybe` is an open for writing that by itself changes nothing. */
  written?: "maybe" | "surely";
  /** What it holds now is the script's own work. */
  made?: boolean;
  /** The open would have made it, had it not been there. */
  mayBeNew?: boolean;
  removed?: boolean;
}

const EVERYTHING = [{ exclude: false, rooted: false, alternatives: [[]] }];

/** Deno cuts ctime to whole seconds, and a program may set mtime back, so neither is enough. */
export function changedSince({ mtime, ctime, birthtime }: Deno.FileInfo, since: number): boolean {
  return [mtime, ctime, birthtime].some((time) => time !== null && time.getTime() >= since);
}

/** Works out, from its system calls in order, which files a script read and which it left written. */
export class Uses {
  readonly #uses = new Map<string, Use>();
  readonly #realFolders = new Map<string, string>();

  add({ name, paths, flags, opened }: SystemCall, folder: string): void {
    const [first, second] = paths.map(({ path, from }) => resolve(from ?? folder, path));
    if (first === undefined) return;
    switch (name.replace(/at2?$|64$/, "")) {
      case "open":
        return this.#open(first, opened, flags);
      case "creat":
        return this.#open(first, opened, "O_WRONLY|O_TRUNC");
      case "truncate":
        return this.#open(first, realPath(first), "O_WRONLY");
      case "execve":
        return this.#open(first, realPath(first), "O_RDONLY");
      case "symlink":
        return this.#make(this.#entry(second), second);
      case "link":
        this.#open(first, this.#entry(first), "O_RDONLY");
        return this.#make(this.#entry(second), second);
      case "rename":
        return this.#rename(first, second);
      case "unlink":
      case "rmdir": {
        const use = this.#uses.get(this.#entry(first));
        if (!use) return;
        use.removed = true;
        if (name === "rmdir" || flags.includes("AT_REMOVEDIR")) use.read = false;
      }
    }
  }

  /** Looks at the files that are `wanted` as they are now. `since` is when the script began. */
  conclude(
    since: number,
    wanted: (path: string) => boolean,
  ): { read: Paths; written: Paths } {
    const read: Paths = new Map();
    const written: Paths = new Map();
    for (const [path, use] of this.#uses) {
      if (!wanted(path) && !wanted(use.named)) continue;
      const info = linkStat(path);
      if (info?.isDirectory && use.written) {
        // A folder was moved here whole.
        for (const it of listFiles(path, EVERYTHING).files.values()) written.set(it.path, it.path);
      }
      if (info && !info.isFile && !info.isSymlink) continue;
      // A name that is not UTF-8 cannot be looked up, so the calls alone must tell.
      const there = info || (path.includes("\ufffd") && !use.removed);
      const changed = !info || changedSince(info, since);
      if (use.read && (there || !use.mayBeNew)) read.set(path, use.named);
      if (there && use.written && (use.written === "surely" || changed)) {
        written.set(path, use.named);
      }
    }
    return { read, written };
  }

  #open(named: string, real: string | undefined, flags: string): void {
    // `/dev/stdout` leads to wherever xeq's own output was sent.
    if (!real || /^\/(?:dev\/(?:std|fd\/)|proc\/)/.test(named)) return;
    if (/O_DIRECTORY|O_PATH|O_TMPFILE/.test(flags)) return;
    const creates = flags.includes("O_CREAT");
    if (flags.includes("O_TRUNC") || (creates && flags.includes("O_EXCL"))) {
      return this.#make(real, named);
    }
    const use = this.#use(real, named);
    if (creates && !use.read) use.mayBeNew = true;
    if (!flags.includes("O_WRONLY") && !use.made) use.read = true;
    if (creates || !flags.includes("O_RDONLY")) use.written ??= "maybe";
    use.removed = false;
  }

  #make(path: string, named: string): void {
    Object.assign(this.#use(path, named), { written: "surely", made: true, removed: false });
  }

  #rename(oldName: string, newName: string): void {
    const from = this.#entry(oldName);
    const to = this.#entry(newName);
    const source = this.#use(from, oldName);
    const isFile = source.written !== undefined && !linkStat(to)?.isDirectory;
    const inside = isFile
      ? []
      : [...this.#uses].filter(([it]) => it !== from && isWithin(it, from));
    for (const [path, use] of inside) {
      if (use.written && !use.removed) this.#make(to + path.slice(from.length), to);
      use.removed = true;
    }
    // To move a file that was there before is to use what it holds.
    if (!source.written && inside.length === 0 && linkStat(to)?.isFile) source.read = true;
    source.removed = true;
    this.#make(to, newName);
  }

  #use(path: string, named: string): Use {
    return this.#uses.get(path) ?? this.#uses.set(path, { named }).get(path)!;
  }

  /** A path with the links followed in all but its last name. */
  #entry(path: string): string {
    const folder = dirname(path);
    if (!this.#realFolders.has(folder)) this.#realFolders.set(folder, realPath(folder));
    return resolve(this.#realFolders.get(folder)!, basename(path));
  }
}
