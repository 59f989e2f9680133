import { error, narrow, type Span, UserError, userError } from "../../model/diagnostic.ts";
import { findScript, follow, memberOf, replacementFor } from "../../model/lookup.ts";
import type { Platform, Script, TaskFile } from "../../model/task_file.ts";
import { matchInPackage, matchScripts, upstreamScripts } from "./patterns.ts";
import { standIn } from "./stand_ins.ts";
import { unknownScript } from "./unknown.ts";

/** Where a name is written. */
export interface NameUse {
  file: TaskFile;
  /** The script whose dep or call it is. Without one, it was typed or is the `default`. */
  holder?: Script;
  span?: Span;
}

/** The scripts that a name, a pattern or a list of them means. Throws a UserError if it means none. */
export function scriptsNamed(name: string, use: NameUse): Script[] {
  const exact = exactly(name, use);
  if (exact) return [exact];
  if (!name.includes(",") || /\[.*=.*\]$/.test(name)) return several(name, use);
  const parts = name.split(",").filter((it) => it !== "");
  if (parts.length === 0) throw new UserError([unknownScript(name, use.file, use.span)]);
  return [...new Set(parts.flatMap((it) => scriptsNamed(it, use)))];
}

/** The script of exactly that name. On the command line in a member, it may be the root's. */
export function exactly(name: string, { file, holder }: NameUse): Script | undefined {
  const { member } = file;
  const own = findScript(file, name);
  if (own || holder || !member) return own;
  return exactly(name, { file: member.workspace.root }) ?? replacementFor(member, name);
}

function several(name: string, { file, holder, span }: NameUse): Script[] {
  const here = span && narrow(span, name);
  if (name[0] === "^") {
    const member = holder ? memberOf(holder) : file.member;
    if (member) return upstreamScripts(member, name.slice(1));
    const hint = `It belongs in a member's script, or in a shared one such as ["*:build"].`;
    throw userError(`"${name}" is outside any member of a workspace`, here, hint);
  }
  if (name.includes("*")) {
    const root = !holder && file.member?.workspace.root;
    const own = matchScripts(file, name, holder);
    const found = own.length === 0 && root ? matchScripts(root, name) : own;
    if (found.length > 0) return found;
    const inPackage = matchInPackage(file, name, holder);
    if (inPackage.length > 0) return inPackage;
    const hint = "A * matches any characters but a colon. `xeq list` shows the scripts.";
    throw new UserError([{ ...error(`No script matches "${name}"`, here, hint), notFound: true }]);
  }
  const found = file.workspace ? inEveryMember(file, name, holder) : [];
  if (found.length > 0) return found;
  const hidden = file.workspace?.shared.get(name);
  throw hidden?.private
    ? isPrivate(name, hidden)
    : new UserError([unknownScript(name, file, span)]);
}

/** At the root, `build` is `*:build`. The name may be an alias there. */
function inEveryMember(root: TaskFile, name: string, holder?: Script): Script[] {
  const aliased = [...root.workspace!.members.values()]
    .flatMap((it) => follow(it).aliases.get(name) ?? []).filter((it) => !it.private);
  return [...new Set([...matchScripts(root, `*:${name}`, holder), ...aliased])];
}

function isPrivate(name: string, { span }: Script): UserError {
  return userError(`"${name}" is private`, span, "Only other scripts can run it.");
}

/** The one script to plan for a name that was typed. It may stand for several. */
export function targetNamed(name: string, use: NameUse): Script {
  const scripts = scriptsNamed(name, use);
  return scripts.length === 1 ? scripts[0] : standIn(name, scripts, use.file);
}

/**
 * Gives the scripts that were typed by their own names, and not as a pattern. Throws a UserError if
 * one is private, or is not for this system.
 */
export function checkTyped(
  name: string,
  file: TaskFile,
  platform: Platform,
  allowPrivate = false,
): Script[] {
  return (exactly(name, { file }) ? [name] : name.split(",")).flatMap((part) => {
    const script = exactly(part, { file });
    if (script?.private && !allowPrivate) throw isPrivate(part, script);
    const reason = script && ruledOut(script, platform);
    if (reason) throw userError(`"${part}" ${reason}`, script.span);
    return script ?? [];
  });
}

/** Why `platforms` keeps a script from running here, if it does. */
export function ruledOut({ platforms }: Script, platform: Platform): string | undefined {
  if (platforms && !platforms.includes(platform)) return `runs only on ${platforms.join(" and ")}`;
}
