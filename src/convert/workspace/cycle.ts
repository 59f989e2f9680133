import type { MemberFolder } from "../../load/workspace/folders.ts";
import { memberGraph } from "../../load/workspace/graph.ts";
import type { Diagnostic } from "../../model/diagnostic.ts";

/** The paths of some members whose manifests need each other, the first once more at the end. */
export function findCycle(
  root: string,
  members: MemberFolder[],
  problems: Diagnostic[],
): string[] | undefined {
  return memberGraph(root, members, problems).findCycle()?.map(({ path }) => path);
}
