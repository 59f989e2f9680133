// The comparisons that decide whether a script is up to date.
import { type Binding, bindingsOf } from "./bindings.ts";
import type { Inferred, Settings } from "./fingerprint.ts";
import { type ChangeKind, type Difference, PARTS, type Reason } from "./reason.ts";
import type { OutputScan, RecordHead, Scan } from "./record.ts";
import { difference } from "./snapshot.ts";

/** Why a script must run, or undefined if all but its snippets is as at its `last` success. */
export function reasonToRun(last: Scan | undefined, now: Scan): Reason | undefined {
  if (now.alwaysRuns) return now.alwaysRuns;
  if (!last) return { kind: "no-record" };
  const setting = compareSettings(last, now);
  if (setting) return setting;
  const source = difference(last.sources, now.sources);
  if (source) return { kind: "source-changed", difference: source };
  if (now.unreadableOutput) return { kind: "output-unreadable", name: now.unreadableOutput };
  const output = difference(last.outputs, now.outputs) ?? lostLinkOrFolder(last, now);
  return output && { kind: "output-changed", difference: output };
}

/** `now` is absent when a snippet has failed. */
export function compareSnippets(last: Settings, now: string | undefined): Reason | undefined {
  return now && now === last.parts.snippets ? undefined : { kind: "snippet-changed" };
}

/** `valueOf` gives the value that a binding has now. */
export function compareBindings(
  { bound }: RecordHead,
  valueOf: (it: Binding) => string,
): Reason | undefined {
  const binding = bindingsOf(bound).find((it) => bound![it] !== valueOf(it));
  return binding && { kind: "bound", binding };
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
  last: Settings,
  now: Settings,
): Reason | undefined {
  const inferred = changedInferred(last, now);
  const variable = inferred.find(({ kind, change }) => kind === "variable" && change === "changed");
  if (variable) return reasonFor(variable);
  const part = PARTS.find((it) => now.parts[it] !== last.parts[it]);
  if (inferred.length > 0 && part !== "values" && part !== "commands") {
    return reasonFor(inferred[0]);
  }
  if (part) return { kind: "part-changed", part };
  return now.needsInstall ? { kind: "not-installed", lockFile: now.needsInstall } : undefined;
}

/** The inferred inputs that differ. Those that are gone come last. */
export function changedInferred(
  last: Settings,
  now: Settings,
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
    case "rules":
      return { kind: "rules-changed" };
    case "commit":
      return { kind: "commit-changed" };
    case "installed":
      return { kind: "packages-changed", lockFile: name, areInstalled: true };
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

function lostLinkOrFolder(last: OutputScan, now: OutputScan): Difference | undefined {
  const links = new Map(now.links);
  for (const [name, target] of last.links) {
    if (!links.has(name)) return { name, change: "removed", more: 0 };
    if (links.get(name) !== target) return { name, change: "changed", more: 0 };
  }
  const folders = new Set(now.emptyFolders);
  const folder = last.emptyFolders.find((name) => !folders.has(name));
  return folder === undefined ? undefined : { name: folder, change: "changed", more: 0 };
}
