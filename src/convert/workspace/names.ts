// One file holds the scripts of the members and of the root, and their names must not meet.
import { escapeSingleQuoted } from "../../shell/escape.ts";
import type { ScriptDescription } from "../description.ts";
import { escapeBraces } from "../toml_text.ts";
import type { Place } from "./packages.ts";

/**
 * The name for the root package's own part of a shared script. `*:test` matches `root:test` too, so
 * `xeq test` runs it beside the members'.
 */
export function rootScriptName(name: string, members: Place[]): string {
  let prefix = "root";
  while (members.some((it) => it.name === prefix)) prefix += "-package";
  return `${prefix}:${name}`;
}

/**
 * Renames a script of the root that would be taken for a shared one: `docs:build` would run in every
 * `xeq build`, and would replace the `build` of a member called docs.
 */
export function apartFromShared(
  name: string,
  shared: string[],
  members: Place[],
): Pick<ScriptDescription, "name" | "aliases" | "comment"> {
  const [prefix, ...rest] = name.split(":");
  const task = rest.join(":");
  if (!shared.includes(task)) return { name };
  const renamed = name.replaceAll(":", "-");
  if (members.some((it) => it.name === prefix)) {
    return { name: renamed, comment: `This was "${name}", which now means the member's ${task}.` };
  }
  const comment = `Under the name "${name}", every \`xeq ${task}\` would run this too.`;
  return { name: renamed, aliases: [name], comment };
}

/** A script of the root that takes the place of a member's shared one. */
export function inMember(member: Place, script: ScriptDescription): ScriptDescription {
  const acts = script.run?.length || script.package_script || script.sources;
  return {
    ...script,
    name: `${member.name}:${script.name}`,
    dir: acts ? escapeBraces(member.path) : undefined,
  };
}

/** A script's name as an entry of `deps`. */
export function depEntry(name: string): string {
  return escapeBraces(/[\s'"]/.test(name) ? `"${name.replaceAll('"', '\\"')}"` : name);
}

/** Quotes a word if it needs that, in a way that cmd reads too where there is one. */
export function shellWord(text: string): string {
  if (/^[\w@:.,/=+-]+$/.test(text)) return text;
  if (!/["$`\\]/.test(text)) return `"${text}"`;
  return `'${escapeSingleQuoted(text)}'`;
}
