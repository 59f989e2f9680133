import { placeOf } from "../../model/position.ts";
import type { Attempt, RunEvent } from "../../run/events.ts";
import { displayLine } from "../../shell/display.ts";
import type { Palette } from "../terminal.ts";
import { duration, oneLine, truncate, visible } from "../text.ts";

/** A command's script and its place there: `build [2/3]`, `build finally [1/1]`. */
export function placeInScript({ job, phase, index, count }: Attempt): string {
  return `${visible(job.script.name)}${phase === "run" ? "" : ` ${phase}`} [${index}/${count}]`;
}

/** The line that announces a command. */
export function headingOf(attempt: Attempt, { cyan, bold, dim }: Palette): string {
  const { job, number } = attempt;
  const again = number > 1 ? dim(` (try ${number} of ${job.script.retries + 1})`) : "";
  return `${cyan("▶")} ${bold(placeInScript(attempt))} ${commandOf(attempt)}${again}`;
}

/** The line that says how a command ended. */
export function endingOf(event: RunEvent & { kind: "end" }, paint: Palette): string {
  const { attempt, result, status } = event;
  const { green, yellow, red, bold, dim } = paint;
  const place = placeInScript(attempt);
  const time = duration(event.milliseconds);
  if (result === "succeeded") return `${green("✓")} ${dim(`${place} succeeded in ${time}`)}`;
  if (result === "stopped") return `${yellow("■")} ${dim(`${place} stopped after ${time}`)}`;
  const why = red(`failed with status ${status} after ${time}`);
  const where = dim(`(${visible(placeOf(attempt.command.span))})`);
  return `${red("✗")} ${bold(place)} ${why}: ${truncate(commandOf(attempt), 100)} ${where}`;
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
