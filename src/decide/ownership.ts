// Whose each output is. xeq stores, replaces and removes only the files that a script *made*.
import type { Owners, RunRecord } from "./record.ts";
import { hashesByName, NO_FILES, sameBytes, type Snapshot } from "./snapshot.ts";
import { wasWritten } from "./stamp.ts";

/**
 * - made: a run or a restore of the script created it, and nothing else has changed it since.
 * - edited: it is not made, and the run changed its bytes.
 * - found: it is not made, and its bytes are as before the run.
 */
export type Owner = "made" | "edited" | "found";

/**
 * - notes: it is a compiler's notes, such as `*.tsbuildinfo`, and git ignores it.
 * - build folder: it lies in a folder that is an output as a whole and whose contents git ignores.
 * - named: `outputs` names the file itself.
 * - shared: a wildcard or any other folder matches it, so the user's files may lie beside it.
 */
export type Place = "notes" | "build folder" | "named" | "shared";

/** What git says of a path. */
export interface GitStatus {
  repository: "none" | "answers" | "refuses";
  tracked: boolean;
  /** Without an answer from git, the `.gitignore` files decide alone. */
  ignored: boolean;
}

/** A file, a link or an empty folder among a script's outputs. What lies behind a link is none. */
export interface Output {
  /** As records and the log call it. */
  readonly name: string;
  /** Absolute, with no link above it. */
  readonly path: string;
  readonly kind: "file" | "link" | "folder";
  /** Of a file's content or of a link's target. A folder has {@link EMPTY_FOLDER}. */
  readonly hash: string;
  readonly stamp: string;
  readonly place: Place;
  readonly git: GitStatus;
}

export const EMPTY_FOLDER = "/";

/** A script's outputs before it runs or is restored. */
export interface Before {
  /** By name. */
  readonly outputs: ReadonlyMap<string, Output>;
  /** The names of those that are made. */
  readonly made: ReadonlySet<string>;
  /** The record of its last run, whether or not that succeeded. */
  readonly last?: RunRecord;
}

type NewOwners = Required<Pick<Owners, "found" | "edited" | "stale">>;

/** The owner of an output after a run. `before` is absent if the run created it. */
export function ownerOf(before: Output | undefined, after: Output, wasMade: boolean): Owner {
  if (!before || wasMade || after.place === "notes") return "made";
  if (after.place === "build folder" && wasWritten(before.stamp, after.stamp)) return "made";
  return sameBytes(before.hash, after.hash) ? "found" : "edited";
}

/** The hash of each output that a record says its script made, by name. */
export function madeIn(record: RunRecord): Map<string, string> {
  const made = hashesByName(record.outputs);
  for (const [name, target] of record.links) made.set(name, target);
  for (const name of record.emptyFolders) made.set(name, EMPTY_FOLDER);
  for (const name of [...record.found, ...record.edited ?? record.borrowed ?? []]) {
    made.delete(name);
  }
  return made;
}

/**
 * The names of the outputs that are made now: as one of the script's `records` says that it left
 * them. Earlier releases took some edited files for made ones, so their claims hold only where they
 * could not. `isSource` says whether the script's `sources` match an output.
 */
export function madeAmong(
  outputs: readonly Output[],
  records: readonly RunRecord[],
  isSource: (name: string) => boolean,
): Set<string> {
  const made = new Set<string>();
  for (const record of outputs.length > 0 ? records : []) {
    const claims = madeIn(record);
    const created = new Map(
      record.undeclared?.map((it) => [it.path, it.isNew && !it.unsure && it.stamp]),
    );
    for (const output of outputs) {
      const { name, path, hash, stamp } = output;
      if (hash === "") continue;
      const isClaimed = claims.get(name) === hash && (record.edited !== undefined ||
        (record.generated && isSource(name)) || output.place === "build folder" ||
        (record.borrowed && output.place === "named"));
      // A run may have created it before `outputs` was edited to cover it.
      const createdAs = created.get(path);
      if (isClaimed || (createdAs && !wasWritten(createdAs, stamp))) made.add(name);
    }
  }
  for (const it of outputs) if (!made.has(it.name) && it.place === "notes") made.add(it.name);
  return made;
}

/** What is known of a run besides its outputs. */
export interface OwnerFacts {
  /** A source has been removed since the last run, so a made file that this run did not write may be its leftover. */
  sourceRemoved?: boolean;
  /** A source was added during the run. It is in no record, so its removal would go unseen. */
  sourceAdded?: boolean;
  /** Whether an output may be older than the run, although it was not listed before: it was moved there, say. */
  mayBeOlder?(output: Output): boolean;
}

export function ownersAfterRun(
  before: Before,
  after: readonly Output[],
  facts: OwnerFacts,
): NewOwners {
  const owners = new Map<Output, Owner>();
  for (const it of after) {
    const owner = ownerOf(before.outputs.get(it.name), it, before.made.has(it.name));
    owners.set(it, owner === "made" && facts.mayBeOlder?.(it) ? "edited" : owner);
  }
  for (const it of savedMeanwhile(before, owners)) owners.set(it, "edited");

  const wasStale = new Set(before.last?.stale);
  const isStale = ({ name, stamp }: Output): boolean => {
    const isUnwritten = before.made.has(name) &&
      !wasWritten(before.outputs.get(name)!.stamp, stamp);
    return facts.sourceAdded || (isUnwritten && (facts.sourceRemoved || wasStale.has(name)));
  };
  const ownedBy = (owner: Owner): Output[] => after.filter((it) => owners.get(it) === owner);
  const namesOf = (outputs: Output[]): string[] => outputs.map(({ name }) => name);
  return {
    found: namesOf(ownedBy("found")),
    edited: namesOf(ownedBy("edited")),
    stale: namesOf(ownedBy("made").filter((it) => it.kind !== "folder" && isStale(it))),
  };
}

/**
 * A formatter creates no files, so one that appears among its outputs during a run was most likely
 * saved by the user. If the last run left that name too, the script does create it.
 */
function savedMeanwhile({ outputs, made, last }: Before, owners: Map<Output, Owner>): Output[] {
  if (made.size === outputs.size) return [];
  const isShared = (it: Output): boolean => it.kind !== "folder" && it.place === "shared";
  const shared = [...owners.keys()].filter(isShared);
  const earlier = shared.filter(({ name }) => outputs.has(name));
  if (earlier.length === 0) return [];
  const appeared = shared.filter(({ name }) => !outputs.has(name));
  if (!last && !earlier.some((it) => owners.get(it) === "edited")) {
    // Nothing shows yet what kind of script it is, so only a file like the user's others is in doubt.
    const sorts = new Set(earlier.map(sortOf));
    return appeared.filter((it) => sortOf(it) && sorts.has(sortOf(it)));
  }
  const elsewhere = new Set(
    [...owners.keys()].filter((it) => !isShared(it)).map(({ name }) => name),
  );
  const known = new Set(last?.outputs.names);
  const createsFiles = appeared.some(({ name }) => known.has(name)) ||
    [...made, ...last ? madeIn(last).keys() : []].some((name) => !elsewhere.has(name));
  return createsFiles ? [] : appeared;
}

/** A file's ending, if it has one, and whether git ignores it. */
function sortOf(output: Output): string | undefined {
  const ending = /[^/]\.(\w+)$/.exec(output.name)?.[1];
  return ending && `${ending} ${output.git.ignored}`;
}

/**
 * The owners of the outputs after a restore. `restored` has the paths of the entry's items. An
 * earlier release stored edited files too, so unless the entry holds `madeOnly`, a file of the user's
 * that has the entry's bytes stays the user's.
 */
export function ownersAfterRestore(
  before: Before,
  after: readonly Output[],
  restored: ReadonlySet<string>,
  madeOnly: boolean,
): NewOwners {
  const staysUsers = (it: Output): boolean =>
    !madeOnly && before.outputs.has(it.name) && !before.made.has(it.name) &&
    it.place !== "build folder";
  const found: string[] = [];
  const stale: string[] = [];
  for (const it of after) {
    if (!restored.has(it.path) || staysUsers(it)) {
      (before.made.has(it.name) ? stale : found).push(it.name);
    }
  }
  return { found, edited: [], stale };
}

/**
 * The outputs that are a script's input too, as a formatter's are. They go into its cache key.
 * `both` has the outputs that count among its sources. It is all of them, or none if all are made.
 */
export function reworkedAmong(both: Snapshot, made: ReadonlySet<string>): Snapshot {
  return both.names.every((name) => made.has(name)) ? NO_FILES : both;
}
