import { childOf, entriesOf, isValue, type Node } from "../../load/node.ts";
import { readSource } from "../../load/read_source.ts";
import { parseToml } from "../../load/toml/mod.ts";
import { collecting } from "../../model/diagnostic.ts";
import { isWithin, relative, resolve } from "../../system/path.ts";

/**
 * Cargo makes a member of each crate beneath the root that the root or a member depends on by
 * `path`, listed or not. Adds those to `members`, which are paths from the root.
 */
export function addPathDependencies(
  root: string,
  members: Set<string>,
  excluded: (path: string) => boolean,
): void {
  const shared = childOf(childOf(manifestIn(root), "workspace"), "dependencies");
  const reached = new Set(["", ...members]);
  for (const member of reached) {
    const folder = resolve(root, member);
    for (const [name, spec] of dependenciesOf(manifestIn(folder))) {
      const inherited = childOf(spec, "workspace") !== undefined;
      const written = childOf(inherited ? childOf(shared, name) : spec, "path");
      if (!written || !isValue(written)) continue;
      const target = resolve(inherited ? root : folder, written.text);
      const path = relative(root, target).replaceAll("\\", "/");
      if (path === "" || !isWithin(target, root) || excluded(path)) continue;
      if (reached.has(path) || !manifestIn(target)) continue;
      reached.add(path);
      members.add(path);
    }
  }
}

/** What is wrong with it is reported where the members' needs are read. */
function manifestIn(folder: string): Node | undefined {
  return collecting([], () => parseToml(readSource(resolve(folder, "Cargo.toml")), []));
}

function dependenciesOf(manifest: Node | undefined): [string, Node][] {
  return [manifest, ...entriesOf(childOf(manifest, "target")).map(([, it]) => it)]
    .flatMap(entriesOf)
    .flatMap(([key, table]) => key.endsWith("dependencies") ? entriesOf(table) : []);
}
