import { type Diagnostic, error, narrow, type Span } from "../../model/diagnostic.ts";
import { allScripts } from "../../model/lookup.ts";
import { didYouMean } from "../../model/suggest.ts";
import type { TaskFile } from "../../model/task_file.ts";

const known = new WeakMap<TaskFile, string[]>();

/** The names that mean a script in a file, the nearest first. */
export function namesIn(file: TaskFile): string[] {
  let names = known.get(file);
  if (!names) {
    const from = (start: TaskFile): string[] =>
      allScripts(start).map(({ name }) => name.slice(start.prefix.length));
    const root = file.member?.workspace.root;
    names = [
      ...file.scripts.keys(),
      ...file.aliases.keys(),
      ...file.workspace?.shared.keys() ?? [],
      ...from(file),
      ...root ? from(root).map((name) => root.scripts.has(name) ? `:${name}` : name) : [],
    ];
    known.set(file, names = [...new Set(names)]);
  }
  return names;
}

/** The error for a name that no script has. */
export function unknownScript(name: string, file: TaskFile, span?: Span): Diagnostic {
  const names = namesIn(file);
  const hint = didYouMean(name, names) ?? relatives(name, names) ?? "`xeq list` shows the scripts.";
  const where = file.member ? `the member ${file.member.name}` : file.source.name;
  const message = `There is no script named "${name}"${span && !file.member ? "" : ` in ${where}`}`;
  return { ...error(message, span && narrow(span, name), hint), absence: true };
}

/** Names the scripts that have `name` before or after a colon, as those of an include do. */
function relatives(name: string, names: string[]): string | undefined {
  // Thousands of unknown names must not each cost a pass over thousands of scripts.
  if (names.length > 1000) return undefined;
  const found = names.filter((it) => it.startsWith(`${name}:`) || it.endsWith(`:${name}`));
  if (found.length === 0) return undefined;
  return `Did you mean ${found.slice(0, 4).map((it) => `"${it}"`).join(" or ")}?`;
}
