import { type Diagnostic, error, narrow, type Span } from "../../model/diagnostic.ts";
import { allScripts } from "../../model/lookup.ts";
import { didYouMean } from "../../model/suggest.ts";
import type { TaskFile } from "../../model/task_file.ts";
import { exclusionHint } from "../other_runners.ts";
import { longNames } from "./long_names.ts";

const known = new WeakMap<TaskFile, string[]>();
const knownLong = new WeakMap<TaskFile, string[]>();

/** The names that mean a script in a file, the nearest first. */
export function* namesIn(file: TaskFile): Generator<string> {
  yield* ownNames(file);
  const root = file.member?.workspace.root;
  for (const name of root ? ownNames(root) : []) {
    if (root!.scripts.has(name)) yield `:${name}`;
    else if (name.includes(":")) yield name;
  }
}

function ownNames(file: TaskFile): string[] {
  const names = known.get(file) ?? [
    ...new Set([
      ...file.scripts.keys(),
      ...file.aliases.keys(),
      ...file.workspace?.shared.keys() ?? [],
      ...allScripts(file).map(({ name }) => name.slice(file.prefix.length)),
    ]),
  ];
  known.set(file, names);
  return names;
}

/** The error for a name that no script has. */
export function unknownScript(name: string, file: TaskFile, span?: Span): Diagnostic {
  const hint = nearMiss(name, file) ?? longNameHint(name, file) ??
    didYouMean(name, namesIn(file)) ?? relatives(name, file) ??
    "`xeq list` shows the scripts.";
  const where = file.member ? `the member ${file.member.name}` : file.source.name;
  const message = `There is no script named "${name}"${span && !file.member ? "" : ` in ${where}`}`;
  return { ...error(message, span && narrow(span, name), hint), notFound: true };
}

/** Explains a name that would mean a script if it were put a little differently. */
function nearMiss(name: string, file: TaskFile): string | undefined {
  if (/^!./.test(name)) return exclusionHint(name);
  if (file.workspace?.shared.has(name)) return "It is shared, but `workspace` matches no member.";
  if (file.scripts.has(`*:${name}`)) {
    return `To share "*:${name}", put workspace = ["packages/*"] at the top.`;
  }
  const [, script, values] = /^([^[]+)\[(.*=.*)\]$/.exec(name) ?? [];
  return script && `For one combination, write ${script} ${values.replaceAll(",", " ")}`;
}

/** A name with `/` or `@` was meant to be a member's path or package. */
function longNameHint(name: string, file: TaskFile): string | undefined {
  if (!/[/@]/.test(name)) return undefined;
  const names = knownLong.get(file) ?? longNames(file).map(([it]) => it);
  knownLong.set(file, names);
  return didYouMean(name, names);
}

/** Names the scripts that have `name` before or after a colon, as those of an include do. */
function relatives(name: string, file: TaskFile): string | undefined {
  const names = namesIn(file).take(1001).toArray();
  // Thousands of unknown names must not each cost a pass over thousands of scripts.
  if (names.length > 1000) return undefined;
  const found = names.filter((it) => it.startsWith(`${name}:`) || it.endsWith(`:${name}`));
  if (found.length === 0) return undefined;
  return `Did you mean ${found.slice(0, 4).map((it) => `"${it}"`).join(" or ")}?`;
}
