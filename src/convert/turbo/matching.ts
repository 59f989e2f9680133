// Which of Turborepo's globs match a file now. It passes over the others in silence, and xeq warns.
import { collecting } from "../../model/diagnostic.ts";
import { code } from "../../plan/filled.ts";
import { matchFiles } from "../../scan/file_set.ts";
import { Git } from "../../scan/git/mod.ts";
import { IndexFiles } from "../../state/indexes.ts";
import { resolve, slashed } from "../../system/path.ts";

export class Matching {
  readonly #root: string;
  readonly #git: Git;

  constructor(root: string) {
    this.#root = root;
    this.#git = new Git((it) => it === slashed(root), new IndexFiles().open(root, ":git"));
  }

  /** Whether a glob matches a file that every clone has. One that starts with `:/` starts at the root. */
  isSure(glob: string, folder: string = this.#root): boolean {
    const span = { source: { name: "", text: "" }, start: 0, end: 0 };
    const patterns = [glob, "!:/**/node_modules"].map((it) => ({ text: code(it), span }));
    const matches = collecting(
      [],
      () => matchFiles(folder, [{ folder, root: this.#root, patterns }]),
    );
    // A glob that is not valid is reported for itself.
    return !matches ||
      matches.files.values().some(({ path }) =>
        !this.#git.statusOf(slashed(resolve(folder, path)), false).ignored
      );
  }
}

/** The same globs, with those that may match nothing joined to one that is sure to: `{src,test}`. */
export function joinUnsure(globs: string[], isSure: (glob: string) => boolean): string[] {
  let joined = globs;
  for (const lead of ["", ":/"]) {
    const own = globs.filter((it) => it[0] !== "!" && it.startsWith(":/") === (lead !== ""));
    const unsure = own.filter((it) => !isSure(it));
    if (unsure.length === 0) continue;
    const sure = own.find((it) => !unsure.includes(it) && !it.includes("{")) ??
      `${lead}package.json`;
    const group = `${lead}{${[...new Set([sure, ...unsure])].map((it) => it.slice(lead.length))}}`;
    joined = [...new Set(joined.map((it) => it === sure || unsure.includes(it) ? group : it))];
  }
  return joined;
}
