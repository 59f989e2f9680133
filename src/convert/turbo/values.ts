// The words after `--`. Turborepo hands them only to the tasks that were named, while a dep in xeq
// gets the positional values of its caller. So a task that others wait for takes its own by name.
import type { ScriptDescription } from "../description.ts";
import type { Graph } from "./graph.ts";

function argumentOf(task: string): string {
  return `${task.replace(/\W/g, "_").replace(/^\d/, "_$&")}_args`;
}

/** How a task's script takes the words. `isGivenAny` is whether a script of the root passes some. */
export function valuesTaken(
  task: string,
  graph: Graph,
  isGivenAny: boolean,
): { placeholder?: string; args?: ScriptDescription["args"] } {
  if (!graph.isAwaited(task)) return { placeholder: "{{*}}" };
  if (!isGivenAny) return {};
  const name = argumentOf(task);
  return { placeholder: `{{@${name}}}`, args: { [name]: { multi: true, default: [] } } };
}

/** What follows the name of a script, to hand some words to these tasks. */
export function valuesGiven(tasks: string[], words: string[], graph: Graph): string {
  const awaited = [...new Set(tasks)].filter((it) => graph.isAwaited(it));
  const named = awaited.flatMap((task) => words.map((word) => `${argumentOf(task)}=${word}`));
  const byPosition = words.length > 0 && tasks.some((it) => !graph.isAwaited(it));
  return [...named, ...byPosition ? ["--", ...words] : []].map((it) => ` ${it}`).join("");
}
