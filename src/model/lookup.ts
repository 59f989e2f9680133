import { UserError, userError } from "./diagnostic.ts";
import type { Link, Member, Script, TaskFile, Workspace } from "./task_file.ts";
import { isConstant, type Template } from "./template.ts";

/** The file behind a link. Throws a UserError if it is missing or broken, since the caller needs it. */
export function follow(link: Link): TaskFile {
  const { file, errors } = link.open();
  if (!file || errors.length > 0) throw new UserError(errors);
  return file;
}

/** A script of the file itself, by its name or an alias. */
export function ownScript(file: TaskFile, name: string): Script | undefined {
  return file.scripts.get(name) ?? file.aliases.get(name);
}

/** The file that a leading `:` stands for. */
export function rootOf(file: TaskFile): TaskFile | undefined {
  return file.member?.workspace.root ?? (file.workspace && file);
}

/** The script that a name means in a file. Throws a UserError if a file on the way cannot be used. */
export function findScript(file: TaskFile, name: string): Script | undefined {
  const own = ownScript(file, name);
  if (own) return own;
  const root = name[0] === ":" && rootOf(file);
  if (root) return findScript(root, name.slice(1));
  // The name of an include or a member may itself hold a colon.
  for (let at = name.indexOf(":"); at >= 0; at = name.indexOf(":", at + 1)) {
    const prefix = name.slice(0, at);
    const link = file.includes.get(prefix) ?? file.workspace?.members.get(prefix) ??
      file.member?.workspace.members.get(prefix);
    const script = link && findScript(follow(link), name.slice(at + 1));
    if (script) return script;
  }
  return byPathOrPackage(file, name);
}

/** The script of a member that is named by its path or its package, as in `@shop/web:build`. */
function byPathOrPackage(file: TaskFile, name: string): Script | undefined {
  const colon = name.indexOf(":");
  const prefix = name.slice(0, colon);
  if (colon <= 0 || /[*,^]/.test(prefix)) return undefined;
  for (const workspace of workspacesOf(file)) {
    if (workspace.members.has(prefix) || workspace.shared.has(name)) continue;
    const rest = name.slice(colon + 1);
    const scripts = workspace.membersNamed(prefix).flatMap((member) =>
      ownScript(workspace.root, `${member.name}:${rest}`) ?? findScript(follow(member), rest) ?? []
    );
    if (scripts.length === 0) continue;
    // `docs:build` is a common name for a script, and `docs` for a package. The script wins.
    if (hasScriptNamed(workspace, name, prefix)) return undefined;
    if (scripts.length === 1) return scripts[0];
    const hint = `Write "${scripts.map((it) => it.name).join('" or "')}".`;
    throw userError(`Several members have a package named "${prefix}"`, undefined, hint);
  }
}

/** Whether a name that starts with `prefix:` means a script of the root, an include or a member. */
function hasScriptNamed({ root, members }: Workspace, name: string, prefix: string): boolean {
  if (ownScript(root, name) || root.includes.has(prefix)) return true;
  // Nobody names a script like a path or a scoped package, so no member is read for those.
  if (/[/@]/.test(prefix)) return false;
  return [...members.values()].some((member) => {
    const file = member.taskFile && member.open().file;
    return file && ownScript(file, name);
  });
}

/** The workspaces whose members a file can name: its own, then the one that it is a member of. */
export function workspacesOf({ workspace, member }: TaskFile): Workspace[] {
  return [workspace, member?.workspace].filter((it) => it !== undefined);
}

/** A file's includes, then its members. */
export function linksOf({ includes, workspace }: TaskFile): Link[] {
  return [...includes.values(), ...workspace?.members.values() ?? []];
}

/** A file and all that it includes or has as members, each once, under its shortest name. */
export function allFiles(root: TaskFile, brokenToo = false): TaskFile[] {
  const files = new Set<TaskFile>();
  const visit = (file: TaskFile, usable: boolean): void => {
    if (usable || brokenToo) files.add(file);
    for (const link of linksOf(file)) {
      const { file: inner, errors } = link.open();
      if (inner?.prefix === `${file.prefix}${link.name}:`) visit(inner, errors.length === 0);
    }
  };
  visit(root, true);
  return [...files];
}

/** The scripts of {@link allFiles}, in order. */
export function allScripts(root: TaskFile, brokenToo = false): Script[] {
  return [...new Set(allFiles(root, brokenToo).flatMap((file) => [...file.scripts.values()]))];
}

/** The member whose script this is. The root's `web:build` takes the place of that member's `build`. */
export function memberOf(script: Script): Member | undefined {
  return replacedMember(script) ?? script.file.member;
}

/** A script's name without that of its member. */
export function nameInMember(script: Script): string {
  const { localName } = script;
  return replacedMember(script) ? localName.slice(localName.indexOf(":") + 1) : localName;
}

/** A member that is named by its path has a shorter name in a partial copy that lacks its namesake. */
function replacedMember({ file: { workspace }, localName, dir }: Script): Member | undefined {
  const colon = localName.indexOf(":");
  if (colon <= 0 || !workspace) return undefined;
  const prefix = localName.slice(0, colon);
  return workspace.members.get(prefix) ??
    (dir?.text === prefix
      ? workspace.membersNamed(prefix).find((it) => it.path === prefix)
      : undefined);
}

/** Whether a script of the root is for a member that a partial copy lacks. */
export function isForMissingMember({ file, localName, dir }: Script): boolean {
  const colon = localName.indexOf(":");
  if (!dir || colon <= 0 || !isConstant(dir)) return false;
  return file.workspace?.lacksMember(localName.slice(0, colon), dir.text) ?? false;
}

/** The script of the root that takes the place of one of a member's. */
export function replacementFor(member: Member, name: string): Script | undefined {
  const { scripts } = member.workspace.root;
  const byPath = scripts.get(`${member.path}:${name}`);
  return scripts.get(`${member.name}:${name}`) ??
    (byPath && replacedMember(byPath) === member ? byPath : undefined);
}

/** A member's script of some name, wherever it is written. Throws a UserError as {@link follow} does. */
export function scriptOfMember(member: Member, name: string): Script | undefined {
  return ownScript(follow(member), name) ?? replacementFor(member, name);
}

/** The file in which a script is written. */
export function authorOf(script: Script): TaskFile {
  return script.sharedBy ?? script.file;
}

/** The files whose `vars`, `env`, `snippets`, `shell` and `path` a script has, the nearest first. */
export function settingsOf({ file, sharedBy }: Script): TaskFile[] {
  return sharedBy ? [file, sharedBy] : [file];
}

/** The `sources` at the top of a script's file and of the workspaces around it, the outermost first. */
export function fileWideSources({ file }: Script): Template[] {
  const around = (it: TaskFile): Template[] => [
    ...it.member ? around(it.member.workspace.root) : [],
    ...it.sources,
  ];
  return around(file);
}

/** Equal for two scripts exactly when they are the same one, also after the files are read again. */
export function idOf({ file, localName }: Script): string {
  return `${file.prefix}${localName}\0${file.path}`;
}

/** Whether two are one script as written. A combination of a matrix is a copy of its script. */
export function isSameScript(a: Script, b: Script | undefined): boolean {
  return a.span === b?.span && a.file === b.file;
}

/** A script's `cache`, or else its file's. There is none if neither says. */
export function cacheOf({ cache, file }: Script): boolean | undefined {
  return cache ?? file.cache;
}

/** Whether what a script prints is kept. Logs hold secrets, so no caller passes this option on. */
export function replays({ options, file, sources, ready, interactive }: Script): boolean {
  return Boolean((options.has("replay") || file.replay) && sources && !ready && !interactive);
}

/** The script to run when none is named. A member that names none has the root's. */
export function defaultOf(file: TaskFile): TaskFile["default"] {
  return file.default ?? file.member?.workspace.root.default;
}
