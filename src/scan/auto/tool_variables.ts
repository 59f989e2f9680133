// The variables that are set, and that a script's tools read without any file saying so.
import type { BuildTool } from "../../load/managers/build_tool.ts";
import { MANAGERS, MANIFESTS, manifestsIn, packageVariablesOf } from "../../load/managers/mod.ts";
import { getOrMake } from "../../model/sets.ts";
import type { Member } from "../../model/task_file.ts";
import type { Layout } from "../layout.ts";
import { candidateNames, matchingNames } from "../variables.ts";
import type { ToolUse } from "./places.ts";

export class ToolVariables {
  readonly #layout: Layout;
  readonly #ofTools = new Map<BuildTool, string[]>();
  readonly #ofPackages = new Map<Member | undefined, string[]>();

  constructor(layout: Layout) {
    this.#layout = layout;
  }

  /** Says that a member's manifests, or without one the root's, may have changed. */
  forget(owner: Member | undefined): void {
    this.#ofPackages.delete(owner);
  }

  /** Those of some tools, and of the packages in their folders that are neither a member nor the root. */
  of(uses: readonly ToolUse[]): string[] {
    return uses.flatMap(({ chain, tools }) => [
      ...tools.flatMap((tool) => getOrMake(this.#ofTools, tool, () => setAmong(tool.variables))),
      ...chain.filter(({ path, member, tools }) =>
        tools.length > 0 && !member && path !== this.#layout.root
      )
        .flatMap((it) => ofManifests(it.path, MANIFESTS.filter((name) => it.has(name)))),
    ]);
  }

  /** Those of the packages that a member depends on, or without one the root. */
  ofPackages(owner: Member | undefined): string[] {
    const folder = owner?.folder ?? this.#layout.nativeRoot;
    return getOrMake(
      this.#ofPackages,
      owner,
      () => ofManifests(folder, owner?.manifests ?? manifestsIn(folder)),
    );
  }
}

let anyIsSet: boolean | undefined;

function ofManifests(folder: string, manifests: readonly string[]): string[] {
  // Mostly none of them is set, and then no manifest needs to be read.
  anyIsSet ??=
    setAmong(MANAGERS.flatMap((it) => [...it.packageVariables?.values() ?? []].flat())).length > 0;
  return anyIsSet ? setAmong(manifests.flatMap((name) => packageVariablesOf(folder, name))) : [];
}

function setAmong(patterns: readonly string[]): string[] {
  return patterns.length > 0 ? matchingNames(patterns, candidateNames()) : [];
}
