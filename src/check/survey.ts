import type { Diagnostic } from "../model/diagnostic.ts";
import type { Platform, Script } from "../model/task_file.ts";
import type { Job } from "../plan/job.ts";
import { combinationsOf } from "../plan/names/stand_ins.ts";
import { Planner } from "../plan/planner.ts";
import { readEnv } from "../system/environment.ts";
import { WINDOWS } from "../system/path.ts";

/** Scripts planned as if each were run with no values. */
export interface Survey {
  /** Each script's own job. */
  roots: Job[];
  /** Those and all that they reach on this system. */
  jobs: Job[];
  diagnostics: Diagnostic[];
  /** The one for this system. */
  planner: Planner;
}

/**
 * Plans scripts with the planner that runs them, so that the two cannot disagree. Without a `platform`,
 * it plans the commands of every system.
 */
export function survey(scripts: Script[], platform?: Platform): Survey {
  const isWindows = platform ? platform === "windows" : WINDOWS;
  const [here, other] = [isWindows, !isWindows].map((windows) =>
    new Planner({ windows, platform, readEnv, survey: true })
  );
  const roots = scripts.map((script) => {
    if (platform || !script.runWindows) return here.plan(script);
    // Having no `run` is an error only when the script is asked to run elsewhere.
    if (!script.run) return (WINDOWS ? here : other).plan(script);
    other.plan(script);
    return here.plan(script);
  });
  const diagnostics = [...here.takeDiagnostics(), ...other.takeDiagnostics()];
  return { roots, jobs: [...here.jobs], diagnostics, planner: here };
}

/** Surveys scripts with each combination of a matrix as a script of its own. */
export function surveyEach(scripts: Script[], platform?: Platform): Survey {
  return survey(scripts.flatMap(combinationsOf), platform);
}
