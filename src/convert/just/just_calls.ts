import { warning } from "../../model/diagnostic.ts";
import { dirname, isWithin } from "../../system/path.ts";
import {
  allModules,
  findRecipes,
  hasAttribute,
  isJustfile,
  type Module,
  type Recipe,
  scriptName,
} from "./justfile.ts";
import type { Output } from "./output.ts";
import { reachedFrom } from "./dependencies.ts";
import { isOption } from "./parameters.ts";
import type { Text } from "./placeholders.ts";
import { quotingAt } from "./shells.ts";

/* Recipes often start just itself. Here such a command is made to start xeq. */

const JUST = /(?<![^\s;&|(`{])just(?![^\s;&|)`])/g;
const GAP = /(?:[ \t]|\\\n)+/y;
const WORD = /(?:\$\([^()]*\)|[^\s;&|()<>'"\\`]|\\.|'[^']*'|"(?:[^"\\]|\\[^])*")+/y;

const SEPARATOR = /^|[;&|(`]|(?<!\\)\n|(?:^|\sin\s|;;|\n)\s*[^\s()]+\)/.source;
const KEYWORD = /[{!]|if|then|elif|else|do|while|until|time|exec|env/.source;
const ASSIGNMENT = /\w+=(?:[^\s"']|"[^"]*"|'[^']*')*/.source;
const SPACE = /(?:[ \t]|\\\n)/.source;

/** What precedes the first word of a command. The last kind of separator is a pattern of `case`. */
const COMMAND_START = new RegExp(
  `(?:${SEPARATOR})${SPACE}*(?:(?:${KEYWORD}|${ASSIGNMENT})${SPACE}+)*$`,
);

const LONGEST_PREFIX = 2000;

/** A command in quotes, as `ssh` or `sh -c` take it. `echo` only shows it. */
const QUOTED_JUST = /^(?!.*\b(?:echo|printf)\b)[^#\n]*["']just ([\w:-]+)/gm;

/** The flags that have a counterpart, or that only arrange a list. */
const FLAGS = new Map([
  ["--yes", "--yes"],
  ["--dry-run", "--dry-run"],
  ["-n", "--dry-run"],
  ["--unstable", ""],
  ["--unsorted", ""],
  ["-u", ""],
  ["--no-aliases", ""],
  ["--list-submodules", ""],
]);
const LIST_FLAGS = /^(?:--list|-l|-ul|-lu|--summary)$/;
const LIST_STYLE = /^--(?:list-heading|list-prefix|color|alias-style)(=|$)/;

interface Word {
  text: Text;
  /** The white space before it, which may break the line. */
  gap: string;
}

/** What a command asks of just. */
interface Invocation {
  flags: string[];
  /** `NAME=value` words. */
  overrides: Text[];
  action: "list" | "pick" | "run";
  runs: Run[];
}

interface Run {
  name: Text;
  /** There are none if the name is computed. */
  recipes: Recipe[];
  words: Word[];
}

/** Where a recipe's commands run. There is no folder if that is not known before the run. */
export interface Caller {
  output: Output;
  recipe: Recipe;
  folder?: string;
}

/** Replaces just with xeq in shell code. A command that has no counterpart stays, with a warning. */
export function replaceJust(code: Text, caller: Caller, isPosix: boolean): Text {
  let result = "";
  let done = 0;
  for (const { index } of code.matchAll(JUST)) {
    if (index < done || quotingAt(code, index) !== "bare") continue;
    const before = code.slice(0, index);
    const { words, end } = wordsAfter(code, index + "just".length);
    const isCommand = COMMAND_START.test(before.slice(-LONGEST_PREFIX));
    const place = hasMoved(before) ? { ...caller, folder: undefined } : caller;
    const invocation = isCommand ? invocationOf(words, place) : undefined;
    const isAlone = /(?:^|\n)\s*$/.test(before) && /^[ \t]*(?:$|\n|#)/.test(code.slice(end));
    if (
      invocation &&
      (invocation.runs.length <= 1 || (isAlone && isPosix && areUnrelated(invocation)))
    ) {
      result += code.slice(done, index) + commandOf(invocation, caller.output);
      done = end;
    } else if (isCommand || (words[0] && findRecipes(caller.recipe.module, words[0].text))) {
      warnOfJust(caller);
    }
  }
  for (const [, name] of code.matchAll(QUOTED_JUST)) {
    if (findRecipes(caller.recipe.module, name)) warnOfJust(caller);
  }
  return result + code.slice(done);
}

/** Whether code may have changed its folder, in which case just may find another justfile. */
function hasMoved(code: Text): boolean {
  const outsideSubshells = code.replace(/\(cd\s(?:[^()]|\([^()]*\))*\)/g, "");
  return /(?:^|[;&|({]|\b(?:then|do|else)\s)\s*(?:cd|pushd)\s/m.test(outsideSubshells);
}

/** Whether the recipes of a command share no dependency, so that each can have a run of its own. */
function areUnrelated({ runs }: Invocation): boolean {
  const reached = runs.flatMap(({ recipes }) => [...reachedFrom(recipes)]);
  return new Set(reached).size === reached.length;
}

export function warnOfJust({ output, recipe }: Caller): void {
  const message = `"${scriptName(recipe)}" still starts just`;
  if (output.warnings.some((it) => it.message === message)) return;
  const hint = "Keep just and the justfile until you have changed that command.";
  output.warnings.push(warning(message, recipe.span, hint));
}

/** The `xeq://` calls for a line that only starts recipes, if they do the same as a new run. */
export function asCalls(line: Text, caller: Caller): Text[] | undefined {
  const invocation = wholeInvocation(line, caller);
  if (invocation?.action !== "run" || invocation.runs.length === 0) return undefined;
  const { flags, overrides, runs } = invocation;
  const names = runs.map(({ name }) => name);
  const areAlike = flags.length === 0 && overrides.length === 0 &&
    new Set(names).size === names.length &&
    runs.every(({ recipes }) => recipes.length > 0 && recipes.every(needsNoOwnRun));
  return areAlike ? names.map((name) => `xeq://${name}`) : undefined;
}

/** A call shares its caller's values, snippets and finished deps, and asks before the run starts. */
function needsNoOwnRun(recipe: Recipe): boolean {
  const usesValues = recipe.body.some((line) => line.some((it) => typeof it !== "string"));
  const exportsBackticks = [...recipe.module.variables.values()].some((it) =>
    (it.export || recipe.module.settings.export) && JSON.stringify(it.value).includes('"evaluate"')
  );
  // xeq would refuse a cycle of calls, even one that a failing command ends.
  const startsJust = recipe.body.some(([start]) => /^[@-]*just\b/.test(String(start)));
  return !startsJust && recipe.dependencies.length === 0 && recipe.parameters.length === 0 &&
    !usesValues &&
    !exportsBackticks && !hasAttribute(recipe, "confirm") && !hasAttribute(recipe, "no-cd");
}

function wholeInvocation(line: Text, caller: Caller): Invocation | undefined {
  if (!/^just(?:\s|$)/.test(line)) return undefined;
  const { words, end } = wordsAfter(line, "just".length);
  return /^\s*(?:#.*)?$/.test(line.slice(end)) ? invocationOf(words, caller) : undefined;
}

function wordsAfter(code: Text, start: number): { words: Word[]; end: number } {
  const words: Word[] = [];
  let end = start;
  while (true) {
    GAP.lastIndex = end;
    const gap = GAP.exec(code)?.[0];
    WORD.lastIndex = end + (gap?.length ?? 0);
    const text = gap && WORD.exec(code)?.[0];
    if (!text || text.startsWith("#")) return { words, end };
    const next = end + gap.length + text.length;
    // The 2 of `2>&1` is no word.
    if (/^\d[<>]/.test(code.slice(next - text.length, next + 1))) return { words, end };
    words.push({ text, gap });
    end = next;
  }
}

/** The module whose justfile just would find from a folder, if xeq finds the new file from it. */
function moduleFoundFrom({ output, folder }: Caller): Module | undefined {
  if (folder === undefined || !isWithin(folder, output.base)) return undefined;
  for (let current = folder;; current = dirname(current)) {
    const files = filesIn(current).filter(isJustfile);
    if (files.length > 0) {
      return allModules(output.root).find(({ file }) =>
        dirname(file) === current && files.some((name) => file.endsWith(name))
      );
    }
    if (dirname(current) === current) return undefined;
  }
}

function filesIn(folder: string): string[] {
  try {
    return [...Deno.readDirSync(folder)].filter((it) => !it.isDirectory).map(({ name }) => name);
  } catch {
    return [];
  }
}

function invocationOf(given: Word[], caller: Caller): Invocation | undefined {
  const { output } = caller;
  const { placeholders } = output;
  const words = [...given];
  const invocation: Invocation = { flags: [], overrides: [], action: "run", runs: [] };
  let module = moduleFoundFrom(caller);
  while (words[0]?.text.startsWith("-")) {
    const flag = words.shift()!.text;
    const style = LIST_STYLE.exec(flag);
    if (FLAGS.has(flag)) invocation.flags.push(FLAGS.get(flag)!);
    else if (LIST_FLAGS.test(flag)) invocation.action = "list";
    else if (flag === "--choose") invocation.action = "pick";
    else if (style) words.splice(0, style[1] === "=" ? 0 : 1);
    else if (flag === "--justfile" || flag === "-f") {
      const path = placeholders.asValue(unquoted(words.shift()?.text ?? ""));
      module = allModules(output.root)
        .find(({ file }) => path === placeholders.asValue(output.absolutePath(file)));
    } else return undefined;
  }
  if (!module) return undefined;
  if (invocation.action !== "run") return invocation;
  while (/^[\w-]+=/.test(words[0]?.text ?? "")) invocation.overrides.push(words.shift()!.text);
  if (module.parent && (invocation.overrides.length > 0 || words.length === 0)) return undefined;
  if (!module.parent && invocation.overrides.length === 0 && /[$\0]/.test(words[0]?.text ?? "")) {
    return { ...invocation, runs: [{ name: words[0].text, recipes: [], words: words.slice(1) }] };
  }
  while (words.length > 0) {
    let path = unquoted(words.shift()!.text);
    while (!findRecipes(module, path) && words.length > 0) path += `::${words.shift()!.text}`;
    const recipes = findRecipes(module, path);
    if (!recipes) return undefined;
    const { parameters } = recipes[0];
    const takesAll = parameters.some((it) => it.kind !== "singular" || isOption(it));
    const taken = words.splice(0, takesAll ? words.length : parameters.length);
    invocation.runs.push({ name: scriptName(recipes[0]), recipes, words: taken });
  }
  return invocation;
}

function unquoted(word: Text): Text {
  return word.replace(/^(["'])(.*)\1$/, "$2");
}

function commandOf({ action, flags, overrides, runs }: Invocation, output: Output): Text {
  if (action === "list") return "xeq list";
  if (action === "pick") return "xeq --pick";
  const ownFlags = flags.filter(Boolean);
  if (runs.length === 0) return ["xeq", ...ownFlags, ...overrides].join(" ");
  const commands = runs.map(({ name, recipes, words }) => {
    recipes.forEach((it) => output.startedByName.add(it));
    const arePlain = words.every(({ text }) => /^["']?\w[\w ./:-]*["']?$/.test(text));
    const hasOptions = recipes.some(({ parameters }) => parameters.some(isOption));
    const dashes = arePlain || hasOptions ? "" : " --";
    const rest = words.map(({ gap, text }) => gap + text).join("");
    // A rest argument would take a `NAME=value` after the name.
    const takesRest = recipes[0]?.parameters.some(({ kind }) => kind !== "singular");
    const start = takesRest ? [...overrides, name] : [name, ...overrides];
    // `xeq run` also reaches a script that is named like a subcommand.
    return `${["xeq run", ...ownFlags, ...start].join(" ")}${dashes}${rest}`;
  });
  // `set -e` would pass over a failure on the left of `&&`, but not that of a subshell.
  return commands.length === 1 ? commands[0] : `(${commands.join(" && ")})`;
}
