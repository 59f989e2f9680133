import { type Job, reachable, runKey } from "../../plan/job.ts";
import { NO_VALUES } from "../../plan/values.ts";
import type { RunEvent } from "../../run/events.ts";
import type { Palette } from "../terminal.ts";
import { duration, visible } from "../text.ts";

/** A script whose earlier result was used: it was up to date, or restored. */
export type Reused = RunEvent & { kind: "fresh" | "restored" };

/** A run with more scripts than this ends with a tally, in place of a line for each that is reused. */
const MANY_SCRIPTS = 8;

const ORIGINS = { local: "the local cache", server: "the cache server" };

/** Where some scripts were restored from, and how much time that saved. */
export function restoredText(events: readonly (Reused & { kind: "restored" })[]): string {
  const origins = [...Map.groupBy(events, ({ from }) => from)]
    .map(([from, some], _, all) => `${ORIGINS[from]}${all.length > 1 ? ` (${some.length})` : ""}`);
  return `restored from ${origins.join(" and ")}, saving ${
    duration(events.reduce((sum, it) => sum + it.saved, 0))
  }`;
}

/** The line for one script that was reused. */
export function reusedLine(event: Reused, { green, bold }: Palette): string {
  const what = event.kind === "fresh" ? "is up to date" : `was ${restoredText([event])}`;
  return `${green("✓")} ${bold(visible(event.job.script.name))} ${what}`;
}

/** Counts what became of the scripts of a large run. */
export class Tally {
  readonly #restored: (Reused & { kind: "restored" })[] = [];
  readonly #counts = { ran: 0, fresh: 0, failed: 0, stopped: 0 };

  /** A tally for a run, if that is large enough to have one. */
  static for(root: Job): Tally | undefined {
    const jobs = [...reachable(root)].filter((it) => !it.absent && (it.steps[0] || it.sources));
    const isLarge = jobs.length > MANY_SCRIPTS &&
      new Set(jobs.map((it) => runKey(it, NO_VALUES))).size > MANY_SCRIPTS;
    return isLarge ? new Tally() : undefined;
  }

  handle(event: RunEvent): void {
    if (event.kind === "restored") this.#restored.push(event);
    if (event.kind === "fresh") this.#counts.fresh++;
    if (event.kind !== "finish") return;
    const kind = event.outcome?.kind ?? (event.passed ? "ok" : "failed");
    this.#counts[kind === "ok" ? "ran" : kind === "cancelled" ? "stopped" : "failed"]++;
  }

  line(status: number, milliseconds: number, { green, red, yellow, dim }: Palette): string {
    const { ran, fresh, stopped } = this.#counts;
    // A script can fail before its commands begin, as when its folder is missing.
    const failed = this.#counts.failed || (status !== 0 && stopped === 0 ? 1 : 0);
    const restored = this.#restored;
    const mark = failed > 0 ? red("✗") : stopped > 0 ? yellow("■") : green("✓");
    const counts = `${ran} ran, ${restored.length} restored, ${fresh} up to date, ${failed} failed`;
    const source = restored.length > 0 ? dim(` (${restoredText(restored)})`) : "";
    const more = stopped > 0 ? `, ${stopped} stopped` : "";
    return `${mark} ${counts}${more} in ${duration(milliseconds)}${source}`;
  }
}
