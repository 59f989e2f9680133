import { collecting, type Diagnostic, UserError, userError } from "../model/diagnostic.ts";
import { findScript, memberOf } from "../model/lookup.ts";
import type { Script } from "../model/task_file.ts";
import { type Filled, isKnown, leadOf, shownOf, textOf } from "./filled.ts";
import type { Call } from "./job.ts";
import { scriptsNamed } from "./names/mod.ts";
import { standIn } from "./names/stand_ins.ts";
import { unknownScript } from "./names/unknown.ts";
import { readWords } from "./read_words.ts";
import { splitWords } from "./split_words.ts";
import { NO_VALUES } from "./values.ts";

/**
 * Finds the script and values of a call. A dep that names several scripts gives a call for each, if
 * it `mayMultiply`. A bad call, or one whose name is not known yet, comes back as it is.
 */
export function readCall(
  call: Call,
  holder: Script,
  mayMultiply: boolean,
  diagnostics: Diagnostic[],
): Call[] {
  const { span } = call;
  const found = call.script ? undefined : collecting(diagnostics, () => split(call, holder));
  if (!found) return [call];
  const { name, scripts, rest } = found;
  const explicit = scripts[0]?.packageScript && !/[*^]/.test(name) &&
    memberOf(scripts[0]) !== memberOf(holder) && findScript(holder.file, name) !== undefined;
  const targets = scripts.length === 1 || mayMultiply
    ? scripts
    : [standIn(name, scripts, holder.file)];
  return targets.map((script) => {
    if (rest.length === 0) return { ...call, script, explicit, own: NO_VALUES };
    const { values, problems } = readWords(rest, { script, span });
    diagnostics.push(...problems);
    return { ...call, script, explicit, own: values };
  });
}

function split(
  { line, span }: Call,
  holder: Script,
): { name: string; scripts: Script[]; rest: Filled[] } | undefined {
  const { file } = holder;
  // A script's name may itself hold spaces or quotes.
  const whole = isKnown(line) && findScript(file, textOf(line).trim());
  if (whole) return { name: whole.name, scripts: [whole], rest: [] };

  const lines = splitWords(line);
  if (!lines) throw userError("A quote in this call is never closed", span);
  const [first, ...rest] = lines.flat();
  if (!first) throw userError("This call names no script", span);
  if (!isKnown(first)) return undefined;
  const name = textOf(first);
  let scripts: Script[];
  try {
    // Outside text is a name and no more: it never makes a list or a pattern, and is never shown.
    const outside = first.some((it) =>
      it.shown !== undefined || (it.origin && /[*,^]/.test(it.text))
    );
    const exact = outside && findScript(file, name);
    if (outside && !exact) throw new UserError([unknownScript(shownOf(first), file, span)]);
    scripts = exact ? [exact] : scriptsNamed(name, { file, holder, span });
  } catch (thrown) {
    const problem = thrown instanceof UserError ? thrown.diagnostics[0] : undefined;
    const isCall = span.source.text.slice(span.start, span.end).includes("xeq:");
    if (problem?.notFound && rest.length > 0 && !isCall) {
      problem.hint += " A script's name belongs here; commands go in an array, or in run.";
    }
    throw thrown;
  }
  const operator = rest.find((word) => /^(?:&&?|\|\|?|;|\d?>>?|<)$/.test(leadOf(word)));
  if (operator || lines.length > 1) {
    const hint = "Give each call and each command a string of its own, in an array.";
    const held = operator ? leadOf(operator) : "a second line";
    throw userError(`A call is not a shell line, so it cannot hold ${held}`, span, hint);
  }
  return { name, scripts, rest };
}
