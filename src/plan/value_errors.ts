import { collecting, type Diagnostic, error, type Span, warning } from "../model/diagnostic.ts";
import { didYouMean } from "../model/suggest.ts";
import type { Script } from "../model/task_file.ts";
import { whereToSet } from "./environment.ts";
import { shownOf } from "./filled.ts";
import type { Missing } from "./filler.ts";
import { type Job, uses, usesWord } from "./job.ts";
import { scriptsNamed } from "./names/mod.ts";
import { labelOf, type Values } from "./values.ts";

/** The error for a placeholder that has no value. */
export function missingValue({ script, values }: Job, { placeholder, span }: Missing): Diagnostic {
  const { kind, name, written } = placeholder;
  if (kind === "env") {
    // A name in lower case is more likely to be a variable of a Go template.
    const hint = `${whereToSet(script)}, or give a fallback: {{$${name} | value}}.` +
      (/[a-z]/.test(name) ? ` To pass it on as it is, write {{${written}.` : "");
    return error(`The environment variable ${name} is not set`, span, hint);
  }
  const known = [...values.named.keys(), ...script.vars.keys(), ...script.file.vars.keys()];
  const hint = kind === "variable"
    ? didYouMean(name, known) ?? `Pass ${name}=VALUE, or define it under [vars].`
    : `Pass ${name === "1" ? "a value" : `${name} values`} after the script's name.`;
  return error(`${written} has no value`, span, hint);
}

/** Errors for all that a job needs and was not given. The flags of a `called` job cannot be typed. */
export function missingValues(job: Job, called: boolean): Diagnostic[] {
  const { script, values } = job;
  if (job.skipped || script.standsFor) return [];
  const required = job.absent ? [] : script.args.filter(({ name }) => !values.named.has(name));
  const errors = required.map((argument) => {
    const { name, type, choices, positional, span } = argument;
    const what = type === "choice" ? `one of ${choices.join(", ")}` : `a ${type} value`;
    const typed = positional
      ? `Pass ${what} after the script's name.`
      : `Pass --${name} with ${what}.`;
    const hint = called
      ? `Pass ${name}=VALUE with ${what}, in the call or to the script that you run.`
      : typed;
    return error(`"${script.name}" needs ${labelOf(argument)}`, span, hint);
  });
  for (const missing of job.options.has("allow_empty_vars") ? [] : job.missing) {
    const { kind, name } = missing.placeholder;
    if (kind === "variable" && required.some((it) => it.name === name)) continue;
    errors.push(missingValue(job, missing));
  }
  return errors;
}

/** Warnings for the values written for a job that nothing it reaches uses. */
export function unusedValues(job: Job, own: Values, span?: Span): Diagnostic[] {
  if (job.skipsSome || job.absent || (own.named.size === 0 && own.positional.length === 0)) {
    return [];
  }
  const unused = (value: string, hint?: string): Diagnostic =>
    warning(`Nothing in "${job.script.name}" uses the value ${value}`, span, hint);
  const { args, vars, file } = job.script;
  const known = (name: string): string[] =>
    [...args.map((it) => it.name), ...vars.keys(), ...file.vars.keys()].filter((it) => it !== name);
  return [
    ...[...own.named.keys()].filter((name) => !uses(job, `@${name}`))
      .map((name) => unused(`named "${name}"`, didYouMean(name, known(name)))),
    ...own.positional.filter((_, at) => !usesWord(job, at)).map((word) => {
      const name = shownOf(word);
      return unused(`"${name}"`, span ? undefined : hintForTyped(name, job.script));
    }),
  ];
}

/** What someone may have meant by a word on the command line that nothing uses. */
function hintForTyped(word: string, { name, file }: Script): string | undefined {
  const asked = name.replace(/,$/, "");
  if (collecting([], () => scriptsNamed(word, { file }))) {
    return `To run both scripts, join their names with a comma and no space: ${asked},${word}`;
  }
  if (file.workspace?.members.has(word)) return `For that member alone, write ${word}:${asked}`;
  if (word.startsWith("-") && file.format === "xeq") {
    return "To hand it to a command, declare args.rest = { positional = true, multi = true } and write {{@rest}} there.";
  }
}
