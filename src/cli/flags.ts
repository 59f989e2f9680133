import { type Option, OPTIONS } from "../model/task_file.ts";
import type { Flag } from "../plan/read_words.ts";
import { OUTPUT_MODES } from "../report/live/output_mode.ts";

/** The two commands that this program is installed as. */
export type Program = "xeq" | "rxe";

/** The flags that were given, by their long names. */
export type Flags = ReadonlyMap<string, string | true>;

/** A flag of `run`. One that has an `option` toggles it. */
export interface RunFlag extends Flag {
  option?: Option;
}

function toggle(option: Option, short?: string, alias?: string): RunFlag {
  return { name: option.replaceAll("_", "-"), short, alias, option, help: OPTIONS[option] };
}

export const HELP_FLAG: Flag = { name: "help", short: "h", help: "Show help" };

/** The flags that choose the task file. */
export const FILE_FLAGS: readonly Flag[] = [
  { name: "file", short: "f", value: "PATH", help: "Use this task file" },
  { name: "global", short: "g", help: "Use the file saved by xeq config" },
];

export const NO_ENV_FLAG: Flag = { name: "no-env", help: "Do not read .env or env_file" };

/** The flags that choose among the targets. */
export const CHOICE_FLAGS: readonly Flag[] = [
  { name: "dependents", help: "Also the same script in each member that needs a target's member" },
  { name: "except", value: "NAME", repeats: true, help: "Leave out the targets that NAME matches" },
  { name: "no-deps", help: "Run the targets without their other deps" },
  { name: "affected", value: "[=REF]", help: "Only the targets that a change since REF affects" },
  { name: "shard", value: "I/N", help: "Only the Ith of N shares of the targets" },
];

export const RUN_FLAGS: readonly RunFlag[] = [
  { name: "args", short: "a", value: "VALUE...", help: "Values for the script: text or name=text" },
  { name: "pick", help: "Choose the script from a list, and be asked for its arguments" },
  { name: "dry-run", short: "d", help: "Print the commands and run nothing" },
  { name: "status", help: "Say which scripts would run and why, and run nothing" },
  { name: "json", help: "With --status, print JSON" },
  { name: "list-sources", help: "Print the files that the run needs, and run nothing" },
  { name: "watch", short: "w", help: "Run again when a source or the task file changes" },
  { name: "force", help: "Run scripts even if they are up to date" },
  { name: "no-cache", help: "Neither restore from the cache nor store in it" },
  { name: "audit", help: "Run afresh, and name the files that sources and outputs lack" },
  ...CHOICE_FLAGS,
  { name: "keep-going", short: "k", help: "Go on after a failure, and exit with its status" },
  { name: "jobs", short: "j", value: "N", help: "Run at most N commands at once" },
  {
    name: "parallel",
    short: "p",
    value: "[N]",
    help: "Run the script's commands at the same time",
  },
  { name: "output", value: "MODE", help: `Show output as ${OUTPUT_MODES.join(", ")}` },
  { name: "trace", value: "FILE", help: "Write when each script ran, as Chrome trace JSON" },
  { name: "yes", short: "y", help: "Answer yes to every confirm" },
  { name: "no-events", short: "e", help: "Skip on_success, on_error and fallback" },
  toggle("quiet", "q"),
  toggle("summary", "s"),
  toggle("panes"),
  toggle("clear", "c"),
  toggle("continue_on_err", "C"),
  toggle("fail_fast"),
  toggle("allow_empty_vars", "A", "allow-empty-args"),
  toggle("allow_recursion"),
  toggle("raw_args"),
  NO_ENV_FLAG,
  ...FILE_FLAGS,
  HELP_FLAG,
  { name: "version", short: "V", help: "Show the version" },
];

/** The options that some flags toggle. */
export function togglesOf(flags: Flags): Option[] {
  return RUN_FLAGS.flatMap(({ name, option }) => option && flags.has(name) ? [option] : []);
}

/** The text given for a flag that takes a value. */
export function textFlag(flags: Flags, name: string): string | undefined {
  const value = flags.get(name);
  return value === true ? undefined : value;
}
