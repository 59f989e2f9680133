import { type Diagnostic, error, narrow, type Span } from "../model/diagnostic.ts";
import { didYouMean } from "../model/suggest.ts";
import type { Script, TaskFile } from "../model/task_file.ts";
import { isKnown, leadOf, shownOf, textOf } from "./filled.ts";
import type { Call } from "./job.ts";
import { readWords } from "./read_words.ts";
import { splitWords } from "./split_words.ts";
import { NO_VALUES, type Values } from "./values.ts";

/** The error for a name that no script has. */
export function unknownScript(name: string, file: TaskFile, span?: Span): Diagnostic {
  const hint = didYouMean(name, file.scripts.keys()) ?? relatives(name, file) ??
    "`xeq list` shows the scripts.";
  const message = `There is no script named "${name}"${span ? "" : ` in ${file.source.name}`}`;
  return { ...error(message, span && narrow(span, name), hint), absence: true };
}

/** Names the scripts that have `name` before or after a colon, as those of an include do. */
function relatives(name: string, { scripts }: TaskFile): string | undefined {
  // Thousands of unknown names must not each cost a pass over thousands of scripts.
  if (scripts.size > 1000) return undefined;
  const found = [...scripts.keys()]
    .filter((it) => it.startsWith(`${name}:`) || it.endsWith(`:${name}`));
  if (found.length === 0) return undefined;
  return `Did you mean ${found.slice(0, 4).map((it) => `"${it}"`).join(" or ")}?`;
}

/** Finds a call's script and values. Returns nothing for a bad call or a name not known yet. */
export function readCall(
  { line, span }: Call,
  file: TaskFile,
  diagnostics: Diagnostic[],
): { script: Script; own: Values } | undefined {
  const fail = (message: string, hint?: string): undefined =>
    void diagnostics.push(error(message, span, hint));
  // A script's name may itself hold spaces or quotes.
  const whole = isKnown(line) && file.scripts.get(textOf(line).trim());
  if (whole) return { script: whole, own: NO_VALUES };

  const lines = splitWords(line);
  if (!lines) return fail("A quote in this call is never closed");
  const [name, ...rest] = lines.flat();
  if (!name) return fail("This call names no script");
  if (!isKnown(name)) return undefined;
  const script = file.scripts.get(textOf(name));
  if (!script) {
    const problem = unknownScript(shownOf(name), file, span);
    if (rest.length > 0 && !span.source.text.slice(span.start, span.end).includes("xeq:")) {
      problem.hint += " A script's name belongs here; commands go in an array, or in run.";
    }
    return void diagnostics.push(problem);
  }
  const operator = rest.find((word) => /^(?:&&?|\|\|?|;|\d?>>?|<)$/.test(leadOf(word)));
  if (operator || lines.length > 1) {
    const hint = "Give each call and each command an entry of its own, in an array.";
    const held = operator ? leadOf(operator) : "a second line";
    return fail(`A call is not a shell line, so it cannot hold ${held}`, hint);
  }
  const { values, problems } = readWords(rest, { script, span });
  diagnostics.push(...problems);
  return { script, own: values };
}
