// What the scripts of every kind of workspace have in common.
import type { ArgumentDescription, ScriptDescription } from "../description.ts";

/** The scripts for a workspace. */
export interface WorkspaceScripts {
  scripts: ScriptDescription[];
  /** What they leave out, as sentences for the user. */
  notes: string[];
}

export const AUTO = ":auto";

/** With this argument, all that follows `xeq test` goes to the test runner. */
export const REST_ARGUMENT: Record<string, ArgumentDescription> = {
  args: { positional: true, multi: true, help: "Passed to the test runner" },
};

export const REST = "{{@args}}";
