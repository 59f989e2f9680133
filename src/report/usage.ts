import type { Argument, Script } from "../model/task_file.ts";
import { type Placeholder, placeholdersOf } from "../model/template.ts";
import { isRequired, isRest } from "../plan/values.ts";
import type { Palette } from "./terminal.ts";
import { twoColumns, visible, wrap } from "./text.ts";

function valueName({ type, choices, multi }: Argument): string {
  if (type === "flag") return "";
  return ` <${type === "choice" ? choices.join("|") : type}>${multi ? "..." : ""}`;
}

/** An argument as it is typed, without its short flag. */
function typedForm(argument: Argument): string {
  const { name, positional, multi } = argument;
  if (positional) return multi ? `<${name}>...` : `<${name}>`;
  return `--${name}${valueName(argument)}`;
}

/** A script's declared arguments, the positional ones last. */
function synopsisWords({ args }: Script): string[] {
  return args.toSorted((a, b) => Number(a.positional) - Number(b.positional))
    .map((it) => isRequired(it) ? typedForm(it) : `[${typedForm(it)}]`);
}

/** A script's declared arguments on one line. */
export function synopsisOf(script: Script): string {
  return synopsisWords(script).join(" ");
}

/** The placeholders in a script's own commands that the command line can fill without a declaration. */
function undeclared(script: Script): Placeholder[] {
  const { run = [], deps, dir, env, vars, args, packageScript } = script;
  const templates = [
    ...run,
    ...deps,
    dir ?? [],
    packageScript ?? [],
    ...env.values(),
    ...vars.values(),
  ].flat();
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

function argumentRow(argument: Argument): [term: string, help: string] {
  const { short, positional, choices, help } = argument;
  const shortFlag = short ? `-${short}, ` : "    ";
  const notes = [
    help,
    positional && choices.length > 0 && `(one of ${choices.join(", ")})`,
    argument.default && `(default: ${argument.default.join(" ") || '""'})`,
    isRequired(argument) && "(required)",
  ];
  const term = positional ? typedForm(argument) : shortFlag + typedForm(argument);
  return [visible(term), visible(notes.filter(Boolean).join(" "))];
}

/** Draws the help of one script. `command` is what is typed to run it, its name included. */
export function renderUsage(script: Script, command: string, paint: Palette): string {
  const rows = script.args.map(argumentRow);
  const words = [command, ...synopsisWords(script), ...valueWords(script)].map(visible);
  const indent = "Usage: ".length;
  const rest = script.args.find(isRest);
  const restNote = rest &&
    `Any other word goes to <${
      visible(rest.name)
    }>, flags too. The runner's own flags go before the script's name.`;
  return [
    script.description && visible(script.description.trim()),
    `${paint.bold("Usage:")} ${wrap(words, indent)}`,
    rows.length > 0 && `${paint.bold("Arguments:")}\n${twoColumns(rows, paint.cyan)}`,
    restNote && wrap(restNote.split(" "), 0),
  ].filter(Boolean).join("\n\n");
}
