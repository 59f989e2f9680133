import { assertEquals } from "@std/assert";
import type { Options, Project } from "./project.ts";
import { sorted } from "./text.ts";

function summaryOf({ code, out, err }: { code: number; out: string; err: string }): string {
  assertEquals(code, 0, err);
  const reasons = new Set([...err.matchAll(/runs because (.*)/g)].map((it) => it[1]));
  return `${sorted(out).join(" ")}: ${[...reasons].sort().join("; ")}`;
}

/** What the scripts that ran have printed, and the different reasons that the log gave. */
export async function reruns(p: Project, words = "t", options?: Options): Promise<string> {
  return summaryOf(await p.run(`xeq ${words}`, options));
}

export const NOTHING = ": ";

/** Runs the scripts once, and then after each line of sh, which may export variables for that run. */
export async function assertReruns(
  p: Project,
  words: string,
  steps: [change: string, expected: string][],
): Promise<void> {
  await reruns(p, words);
  for (const [change, expected] of steps) {
    assertEquals(summaryOf(await p.sh(`set -e; ${change}; xeq ${words}`)), expected, change);
  }
}
