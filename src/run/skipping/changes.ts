import type { Auto } from "../../fresh/auto/mod.ts";
import type { Reason } from "../../fresh/reason.ts";
import type { Baseline } from "../../fresh/record/baseline.ts";
import { differences } from "../../fresh/snapshot.ts";
import { changedInferred } from "../../fresh/verdict.ts";

/** What has changed for a script with `:auto`. */
interface Changes {
  /** With the file or the package named, where the indexes can tell. */
  reason: Reason;
  /** Or an output of a dep. True in doubt, since that only costs a full build. */
  sourceRemoved: boolean;
}

/** Looks up what a record's digests do not say, for the log and for the removal of leftovers. */
export async function findChanges(
  baseline: Baseline,
  reason: Reason,
  auto: Auto,
): Promise<Changes> {
  const { inputs, state, last } = baseline;
  if (!last) return { reason, sourceRemoved: false };
  const time = last.observedAt ?? 0;
  const changed = changedInferred(last, state).map(({ kind }) => kind);
  const files = changed.includes("files") ? await auto.changesSince(inputs, time) : undefined;
  const all = [...files?.changes ?? [], ...differences(last.sources, state.sources)];
  const isUnexplained = files !== undefined && (!files.complete || files.changes.length === 0);
  const sourceRemoved = isUnexplained || changed.includes("needs") ||
    (last.parts.deps !== state.parts.deps && inputs.depOutputRemovedAt > time) ||
    all.some(({ change }) => change === "removed");

  if ((reason.kind === "files-changed" || reason.kind === "needs-changed") && files?.changes[0]) {
    const difference = { ...files.changes[0], more: files.changes.length - 1 };
    return { reason: { kind: "source-changed", difference }, sourceRemoved };
  }
  if (reason.kind === "packages-changed") {
    const difference = await auto.packageSince(inputs, reason.lockFile, time);
    return { reason: { ...reason, difference }, sourceRemoved };
  }
  return { reason, sourceRemoved };
}
