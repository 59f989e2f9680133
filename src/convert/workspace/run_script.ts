import { escapeSingleQuoted } from "../../shell/escape.ts";
import type { ScriptDescription } from "../description.ts";
import { escapeBraces } from "../toml_text.ts";

/** The tools that run the scripts of a package.json. */
export type ScriptRunner = "npm" | "pnpm" | "yarn" | "bun";

export function isScriptRunner(tool: string): tool is ScriptRunner {
  return ["npm", "pnpm", "yarn", "bun"].includes(tool);
}

/** How a script of package.json is to be run. */
export interface RunOptions {
  /** The placeholder for the words to pass on. */
  values?: string;
  /** Some packages may lack the script, and are then passed over. */
  optional?: boolean;
  /** A package that lacks it must not start anything, since that would count as a server that ended. */
  checkFirst?: boolean;
}

/** The keys that run a script of package.json. */
export function runScript(
  tool: ScriptRunner,
  name: string,
  { values, optional, checkFirst }: RunOptions,
): Pick<ScriptDescription, "requires" | "if" | "run"> {
  // Where the script is missing, Yarn and Bun look for a program of that name.
  const isLenient = tool === "yarn" || tool === "bun";
  const checks = optional && (checkFirst || isLenient);
  const words = [tool, "run"];
  // pnpm hands all that follows the name to the script.
  const ifPresent = optional && !checks ? ["--if-present"] : [];
  const script = escapeBraces(shellWord(name));
  words.push(...tool === "pnpm" ? [...ifPresent, script] : [script, ...ifPresent]);
  if (values && tool === "npm") words.push("--");
  if (values) words.push(values);
  // Where the tool is not installed, every `if` would fail, and so the run would pass.
  const requires = checks && isLenient ? [tool] : undefined;
  return { requires, if: checks ? hasScript(tool, name) : undefined, run: [words.join(" ")] };
}

/** A command that fails in a package without the script. */
function hasScript(tool: ScriptRunner, name: string): string {
  const escaped = name.replace(/[^\w:./ -]/g, (char) => {
    return `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
  const field = /^[a-z]\w*$/i.test(name) ? `.${name}` : `['${escaped}']`;
  return `${tool === "bun" ? "bun" : "node"} -e "require('./package.json').scripts${field}.length"`;
}

/** Quotes a word if it needs that, in a way that cmd reads too where there is one. */
export function shellWord(text: string): string {
  if (/^[\w@:.,/=+-]+$/.test(text)) return text;
  if (!/["$`\\]/.test(text)) return `"${text}"`;
  return `'${escapeSingleQuoted(text)}'`;
}
