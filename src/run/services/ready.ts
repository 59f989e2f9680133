import { userError } from "../../model/diagnostic.ts";
import type { Ready } from "../../model/task_file.ts";
import { readyProblem } from "../../plan/check_job.ts";
import { type Filled, shownOf, textOf } from "../../plan/filled.ts";
import type { Pattern } from "../../plan/job.ts";
import { delay } from "../../system/time.ts";
import { portAccepts, urlProblem } from "./probes.ts";
import type { ServerLog } from "./server_log.ts";

const FIRST_PAUSE_MS = 10;
const LONGEST_PAUSE_MS = 200;

/** Puts the output of snippets in the checks. Throws a UserError if that makes a bad one. */
export async function resolveReady(
  ready: Ready<Pattern>,
  resolve: (text: Filled) => Promise<Filled>,
): Promise<Ready<Pattern>> {
  const resolved = { ...ready };
  for (const kind of ["port", "http", "log"] as const) {
    const check = ready[kind];
    if (!check) continue;
    const text = await resolve(check.text);
    const problem = readyProblem(kind, textOf(text));
    if (problem) throw userError(`"${shownOf(text)}" ${problem[0]}`, check.span, problem[1]);
    resolved[kind] = { ...check, text };
  }
  return resolved;
}

/** Throws a UserError if something else would pass a check in place of the server, which has not started. */
export async function refuseTakenPort(name: string, { port, http }: Ready<Pattern>): Promise<void> {
  const refuse = (what: string, { span }: Pattern): never => {
    const hint = "Stop what is listening there, or choose another port.";
    throw userError(`The service "${name}" cannot start: ${what}`, span, hint);
  };
  if (port && await portAccepts(Number(textOf(port.text)))) {
    refuse(`port ${shownOf(port.text)} is already taken`, port);
  }
  // A proxy may hold the port of a URL, and answer with an error until the server is behind it.
  const local = http &&
    /^(?:localhost|127\.[\d.]+|\[::1\]|0\.0\.0\.0)$/.test(new URL(textOf(http.text)).hostname);
  if (local && !await urlProblem(textOf(http.text), new AbortController().signal)) {
    refuse(`its port is taken, as ${shownOf(http.text)} already answers`, http);
  }
}

/** Tries the checks of one start of a server, until all hold at once. */
export class Readiness {
  /** What the last try found wanting. */
  problem = "its checks did not finish";
  readonly #ready: Ready<Pattern>;
  readonly #log: ServerLog;
  readonly #succeeds: (command: Pattern) => Promise<boolean>;
  readonly #aborter = new AbortController();

  constructor(
    ready: Ready<Pattern>,
    log: ServerLog,
    succeeds: (command: Pattern) => Promise<boolean>,
  ) {
    this.#ready = ready;
    this.#log = log;
    this.#succeeds = succeeds;
  }

  /** Says whether the server became ready before {@link cancel}. */
  async wait(): Promise<boolean> {
    const { signal } = this.#aborter;
    for (
      let pause = FIRST_PAUSE_MS;
      !signal.aborted;
      pause = Math.min(LONGEST_PAUSE_MS, pause * 1.3)
    ) {
      if (await this.#try(signal)) return !signal.aborted;
      await delay(pause);
    }
    return false;
  }

  cancel(): void {
    this.#aborter.abort();
  }

  /** Each problem is noted before its check, so that a check which hangs is named too. */
  async #try(signal: AbortSignal): Promise<boolean> {
    const { port, http, log, run } = this.#ready;
    if (log) {
      this.problem = `no line of its output holds "${shownOf(log.text)}"`;
      if (!this.#log.matched) return false;
    }
    if (port) {
      this.problem = `port ${shownOf(port.text)} accepts no connection`;
      if (!await portAccepts(Number(textOf(port.text)))) return false;
    }
    if (http) {
      const lead = `${shownOf(http.text)} gives no 2xx or 3xx`;
      if (!this.problem.startsWith(lead)) this.problem = lead;
      const problem = await urlProblem(textOf(http.text), signal);
      if (problem && !signal.aborted) this.problem = `${lead} (${problem})`;
      if (problem) return false;
    }
    if (run) this.problem = `\`${shownOf(run.text)}\` does not succeed`;
    return !run || (!signal.aborted && await this.#succeeds(run));
  }
}
