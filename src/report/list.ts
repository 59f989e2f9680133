import type { Script, TaskFile } from "../model/task_file.ts";
import type { Template } from "../model/template.ts";
import { WINDOWS } from "../system/path.ts";
import type { Palette } from "./terminal.ts";
import { oneLine, visible } from "./text.ts";
import { synopsisOf } from "./usage.ts";

function texts(templates: readonly Template[] | undefined): string[] {
  return templates?.map(({ text }) => text) ?? [];
}

/** The entries that would run on this system, as written. */
function entriesOf({ run, runWindows }: Script): string[] {
  return texts((WINDOWS && runWindows) || run || runWindows);
}

/** Draws the scripts of a file, in its order. */
export function renderList(file: TaskFile, paint: Palette): string {
  return [...file.scripts.values()].map((script) => {
    const { name, description, deps, sources, outputs } = script;
    const head = [
      paint.bold(paint.cyan(oneLine(name))),
      visible(synopsisOf(script)),
      name === file.default?.value ? paint.green("(default)") : "",
    ].filter(Boolean).join(" ");
    const facts = Object.entries({ deps, sources, outputs }).filter(([, list]) => list?.length)
      .map(([key, list]) => `${key}: ${texts(list).join(", ")}`);
    const body = [...facts, ...entriesOf(script).flatMap((text) => text.trimEnd().split("\n"))];
    return [
      description ? `${head}  ${oneLine(description)}` : head,
      ...body.map((line) => `    ${paint.dim(visible(line))}`),
    ].join("\n");
  }).join("\n");
}

/** The scripts as `list --json` gives them. Every object has every field. */
export function listJson(file: TaskFile): unknown[] {
  return [...file.scripts.values()].map((script) => ({
    name: script.name,
    description: script.description ?? null,
    run: entriesOf(script),
    default: script.name === file.default?.value,
    file: script.file.path,
    dir: script.dir?.text ?? null,
    options: [...script.options],
    args: script.args.map((it) => ({
      name: it.name,
      type: it.type,
      short: it.short ?? null,
      help: it.help ?? null,
      choices: it.choices,
      multi: it.multi,
      required: it.type !== "flag" && !it.default,
      default: (it.multi ? it.default : it.default?.[0]) ?? null,
    })),
    deps: texts(script.deps),
    sources: texts(script.sources),
    outputs: texts(script.outputs),
    finally: texts(script.finally),
    timeout: script.timeout?.written ?? null,
    retries: script.retries,
    confirm: script.confirm?.text ?? null,
  }));
}
