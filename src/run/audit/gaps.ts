import type { Script } from "../../model/task_file.ts";
import type { Piece } from "../../plan/filled.ts";
import { type Job, reachable, stepsOf } from "../../plan/job.ts";
import { relative } from "../../system/path.ts";
import type { Observed } from "./observation.ts";
import { literal, suggestGlobs } from "./suggest.ts";

/** What one key of a script lacks. No text in it holds the value of a `{{$NAME}}`. */
export interface Gap {
  key: "sources" | "outputs";
  /** The members' copies of a shared script, or the runs of a matrix, are mended in one place. */
  scripts: Script[];
  /** From the root. */
  files: string[];
  /** The globs to add. */
  globs: string[];
}

/** Sorts what was observed by the line of a task file that has to change. */
export function gapsOf(all: readonly Observed[]): Gap[] {
  return [...Map.groupBy(all, ({ job }) => job.script.span).values()].flatMap((runs) =>
    (["sources", "outputs"] as const).flatMap((key) => {
      const scripts = new Set<Script>();
      const [files, globs] = [new Set<string>(), new Set<string>()];
      for (const run of runs) {
        const paths = key === "sources" ? run.read : run.written;
        if (paths.length === 0) continue;
        scripts.add(run.job.script);
        const secrets = secretsOf(run.job);
        for (const path of paths) files.add(hide(relative(run.root, path), secrets, (it) => it));
        // As a source, a file that the script changes would make it run every time.
        const wanted = key === "sources" ? paths.filter((it) => !run.made.has(it)) : paths;
        for (const glob of suggestGlobs(key, wanted, run)) globs.add(hide(glob, secrets, literal));
      }
      return files.size > 0
        ? [{ key, scripts: [...scripts], files: [...files].sort(), globs: [...globs] }]
        : [];
    })
  );
}

function secretsOf(job: Job): Piece[] {
  return [...reachable(job)].flatMap((it) => [
    ...stepsOf(it).map(({ line }) => line),
    ...[...it.sources ?? [], ...it.outputs ?? []].map(({ text }) => text),
    ...it.env.values(),
    it.dir ?? [],
  ]).flat().filter(({ shown, text }) => shown !== undefined && text !== "");
}

/** Puts placeholders in place of their values, in one pass, so that none is itself rewritten. */
function hide(name: string, secrets: Piece[], spell: (text: string) => string): string {
  if (secrets.length === 0) return name;
  const shown = new Map(secrets.map((it) => [spell(it.text), it.shown!]));
  const values = [...shown.keys()].sort((a, b) => b.length - a.length);
  const pattern = values.map((it) => it.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&")).join("|");
  return name.replace(new RegExp(pattern, "g"), (it) => shown.get(it)!);
}
