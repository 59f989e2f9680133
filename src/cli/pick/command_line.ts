import type { Script } from "../../model/task_file.ts";
import { textOf } from "../../plan/filled.ts";
import type { Values } from "../../plan/values.ts";
import type { Flags, Program } from "../flags.ts";
import { findSubcommand } from "../subcommands.ts";

/** The words that run a script. Each value is joined to its name, so none can be taken for a flag. */
export function wordsFor(
  program: Program,
  name: string,
  script: Script,
  flags: Flags,
  { named, positional }: Values,
): string[] {
  const values = [...named].flatMap(([key, { words }]) => {
    const type = script.args.find((it) => it.name === key)?.type;
    return words.map(textOf).map((text) =>
      type === "flag" && text === "true"
        ? `--${key}`
        : `${type && type !== "flag" ? "--" : ""}${key}=${text}`
    );
  });
  return [
    ...program === "xeq" && findSubcommand(name) ? ["run"] : [],
    // After the name, an argument of the script would win a clash.
    ...[...flags].filter(([key]) => key !== "pick")
      .map(([key, value]) => value === true ? `--${key}` : `--${key}=${value}`),
    name,
    ...values,
    ...positional.length > 0 ? ["--", ...positional.map(textOf)] : [],
  ];
}

/** A word as it must be typed: for PowerShell on Windows, and elsewhere for sh, zsh and fish alike. */
export function quoted(word: string, windows: boolean): string {
  const [, lead, value] = /^((?:--)?\w[\w-]*=)?(.*)$/s.exec(word)!;
  if (windows) {
    return /^\w[\w:./-]*$|^--\w[\w=-]*$/.test(word)
      ? word
      : `'${word.replace(/['\u2018-\u201b]/g, "$&$&")}'`;
  }
  if (/^[\p{L}\p{N}_:./-][\p{L}\p{N}_@+=:,./-]*$/u.test(word)) return word;
  // Within quotes, fish alone gives a backslash a meaning. A control character would not survive
  // being shown and copied.
  const parts = value.split(/(['\\]|[^\P{Cc}\n])/u).map((part, at) => {
    if (at % 2 === 0) return part && `'${part}'`;
    if (part === "'" || part === "\\") return `\\${part}`;
    const bytes = [...new TextEncoder().encode(part)];
    return `"$(printf '${bytes.map((it) => `\\${it.toString(8)}`).join("")}')"`;
  });
  return (lead ?? "") + (parts.join("") || "''");
}
