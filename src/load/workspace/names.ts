import type { Member } from "../../model/task_file.ts";
import { matchesWildcard } from "../../model/wildcard.ts";
import type { MemberFolder } from "./folders.ts";

/** A member is named after its folder, or by its path where that name is shared or `taken`. */
export function memberNames(
  folders: readonly MemberFolder[],
  taken: (name: string, folder: MemberFolder) => boolean = () => false,
): Map<MemberFolder, string> {
  const lastName = ({ path }: MemberFolder): string => path.slice(path.lastIndexOf("/") + 1);
  const namesakes = Map.groupBy(folders, lastName);
  return new Map(folders.map((folder) => {
    const short = lastName(folder);
    const alone = namesakes.get(short)!.length === 1 && !taken(short, folder);
    return [folder, alone ? short : folder.path];
  }));
}

/** Makes the `membersNamed` of a workspace. It reads manifests only if nothing else has the name. */
export function memberFinder(members: ReadonlyMap<string, Member>): (name: string) => Member[] {
  let byPath: Map<string, Member> | undefined;
  let byPackage: Map<string, Member[]> | undefined;

  function named(name: string): Member[] {
    byPath ??= new Map([...members.values()].map((it) => [it.path, it]));
    const member = byPath.get(plainPath(name));
    if (member) return [member];
    byPackage ??= indexPackages(members.values());
    return byPackage.get(name) ?? [];
  }

  function matching(pattern: string): Member[] {
    const wide = /[/@]/.test(pattern);
    const path = plainPath(pattern);
    return [...members.values()].filter((member) => {
      if (matchesWildcard(pattern, member.name)) return true;
      if (!wide) return false;
      if (matchesWildcard(path, member.path)) return true;
      return member.packageNames().some((it) => matchesWildcard(pattern, it));
    });
  }

  return (name) => {
    const member = members.get(name);
    if (member && name !== "*") return [member];
    return name.includes("*") ? matching(name) : named(name);
  };
}

/** A shell completes a folder as `./apps/web/`. */
function plainPath(path: string): string {
  return path.replace(/^\.\/|\/$/g, "");
}

function indexPackages(members: Iterable<Member>): Map<string, Member[]> {
  const index = new Map<string, Member[]>();
  for (const member of members) {
    for (const name of member.packageNames()) {
      if (!index.has(name)) index.set(name, []);
      index.get(name)!.push(member);
    }
  }
  return index;
}
