// What the scripts of every kind of workspace have in common.
import type { ScriptDescription } from "../description.ts";

/** The scripts for a workspace. */
export interface WorkspaceScripts {
  scripts: ScriptDescription[];
  /** What they leave out, as sentences for the user. */
  notes: string[];
}

export const AUTO = ":auto";
