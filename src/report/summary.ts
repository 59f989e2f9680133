import type { Job } from "../plan/job.ts";
import type { RunEvent } from "../run/events.ts";
import { commandOf } from "./describe.ts";
import type { Palette } from "./terminal.ts";
import { duration, oneLine, pad, truncate, widest } from "./text.ts";

/** What the summary has a row for. */
export type Row = RunEvent & { kind: "end" | "fresh" };

/** The job that a row is about. */
export function jobOf(row: Row): Job {
  return row.kind === "end" ? row.attempt.job : row.job;
}

/** Draws the table of `--summary`. */
export function renderSummary(rows: Row[], milliseconds: number, paint: Palette): string {
  const table = [
    ["script", "command", "time", "status"],
    ...rows.map((row) => [
      truncate(oneLine(jobOf(row).script.name), 30),
      row.kind === "end" ? truncate(commandOf(row.attempt), 50) : "",
      row.kind === "end" ? duration(row.milliseconds) : "",
      statusOf(row, paint),
    ]),
    ["total", "", duration(milliseconds), ""],
  ];
  const widths = [0, 1, 2].map((column) => widest(table.map((row) => row[column])));
  const [head, ...body] = table.map(([script, command, time, status]) =>
    [pad(script, widths[0]), pad(command, widths[1]), time.padStart(widths[2]), status].join("  ")
      .trimEnd()
  );
  return ["", paint.bold(head), ...body.slice(0, -1), paint.dim(body[body.length - 1])].join("\n");
}

function statusOf(row: Row, paint: Palette): string {
  if (row.kind === "fresh") return paint.green("up to date");
  if (row.result === "succeeded") return paint.green("succeeded");
  if (row.result === "stopped") return paint.yellow("stopped");
  return paint.red(`failed (${row.status}${row.result === "retried" ? ", retried" : ""})`);
}
