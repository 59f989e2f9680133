import type { Script } from "../../model/task_file.ts";
import { callsOf, type Job } from "../../plan/job.ts";
import type { RunEvent } from "../../run/events.ts";
import type { Palette } from "../terminal.ts";
import type { Bar } from "./bar.ts";
import { markChain } from "./chain.ts";
import { drawBars, overlap } from "./draw.ts";

/** Notes when each script of one run began and finished. */
export class Timeline {
  readonly #bars: Bar[] = [];
  readonly #open: Bar[] = [];
  readonly #callees = new Map<Job, Set<Script | undefined>>();
  #origin?: number;

  handle(event: RunEvent): void {
    if (event.kind === "begin") {
      const { job } = event;
      const start = this.#now();
      const caller = this.#open.findLast((it) => this.#calleesOf(it.job).has(job.script));
      const bar = { job, start, end: start, passed: true, caller, critical: false };
      this.#bars.push(bar);
      this.#open.push(bar);
    } else if (event.kind === "finish") {
      const at = this.#open.findLastIndex(({ job }) => job === event.job);
      if (at < 0) return;
      Object.assign(this.#open.splice(at, 1)[0], { end: this.#now(), passed: event.passed });
    } else if (event.kind === "service" && event.state === "ready") {
      const bar = this.#open.findLast(({ job }) => job === event.job);
      if (bar) bar.readyAt ??= this.#now();
    }
  }

  /** The scripts that ran, in the order in which they began. One that still runs ends now. */
  bars(): Bar[] {
    for (const bar of this.#open) bar.end = this.#now();
    markChain(this.#bars);
    return this.#bars;
  }

  /** The picture for `--summary`, if any of its scripts overlapped. */
  draw(paint: Palette, columns = 100): string | undefined {
    const bars = this.bars().filter(({ job }) => job.options.has("summary"));
    return overlap(bars) ? drawBars(bars, paint, columns) : undefined;
  }

  #now(): number {
    const now = performance.now();
    this.#origin ??= now;
    return now - this.#origin;
  }

  /** The scripts that may run inside a job: those that it calls, and all that they reach. */
  #calleesOf(job: Job): Set<Script | undefined> {
    let scripts = this.#callees.get(job);
    if (scripts) return scripts;
    const calls = new Set(callsOf(job).filter((it) => !job.deps.includes(it)));
    for (const { job } of calls) for (const call of job ? callsOf(job) : []) calls.add(call);
    scripts = new Set([...calls].map((it) => it.job?.script ?? it.script));
    this.#callees.set(job, scripts);
    return scripts;
  }
}
