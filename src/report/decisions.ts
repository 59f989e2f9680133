// The words for what skipping and the cache have decided.
import type { RestoreRefusal, StoreRefusal } from "../cache/refusal.ts";
import type { Difference, Reason } from "../fresh/reason.ts";
import { warning } from "../model/diagnostic.ts";
import type { Decision, RunEvent } from "../run/events.ts";

const PARTS = {
  values: "its values changed",
  commands: "its commands changed",
  env: "its environment changed",
  shell: "its shell changed",
  deps: "one of its deps changed",
};

const CHANGES = { changed: "changed", added: "was added", removed: "was removed" };
const VARIABLE_CHANGES = { changed: "changed", added: "was set", removed: "is no longer set" };

/** A decision as the note or the warning that the log shows. */
export function worded(decision: Decision): RunEvent {
  const { job } = decision;
  if (decision.kind === "runs") {
    return { kind: "note", job, text: `runs because ${reasonText(decision.reason)}` };
  }
  const { refusal } = decision;
  const message = `"${job.script.name}" is not cached: ${storeRefusalText(refusal)}`;
  const span = refusal.kind === "source-written" ? undefined : job.outputs?.[0]?.span;
  return { kind: "diagnostic", diagnostic: warning(message, span) };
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
    case "files-changed":
      return "its files changed";
    case "packages-changed":
      return reason.difference
        ? `the package ${differenceText(reason.difference)} in ${reason.lockFile}`
        : `${reason.lockFile} changed`;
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
    case "folder-outside":
      return "its dir lies outside the root, where :auto does not look";
    case "call-after-cd":
      return `it calls "${reason.script}" after a cd`;
    case "call-by-snippet":
      return "a snippet decides what it calls";
    case "dep-without-fingerprint":
      return `its dep "${reason.script}" has no fingerprint`;
    case "variable-not-utf8":
      return `the value of ${reason.name} is not UTF-8`;
    case "preexisting-differs":
      return `its cache entry was made on top of ${reason.path}, which is not the same here`;
    case "unfinished-run":
      return `a run that did not finish may have left ${reason.name}`;
    case "folder-is-link":
      return `${reason.path} is a link, and a restore never replaces or follows one`;
    case "link-to-folder":
      return `${reason.path} is a link to a folder, and a restore never replaces one`;
    case "file-in-the-way":
      return `${reason.path} is in the way of a folder`;
    case "folder-in-the-way":
      return `the folder ${reason.path} is in the way of a ${reason.of}`;
  }
}

function storeRefusalText(refusal: StoreRefusal): string {
  switch (refusal.kind) {
    case "source-written":
      return `${refusal.name} changed while it ran`;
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
