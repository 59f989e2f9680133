import type { Bar } from "./bar.ts";

/** The scripts that ran as Chrome trace JSON. It holds names and times, and no command or value. */
export function traceJson(bars: readonly Bar[]): string {
  // A viewer draws each thread as a track, whose events must not overlap.
  const freeAt: number[] = [];
  const events = bars.map(({ job, start, end, passed, critical }) => {
    const free = freeAt.findIndex((time) => time <= start);
    const track = free < 0 ? freeAt.length : free;
    freeAt[track] = end;
    const [from, to] = [start, end].map((it) => Math.round(it * 1000));
    return JSON.stringify({
      name: job.script.name,
      cat: job.ready ? "service" : "script",
      ph: "X",
      ts: from,
      dur: to - from,
      pid: 1,
      tid: track + 1,
      args: { passed, critical },
    });
  });
  return `{"displayTimeUnit":"ms","traceEvents":[${events.map((it) => `\n${it}`).join(",")}\n]}\n`;
}
