import type { Shell } from "../model/task_file.ts";
import { type Filled, shownOf } from "../plan/filled.ts";
import { escapeDoubleQuoted, escapeSingleQuoted } from "./escape.ts";
import { applyEdits, skeletonOf } from "./holes.ts";
import { type Quoting, scanPosix } from "./posix_scan.ts";

/** A line as logs and `--dry-run` show it: values quoted as one would type them, secrets hidden. */
export function displayLine(line: Filled, shell: Shell): string {
  if (line.every(({ code, shown }) => code || shown !== undefined)) return shownOf(line);
  const { code, holes } = skeletonOf(
    line.map((piece) => piece.shown === undefined ? piece : { text: piece.shown, code: true }),
  );
  const posix = shell !== "cmd" && shell !== "powershell" && shell !== "pwsh";
  // A backslash is no escape in the Windows shells.
  const { sites } = scanPosix(posix ? code : code.replaceAll("\\", "/"));
  const edits = sites.map(({ at, quoting }, index) => {
    const text = holes[index].words.map((word) => quote(word, quoting, posix)).join(" ");
    return { start: at, end: at + 1, text };
  });
  return applyEdits(code, edits);
}

function quote(word: string, quoting: Quoting, posix: boolean): string {
  if (/^[\w@%+=:,./\u00a1-\uffff-]+$/.test(word)) return word;
  if (!posix) return quoting === "bare" ? `"${word}"` : word;
  if (quoting === "double") return escapeDoubleQuoted(word);
  const escaped = escapeSingleQuoted(word);
  if (quoting === "bare") return `'${escaped}'`;
  return quoting === "single" ? escaped : word;
}
