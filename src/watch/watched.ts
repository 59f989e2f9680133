import type { FileSet } from "../scan/file_set.ts";
import { type AutoSource, gatherInputs } from "../scan/inputs.ts";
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
  auto: AutoSource[];
  locks: AutoSource[];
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
): Promise<Pick<Watched, "sources" | "outputs" | "auto" | "locks">> {
  const snippets = new Snippets(supervisor);
  const stops = { onSignal: supervisor.root, onFailure: new StopSwitch() };
  const folder = startFolder(job, job.dir && await snippets.resolve(job.dir, stops));
  const { sources, outputs, auto, locks } = await gatherInputs(job, own, folder, {
    resolve: (filled) => snippets.resolve(filled, stops),
    watching: true,
  });
  const envSets = auto.length > 0 ? (await import("./env_sets.ts")).envFileSets(auto) : [];
  return { sources: [...sources, ...envSets], outputs, auto, locks };
}
