import type { MemberFolder } from "../../load/workspace/folders.ts";
import { LINKING_MANIFESTS, readManifest } from "../../load/workspace/manifest.ts";
import type { Diagnostic } from "../../model/diagnostic.ts";

/** The paths of some members whose manifests need each other, the first once more at the end. */
export function findCycle(
  root: string,
  members: MemberFolder[],
  problems: Diagnostic[],
): string[] | undefined {
  const needs = needsOf(root, members, problems);
  const cleared = new Set<string>();
  for (const start of needs.keys()) {
    // A long chain of members would overflow the call stack.
    for (const chain = [start]; chain.length > 0;) {
      const next = needs.get(chain.at(-1)!)!.find((it) => !cleared.has(it));
      if (next === undefined) cleared.add(chain.pop()!);
      else if (chain.includes(next)) return [...chain.slice(chain.indexOf(next)), next];
      else chain.push(next);
    }
  }
}

function needsOf(
  root: string,
  members: MemberFolder[],
  problems: Diagnostic[],
): Map<string, string[]> {
  const needs = new Map(members.map(({ path }): [string, string[]] => [path, []]));
  for (const kind of LINKING_MANIFESTS) {
    const manifests = members.filter(({ files }) => files.includes(kind))
      .map(({ path, folder }) => ({ path, ...readManifest(folder, kind) }));
    const byName = Map.groupBy(manifests, ({ name }) => name);
    const { renames } = readManifest(root, kind);
    for (const { path, dependencies, inherited, errors } of manifests) {
      problems.push(...errors);
      const others = [...dependencies, ...inherited.map((it) => renames?.get(it) ?? it)]
        .flatMap((it) => byName.get(it) ?? []).filter((it) => it.path !== path);
      needs.get(path)!.push(...others.map((it) => it.path));
    }
  }
  return needs;
}
