// Why `:auto` counts a variable.
import { textAt } from "../system/files.ts";
import { pathIn } from "./auto/outside.ts";
import type { Inputs } from "./inputs.ts";
import type { ScannedSettings, Scanner } from "./mod.ts";

export type Mention = "commands" | "tool" | { path: string };

/** For each variable among some settings that `:auto` found, the nearest thing that mentions it. */
export async function mentionsOf(
  inputs: Inputs,
  { inferred = [], found, envFiles }: ScannedSettings,
  scanner: Scanner,
): Promise<Map<string, Mention>> {
  const first = new Map<string, Mention>();
  const note = (names: Iterable<string>, by: Mention): void => {
    for (const name of names) if (!first.has(name)) first.set(name, by);
  };
  for (const { source, scope, tree } of scanner.autosOf(inputs)) {
    note(tree.mentions.namesIn(source.commands), "commands");
    for (const owner of scope.owners) {
      const group = await tree.group(owner);
      const { keeps, isSilent } = scope.filterFor(owner);
      for (const [name, names] of (await group.body()).mentions?.toSorted() ?? []) {
        if (keeps(name) && !isSilent?.(name)) note(names, { path: pathIn(group.folder, name) });
      }
    }
    for (const path of envFiles.flatMap(({ names }) => names)) {
      note(tree.mentions.namesIn(textAt(path) ?? ""), { path });
    }
  }
  const counted = inferred.filter(({ kind, name }) =>
    kind === "variable" && found.some((it) => it.has(name))
  );
  return new Map(counted.map(({ name }) => [name, first.get(name) ?? "tool"]));
}
