import { error, UserError, userError } from "../model/diagnostic.ts";
import { MAX_SIZE } from "../model/limits.ts";
import { environmentOf } from "../plan/environment.ts";
import { type Filled, isKnown, type Piece, type Snippet, textOf } from "../plan/filled.ts";
import { shellOf } from "../plan/make_job.ts";
import { type Stops, StopSwitch } from "../process/stop.ts";
import type { Supervisor } from "../process/supervisor.ts";
import { WINDOWS } from "../system/path.ts";
import type { JobRun } from "./job_run.ts";
import { runLine } from "./line/mod.ts";

/** Runs each snippet of a run once, when its output is first needed. */
export class Snippets {
  readonly #supervisor: Supervisor;
  readonly #outputs = new Map<Snippet, Promise<string>>();
  #early?: Snippets;

  constructor(supervisor: Supervisor) {
    this.#supervisor = supervisor;
  }

  /** Puts the output of snippets in their places. Throws a UserError if one fails. */
  async resolve(filled: Filled, stops: Stops): Promise<Filled> {
    if (!filled.some(({ snippet }) => snippet)) return filled;
    const resolved: Piece[] = [];
    for (const { snippet, ...piece } of filled) {
      resolved.push(snippet ? { ...piece, text: await this.#output(snippet, stops) } : piece);
    }
    return resolved;
  }

  /**
   * As {@link resolve}, for a cache key. A snippet may be meant to run only after the commands before
   * it, so an output that is asked for early is not the one that the commands get.
   */
  async resolveEarly(filled: Filled, run: JobRun): Promise<Filled> {
    const { env, steps: [first] } = run.job;
    const atOnce = new Set(
      [...env.values(), first?.line ?? []].flat().map(({ snippet }) => snippet),
    );
    this.#early ??= new Snippets(this.#supervisor);
    const resolved: Piece[] = [];
    for (const piece of filled) {
      const real = atOnce.has(piece.snippet) || this.#outputs.has(piece.snippet!);
      const snippets = real ? this : this.#early;
      resolved.push(...await snippets.resolve([piece], run));
    }
    return resolved;
  }

  #output(snippet: Snippet, stops: Stops): Promise<string> {
    let output = this.#outputs.get(snippet);
    if (!output) {
      output = this.#run(snippet, stops);
      this.#outputs.set(snippet, output);
      // One that was only stopped may be needed again, by `finally`.
      output.catch(() => stops.onSignal.stopped && this.#outputs.delete(snippet));
    }
    return output;
  }

  async #run({ name, line: unresolved, file, env, span }: Snippet, outer: Stops): Promise<string> {
    const line = await this.resolve(unresolved, outer);
    if (outer.onSignal.stopped) throw new UserError([], outer.onSignal.stopped.status);
    // Others may be waiting for the same output, so a failure beside it does not stop it.
    const stops = { onSignal: new StopSwitch(outer.onSignal), onFailure: new StopSwitch() };
    const known = [...env].filter(([, value]) => isKnown(value));
    const decoder = new TextDecoder();
    let output = "";
    const sink = (_: unknown, bytes: Uint8Array): void => {
      if (output.length > MAX_SIZE) this.#supervisor.end(stops.onSignal, 1);
      else output += decoder.decode(bytes, { stream: true });
    };
    const { status } = await runLine({
      line,
      span,
      ...shellOf([file], file.format, WINDOWS),
      folder: file.base,
      env: environmentOf([file], known.map(([key, value]) => [key, textOf(value)])),
      // Piped input is meant for the commands.
      stdin: "null",
      capture: { streams: ["stdout"], sink },
    }, this.#supervisor.register(stops));
    await stops.onSignal.stopped?.ended;
    if (output.length > MAX_SIZE) {
      throw userError(`The snippet "${name}" printed more than the limit of 8 MiB`, span);
    }
    if (status !== 0) {
      throw new UserError(
        [error(`The snippet "${name}" failed with status ${status}`, span)],
        status,
      );
    }
    output += decoder.decode();
    let end = output.length;
    while (output[end - 1] === "\n" || output[end - 1] === "\r") end--;
    return output.slice(0, end);
  }
}
