import { collecting, type Diagnostic } from "../model/diagnostic.ts";
import { type Job, stepsOf } from "../plan/job.ts";
import { launchFor } from "../shell/launch.ts";

/** Finds, before anything runs, the values that a shell would have to refuse. */
export function preflight(jobs: Iterable<Job>, windows: boolean): Diagnostic[] {
  const diagnostics: Diagnostic[] = [];
  for (const job of jobs) {
    const checks = [job.condition, job.ready?.run].flatMap((it) =>
      it ? { ...it, line: it.text } : []
    );
    for (
      const { line, span } of [...stepsOf(job).filter((it) => it.kind === "command"), ...checks]
    ) {
      if (line.every(({ code }) => code)) continue;
      // What a snippet prints is checked when it is known. A digit passes everywhere.
      const known = line.map((piece) => piece.snippet ? { ...piece, text: "0" } : piece);
      collecting(diagnostics, () => launchFor(known, { shell: job.shell, windows, span }));
    }
  }
  return diagnostics;
}
