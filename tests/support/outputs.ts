// Values for the table tests of src/decide. The root is /r.
export const STAMP = "1 10 10 7";
export const REWRITTEN = "1 20 20 7";
export const CHMODDED = "1 10 20 7";

export const GIT = {
  ignored: { repository: "answers", tracked: false, ignored: true },
  untracked: { repository: "answers", tracked: false, ignored: false },
  tracked: { repository: "answers", tracked: true, ignored: false },
  refused: { repository: "refuses", tracked: false, ignored: true },
  none: { repository: "none", tracked: false, ignored: false },
};

export function output(name: string, more = {}) {
  return {
    name,
    path: `/r/${name}`,
    kind: "file",
    hash: "1",
    stamp: STAMP,
    place: "shared",
    git: GIT.ignored,
    ...more,
  };
}

export function snapshot(hashes: Record<string, string>, stamp = STAMP) {
  const names = Object.keys(hashes);
  return { names, hashes: Object.values(hashes), stamps: names.map(() => stamp) };
}

export function record(hashes: Record<string, string>, more = {}) {
  return {
    outputs: snapshot(hashes),
    links: [],
    emptyFolders: [],
    found: [],
    edited: [],
    notes: [],
    ...more,
  };
}

export function beforeOf(outputs, made: string[], last?) {
  return { outputs: new Map(outputs.map((it) => [it.name, it])), made: new Set(made), last };
}
