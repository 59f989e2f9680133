// What the words after `turbo` ask for.
import { splitCommands, turboCallIn, type Word } from "./shell_line.ts";

/** Why a script cannot be converted, as a clause. */
export class NotConvertible extends Error {}

export interface Invocation {
  /** `build`, or `web#build`. */
  tasks: string[];
  filters: string[];
  /** The flags of xeq that say what those of Turborepo said. */
  flags: string[];
  /** It only shows the graph of the tasks. */
  graph: boolean;
  parallel: boolean;
  keepGoing: boolean;
  /** The words after `--`. */
  passedOn: Word[];
}

/** The subcommands that run no tasks. */
const OTHER_SUBCOMMANDS = [
  "bin",
  "boundaries",
  "daemon",
  "devtools",
  "docs",
  "gen",
  "generate",
  "info",
  "link",
  "login",
  "logout",
  "ls",
  "prune",
  "query",
  "scan",
  "telemetry",
  "unlink",
];

/** Flags whose value may be the next word. */
const WITH_VALUE = [
  "--filter",
  "-F",
  "--scope",
  "--concurrency",
  "--cache",
  "--cache-dir",
  "--cache-workers",
  "--log-order",
  "--log-prefix",
  "--output-logs",
  "--remote-cache-timeout",
  "--team",
  "--token",
  "--api",
  "--ui",
  "--env-mode",
  "--verbosity",
  "--root-turbo-json",
];

/** Flags that concern only Turborepo's own output, cache and daemon. */
const WITHOUT_EFFECT =
  /^(?:--(?:no-)?(?:color|daemon|update-notifier)|--log-\w+|--output-logs|--cache-(?:dir|workers)|--remote-[\w-]+|--(?:team|token|api|preflight|summarize|env-mode|verbosity|skip-infer|single-package|root-turbo-json|ui)|--dangerously-[\w-]+|-v+)$/;

/** The subcommand that a call names, if that is one which runs no tasks. */
export function otherSubcommand(words: Word[]): string | undefined {
  const first = words[0]?.text;
  return OTHER_SUBCOMMANDS.includes(first) ? first : undefined;
}

/** Throws NotConvertible for a flag that xeq has no match for. */
export function readInvocation(words: Word[]): Invocation {
  const end = words.findIndex(({ text }) => text === "--");
  const own = end < 0 ? [...words] : words.slice(0, end);
  const expanded = own.find(({ expands }) => expands);
  if (expanded) throw new NotConvertible(`what turbo runs depends on ${expanded.text}`);
  const invocation: Invocation = {
    tasks: [],
    filters: [],
    flags: [],
    graph: false,
    parallel: false,
    keepGoing: false,
    passedOn: end < 0 ? [] : words.slice(end + 1),
  };
  const given = new Map<string, string[]>();
  while (own.length > 0) {
    const { text } = own.shift()!;
    const [, flag, attached] = /^(-F|-[^=]*)=?(.*)$/s.exec(text) ?? [];
    if (flag === undefined) {
      invocation.tasks.push(text);
      continue;
    }
    const value = attached === "" && WITH_VALUE.includes(flag) ? own.shift()?.text ?? "" : attached;
    given.set(flag, [...given.get(flag) ?? [], value]);
  }
  if (invocation.tasks[0] === "watch") invocation.flags.push("--watch");
  if (["run", "watch"].includes(invocation.tasks[0])) invocation.tasks.shift();
  if (invocation.tasks.length === 0) throw new NotConvertible("it names no task for turbo");
  for (const [flag, values] of given) {
    for (const value of values) applyFlag(invocation, flag, value, given);
  }
  return invocation;
}

function applyFlag(
  invocation: Invocation,
  flag: string,
  value: string,
  given: Map<string, string[]>,
): void {
  const { filters, flags } = invocation;
  const isOn = !["false", "never"].includes(value);
  switch (flag) {
    case "--filter":
    case "-F":
      filters.push(value);
      break;
    // These three are Turborepo 1's way to filter.
    case "--scope": {
      const dependents = given.has("--no-deps") ? "" : "...";
      filters.push(dependents + value + (given.has("--include-dependencies") ? "..." : ""));
      break;
    }
    case "--only":
      flags.push("--no-deps");
      break;
    case "--no-deps":
    case "--include-dependencies":
      break;
    case "--force":
    case "--no-cache":
    case "--affected":
      if (isOn) flags.push(flag);
      break;
    case "--cache":
      if (!/:w?r/.test(value)) flags.push("--force");
      if (!/:r?w/.test(value)) flags.push("--no-cache");
      break;
    case "--dry":
    case "--dry-run":
      flags.push("--dry-run");
      break;
    case "--graph":
      invocation.graph = true;
      break;
    case "--parallel":
      invocation.parallel = true;
      break;
    case "--continue":
      invocation.keepGoing = isOn;
      break;
    case "--concurrency":
      // A high limit only made room for servers, and xeq's services take no slot.
      if (isLowLimit(value)) flags.push("--jobs", value);
      break;
    default:
      if (!WITHOUT_EFFECT.test(flag)) {
        throw new NotConvertible(`xeq has nothing like turbo's ${flag}`);
      }
  }
}

/** Whether a `concurrency` is below what xeq allows on any machine. */
export function isLowLimit(concurrency: string): boolean {
  return /^[123]$/.test(concurrency);
}

/** The calls of Turborepo in some lines, but for those that cannot be read. */
export function invocationsIn(lines: string[]): Invocation[] {
  return lines.flatMap(splitCommands).flatMap((command) => {
    const call = turboCallIn(command);
    const invocation = call && attempt(() => readInvocation(call.words));
    return typeof invocation === "object" ? [invocation] : [];
  });
}

/** The result of an action, or why it is not convertible. */
export function attempt<T extends object>(action: () => T): T | string {
  try {
    return action();
  } catch (thrown) {
    if (thrown instanceof NotConvertible) return thrown.message;
    throw thrown;
  }
}
