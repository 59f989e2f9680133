import type { Started } from "./end_trees.ts";
import { newMark } from "./mark.ts";
import { type Place, Scope } from "./scope.ts";

/** Knows every command that a run has started, and ends them when asked. */
export class Supervisor {
  /** The scope for what starts now. An interrupt replaces it, so that `finally` can still run. */
  root: Scope = new Scope();
  /** The status of the first interrupt. */
  interrupted?: number;
  readonly #commands: (Started & Place)[] = [];
  readonly #endings: Promise<void>[] = [];

  /** Notes a command that is about to start. The caller keeps its `pid` current. */
  enrol({ scope, gate }: Place): Started {
    const command = { mark: newMark(), scope, gate };
    this.#commands.push(command);
    return command;
  }

  /** Stops a scope, and ends its process trees. */
  end(scope: Scope, status: number, signal: Deno.Signal = "SIGTERM"): void {
    if (scope.stop?.ended) return;
    const inside = this.#commands.filter((it) =>
      it.scope.isWithin(scope) || it.gate.isWithin(scope)
    );
    scope.stop = { status, ended: this.#endTrees(inside, signal) };
  }

  /** Stops all that has started so far. */
  interrupt(status: number, signal: Deno.Signal = "SIGTERM"): void {
    if (this.root.stop) return;
    this.interrupted ??= status;
    this.end(this.root, status, signal);
    this.root = new Scope();
  }

  /** Kills everything, and lets nothing more start. */
  kill(status: number): void {
    this.root.stop = { status, ended: this.#endTrees([...this.#commands], "SIGKILL") };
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
