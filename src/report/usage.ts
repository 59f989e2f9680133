import type { Argument, Script } from "../model/task_file.ts";
import { type Placeholder, placeholdersOf } from "../model/template.ts";
import type { Palette } from "./terminal.ts";
import { twoColumns, visible } from "./text.ts";

function valueName({ type, choices, multi }: Argument): string {
  if (type === "flag") return "";
  return ` <${type === "choice" ? choices.join("|") : type}>${multi ? "..." : ""}`;
}

/** A script's declared arguments on one line. */
export function synopsisOf({ args }: Script): string {
  return args.map((it) => {
    const written = `--${it.name}${valueName(it)}`;
    return it.type === "flag" || it.default ? `[${written}]` : written;
  }).join(" ");
}

/** The placeholders in a script's own entries that the command line can fill without a declaration. */
function undeclared(script: Script): Placeholder[] {
  const { run = [], deps, dir, env, vars, args } = script;
  const templates = [...run, ...deps, ...dir ? [dir] : [], ...env.values(), ...vars.values()];
  const open = templates.flatMap(({ parts }) => placeholdersOf(parts)).filter(({ kind, name }) =>
    kind !== "env" && kind !== "snippet" && !args.some((it) => it.name === name) &&
    !script.matrix?.has(name) && !(name === "member" && script.file.member)
  );
  return [...new Map(open.map((it) => [it.name, it])).values()];
}

/** The most positions that a usage line spells out. */
const MAX_POSITIONS = 20;

/** How the undeclared values are typed. `{{3}}` needs two values before it, used or not. */
function valueWords(script: Script): string[] {
  const open = undeclared(script);
  const last = (among: Placeholder[]): number =>
    among.reduce((most, it) => it.kind === "position" ? Math.max(most, Number(it.name)) : most, 0);
  const needed = last(open.filter(({ fallback }) => !fallback));
  const positions = Array.from(
    { length: Math.min(last(open), MAX_POSITIONS) },
    (_, at) => at < needed ? `VALUE${at + 1}` : `[VALUE${at + 1}]`,
  );
  const others = open.filter(({ kind }) => kind !== "position").map(({ kind, name, fallback }) => {
    if (kind === "all") return "[VALUE...]";
    const optional = fallback || script.vars.has(name) || script.file.vars.has(name);
    return optional ? `[${name}=VALUE]` : `${name}=VALUE`;
  });
  const narrowings = [...script.matrix ?? []].map(([name, values]) =>
    `[${name}=${values.join("|")}]`
  );
  return [...narrowings, ...positions, ...others];
}

/** Draws the help of one script. `command` is what is typed before its name. */
export function renderUsage(script: Script, command: string, paint: Palette): string {
  const rows = script.args.map((it): [string, string] => [
    `${it.short ? `-${it.short},` : "   "} --${it.name}${valueName(it)}`,
    [
      it.help,
      it.default
        ? `(default: ${it.default.join(" ") || '""'})`
        : it.type !== "flag" && "(required)",
    ]
      .filter(Boolean).join(" "),
  ]);
  const line = [command, script.name, synopsisOf(script), ...valueWords(script)].filter(Boolean)
    .join(" ");
  const shown = rows.map(([term, help]): [string, string] => [visible(term), visible(help)]);
  return [
    script.description && visible(script.description.trim()),
    `${paint.bold("Usage:")} ${visible(line)}`,
    rows.length > 0 && `${paint.bold("Arguments:")}\n${twoColumns(shown, paint.cyan)}`,
  ].filter(Boolean).join("\n\n");
}
