import { isReused, type ScriptStatus } from "../run/status.ts";
import { reasonText } from "./decisions.ts";
import type { Palette } from "./terminal.ts";
import { oneLine, pad, visible, widest } from "./text.ts";

interface Row {
  name: string;
  status: "fresh" | "cached" | "run" | "unknown";
  reason: string;
}

/** The scripts as `--status --json` gives them. */
export function statusJson(scripts: ScriptStatus[]): Row[] {
  return scripts.map((it) => ({ name: it.job.script.name, ...worded(it) }));
}

/** Draws a line for each script. */
export function renderStatus(scripts: ScriptStatus[], { green, yellow }: Palette): string {
  const rows = statusJson(scripts);
  const width = widest(rows.map(({ name }) => oneLine(name)));
  const leads = { fresh: "", cached: "", run: "would run: ", unknown: "may run: " };
  return rows.map(({ name, status, reason }, at) => {
    const paint = isReused(scripts[at].status) ? green : yellow;
    return `${pad(oneLine(name), width)}  ${paint(visible(leads[status] + reason))}`;
  }).join("\n");
}

function worded({ job, status }: ScriptStatus): Omit<Row, "name"> {
  switch (status.kind) {
    case "fresh":
      return { status: "fresh", reason: "up to date" };
    case "not-needed":
      return { status: "fresh", reason: "not started, since nothing that needs it would run" };
    case "cached":
      return {
        status: "cached",
        reason: status.from === "local" ? "in the local cache" : "in the cache on the server",
      };
    case "unknown":
      return { status: "unknown", reason: `that depends on ${status.after.script.name}` };
    case "needs-snippet":
      return { status: "unknown", reason: "that depends on a snippet, and --status runs none" };
  }
  const always = job.ready ? "it is a service" : "it has no sources";
  const text = status.reason ? reasonText(status.reason) : always;
  return { status: "run", reason: job.condition ? `${text}, unless its \`if\` fails` : text };
}
