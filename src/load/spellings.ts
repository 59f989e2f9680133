import { FILE_KEYS } from "../model/keys.ts";
import type { Format } from "../model/task_file.ts";

/** For each of our keys, what just, Task, mise, npm, wireit and Turborepo call it. */
const OURS: Record<string, string> = {
  run: "cmd cmds command commands script scripts steps exec",
  deps: "depends depends_on dependsOn depends-on dependencies needs after before pre prerequisites",
  description: "desc doc help summary about",
  dir: "cwd workdir working_dir working-directory working_directory directory",
  sources: "inputs input files source watch",
  outputs: "generates output out",
  env: "environment envs",
  env_file: "dotenv dotenv-load dotenv_load dotenv-path env_files",
  vars: "variables",
  args: "arguments params parameters usage",
  aliases: "alias",
  private: "hide hidden internal",
  platforms: "os platform",
  if: "when condition status",
  requires: "preconditions tools",
  confirm: "prompt",
  finally: "defer cleanup",
  on_success: "depends_post post",
  retries: "retry",
  matrix: "for",
  ready: "service persistent wait_for",
  interactive: "raw",
  include: "includes import imports mod",
  workspace: "workspaces packages members",
  cmd: "tasks scripts commands recipes",
};

/** What is a key elsewhere, and a word of `options` here. */
const OPTIONS: Record<string, string> = {
  silent: "quiet",
  quiet: "quiet",
  ignore_error: "continue_on_err",
  continue_on_err: "continue_on_err",
  parallel: "parallel",
  failfast: "fail_fast",
  fail_fast: "fail_fast",
};

/** A hint for a key from another runner, if one of the `known` keys does its job. */
export function foreignKeyHint(name: string, known: string[], format: Format): string | undefined {
  if (Object.hasOwn(OPTIONS, name) && known.includes("options")) {
    const option = OPTIONS[name];
    return `Write ${format === "xeq" ? `options = ["${option}"]` : `options: [${option}]`}.`;
  }
  if (
    known.includes("run") && Object.hasOwn(FILE_KEYS, name) && name !== "needs" && name !== "cmd"
  ) {
    return "It belongs at the top of the file, above every script.";
  }
  const ours = known.find((key) => Object.hasOwn(OURS, key) && OURS[key].split(" ").includes(name));
  return ours && `In xeq this is called "${ours}".`;
}

/** Whether other runners keep their scripts in a table of this name. */
export function holdsScriptsElsewhere(name: string): boolean {
  return ["tasks", "task", "scripts", "commands", "recipes", "cmd"].includes(name);
}
