import { authorOf, cacheOf } from "../model/lookup.ts";
import type { Script } from "../model/task_file.ts";
import type { Template } from "../model/template.ts";
import { WINDOWS } from "../system/path.ts";
import type { Listed } from "./listed.ts";
import type { Palette } from "./terminal.ts";
import { counted, oneLine, twoColumns, visible } from "./text.ts";
import { synopsisOf } from "./usage.ts";

function texts(templates: readonly Template[] | undefined): string[] {
  return templates?.map(({ text }) => text) ?? [];
}

/** The entries that would run on this system, as written. */
function entriesOf({ run, runWindows }: Script): string[] {
  return texts((WINDOWS && runWindows) || run || runWindows);
}

/** With more scripts than this in members' own files, each member gets one line. */
const MANY_OWN_SCRIPTS = 30;

/** Draws scripts in their order, those of a `group` together under it. `all` draws each in full. */
export function renderList(rows: Listed[], all: boolean, paint: Palette): string {
  const ofMembers = rows.filter(({ name, script }) => script.file.member && name === script.name);
  const brief = new Set(ofMembers.length > MANY_OWN_SCRIPTS && !all ? ofMembers : []);
  const groups = Map.groupBy(rows.filter((it) => !brief.has(it)), ({ script }) => script.group);
  const draw = (some: Listed[] = []): string =>
    some.map((it) => renderScript(it, paint)).join("\n");
  const members = [...Map.groupBy(brief, ({ script }) => script.file.prefix)]
    .map((
      [prefix, own],
    ): [string, string] => [
      oneLine(prefix),
      own.map(({ script }) => oneLine(script.localName)).join(", "),
    ]);
  return [
    draw(groups.get(undefined)),
    ...[...groups].map(([group, some]) =>
      group === undefined ? "" : `${paint.bold(oneLine(group))}\n${draw(some)}`
    ),
    members.length > 0
      ? `${paint.bold("Members' own scripts")}\n${twoColumns(members, paint.cyan)}`
      : "",
  ].filter(Boolean).join("\n\n");
}

function renderScript({ name, script, isDefault, members }: Listed, paint: Palette): string {
  const { description, deps, sources, outputs, requires, condition, aliases, matrix, ready } =
    script;
  const marks = [
    isDefault && "default",
    members !== undefined && `in ${counted(members, "member")}`,
    aliases.length > 0 && `also ${aliases.map(({ value }) => value).join(", ")}`,
    ready && "service",
    script.interactive && "interactive",
    cacheOf(script) && sources && "cached",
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
    ...Object.entries({ deps, requires, if: condition && [condition], sources, outputs })
      .filter(([, list]) => list?.length).map(([key, list]) => `${key}: ${texts(list).join(", ")}`),
  ];
  const body = [...facts, ...entriesOf(script)].flatMap((text) => text.trimEnd().split("\n"));
  return [
    description ? `${head}  ${oneLine(description)}` : head,
    ...body.map((line) => `    ${paint.dim(visible(line))}`),
  ].join("\n");
}

/** The scripts as `list --json` gives them. Every object has every field. */
export function listJson(rows: Listed[]): unknown[] {
  return rows.map(({ name, script, isDefault }) => ({
    name,
    description: script.description ?? null,
    run: entriesOf(script),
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
