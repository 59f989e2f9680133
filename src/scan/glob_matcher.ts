import { covers, type Glob, type Segment } from "../model/glob.ts";
import { realPath } from "../system/files.ts";
import { slashed } from "../system/path.ts";
import { PASSED_OVER } from "./walk.ts";
import { type FileSet, globOf, prefixed } from "./file_set.ts";

/** The names in an absolute path. */
export function partsOf(path: string): string[] {
  return slashed(path).split("/").filter((it) => it !== "");
}

/** Says whether some sets would match a path, without asking whether anything is there. */
export class GlobMatcher {
  /** For each set, its globs from the top of the file system. */
  readonly #sets: Glob[][];

  constructor(sets: readonly FileSet[]) {
    this.#sets = sets.map(({ folder, root, patterns, isReal }) => {
      const real = isReal ? folder : realPath(folder);
      return patterns.map(globOf).map((glob) =>
        absolute(glob, glob.rooted ? realPath(root) : real)
      );
    });
  }

  /** Whether a file at this path, which has no links above the sets' folders, would be matched. */
  includes(path: readonly string[]): boolean {
    return this.#sets.some((globs) => {
      const last = globs.findLast((glob) => covers(glob, path));
      return last && !last.exclude &&
        path.every((name) => !isPassedOver(name) || spells(last, name));
    });
  }

  /** Whether anything at or beneath this path could be matched. */
  reaches(path: readonly string[]): boolean {
    return this.#included().some((segments) => covers({ alternatives: [segments] }, path, true));
  }

  /** For each way to match, the folders that it starts with. All that is matched lies in those. */
  stems(): string[][] {
    return this.#included().map((segments) => {
      const end = segments.findIndex((it) => it === "**" || !("name" in it));
      return sampleOf(end < 0 ? segments : segments.slice(0, end));
    });
  }

  /** Whether a glob spells out the last name of this path. */
  names(path: readonly string[]): boolean {
    return this.#included().some((segments) => {
      const end = segments.findLastIndex((it) => it !== "**" && "name" in it) + 1;
      const glob = { alternatives: [segments.slice(0, end)] };
      return covers(glob, path) && !covers(glob, path.slice(0, -1));
    });
  }

  /** Some paths that are matched, made up from the globs. */
  samples(): string[][] {
    return this.#included().map(sampleOf).filter((it) => this.includes(it));
  }

  #included(): Segment[][] {
    return this.#sets.flat().flatMap((glob) => glob.exclude ? [] : glob.alternatives);
  }
}

function absolute(glob: Glob, folder: string): Glob {
  const alternatives = glob.alternatives.map((written) => {
    const first = written[0];
    const top = typeof first === "object" && "name" in first ? first.name : "";
    const [whole] = top === "/"
      ? [written.slice(1)]
      : /^[A-Za-z]:$/.test(top)
      ? [written]
      : prefixed({ ...glob, alternatives: [written] }, partsOf(folder)).alternatives;
    const segments: Segment[] = [];
    for (const it of whole) {
      if (it !== "**" && "name" in it && it.name === "..") segments.pop();
      else segments.push(it);
    }
    return segments;
  });
  return { ...glob, alternatives };
}

function sampleOf(segments: Segment[]): string[] {
  return segments.flatMap((it) => it === "**" ? [] : "name" in it ? it.name : it.sample);
}

/** Some file systems take `.GIT` for `.git`. */
function isPassedOver(name: string): boolean {
  return name[0] === "." && PASSED_OVER.includes(name.toLowerCase());
}

function spells({ alternatives }: Glob, name: string): boolean {
  return alternatives.flat().some((it) => it !== "**" && "name" in it && it.name === name);
}
