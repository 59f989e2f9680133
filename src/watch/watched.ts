import type { FileSet } from "../fresh/file_set.ts";
import { gatherInputs } from "../fresh/inputs.ts";
import { startFolder } from "../plan/folder.ts";
import type { Job } from "../plan/job.ts";
import type { Values } from "../plan/values.ts";
import { StopSwitch } from "../process/stop.ts";
import type { Supervisor } from "../process/supervisor.ts";
import { Snippets } from "../run/snippets.ts";

/** What a watch looks at. */
export interface Watched {
  base: string;
  sources: FileSet[];
  outputs: FileSet[];
  /** The task files, env files and manifests, by their paths. */
  files: string[];
  /** Lists the members of the workspace. */
  members?(): string[];
}

/** The sources and outputs of a job and of all that it calls or depends on. */
export async function setsOf(
  job: Job,
  own: Values,
  supervisor: Supervisor,
): Promise<Pick<Watched, "sources" | "outputs">> {
  const snippets = new Snippets(supervisor);
  const stops = { onSignal: supervisor.root, onFailure: new StopSwitch() };
  const folder = startFolder(job, job.dir && await snippets.resolve(job.dir, stops));
  const { sources, outputs } = await gatherInputs(job, own, folder, {
    resolve: (filled) => snippets.resolve(filled, stops),
  });
  return { sources, outputs };
}
