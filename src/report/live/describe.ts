import type { Attempt } from "../../run/events.ts";
import { displayLine } from "../../shell/display.ts";
import { oneLine, visible } from "../text.ts";

/** A command's script and its place there: `build [2/3]`, `build finally [1/1]`. */
export function placeInScript({ job, phase, index, count }: Attempt): string {
  return `${visible(job.script.name)}${phase === "run" ? "" : ` ${phase}`} [${index}/${count}]`;
}

export type Labelled = Pick<Attempt, "job" | "phase" | "index">;

/** The short name of a command among others that run at the same time. */
export function labelOf({ job, phase, index }: Labelled): string {
  return oneLine(job.script.name) + (job.parallel && phase === "run" ? `[${index}]` : "");
}

/** A command on one line, with no secret in it. */
export function commandOf({ job, command }: Attempt): string {
  return oneLine(displayLine(command.line, job.shell));
}
