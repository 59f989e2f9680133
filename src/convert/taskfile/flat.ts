// A Taskfile with its includes merged into it.
import type { Definition, Task, Taskfile } from "./read.ts";

export interface FlatTask extends Task {
  /** The folder that its `dir` starts from, if that is not the root's. */
  base?: string;
  /** What its includes define, between the global variables and those of a call. */
  includeVars: Definition[];
  includedVars: Definition[];
  /** Its own file's variables, which another included file defines too. */
  contested: Definition[];
  /** The name that it shares with the tasks for other systems. */
  variantOf?: string;
}

/** An include whose tasks are not known. */
export interface Unread {
  namespace: string;
  reason: string;
}

export interface FlatTaskfile extends Taskfile {
  tasks: FlatTask[];
  unread: Unread[];
}
