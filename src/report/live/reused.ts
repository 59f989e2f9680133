import type { RunEvent } from "../../run/events.ts";
import type { Palette } from "../terminal.ts";
import { duration, visible } from "../text.ts";

/** A script whose earlier result was used: it was up to date, or restored. */
export type Reused = RunEvent & { kind: "fresh" | "restored" };

/** In a run with more scripts than this that may be reused, they share a line at the end. */
export const MANY_SCRIPTS = 8;

const ORIGINS = { local: "the local cache", server: "the cache server" };

/** Where some scripts were restored from, and how much time that saved. */
export function restoredText(events: readonly (Reused & { kind: "restored" })[]): string {
  const origins = [...Map.groupBy(events, ({ from }) => from)]
    .map(([from, some], _, all) => `${ORIGINS[from]}${all.length > 1 ? ` (${some.length})` : ""}`);
  return `restored from ${origins.join(" and ")}, saving ${
    duration(events.reduce((sum, it) => sum + it.saved, 0))
  }`;
}

/** One line for the scripts that are up to date, and one for those that were restored. */
export function reusedLines(events: readonly Reused[], { green, bold }: Palette): string[] {
  const subject = (some: readonly Reused[], one: string, many: string): string =>
    `${green("✓")} ${
      some.length === 1
        ? `${bold(visible(some[0].job.script.name))} ${one}`
        : `${bold(`${some.length} scripts`)} ${many}`
    }`;
  const fresh = events.filter((it) => it.kind === "fresh");
  const restored = events.filter((it) => it.kind === "restored");
  return [
    ...fresh.length > 0 ? [`${subject(fresh, "is", "are")} up to date`] : [],
    ...restored.length > 0 ? [`${subject(restored, "was", "were")} ${restoredText(restored)}`] : [],
  ];
}
