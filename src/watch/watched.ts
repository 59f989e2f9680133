import { type FileSet, fileSet } from "../scan/file_set.ts";
import { type AutoSource, gatherInputs } from "../scan/inputs.ts";
import { code } from "../plan/filled.ts";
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
): Promise<Pick<Watched, "sources" | "outputs" | "auto">> {
  const snippets = new Snippets(supervisor);
  const stops = { onSignal: supervisor.root, onFailure: new StopSwitch() };
  const folder = startFolder(job, job.dir && await snippets.resolve(job.dir, stops));
  const { sources, outputs, auto } = await gatherInputs(job, own, folder, {
    resolve: (filled) => snippets.resolve(filled, stops),
  });
  return { sources: [...sources, ...auto.flatMap(envFileSets)], outputs, auto };
}

/** `:auto` has a script's env files even if git ignores them. A folder named .env is not one. */
function envFileSets({ job: { script }, folder, excluded }: AutoSource): FileSet[] {
  const globs = [".env", ".env.*", "!.env/*", "!.env.*/*"];
  const patterns = [
    ...globs.map((glob) => ({ text: code(glob), span: script.span })),
    ...excluded.map(({ text, span }) => ({ text: [...code("!"), ...text], span })),
  ];
  return [fileSet(script, folder, patterns)];
}
