import type { Reason, RemovalReason } from "../../decide/reason.ts";
import { differences, firstOf } from "../../decide/snapshot.ts";
import { changedInferred, compareBindings } from "../../decide/verdict.ts";
import { filesChangedSince, packageChangedSince } from "../../scan/auto/mod.ts";
import type { Baseline } from "./baseline.ts";
import { valuesNow } from "./bindings.ts";
import type { SkippableRun } from "./context.ts";

/** What has changed since a script's last run. */
interface Changes {
  /** With the file or the package named, where the indexes can tell. */
  reason: Reason;
  /** Set if a source or a dep's output was removed, or xeq cannot tell, or a binding has changed. */
  sourceRemoved?: RemovalReason;
}

/** Looks up what a record's digests do not say, for the log and for the removal of leftovers. */
export function findChanges(
  it: SkippableRun,
  { scan, last }: Baseline,
  reason: Reason,
): Promise<Changes> {
  const { inputs, scanner } = it;
  return scanner.monitor.inTurn(async () => {
    if (!last) return { reason };
    const autos = scanner.autosOf(inputs);
    const time = last.observedAt ?? 0;
    const changed = changedInferred(last, scan).map(({ kind }) => kind);
    const files = changed.includes("files")
      ? await filesChangedSince(autos, inputs.base, time)
      : undefined;
    const all = [...files?.changes ?? [], ...differences(last.sources, scan.sources)];
    const isUnexplained = files !== undefined && (!files.complete || files.changes.length === 0);
    const depLostOutput = autos.length > 0 && last.parts.deps !== scan.parts.deps &&
      inputs.deps.some(({ outputRemovedAt = 0 }) => outputRemovedAt > time);
    let sourceRemoved: RemovalReason | undefined;
    if (depLostOutput || all.some(({ change }) => change === "removed")) {
      sourceRemoved = "source-removed";
    } else if (isUnexplained || changed.includes("needs")) sourceRemoved = "source-maybe-removed";
    // An incremental tool would keep the files that hold the old commit or path.
    else if (compareBindings(last, valuesNow(it, scan))) sourceRemoved = "bound-elsewhere";

    const file = firstOf(files?.changes ?? []);
    if (file && (reason.kind === "files-changed" || reason.kind === "needs-changed")) {
      return { reason: { kind: "source-changed", difference: file }, sourceRemoved };
    }
    if (reason.kind === "packages-changed") {
      const difference = await packageChangedSince(
        [...autos, ...scanner.autosOf({ auto: inputs.locks })],
        reason.lockFile,
        time,
      );
      return { reason: { ...reason, difference }, sourceRemoved };
    }
    return { reason, sourceRemoved };
  });
}
