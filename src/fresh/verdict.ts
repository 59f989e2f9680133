// The comparisons that decide whether a script is up to date. They read and write nothing.
import type { Fingerprint } from "./fingerprint.ts";
import { hashText } from "./hash.ts";
import { type Difference, PARTS, type Reason } from "./reason.ts";
import type { RunRecord } from "./record/mod.ts";
import { difference, type Snapshot } from "./snapshot.ts";

/** A job's outputs as they are now. */
export interface Outputs {
  files: Snapshot;
  links: ReadonlyMap<string, { target: string }>;
  emptyFolders: ReadonlyMap<string, unknown>;
}

/** The first setting that differs from the last run's. */
export function compareSettings(
  last: Omit<Fingerprint, "sources">,
  now: Omit<Fingerprint, "sources">,
): Reason | undefined {
  const part = PARTS.find((it) => now.parts[it] !== last.parts[it]);
  return part && { kind: "part-changed", part };
}

/** The first input that differs from the last run's. */
export function compareInputs(last: Fingerprint, now: Fingerprint): Reason | undefined {
  const setting = compareSettings(last, now);
  if (setting) return setting;
  const changed = difference(last.sources, now.sources);
  return changed && { kind: "source-changed", difference: changed };
}

/** The first output that is not as the last run left it. */
export function compareOutputs(last: RunRecord, now: Outputs): Reason | undefined {
  const changed = difference(last.outputs, now.files) ?? lostLinkOrFolder(last, now);
  return changed && { kind: "output-changed", difference: changed };
}

/** `now` is absent when a snippet has failed. */
export function compareSnippets(
  last: Pick<Fingerprint, "parts">,
  now: string | undefined,
): Reason | undefined {
  return now && now === last.parts.snippets ? undefined : { kind: "snippet-changed" };
}

function lostLinkOrFolder(last: RunRecord, now: Outputs): Difference | undefined {
  for (const [name, target] of last.links ?? []) {
    const link = now.links.get(name);
    if (!link) return { name, change: "removed", more: 0 };
    if (hashText(link.target) !== target) return { name, change: "changed", more: 0 };
  }
  const folder = last.folders?.find((name) => !now.emptyFolders.has(name));
  return folder === undefined ? undefined : { name: folder, change: "changed", more: 0 };
}
