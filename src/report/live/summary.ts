import type { Job } from "../../plan/job.ts";
import type { RunEvent } from "../../run/events.ts";
import { commandOf } from "./describe.ts";
import { restoredText } from "./tally.ts";
import type { Palette } from "../terminal.ts";
import { duration, oneLine, pad, truncate, widest } from "../text.ts";

/** What the summary has a row for. */
export type Row = RunEvent & { kind: "end" | "fresh" | "restored" | "skipped" };

/** Whether the summary has a row for an event. */
export function isRow(event: RunEvent): event is Row {
  return ["end", "fresh", "restored", "skipped"].includes(event.kind);
}

/** The job that a row is about. */
export function jobOf(row: Row): Job {
  return row.kind === "end" ? row.attempt.job : row.job;
}

/** The columns that the time, the status and the gaps usually take. */
const FIXED_WIDTH = 23;

/** Draws the table of `--summary`, with names and commands cut to fit the width. */
export function renderSummary(
  rows: Row[],
  milliseconds: number,
  paint: Palette,
  columns = 120,
): string {
  const room = Math.max(16, columns - FIXED_WIDTH);
  const names = rows.map((row) => truncate(oneLine(jobOf(row).script.name), room >> 1));
  const commandWidth = room - Math.max("script".length, widest(names));
  const restored = rows.filter((row) => row.kind === "restored");
  const table = [
    ["script", "command", "time", "status"],
    ...rows.map((row, at) => [
      names[at],
      row.kind === "end"
        ? truncate(commandOf(row.attempt), commandWidth)
        : truncate(noteOf(row), commandWidth),
      row.kind === "end" ? duration(row.milliseconds) : "",
      statusOf(row, paint),
    ]),
    [
      "total",
      truncate(
        restored.length > 1 ? `${restored.length} ${restoredText(restored)}` : "",
        commandWidth,
      ),
      duration(milliseconds),
      "",
    ],
  ];
  const widths = [0, 1, 2].map((column) => widest(table.map((row) => row[column])));
  const [head, ...body] = table.map(([script, command, time, status]) =>
    [pad(script, widths[0]), pad(command, widths[1]), time.padStart(widths[2]), status].join("  ")
      .trimEnd()
  );
  return ["", paint.bold(head), ...body.slice(0, -1), paint.dim(body[body.length - 1])].join("\n");
}

function noteOf(row: Row): string {
  if (row.kind === "restored") return restoredText([row]).replace("restored ", "");
  return row.kind === "skipped" ? row.reason : "";
}

function statusOf(row: Row, paint: Palette): string {
  if (row.kind === "fresh") return paint.green("up to date");
  if (row.kind !== "end") return paint.green(row.kind);
  if (row.result === "succeeded") return paint.green("succeeded");
  if (row.result === "stopped") return paint.yellow("stopped");
  return paint.red(`failed (${row.status}${row.result === "retried" ? ", retried" : ""})`);
}
