import type { Palette } from "../terminal.ts";
import { duration, oneLine, pad, truncate, widest } from "../text.ts";
import type { Bar } from "./bar.ts";

/** Beyond this many scripts, the shortest share a row. */
const MAX_ROWS = 40;
const MAX_COLUMNS = 120;

interface Row {
  name: string;
  time: string;
  bars: Bar[];
}

/** Whether any two scripts ran at the same time, other than one inside the other. */
export function overlap(bars: readonly Bar[]): boolean {
  return [...Map.groupBy(bars, ({ caller }) => caller).values()].some((level) =>
    level.some((bar, at) => at > 0 && bar.start < level[at - 1].end)
  );
}

/** Draws each script as a bar on a shared axis. The chain stands out without colour too. */
export function drawBars(bars: readonly Bar[], paint: Palette, available: number): string {
  const columns = Math.min(available, MAX_COLUMNS) - 1;
  const rows = rowsOf(bars);
  const origin = bars[0].start;
  const total = bars.reduce((most, { end }) => Math.max(most, end), 0) - origin;
  const timeWidth = widest(rows.map(({ time }) => time));
  const room = Math.max(8, columns - timeWidth - 4);
  const nameWidth = Math.min(room >> 1, widest(rows.map(({ name }) => name)));
  const width = room - nameWidth;
  const cellAt = (time: number): number => (time - origin) / (total || 1) * width;

  const lines = rows.map(({ name, time, bars }) => {
    const { critical } = bars[0];
    const cells = Array<string>(width).fill(" ");
    for (const { start, end } of bars) {
      const first = Math.min(width - 1, Math.round(cellAt(start)));
      cells.fill(critical ? "█" : "░", first, Math.max(first + 1, Math.round(cellAt(end))));
    }
    const colour = bars.some(({ passed }) => !passed) ? "red" : critical ? "cyan" : "dim";
    return [
      critical ? "*" : " ",
      pad(truncate(name, nameWidth), nameWidth),
      paint[colour](cells.join("")),
      time.padStart(timeWidth),
    ].join(" ").trimEnd();
  });
  const last = duration(total);
  const axis = width > last.length + 2 ? `0${` ${last}`.padStart(width - 1, "─")}` : "";
  const legend = ["* the chain that decided the total time", "* decided the total time"]
    .find((it) => it.length <= columns) ?? truncate("* critical path", columns);
  return ["", ...lines, paint.dim(" ".repeat(nameWidth + 3) + axis), paint.dim(legend)].join("\n");
}

/** Failures come first for a row of their own, then the chain, then the longest. */
function rowsOf(bars: readonly Bar[]): Row[] {
  const length = ({ start, end }: Bar): number => end - start;
  const longest = bars.toSorted((a, b) => length(b) - length(a));
  const shown = new Set(
    bars.length <= MAX_ROWS ? bars : [
      ...longest.filter(({ passed }) => !passed).slice(0, MAX_ROWS / 4),
      ...longest.filter(({ critical }) => critical).slice(0, MAX_ROWS / 2),
    ],
  );
  for (const bar of longest) if (shown.size < MAX_ROWS - 2) shown.add(bar);
  const rest = [true, false].map((critical) =>
    bars.filter((it) => !shown.has(it) && it.critical === critical)
  );
  return [
    ...bars.filter((it) => shown.has(it)).map((it) => (
      { name: oneLine(it.job.script.name), time: duration(length(it)), bars: [it] }
    )),
    ...rest.filter((it) => it.length > 0).map((bars) => (
      { name: `(${bars.length} more)`, time: "", bars }
    )),
  ];
}
