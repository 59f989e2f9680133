import { authorOf } from "../model/lookup.ts";
import { placeOf } from "../model/position.ts";
import type { Script } from "../model/task_file.ts";
import type { Gap } from "../run/audit/gaps.ts";
import type { Findings } from "../run/audit/mod.ts";
import type { Palette } from "./terminal.ts";
import { counted, visible } from "./text.ts";

/** The line to add covers the rest too. */
const MAX_FILES = 30;

/** The report of `--audit`. A run that was not `whole` cannot vouch for anything. */
export function renderAudit(
  { audited, gaps, untraced }: Findings,
  whole: boolean,
  paint: Palette,
): string {
  const scripts = counted(audited, "script");
  const faulty = new Set(gaps.flatMap((it) => it.scripts)).size;
  const verdict = [
    faulty > 0 && `${paint.red("✗")} The audit found gaps in ${faulty} of ${scripts}`,
    untraced.length > 0 && `${paint.red("✗")} strace could not follow ${namesOf(untraced)}`,
    !whole && `${paint.yellow("■")} The run ended early, so the audit is not complete`,
  ].filter(Boolean);
  const clean = audited > 0
    ? `${paint.green("✓")} The audit of ${scripts} found no file that sources and outputs lack`
    : `${paint.yellow("■")} No script with sources ran, so there was nothing to audit`;
  return [
    ...gaps.map((it) => `\n${renderGap(it, paint)}`),
    ...gaps.length > 0 ? [""] : [],
    ...verdict.length > 0 ? verdict : [clean],
  ].join("\n");
}

function renderGap({ key, scripts, files, globs }: Gap, paint: Palette): string {
  const [script] = scripts;
  const what = key === "sources"
    ? `read ${counted(files.length, "file")} that no sources or outputs cover:`
    : `left ${counted(files.length, "file")} written outside its outputs:`;
  const all = [...script[key]?.map(({ text }) => text) ?? [], ...globs];
  const list = `[${all.map((it) => JSON.stringify(it)).join(", ")}]`;
  const line = `${key}${authorOf(script).format === "rxe" ? ":" : " ="} ${list}`;
  const place = shown(placeOf(script.span));
  return [
    `${paint.bold(namesOf(scripts))} ${what}`,
    ...files.slice(0, MAX_FILES).map((it) => `  - ${shown(it)}`),
    ...files.length > MAX_FILES ? [`  and ${files.length - MAX_FILES} more`] : [],
    ...globs.length > 0
      ? [`  In the script at ${place}, write:`, `    ${paint.green(visible(line))}`]
      : ["  It changes what it reads here, so that belongs among its outputs."],
  ].join("\n");
}

function namesOf(scripts: Script[]): string {
  const names = scripts.slice(0, 3).map(({ name }) => `"${shown(name)}"`).join(", ");
  return scripts.length > 3 ? `${names} and ${scripts.length - 3} more` : names;
}

/** A file's name may hold a line end. */
function shown(name: string): string {
  return visible(name).replaceAll("\n", "\\n");
}
