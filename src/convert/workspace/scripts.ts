// What the scripts of every kind of workspace have in common.
import type { ScriptDescription } from "../description.ts";

/** The scripts for a workspace. */
export interface WorkspaceScripts {
  scripts: ScriptDescription[];
  /** What they leave out, as sentences for the user. */
  notes: string[];
}

export const AUTO = ":auto";

/** A shared script's options do not reach a run of all members, so the root has this one. */
export const DEV: ScriptDescription = {
  name: "dev",
  description: "Start every development server",
  options: ["panes"],
  deps: ["*:dev"],
};
