// The words for what skipping and the cache have decided.
import { type Binding, isGitBinding } from "../decide/bindings.ts";
import type {
  Difference,
  Protection,
  Reason,
  RecordRefusal,
  RemovalReason,
  RestoreRefusal,
  StoreRefusal,
} from "../decide/reason.ts";
import { type Diagnostic, warning } from "../model/diagnostic.ts";
import { literal } from "../model/glob.ts";
import type { Job } from "../plan/job.ts";
import type { Decision, RunEvent } from "../run/events.ts";
import { counted, someOf } from "./text.ts";

const PARTS = {
  values: "its values changed",
  commands: "its commands changed",
  env: "its environment changed",
  shell: "its shell changed",
  deps: "one of its deps changed",
};

const CHANGES = { changed: "changed", added: "was added", removed: "was removed" };
const VARIABLE_CHANGES = { changed: "changed", added: "was set", removed: "is no longer set" };

const PROTECTIONS: Record<Protection, string> = {
  "not made": "is not as the script left it",
  "tracked": "git tracks",
  "not ignored": "git does not ignore",
  "git refuses": "lies in a repository that git refuses",
};

const BOUND: Record<Binding, string> = {
  system: "another OS or processor type",
  path: "another path of the checkout",
  install: "a checkout with no packages installed",
  commit: "another commit or its tags",
  history: "other tags in the history, or another depth of clone",
  branch: "another branch",
  tags: "other tags",
  branches: "another state of the branches",
  changes: "other uncommitted changes",
};

const REMOVALS: Record<RemovalReason, string> = {
  "source-removed": "since a source was removed",
  "source-maybe-removed": "since a source may have been removed",
  "bound-elsewhere": "since its last result does not hold here",
  "outputs-damaged": "since some outputs were missing or changed",
  "outputs-edited": "since its outputs were edited",
  "unknown-notes": "since the compiler's notes may be out of date",
  "restore": "which the cache entry lacks",
};

/** A decision as the note or the warning that the log shows. */
export function worded(decision: Decision): RunEvent {
  const { job } = decision;
  const note = (text: string): RunEvent => ({ kind: "note", job, text });
  switch (decision.kind) {
    case "runs":
      return note(`runs because ${reasonText(decision.reason)}`);
    case "removes": {
      const { names, reason } = decision;
      return note(
        `removes ${counted(names.length, "file")}, ${REMOVALS[reason]}: ${someOf(names, 3)}`,
      );
    }
    case "not-recorded":
      return { kind: "diagnostic", diagnostic: recordWarning(job, decision.refusal) };
  }
  const { refusal } = decision;
  const text = `is not cached: ${storeRefusalText(refusal)}`;
  // A formatter edits files, and scripts run side by side, without anything being wrong.
  if (refusal.kind === "maybe-undeclared" || (refusal.kind === "edited" && !refusal.isIgnored)) {
    return note(text);
  }
  const span = job.outputs?.[0]?.span ?? job.script.span;
  return {
    kind: "diagnostic",
    diagnostic: warning(`"${job.script.name}" ${text}`, span, storeHint(refusal)),
  };
}

function globsText(names: readonly string[], lead = ""): string {
  return names.slice(0, 5).map((name) => JSON.stringify(lead + literal(name))).join(", ");
}

function recordWarning({ script, outputs }: Job, refusal: RecordRefusal): Diagnostic {
  const name = `"${script.name}"`;
  const span = outputs?.[0]?.span ?? script.span;
  switch (refusal.kind) {
    case "stuck-notes":
      return warning(
        `${name} will run again: ${storeRefusalText(refusal)}`,
        span,
        storeHint(refusal),
      );
    case "commit-moved":
      return warning(
        `${name} will run again: what it asked git about changed while it ran`,
        undefined,
        'If its result does not depend on the commit, add "!:git" to its sources.',
      );
    case "no-outputs":
      return warning(`${name} left none of its outputs, so it will run again`, span);
    case "undeclared":
      return warning(
        `${name} has written ${
          someOf(refusal.globs, 5)
        }, which its outputs lack, so it will run again`,
        span,
        `Add ${
          globsText(refusal.globs)
        } to outputs. Put a ! before what a build can do without, such as a report.`,
      );
    case "source-written":
      return warning(
        `${name} will run again: ${refusal.name} changed while it ran`,
        undefined,
        "If a script writes that file, add it to that script's outputs, or leave it out of sources with a !.",
      );
    case "dep-output-written":
      return warning(
        `${name} will run again: ${refusal.name}, an output of "${refusal.dep}", changed while it ran`,
        undefined,
        `Let nothing else write there meanwhile. If ${name} does, add the file to its outputs.`,
      );
  }
}

function storeHint(refusal: StoreRefusal): string | undefined {
  if (refusal.kind === "edited") {
    return `If the script can make that file, delete it once. If not, add ${
      globsText([refusal.name], "!")
    } to outputs.`;
  }
  if (refusal.kind === "stuck-notes") return "Delete that file, and have git ignore it.";
  if (refusal.kind !== "undeclared") return undefined;
  const add = `Add ${
    globsText(refusal.globs)
  } to outputs, with a ! before what the script can do without.`;
  return `${add} For an install, set cache = false.`;
}

/** Such as "src/a changed (and 2 more)". */
export function differenceText({ name, change, more }: Difference): string {
  return `${name} ${CHANGES[change]}${more > 0 ? ` (and ${more} more)` : ""}`;
}

/** Continues "It runs because". */
export function reasonText(reason: Reason | RestoreRefusal): string {
  switch (reason.kind) {
    case "forced":
      return "--force was given";
    case "audited":
      return "it is audited";
    case "no-record":
      return "no earlier success is on record";
    case "part-changed":
      return PARTS[reason.part];
    case "source-changed":
      return differenceText(reason.difference);
    case "variable-changed":
      return `the variable ${reason.name} ${VARIABLE_CHANGES[reason.change]}`;
    case "toolchain-changed":
      return `the version of ${reason.name} changed`;
    case "needs-changed":
      return "the members that it needs changed";
    case "rules-changed":
      return "its last result is from an earlier release of xeq";
    case "commit-changed":
      return "the commit or its tags changed";
    case "bound":
      return `its last result is only for ${BOUND[reason.binding]}`;
    case "entry-bound":
      return `its cached result is only for ${entryBoundText(reason.bindings)}`;
    case "files-changed":
      return "its files changed";
    case "packages-changed":
      return packagesText(reason);
    case "not-installed":
      return `what is installed differs from ${reason.lockFile}`;
    case "output-changed":
      return `the output ${differenceText(reason.difference)}`;
    case "output-unreadable":
      return `the output ${reason.name} cannot be read`;
    case "snippet-changed":
      return "a snippet's output changed";
    case "unreadable":
      return `${reason.name} cannot be read`;
    case "no-sources":
      return "its sources match no file";
    case "all-ignored":
      return "git ignores every file in its folder";
    case "git-refuses":
      return "git refuses the repository";
    case "folder-outside":
      return "its dir lies outside the root, where :auto does not look";
    case "call-after-cd":
      return `it calls "${reason.script}" after a cd`;
    case "deps-left-out":
      return "--no-deps left out what it depends on";
    case "call-by-snippet":
      return "a snippet decides what it calls";
    case "dep-without-fingerprint":
      return `its dep "${reason.script}" has no fingerprint`;
    case "variable-not-utf8":
      return `the value of ${reason.name} is not UTF-8`;
    case "would-replace":
      return `a restore would replace ${reason.name}, which ${PROTECTIONS[reason.why]}`;
    case "would-remove":
      return `a restore would remove ${reason.name}, which ${PROTECTIONS[reason.why]}`;
    case "found-differs":
      return `its cache entry was made on top of ${reason.name}, which is not the same here`;
    case "killed-run":
      return `a run that did not finish may have left ${reason.name}`;
    case "folder-is-link":
      return `${reason.name} is a link, and a restore never replaces or follows one`;
    case "in-the-way":
      return `${reason.name} is in the way of a restore`;
    case "written-during-fetch":
      return `${reason.name} changed while its cache entry was fetched`;
  }
}

/** An entry does not say which of its bindings differs here, so those of git are named as one. */
function entryBoundText(bindings: Binding[]): string {
  const isPlain = bindings.filter(isGitBinding).join() === "commit";
  const texts = bindings.map((it) =>
    isGitBinding(it) && !isPlain ? "another commit or state of the repository" : BOUND[it]
  );
  return [...new Set(texts)].join(", or ");
}

function packagesText(
  { lockFile, areInstalled, difference }: Reason & { kind: "packages-changed" },
): string {
  if (difference && areInstalled) {
    return `the installed package ${differenceText(difference)} (${lockFile})`;
  }
  if (difference) return `the package ${differenceText(difference)} in ${lockFile}`;
  return areInstalled ? `the installed packages changed (${lockFile})` : `${lockFile} changed`;
}

function storeRefusalText(refusal: StoreRefusal): string {
  switch (refusal.kind) {
    case "edited":
      return `${refusal.name} changed, and is not a file that it made`;
    case "undeclared":
      return `it has written ${someOf(refusal.globs, 5)}, which its outputs lack`;
    case "stuck-notes":
      return `it may have built on stale notes in ${refusal.name}, which xeq may not remove`;
    case "maybe-undeclared":
      return `it or a script beside it has written ${refusal.name}, which no outputs cover`;
    case "outside-root":
      return refusal.name === undefined
        ? "its outputs lie outside the root"
        : `its output ${refusal.name} lies outside the root`;
    case "holds-repository":
      return `its outputs hold ${refusal.name}, which no glob enters`;
    case "written-through-link":
      return `it may have written through the link ${refusal.name}`;
    case "absolute-link":
      return `the link ${refusal.name} names this checkout by its full path`;
    case "link-not-utf8":
      return `the target of the link ${refusal.name} is not UTF-8`;
    case "too-large":
      return "its outputs are larger than the limit of 10 GB";
  }
}
