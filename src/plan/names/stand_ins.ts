// A list of names, a pattern and a matrix each become a script whose deps nobody had to write, so
// that nothing after the planner needs to know of them.
import { type Diagnostic, error, type Span } from "../../model/diagnostic.ts";
import { didYouMean } from "../../model/suggest.ts";
import type { Script, TaskFile } from "../../model/task_file.ts";
import { isKnown, shownOf, textOf } from "../filled.ts";
import type { Values } from "../values.ts";

const NONE: ReadonlyMap<string, never> = new Map<string, never>();

/** A script that does nothing but run some others side by side. */
export function standIn(name: string, scripts: readonly Script[], file: TaskFile): Script {
  const args = new Map(scripts.flatMap((it) => it.args).reverse().map((it) => [it.name, it]));
  return {
    name,
    localName: `\0${name}`,
    span: scripts[0]?.span ?? { source: file.source, start: 0, end: 0 },
    file,
    standsFor: scripts,
    run: [],
    options: new Set(),
    vars: NONE,
    env: NONE,
    // These let the command line be read. Each script then checks the values for itself.
    args: [...args.values()].reverse(),
    deps: [],
    onSuccess: [],
    onError: [],
    finally: [],
    retries: 0,
    aliases: [],
    requires: [],
  };
}

/** Each is made once, since a cycle is found by meeting the same object again. */
const made = new WeakMap<Script, Map<string, Script>>();

function once(script: Script, key: string, make: () => Script): Script {
  const known = made.get(script) ?? new Map<string, Script>();
  made.set(script, known);
  if (!known.has(key)) known.set(key, make());
  return known.get(key)!;
}

/** A script of its own for each combination of a matrix, or the script itself if it has none. */
export function combinationsOf(script: Script): Script[] {
  if (!script.matrix) return [script];
  let rows: [string, string][][] = [[]];
  for (const [name, values] of script.matrix) {
    rows = rows.flatMap((row) => values.map((value): typeof row => [...row, [name, value]]));
  }
  return rows.map((row) =>
    once(script, JSON.stringify(row), () => {
      const quoted = (value: string): string => /[,"]/.test(value) ? JSON.stringify(value) : value;
      const label = `[${row.map(([name, value]) => `${name}=${quoted(value)}`)}]`;
      const name = script.name + label;
      const localName = script.localName + label;
      return { ...script, name, localName, matrix: undefined, combination: new Map(row) };
    })
  );
}

/** What a script with a matrix comes to, given values that may narrow it. */
export function narrowed(
  script: Script,
  values: Values,
  span: Span | undefined,
  diagnostics: Diagnostic[],
): Script {
  let chosen = combinationsOf(script);
  for (const [name, listed] of script.matrix!) {
    const words = values.named.get(name)?.words;
    // A placeholder that has no value is reported for itself.
    if (!words || words.flat().some(({ unknown }) => unknown)) continue;
    const wrong = words.find((word) => !isKnown(word) || !listed.includes(textOf(word)));
    if (wrong) {
      const message = `The matrix of "${script.name}" has no ${name}=${shownOf(wrong)}`;
      const hint = didYouMean(shownOf(wrong), listed) ?? `Use one of: ${listed.join(", ")}.`;
      diagnostics.push(error(message, span ?? script.span, hint));
    } else chosen = chosen.filter((it) => words.map(textOf).includes(it.combination!.get(name)!));
  }
  if (chosen.length === 1) return chosen[0];
  const key = chosen.map(({ localName }) => localName).join();
  return once(script, key, () => ({
    ...standIn(script.name, chosen, script.file),
    localName: `\0${key}`,
    options: script.options,
  }));
}
