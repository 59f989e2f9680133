import type { KeptOutput } from "../../decide/kept_output.ts";
import type { Stream } from "../../process/pipes.ts";
import type { SkippableRun } from "./context.ts";

/** Shows again what a script printed when it ran. A caller that keeps its own output gets it too. */
export function replay({ run, context }: SkippableRun, kept: KeptOutput | undefined): void {
  if (!kept?.length) return;
  const pieces = kept.map((
    [stream, it],
  ): [Stream, Uint8Array] => [stream, Uint8Array.fromBase64(it)]);
  for (const [stream, bytes] of pieces) run.onOutput?.(stream, bytes);
  context.emit({ kind: "replayed", job: run.job, shared: run.shared && !run.hasTerminal, pieces });
}
