// An *undeclared* output is an ignored file that a script writes and its `outputs` forget. A skip
// would not notice that it is gone, and a restore would not bring it back.
import { wasWritten } from "./stamp.ts";

/** An ignored file, or one package in a folder of installed packages. */
export interface IgnoredFile {
  /** Absolute. */
  path: string;
  stamp: string;
  /** The path to name in a glob: the outermost ignored folder that holds it, or else its own. */
  top: string;
  isPackage?: boolean;
  /** It is listed only because it is a compiler's notes, and need not be declared. */
  isExcused?: boolean;
}

/** Such a file in a record. */
export interface Undeclared {
  /** Absolute. A record's text has it from the base folder. */
  path: string;
  stamp: string;
  /** The run created it. */
  isNew: boolean;
  /** Another script was at work there, and may have written it. */
  unsure?: boolean;
}

/** What the scripts other than this one say of a path. */
export type OtherClaim = "declares it" | "may have written it" | undefined;

/**
 * The undeclared outputs after a run. An incremental tool may not write one a second time, so one of
 * the `earlier` ones counts for as long as it stays as it was, and a package as long as it is there.
 */
export function undeclaredOutputs(
  before: ReadonlyMap<string, IgnoredFile>,
  after: ReadonlyMap<string, IgnoredFile>,
  earlier: readonly Undeclared[],
  otherClaim: (path: string) => OtherClaim,
): Undeclared[] {
  const known = new Map(earlier.map((it) => [it.path, it]));
  const undeclared: Undeclared[] = [];
  for (const { path, stamp, isPackage } of after.values()) {
    const old = before.get(path);
    const noted = known.get(path);
    const isCarried = noted && old && (isPackage || !wasWritten(noted.stamp, old.stamp));
    const isWritten = !old || wasWritten(old.stamp, stamp);
    if (!isCarried && !isWritten) continue;
    const claim = otherClaim(path);
    if (claim === "declares it") continue;
    const isSure = (isCarried && !noted.unsure) || (isWritten && !claim);
    undeclared.push({
      path,
      stamp,
      isNew: isCarried ? noted.isNew : !old,
      unsure: !isSure || undefined,
    });
  }
  return undeclared;
}
