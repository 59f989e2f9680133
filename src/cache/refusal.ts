// Why the cache is not used for a script. report/decisions.ts puts these into words.

/** Why a cache entry that is there cannot be restored, so that the script runs. */
export type RestoreRefusal =
  | { kind: "preexisting-differs"; path: string }
  | { kind: "unfinished-run"; name: string }
  | { kind: "folder-is-link"; path: string }
  | { kind: "link-to-folder"; path: string }
  | { kind: "file-in-the-way"; path: string }
  | { kind: "folder-in-the-way"; path: string; of: "file" | "link" };

/** Why the outputs of a run that succeeded are not stored. */
export type StoreRefusal =
  | { kind: "source-written"; name: string }
  | { kind: "outside-root"; name?: string }
  | { kind: "holds-repository"; name: string }
  | { kind: "written-through-link"; name: string }
  | { kind: "absolute-link"; name: string }
  | { kind: "link-not-utf8"; name: string }
  | { kind: "too-large" };
