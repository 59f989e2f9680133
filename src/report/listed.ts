import { allScripts, defaultOf } from "../model/lookup.ts";
import { addNew } from "../model/sets.ts";
import type { Script, TaskFile } from "../model/task_file.ts";
import { ruledOut } from "../plan/names/mod.ts";
import { isAbsent } from "../plan/package_script.ts";
import { PLATFORM } from "../system/environment.ts";

/** A script as `list`, completions and the picker offer it. */
export interface Listed {
  /** As it would be typed here. */
  name: string;
  script: Script;
  isDefault: boolean;
  /** For a shared script that is shown once, how many members have it. */
  members?: number;
}

/** How much to list. */
export interface Listing {
  /** Private scripts too, and those for other systems. */
  all?: boolean;
  /** Each member's copy of a shared script, in place of one row for them all. */
  eachMember?: boolean;
}

/** The scripts that can be named in a file. In a member, its own come first, and then the root's. */
export function listedScripts(here: TaskFile, { all, eachMember }: Listing = {}): Listed[] {
  const root = here.member?.workspace.root;
  const wanted = defaultOf(here)?.value;
  const rows: Listed[] = [];
  const add = (name: string, script: Script, members?: number): void => {
    if (all || !(script.private || ruledOut(script, PLATFORM))) {
      rows.push({ name, script, members, isDefault: name === wanted });
    }
  };
  const scripts = allScripts(here).filter((it) => !isAbsent(it));
  const copies = Map.groupBy(
    scripts.filter((it) => it.sharedBy && it.file !== here),
    ({ span }) => span,
  );
  const addShared = (file: TaskFile): void => {
    for (const [local, script] of eachMember ? [] : file.workspace?.shared ?? []) {
      const short = file === here && !file.scripts.has(local)
        ? local
        : script.name.slice(here.prefix.length);
      add(short, script, copies.get(script.span)?.length ?? 0);
    }
  };
  addShared(here);
  const roots = new Set([here]);
  for (const script of scripts) {
    const { sharedBy, file, name, localName } = script;
    if (sharedBy && file !== here && !eachMember) {
      if (addNew(roots, sharedBy)) addShared(sharedBy);
    } else add(name.startsWith(here.prefix) ? name.slice(here.prefix.length) : localName, script);
  }
  for (const [name, script] of root?.scripts ?? []) {
    add(here.scripts.has(name) ? `:${name}` : name, script);
  }
  return rows;
}
