// `--status`: walks a run as the executor would, and starts no command.
import type { Reason, RestoreRefusal } from "../decide/reason.ts";
import type { Filled } from "../plan/filled.ts";
import { type Caller, startFolder } from "../plan/folder.ts";
import { hasSerialDeps, type Job, runKey } from "../plan/job.ts";
import { hasSources } from "../plan/sources.ts";
import { NO_VALUES, type Values } from "../plan/values.ts";
import { StopSwitch } from "../process/stop.ts";
import { GlobMatcher, partsOf } from "../scan/glob_matcher.ts";
import { standsForNothing } from "../scan/inputs.ts";
import { targetsOf } from "../select/targets.ts";
import { Activity } from "./activity.ts";
import { Pool } from "./pool.ts";
import { forecast } from "./skipping/forecast.ts";
import { Skipping, type SkipSettings } from "./skipping/mod.ts";
import { TerminalLock } from "./terminal_lock.ts";

/** What a run would do with a script. */
export type Status =
  | { kind: "fresh" }
  | { kind: "cached"; from: "local" | "server" }
  /** There is no `reason` for a script that is never skipped. */
  | { kind: "run"; reason?: Reason | RestoreRefusal }
  /** The script `after` would run first, and may change its inputs. */
  | { kind: "unknown"; after: Job }
  | { kind: "needs-snippet" }
  /** A service that nothing would start. */
  | { kind: "not-needed" };

export interface ScriptStatus {
  job: Job;
  status: Status;
}

/** The status of each script that has commands, in the order of a dry run. */
export async function statusOfRun(
  root: Job,
  own: Values,
  settings: SkipSettings,
): Promise<ScriptStatus[]> {
  const walk = new StatusWalk(settings);
  try {
    await walk.visit(root, own, true);
  } finally {
    await walk.skipping.close({ saveIndexes: false });
  }
  const targets = targetsOf(root, own).map(({ job }) => job).filter(({ ready }) => ready);
  const running = walk.rows.filter(({ job, status }) =>
    !job.ready && (job.condition || !isReused(status))
  );
  const users = [...targets, ...running.map(({ job }) => job)];
  const needed = new Set([...targets, ...users.flatMap(({ services }) => [...services.values()])]
    .map(({ script }) => script));
  return walk.rows.map((row) =>
    row.job.ready && !needed.has(row.job.script) ? { ...row, status: { kind: "not-needed" } } : row
  );
}

/** Whether a script with this status starts no command. */
export function isReused({ kind }: Status): boolean {
  return kind === "fresh" || kind === "cached" || kind === "not-needed";
}

class NeedsSnippet extends Error {}

function refuseSnippets(filled: Filled): Promise<Filled> {
  return filled.some(({ snippet }) => snippet)
    ? Promise.reject(new NeedsSnippet())
    : Promise.resolve(filled);
}

class StatusWalk {
  readonly rows: ScriptStatus[] = [];
  readonly skipping: Skipping;
  /** For each dep, the first job in it that would run. */
  readonly #deps = new Map<string, Job | undefined>();
  readonly #restored: { job: Job; paths: string[]; digest?: string }[] = [];

  constructor(settings: SkipSettings) {
    this.skipping = new Skipping({
      ...settings,
      activity: new Activity(),
      terminalLock: new TerminalLock(new Pool(1), settings.emit),
      snippets: { resolve: refuseSnippets, resolveEarly: refuseSnippets },
      isStopped: () => false,
    });
  }

  /** Returns the first job that would run, among this one, those before it and those that it calls. */
  async visit(
    job: Job,
    own: Values,
    isDep: boolean,
    caller?: Caller,
    earlier?: Job,
  ): Promise<Job | undefined> {
    const key = runKey(job, own);
    if (isDep && this.#deps.has(key)) return this.#deps.get(key);
    // Waiting here keeps a long chain of deps off the stack.
    await Promise.resolve();
    let first: Job | undefined;
    for (const call of job.deps) {
      const before = hasSerialDeps(job) ? earlier ?? first : earlier;
      const found = call.job
        ? await this.visit(
          call.job,
          call.own ?? NO_VALUES,
          call.dep,
          call.dep ? undefined : caller,
          before,
        )
        : job;
      first ??= found;
    }
    const inside = job.absent
      ? undefined
      : await this.#visitSteps(job, own, caller, earlier ?? first);
    if (isDep) this.#deps.set(key, first ?? inside);
    return first ?? inside;
  }

  async #visitSteps(
    job: Job,
    own: Values,
    caller: Caller | undefined,
    after: Job | undefined,
  ): Promise<Job | undefined> {
    const steps = [...job.steps, ...job.onSuccess, ...job.finally];
    const folder = startFolder(job, job.dir, caller);
    const status = await this.#statusOf(job, own, folder, after);
    const hasCommands = steps.some((it) => it.kind === "command" || !it.job);
    if (hasCommands || (steps.length > 0 && hasSources(job))) this.rows.push({ job, status });
    // A service's commands count among the inputs of its dependants, and its start changes none.
    if (isReused(status) || job.ready) return undefined;
    let first: Job | undefined;
    for (const step of steps) {
      const found = step.kind === "call" && step.job
        ? await this.visit(step.job, step.own ?? NO_VALUES, false, { job, folder }, after ?? first)
        : job;
      first ??= found;
    }
    const leavesDoubt = hasSources(job) && (steps.length > 0 || status.kind !== "run");
    return first ?? (leavesDoubt ? job : undefined);
  }

  async #statusOf(job: Job, own: Values, folder: string, after: Job | undefined): Promise<Status> {
    if (job.ready || !hasSources(job)) return { kind: "run" };
    if (after) return { kind: "unknown", after };
    try {
      await refuseSnippets(job.dir ?? []);
      return await this.#forecast(job, own, folder);
    } catch (thrown) {
      if (thrown instanceof NeedsSnippet) return { kind: "needs-snippet" };
      throw thrown;
    }
  }

  async #forecast(job: Job, own: Values, folder: string): Promise<Status> {
    const stops = { onSignal: new StopSwitch(), onFailure: new StopSwitch() };
    const it = await this.skipping.skippable(
      { job, ...stops, depth: 0, shared: false },
      own,
      folder,
    );
    await refuseSnippets(it.inputs.snippets);
    const result = await forecast(it);
    const isLeftOut = result.kind === "run" && standsForNothing(job, result.alwaysRuns);
    this.skipping.finished.set(job, own, isLeftOut ? undefined : { job, digest: result.digest });

    // It may depend on files that are not restored yet.
    const matcher = new GlobMatcher(it.inputs.sources);
    const after = this.#restored.find(({ paths, digest }) =>
      (!digest && result.kind === "run" && result.alwaysRuns?.kind === "dep-without-fingerprint") ||
      paths.some((path) => matcher.includes(partsOf(path)))
    )?.job;
    if (result.kind === "cached") this.#restored.push({ job, ...result });
    return after && !it.context.force ? { kind: "unknown", after } : result;
  }
}
