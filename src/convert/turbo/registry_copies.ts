import { childOf, entriesOf, isValue, type Node } from "../../load/node.ts";
import { parseYaml } from "../../load/yaml/mod.ts";
import { textAt } from "../../system/files.ts";
import { resolve } from "../../system/path.ts";
import { dependsOn, type Package } from "../workspace/packages.ts";

/**
 * For each member, the others that it lists and that pnpm installs from the registry all the same.
 * Turborepo does not wait for those, while xeq goes by their names.
 */
export function registryCopies(top: Package, members: Package[]): Map<Package, Package[]> {
  const lock = textAt(resolve(top.folder, "pnpm-lock.yaml")) ?? "";
  const text = [...lock.matchAll(/^importers:\r?\n(?:(?: .*)?\r?\n)*/gm)].at(-1)?.[0];
  const importers = text && childOf(parseYaml({ name: "", text }, []), "importers");
  return new Map(members.map((user) => {
    const locked = entriesOf(importers ? childOf(importers, user.path) : undefined)
      .flatMap(([, table]) => entriesOf(table));
    const isCopy = ({ packageName }: Package): boolean => {
      const own = locked.filter(([name]) => name === packageName);
      return own.length > 0 && own.every(([, it]) => isFromRegistry(it));
    };
    return [user, members.filter((it) => dependsOn(user, it) && isCopy(it))];
  }));
}

function isFromRegistry(entry: Node): boolean {
  const version = childOf(entry, "version");
  return version !== undefined && isValue(version) && /^\d/.test(version.text);
}
