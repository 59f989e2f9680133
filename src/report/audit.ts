import { authorOf } from "../model/lookup.ts";
import { placeOf } from "../model/position.ts";
import type { Script } from "../model/task_file.ts";
import type { Gap } from "../run/audit/gaps.ts";
import type { Findings } from "../run/audit/mod.ts";
import type { Palette } from "./terminal.ts";
import { counted, someOf, visible } from "./text.ts";

/** The line to add covers the rest too. */
const MAX_FILES = 30;

/** The report of `--audit`. A run that was not `whole` proves nothing. */
export function renderAudit(
  { audited, gaps, untraced }: Findings,
  whole: boolean,
  paint: Palette,
): string {
  const scripts = counted(audited, "script");
  const withGaps = new Set(gaps.map((it) => it.script)).size;
  const verdict = [
    withGaps > 0 && `${paint.red("✗")} The audit found gaps in ${withGaps} of ${scripts}`,
    untraced.length > 0 && `${paint.red("✗")} strace could not follow ${namesOf(untraced)}`,
    !whole && `${paint.yellow("■")} The run ended early, so the audit is not complete`,
  ].filter(Boolean);
  const clean = audited > 0
    ? `${paint.green("✓")} The audit of ${scripts} found no file that sources and outputs lack`
    : `${paint.yellow("■")} No script with sources ran, so there was nothing to audit`;
  return [
    ...[...Map.groupBy(gaps, (it) => it.script.span).values()]
      .map((some) => `\n${renderDefinition(some, paint)}`),
    ...gaps.length > 0 ? [""] : [],
    ...verdict.length > 0 ? verdict : [clean],
  ].join("\n");
}

/** The gaps of the scripts that are written in one place, and then the lines to write there. */
function renderDefinition(gaps: Gap[], paint: Palette): string {
  const [{ script }] = gaps;
  const areSeveral = gaps.some((it) => it.script !== script);
  const lines = (["sources", "outputs"] as const).flatMap((key) => {
    const globs = new Set(gaps.filter((it) => it.key === key).flatMap((it) => it.globs));
    return globs.size > 0 ? `    ${paint.green(visible(lineFor(script, key, [...globs])))}` : [];
  });
  const place = shown(placeOf(script.span));
  const heading = areSeveral
    ? `These share the script at ${place}. In it, write:`
    : `  In the script at ${place}, write:`;
  return [
    ...gaps.flatMap((gap) => [...renderGap(gap, areSeveral, paint), ...renderPackages(gap, paint)]),
    ...lines.length > 0 ? [heading, ...lines] : [],
  ].join("\n");
}

function renderGap(gap: Gap, withGlobs: boolean, paint: Palette): string[] {
  const { key, script, files, globs, missingDeps, members = [], overlapping } = gap;
  if (files.length === 0) return [];
  const what = key === "sources"
    ? `read ${counted(files.length, "file")} that no sources or outputs cover:`
    : `left ${counted(files.length, "file")} written outside its outputs:`;
  const lines = [
    `${paint.bold(namesOf([script]))} ${what}`,
    ...files.slice(0, MAX_FILES).map((it) => `  - ${shown(it)}`),
  ];
  if (files.length > MAX_FILES) lines.push(`  and ${files.length - MAX_FILES} more`);
  if (globs.length === 0) {
    lines.push("  It or one of its deps writes these, so they belong among that script's outputs.");
  } else if (withGlobs) lines.push(`  It needs ${visible(quoted(globs))} in its ${key}.`);
  if (missingDeps.length > 0) {
    lines.push(`  It reads the work of ${namesOf(missingDeps)}, which should be among its deps.`);
  }
  if (members.length > 0) {
    const which = `${members.length > 1 ? "members" : "member"} ${someOf(members.map(shown), 5)}`;
    lines.push(`  It reads the ${which}, which its manifest or its \`needs\` should list.`);
  }
  if (overlapping.length > 0) {
    lines.push(
      `  Scripts that share an output are not cached. Give each its own path for ${
        visible(quoted(overlapping))
      }, or put a ! before what need not be restored.`,
    );
  }
  return lines;
}

function renderPackages({ script, packages = [] }: Gap, paint: Palette): string[] {
  return packages.length === 0 ? [] : [
    `${paint.bold(namesOf([script]))} read ${
      counted(packages.length, "installed package")
    } that :auto does not count:`,
    ...packages.map((it) => `  - ${shown(it)}`),
    "  Add each to its package.json. For one that is linked, give the path there.",
  ];
}

/** The new globs go before the first `!`, so that what is excluded stays so. */
function lineFor(script: Script, key: Gap["key"], globs: string[]): string {
  const written = script[key]?.map(({ text }) => text) ?? [];
  const firstExclusion = written.findIndex((it) => it.startsWith("!"));
  const all = written.toSpliced(firstExclusion < 0 ? written.length : firstExclusion, 0, ...globs);
  return `${key}${authorOf(script).format === "rxe" ? ":" : " ="} [${quoted(all)}]`;
}

function quoted(globs: string[]): string {
  return globs.map((it) => JSON.stringify(it)).join(", ");
}

function namesOf(scripts: Script[]): string {
  return someOf(scripts.map(({ name }) => `"${shown(name)}"`), 3);
}

/** A file's name may hold a line end. */
function shown(name: string): string {
  return visible(name).replaceAll("\n", "\\n");
}
