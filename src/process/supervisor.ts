import type { Started } from "./end_trees.ts";
import { newMark } from "./mark.ts";
import { type Stops, StopSwitch } from "./stop.ts";

/** Knows every command that has been started, and ends them when asked. */
export class Supervisor {
  /** The switch for what outlasts a restart. An interrupt replaces it, so that clean-up can still run. */
  lasting: StopSwitch = new StopSwitch();
  /** The switch for all else that starts now. A restart replaces it too. */
  root: StopSwitch = new StopSwitch(this.lasting);
  /** The status of the first interrupt. */
  interrupted?: number;
  readonly #commands: (Started & Stops)[] = [];
  readonly #endings: Promise<void>[] = [];

  /** Notes a command that is about to start. The caller keeps its `pid` current. */
  register({ onSignal, onFailure }: Stops): Started {
    const command = { mark: newMark(), onSignal, onFailure };
    this.#commands.push(command);
    return command;
  }

  /** Throws a switch, and ends the process trees beneath it. */
  end(part: StopSwitch, status: number, signal: Deno.Signal = "SIGTERM"): void {
    if (part.stop?.ended) return;
    const inside = this.#commands.filter((it) =>
      it.onSignal.isWithin(part) || it.onFailure.isWithin(part)
    );
    part.stop = { status, ended: this.#endTrees(inside, signal), at: Date.now() };
  }

  /** Stops all that has started so far. */
  interrupt(status: number, signal: Deno.Signal = "SIGTERM"): void {
    if (this.lasting.stop) return;
    this.interrupted ??= status;
    this.end(this.lasting, status, signal);
    this.lasting = new StopSwitch();
    this.root = new StopSwitch(this.lasting);
  }

  /** Stops all but what is lasting, to make way for the next run. */
  restart(status: number): void {
    this.interrupted ??= status;
    this.end(this.root, status);
    this.root = new StopSwitch(this.lasting);
  }

  /** Forgets a restart, once the old run has ended. */
  resume(): void {
    this.interrupted = undefined;
  }

  /** Kills everything, and lets nothing more start. */
  kill(status: number): void {
    this.lasting.stop = { status, ended: this.#endTrees([...this.#commands], "SIGKILL") };
  }

  /** Waits for every tree that is being ended. */
  async idle(): Promise<void> {
    for (const ending of this.#endings) await ending;
  }

  #endTrees(commands: Started[], signal: Deno.Signal): Promise<void> {
    const ending = import("./end_trees.ts").then(({ endTrees }) => endTrees(commands, signal));
    this.#endings.push(ending);
    return ending;
  }
}
