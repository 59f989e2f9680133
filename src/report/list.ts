import { authorOf, cacheOf, fileWideSources, replays } from "../model/lookup.ts";
import type { Script } from "../model/task_file.ts";
import type { Template } from "../model/template.ts";
import { WINDOWS } from "../system/path.ts";
import { isRequired } from "../plan/values.ts";
import type { Listed } from "./listed.ts";
import type { Palette } from "./terminal.ts";
import {
  counted,
  firstLine,
  oneLine,
  pad,
  truncate,
  twoColumns,
  visible,
  widest,
  widthOf,
} from "./text.ts";
import { synopsisOf } from "./usage.ts";

function texts(templates: readonly Template[] | undefined): string[] {
  return templates?.map(({ text }) => text) ?? [];
}

/** The commands that would run on this system, as written. */
function entriesOf({ run, runWindows }: Script): string[] {
  return texts((WINDOWS && runWindows) || run || runWindows);
}

/** With more scripts than this in members' own files, each member gets one line. */
const MANY_OWN_SCRIPTS = 30;

/** Draws scripts in their order, those of a `group` together under it. `all` draws each in full. */
export function renderList(rows: Listed[], all: boolean, paint: Palette): string {
  const brief = all ? new Set<Listed>() : manyOfMembers(rows);
  const others = rows.filter((it) => !brief.has(it));
  return renderSections(others, [...brief], (it) => renderScript(it, paint), paint);
}

/** Draws one aligned line for each script, cut to a terminal's `columns`. */
export function renderShortList(rows: Listed[], columns: number, paint: Palette): string {
  const brief = manyOfMembers(rows);
  const others = rows.filter((it) => !brief.has(it));
  // One long signature must not push every description off the screen.
  const width = Math.min(widest(others.map(signatureOf)), Math.floor(columns / 2));
  const draw = (row: Listed): string => {
    const name = oneLine(row.name);
    const about = firstLine(row.script.description ?? "").replaceAll("\t", " ");
    const room = about === "" ? columns - 2 : Math.max(width, widthOf(name));
    const head = truncate(signatureOf(row), Math.max(room, widthOf(name) + 1));
    const painted = paint.bold(paint.cyan(name)) + head.slice(name.length);
    const gap = pad("", width - widthOf(head));
    const left = columns - 4 - widthOf(head + gap);
    return about === "" || left < 2
      ? `  ${painted}`
      : `  ${painted}${gap}  ${truncate(about, left)}`;
  };
  return renderSections(others, [...brief], draw, paint);
}

function signatureOf({ name, script }: Listed): string {
  return `${oneLine(name)} ${oneLine(synopsisOf(script))}`.trimEnd();
}

/** The members' own scripts, if they are too many to draw one by one. */
function manyOfMembers(rows: Listed[]): Set<Listed> {
  const own = rows.filter(({ name, script }) => script.file.member && name === script.name);
  return new Set(own.length > MANY_OWN_SCRIPTS ? own : []);
}

/** Draws `rows` by their groups, and then the names of the `brief` ones by their members. */
function renderSections(
  rows: Listed[],
  brief: Listed[],
  draw: (row: Listed) => string,
  paint: Palette,
): string {
  const groups = Map.groupBy(rows, ({ script }) => script.group);
  const sections = [groups.get(undefined)?.map(draw).join("\n")];
  for (const [group, some] of groups) {
    if (group === undefined) continue;
    sections.push([paint.bold(oneLine(group)), ...some.map(draw)].join("\n"));
  }
  const members: [string, string][] = [];
  for (const [prefix, own] of Map.groupBy(brief, ({ script }) => script.file.prefix)) {
    members.push([oneLine(prefix), own.map(({ script }) => oneLine(script.localName)).join(", ")]);
  }
  if (members.length > 0) {
    sections.push(`${paint.bold("Members' own scripts")}\n${twoColumns(members, paint.cyan)}`);
  }
  return sections.filter(Boolean).join("\n\n");
}

function allSourcesOf(script: Script): Template[] | undefined {
  return script.sources && [...fileWideSources(script), ...script.sources];
}

function renderScript({ name, script, isDefault, members }: Listed, paint: Palette): string {
  const { description, deps, outputs, requires, condition, aliases, matrix, ready } = script;
  const sources = allSourcesOf(script);
  // A converted script has the alias "default", which the first mark would only repeat.
  const otherNames = aliases.map(({ value }) => value)
    .filter((alias) => !isDefault || alias !== "default");
  const marks = [
    isDefault && "default",
    members !== undefined && `in ${counted(members, "member")}`,
    otherNames.length > 0 && `also ${otherNames.join(", ")}`,
    ready && "service",
    script.interactive && "interactive",
    cacheOf(script) && sources && "cached",
    replays(script) && "replayed",
    script.pool && `pool ${script.pool.name}`,
    script.private && "private",
    script.platforms && `on ${script.platforms.join(", ")}`,
  ].filter(Boolean);
  const head = [
    paint.bold(paint.cyan(oneLine(name))),
    visible(synopsisOf(script)),
    marks.length > 0 ? paint.green(visible(`(${marks.join("; ")})`)) : "",
  ].filter(Boolean).join(" ");
  const facts = [
    ...[...matrix ?? []].map(([key, values]) => `matrix ${key}: ${values.join(", ")}`),
    ...Object.entries({
      deps,
      requires,
      if: condition && [condition],
      sources,
      outputs,
      watch: script.watch,
      package_script: script.packageScript && [script.packageScript],
    })
      .filter(([, list]) => list?.length).map(([key, list]) => `${key}: ${texts(list).join(", ")}`),
  ];
  const body = [...facts, ...entriesOf(script)].flatMap((text) => text.trimEnd().split("\n"));
  return [
    description ? `${head}  ${firstLine(description)}` : head,
    ...body.map((line) => `    ${paint.dim(visible(line))}`),
  ].join("\n");
}

/** The scripts as `list --json` gives them. Every object has every field. */
export function listJson(rows: Listed[]): unknown[] {
  return rows.map(({ name, script, isDefault }) => ({
    name,
    description: script.description ?? null,
    run: entriesOf(script),
    package_script: script.packageScript?.text ?? null,
    default: isDefault,
    file: authorOf(script).path,
    dir: script.dir?.text ?? null,
    options: [...script.options],
    args: script.args.map((it) => ({
      name: it.name,
      type: it.type,
      short: it.short ?? null,
      help: it.help ?? null,
      choices: it.choices,
      multi: it.multi,
      positional: it.positional,
      required: isRequired(it),
      default: (it.multi ? it.default : it.default?.[0]) ?? null,
    })),
    deps: texts(script.deps),
    sources: texts(allSourcesOf(script)),
    outputs: texts(script.outputs),
    watch: script.watch ? texts(script.watch) : null,
    replay: replays(script),
    pool: script.pool ? { name: script.pool.name, size: script.pool.size } : null,
    finally: texts(script.finally),
    timeout: script.timeout?.written ?? null,
    retries: script.retries,
    confirm: script.confirm?.text ?? null,
    member: script.file.member?.name ?? null,
    aliases: script.aliases.map(({ value }) => value),
    group: script.group ?? null,
    private: script.private ?? false,
    platforms: script.platforms ?? null,
    if: script.condition?.text ?? null,
    requires: texts(script.requires),
    matrix: script.matrix ? Object.fromEntries(script.matrix) : null,
    interactive: script.interactive ?? false,
    cache: cacheOf(script) ?? false,
    ready: script.ready
      ? {
        port: script.ready.port?.text ?? null,
        http: script.ready.http?.text ?? null,
        log: script.ready.log?.text ?? null,
        run: script.ready.run?.text ?? null,
        timeout: script.ready.timeout.written,
      }
      : null,
  }));
}
