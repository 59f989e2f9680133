// What the git commands of a run have asked about, read from the trace that git writes.
import type { GitBinding } from "./bindings.ts";

/** git appends to the file that one of these names. Only the first tells its processes apart. */
export const TRACE_VARIABLES: readonly string[] = [
  "GIT_TRACE2_EVENT",
  "GIT_TRACE2",
  "GIT_TRACE2_PERF",
];

export interface GitCall {
  /** Without the program. */
  args: string[];
  /** The top folders that it may have worked in. It has none outside a repository. */
  worktrees: string[];
}

/** The calls in a trace of any of the three formats. */
export function callsIn(trace: string): GitCall[] {
  const byProcess = new Map<string, GitCall>();
  const calls: GitCall[] = [];
  const anyWorktree: string[] = [];
  for (const line of trace.split(/\r?\n/)) {
    if (/^\{"event":"(?:start|def_repo)"/.test(line)) {
      const { sid, argv, worktree } = parsed(line);
      if (argv) calls.push(byProcess.set(sid, { args: argv.slice(1), worktrees: [] }).get(sid)!);
      if (worktree) byProcess.get(sid)?.worktrees.push(worktree);
    } else if (line[0] !== "{") {
      const words = /(?:^|\s)start (?:.*\| )?\S*git\S* (.*)/.exec(line)?.[1];
      if (words) calls.push({ args: words.split(" ").map(unquoted), worktrees: anyWorktree });
      const worktree = /(?:^|\s)worktree[ :](.*)/.exec(line)?.[1];
      if (worktree) anyWorktree.push(unquoted(worktree));
    }
  }
  return calls;
}

function parsed(line: string): { sid: string; argv?: string[]; worktree?: string } {
  try {
    return JSON.parse(line);
  } catch {
    // A process that is still running may be in the middle of a line.
    return { sid: "" };
  }
}

function unquoted(word: string): string {
  return word.replace(/^'|'$/g, "");
}

/** These are about files, settings or other repositories. */
const NO_HISTORY =
  /^(?:ls-files|check-(?:ignore|attr)|config|var|version|help|hash-object|grep|init|clone|ls-remote|remote|credential.*|add|rm|mv|apply|update-index)$/;

const LOCATION =
  /^--(?:show-(?:toplevel|cdup|prefix|superproject-working-tree)|(?:absolute-)?git-dir|git-common-dir|git-path|is-(?:inside-.*|bare-repository)|path-format=.*|quiet)$|^-q$/;

const NAMES_BRANCH =
  /^--(?:abbrev-ref|symbolic|all$|decorate|branch)|^-s?b$|%[+ -]?[dD]|%\(decorate/;

/** Only a repository can tell a branch from a path, so this goes by the usual names. */
const OTHER_BRANCH =
  /(?:^|\.\.)(?:(?:origin|upstream|refs\/(?:heads|remotes))\/|(?:main|master|develop|trunk)(?:$|\.\.|[~^:]))|@\{u/;

/** What a result depends on if its run has made this call. A command that is not known asks for the commit. */
export function bindingsOfCall(args: readonly string[]): GitBinding[] {
  const takesValue = (it = ""): boolean => /^(?:-[Cc]|--git-dir|--work-tree|--namespace)$/.test(it);
  const at = args.findIndex((it, at) => it[0] !== "-" && !takesValue(args[at - 1]));
  const [command, ...rest] = args.slice(at);
  const has = (pattern: RegExp): boolean => rest.some((it) => pattern.test(it));
  if (at < 0 || NO_HISTORY.test(command) || has(/^--no-index$/)) return [];
  const isLocation = (it: string, at: number): boolean =>
    LOCATION.test(it) || rest[at - 1] === "--git-path";
  if (command === "rev-parse" && rest.every(isLocation)) return [];

  const bindings: GitBinding[] = ["commit"];
  // A log of one commit looks further back only for a path.
  const isOneCommit = /^(?:log|show)$/.test(command) && has(/^(?:-n?1|-s)$/) &&
    rest.every((it) => /^-.|^HEAD$/.test(it) && it !== "--");
  if (!isOneCommit && !/^(?:rev-parse|status|branch|symbolic-ref)$/.test(command)) {
    bindings.push("history");
  }
  const listsRefs = /^(?:for-each-ref|show-ref|name-rev)$/.test(command) ||
    has(/^--(?:all|contains)$/);
  const listsTags = listsRefs || command === "tag" || (command !== "describe" && has(/^--tags/));
  if (listsTags && !has(/^--(?:merged|points-at)/)) bindings.push("tags");
  if ((listsRefs && !has(/^refs\/tags|^--tags/)) || has(OTHER_BRANCH)) bindings.push("branches");
  const isLongStatus = command === "status" && !has(/^(?:--porcelain|--short|-s|-z)/);
  if (/^(?:branch|symbolic-ref|name-rev)$/.test(command) || has(NAMES_BRANCH) || isLongStatus) {
    bindings.push("branch");
  }
  if (/^(?:status|diff|diff-index|diff-files)$/.test(command) || has(/^--(?:dirty|broken)/)) {
    bindings.push("changes");
  }
  return bindings;
}
