import { literal } from "../model/glob.ts";
import { addNew } from "../model/sets.ts";
import { code } from "../plan/filled.ts";
import { type FileSet, fileSet } from "../scan/file_set.ts";
import type { AutoSource } from "../scan/inputs.ts";
import { Scanner } from "../scan/mod.ts";
import { IndexFiles } from "../state/indexes.ts";
import { realPath } from "../system/files.ts";
import { relative, slashed } from "../system/path.ts";

/** A folder named .env is no env file, and nor is an editor's swap file. */
const GLOBS = [".env", ".env.*", "!.env/*", "!.env.*/*", "!.env*.sw?", "!.env*~"];

/**
 * The env files that some `:auto` may count, ignored or not. Whether those of the folders above count
 * is for the run to tell, which skips the script if they do not.
 */
export function envFileSets(auto: AutoSource[]): FileSet[] {
  const seen = new Set<string>();
  return new Scanner(new IndexFiles()).autosOf({ auto }).map(
    ({ source, scope, tree: { places } }) => {
      const { job: { script }, folder, excluded } = source;
      const starts = places.startsOf(source, scope);
      // All members have the same folders above them.
      const folders = places.envFolders(starts, scope.member, true).filter((it) =>
        excluded.length > 0 || addNew(seen, it)
      );
      const realFolder = realPath(folder);
      const globs = folders.flatMap((it) => {
        const way = literal(slashed(relative(realFolder, it)));
        return GLOBS.map((glob) => glob.replace(/^!?/, (sign) => way ? `${sign}${way}/` : sign));
      });
      return fileSet(script, folder, [
        ...globs.map((glob) => ({ text: code(glob), span: script.span })),
        ...excluded.map(({ text, span }) => ({ text: [...code("!"), ...text], span })),
      ]);
    },
  );
}
