// What comes before and after the commands of a script that must run. Its lock must be held.
import type { Bound } from "../../decide/bindings.ts";
import { withSnippets } from "../../decide/fingerprint.ts";
import { OutputKeeper } from "../../decide/kept_output.ts";
import { ownersAfterRun } from "../../decide/ownership.ts";
import type { RecordRefusal, RemovalReason, RestoreRefusal } from "../../decide/reason.ts";
import { nextRecord, refusalToRecord, type RunRecord } from "../../decide/record.ts";
import { leftoversOf, reasonToClean, stuckNotesAmong } from "../../decide/removal.ts";
import { warning } from "../../model/diagnostic.ts";
import { replays } from "../../model/lookup.ts";
import { hasOwnAuto } from "../../scan/inputs.ts";
import { type ListedOutputs, scanFiles, scanOutputs } from "../../scan/job_files.ts";
import { olderThanRun, type OnDisk, onDisk } from "../../scan/outputs.ts";
import { hashSnippets } from "../../scan/settings.ts";
import type { History } from "../../state/record_file.ts";
import { outputHasNoReader } from "../../system/libc.ts";
import { preciseTime } from "../../system/time.ts";
import type { JobRun } from "../job_run.ts";
import type { Outcome } from "../outcome.ts";
import { removeFiles } from "./apply.ts";
import { type Baseline, takeBaseline } from "./baseline.ts";
import { boundAfterRun, startGitTrace, watchCheckout } from "./bindings.ts";
import { findChanges } from "./changes.ts";
import type { Stale } from "./check.ts";
import { type SkippableRun, usesCache, wantsCache, warn } from "./context.ts";
import { nameFrom, notesOf } from "./notes.ts";
import {
  declaresOutputs,
  type FoundTraces,
  leftNoOutputs,
  listTraces,
  watchForTraces,
} from "./traces.ts";
import { saveRecord, updatingRecord } from "./recording.ts";
import { watchForWrites } from "./writes.ts";

/** What became of a script's leftovers. */
interface Cleaned {
  why?: RemovalReason;
  hasRemoved?: boolean;
  /** The name of its compiler's notes, if those should have been removed and may not be. */
  stuckNotes?: string;
  /** The paths of all notes that have stayed. The run may show that some of them are its own. */
  keptNotes?: string[];
}

/** A run that is about to start. */
export interface Start {
  /** The job's run, with each command noted in the lock. */
  run: JobRun;
  baseline: Baseline;
  sourceRemoved: boolean;
  cleaned: Cleaned;
  time: number;
  /** Set with `replay`. */
  keeper?: OutputKeeper;
  findWrite(outputs: ListedOutputs): Promise<RecordRefusal | undefined>;
  findTraces(): Promise<FoundTraces>;
  checkoutChanged(bound: Bound): boolean;
}

/** A run that has succeeded, and is on record. */
export interface End {
  record: RunRecord;
  after: ListedOutputs;
  disk: OnDisk;
  milliseconds: number;
  /** See {@link FoundTraces}. */
  undeclaredGlobs: string[];
  stuckNotes?: string;
}

/** Says why the script runs, removes its leftovers, and notes how its files stand. */
export async function prepareRun(
  it: SkippableRun,
  stale: Stale,
  history: History,
  refusal?: RestoreRefusal,
): Promise<Start> {
  const { run, inputs, scanner, context, file } = it;
  // A fetch may have taken a while, and only a walk finds the globs that match nothing.
  const settings = await scanner.settings(inputs);
  const scanNow = async (earlier: Stale["scan"]): Promise<Baseline> =>
    takeBaseline(
      it,
      await scanFiles(inputs, settings, { ...earlier, statCaches: undefined }),
      history,
    );
  let baseline = await scanNow(stale.scan);
  const { reason, sourceRemoved } = await findChanges(it, baseline, stale.reason);
  it.warnOnce(...baseline.scan.unmatched);
  if (reason.kind === "git-refuses") {
    const message = `Scripts with ":auto" always run here, since ${reason.error}`;
    it.warnOnce(warning(message, undefined, "Run `git status` to see how to mend that."));
  }
  context.emit({
    kind: "runs",
    job: run.job,
    reason: reason.kind === "bound" ? reason : refusal ?? reason,
  });
  // With the cache, the same is said when the result is not stored.
  if (/^output-/.test(reason.kind) && !usesCache(it)) {
    const overlap = await it.others.overlapWarning(inputs, "so each makes the other run again");
    if (overlap) warn(context, overlap);
  }

  updatingRecord(it, () => file.begin(history));
  const why = reasonToClean(baseline, baseline.scan, {
    sourceRemoved,
    hasOtherGlobs: !history.own,
    wasKilled: history.wasKilled,
  });
  const cleaned = why ? await clean(it, baseline, why) : {};
  if (cleaned.hasRemoved) baseline = await scanNow(baseline.scan);

  const onCommand: JobRun["onCommand"] = (command) => {
    run.onCommand?.(command);
    file.lock.noteCommand(command);
  };
  const keeper = replays(run.job.script) ? new OutputKeeper() : undefined;
  const onOutput: JobRun["onOutput"] = !keeper ? run.onOutput : (stream, bytes) => {
    run.onOutput?.(stream, bytes);
    keeper.add(stream, bytes);
  };
  return {
    run: { ...run, onCommand, onOutput, gitTrace: startGitTrace(it) },
    keeper,
    baseline,
    sourceRemoved: sourceRemoved !== undefined,
    cleaned,
    findWrite: await watchForWrites(it, baseline, settings),
    findTraces: watchForTraces(it, baseline.last),
    checkoutChanged: watchCheckout(it, baseline),
    time: Date.now(),
  };
}

/**
 * Removes the compiler's notes of a script that is cached or has `:auto`, and with `:auto` its made
 * files too. With notes that must stay, the compiler would not bring those back, so they stay too.
 */
async function clean(
  it: SkippableRun,
  baseline: Baseline,
  why: RemovalReason,
): Promise<Cleaned> {
  const { inputs, scanner } = it;
  if (!declaresOutputs(inputs) || !(hasOwnAuto(inputs) || wantsCache(inputs))) return {};
  const notes = await notesOf(it, baseline, [...listTraces(inputs, scanner).keys()]);
  const stuckNotes = notes.stuck?.name ?? stuckNotesAmong(baseline);
  const onlyNotes = !hasOwnAuto(inputs) || why === "unknown-notes" || stuckNotes !== undefined;
  const files = [...leftoversOf(baseline, onlyNotes), ...notes.removable];
  // A file that stays keeps its owner, so a failure to remove one needs no word.
  removeFiles(it, baseline.matcher, files, why);
  return { why, hasRemoved: files.length > 0, stuckNotes, keptNotes: notes.kept };
}

/** Records a run. One that cannot be skipped next time is recorded as failed, for the files that it made. */
export async function concludeRun(
  it: SkippableRun,
  start: Start,
  outcome: Outcome,
): Promise<End | undefined> {
  const { run: { job }, inputs, scanner, context } = it;
  const { baseline } = start;
  const milliseconds = Date.now() - start.time;
  const after = await scanOutputs(inputs, baseline.scan.outputs);
  const disk = onDisk(after, baseline.matcher, () => scanner.gitFor(inputs));
  const bound = await boundAfterRun(it, baseline, start.run.gitTrace, after);
  const written: RecordRefusal | undefined = await start.findWrite(after) ??
    (start.checkoutChanged(bound) ? { kind: "commit-moved" } : undefined);
  const { globs, ...traces } = await start.findTraces();

  // Under `xeq build | head`, pnpm gives up at the closed pipe and still exits with 0.
  const hasSucceeded = outcome.kind === "ok" && !outputHasNoReader();
  const snippets = hasSucceeded ? await hashSnippets(inputs, it.resolve) : undefined;
  const isKnown = Boolean(snippets) && !baseline.alwaysRuns && !after.unreadableOutput;
  const kept = start.cleaned.keptNotes?.find((path) => traces.notes?.includes(path));
  const stuckNotes = start.cleaned.stuckNotes ?? (kept && nameFrom(inputs, kept));
  const refusal = !hasSucceeded ? undefined : refusalToRecord({
    isKnown,
    written,
    undeclaredGlobs: hasOwnAuto(inputs) && job.outputs ? globs : [],
    leftNoOutputs: leftNoOutputs(inputs, after),
    stuckNotes,
    wasIncomplete: start.cleaned.why === "outputs-damaged" ||
      (baseline.last?.failed && baseline.last.disturbed),
  });
  if (refusal) context.emit({ kind: "not-recorded", job, refusal });

  const sourceAdded = written?.kind === "source-written" && written.mayLeaveLeftovers;
  const owners = ownersAfterRun(baseline, disk.outputs, {
    sourceRemoved: start.sourceRemoved,
    sourceAdded,
    mayBeOlder: olderThanRun(baseline, baseline.scan),
  });
  const statCaches = { sources: baseline.scan.statCaches?.sources, outputs: after.statCache };
  const scan = withSnippets({ ...baseline.scan, ...after, statCaches }, snippets ?? "");
  const failed = !isKnown || refusal !== undefined || undefined;
  const rest = {
    bound,
    ...owners,
    found: [...owners.found, ...disk.indirect],
    ...traces,
    failed,
    output: failed ? undefined : start.keeper?.kept(),
    disturbed: written || stuckNotes ? true : undefined,
  };
  const record = nextRecord(scan, rest, baseline.last, preciseTime());
  const isSaved = saveRecord(it, record);
  return isSaved && !failed
    ? { record, after, disk, milliseconds, undeclaredGlobs: globs, stuckNotes }
    : undefined;
}
