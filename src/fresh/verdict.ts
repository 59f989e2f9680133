// The comparisons that decide whether a script is up to date. They read and write nothing.
import type { Fingerprint, Inferred } from "./fingerprint.ts";
import { hashText } from "./hash.ts";
import { type ChangeKind, type Difference, PARTS, type Reason } from "./reason.ts";
import type { RunRecord } from "./record/mod.ts";
import { difference, type Snapshot } from "./snapshot.ts";

/** A job's outputs as they are now. */
export interface Outputs {
  files: Snapshot;
  links: ReadonlyMap<string, { target: string }>;
  emptyFolders: ReadonlyMap<string, unknown>;
}

/** An inferred input that differs. */
export interface InferredChange extends Omit<Inferred, "hash"> {
  change: ChangeKind;
}

/**
 * The first thing besides the listed sources that differs from the last run's. A file or a variable
 * can change a setting too, so the order here puts the cause before its effect.
 */
export function compareSettings(
  last: Omit<Fingerprint, "sources">,
  now: Omit<Fingerprint, "sources">,
): Reason | undefined {
  const inferred = changedInferred(last, now);
  const variable = inferred.find(({ kind, change }) => kind === "variable" && change === "changed");
  if (variable) return reasonFor(variable);
  const part = PARTS.find((it) => now.parts[it] !== last.parts[it]);
  if (inferred.length > 0 && part !== "values" && part !== "commands") {
    return reasonFor(inferred[0]);
  }
  return part && { kind: "part-changed", part };
}

/** The inferred inputs that differ. Those that are gone come last. */
export function changedInferred(
  last: Pick<Fingerprint, "inferred">,
  now: Pick<Fingerprint, "inferred">,
): InferredChange[] {
  const old = new Map(last.inferred?.map((it) => [`${it.kind} ${it.name}`, it]));
  const changes: InferredChange[] = [];
  for (const { kind, name, hash } of now.inferred ?? []) {
    const before = old.get(`${kind} ${name}`);
    if (before?.hash !== hash) changes.push({ kind, name, change: before ? "changed" : "added" });
    old.delete(`${kind} ${name}`);
  }
  for (const { kind, name } of old.values()) changes.push({ kind, name, change: "removed" });
  return changes;
}

function reasonFor({ kind, name, change }: InferredChange): Reason {
  switch (kind) {
    case "needs":
      return { kind: "needs-changed" };
    case "files":
      return { kind: "files-changed" };
    case "env-file":
      return { kind: "source-changed", difference: { name, change, more: 0 } };
    case "packages":
      return { kind: "packages-changed", lockFile: name };
    case "toolchain":
      return { kind: "toolchain-changed", name };
    case "variable":
      return { kind: "variable-changed", name, change };
  }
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
