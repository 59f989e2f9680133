// `env` and `passThroughEnv` as entries of `sources`. In xeq the last entry that matches decides, and
// the file's come first. In Turborepo a `!` holds only within its own list, and `env` always wins.
import { matchesWildcard } from "../../model/wildcard.ts";
import { type Config, isExclude, type Task } from "./config.ts";

/** The entries for the top of the file. */
export function globalVariables({ globalEnv, globalPassThroughEnv }: Config): string[] {
  return [...passedThrough(globalPassThroughEnv), ...wanted(globalEnv).map((it) => `$${it}`)];
}

/**
 * The entries for a task. `inferred` has those that Turborepo hashes for the packages' frameworks,
 * which `:auto` finds by itself.
 */
export function variablesOf(
  { env = [], passThroughEnv = [] }: Task,
  { globalEnv, globalPassThroughEnv }: Config,
  inferred: string[],
  auto: boolean,
): string[] {
  const meeting = (names: string[], patterns: string[]): string[] =>
    names.filter((name) => wanted(patterns).some((it) => mayMeet(name, it)));
  const passed = [...globalPassThroughEnv, ...passThroughEnv];
  // Turborepo hides what a `!` takes from these, and xeq's commands see it.
  const hidden = passed.filter(isExclude).map((it) => it.slice(1));
  const implied = auto
    ? [...meeting(inferred, passed), ...meeting(wanted(globalEnv), passThroughEnv), ...hidden]
    : inferred;
  return [
    ...auto ? passedThrough(passThroughEnv) : [],
    ...wanted(implied).map((it) => `$${it}`),
    ...unwanted(globalEnv, [...inferred, ...env]),
    ...wanted(env).map((it) => `$${it}`),
    ...unwanted(env, globalEnv),
  ];
}

function wanted(list: string[]): string[] {
  return list.filter((it) => !isExclude(it)).map(widened);
}

function passedThrough(list: string[]): string[] {
  return list.filter((it) => !isExclude(it) && widened(it) === it).map((it) => `!$${it}`);
}

/** The exclusions of a list, but for those that would hide a variable which should count. */
function unwanted(list: string[], other: string[]): string[] {
  return list.filter(isExclude).map((it) => it.slice(1))
    .filter((it) => it !== "*" && widened(it) === it)
    .filter((it) => !wanted(other).some((name) => mayMeet(it, name)))
    .map((it) => `!$${it}`);
}

/** A pattern in `sources` holds only the characters of a shell's names, so `*` stands in for others. */
function widened(pattern: string): string {
  return pattern.replace(/^\d|\W+/g, "*");
}

/** Whether two patterns may match one name. */
function mayMeet(a: string, b: string): boolean {
  const [one, other] = [a, b].map((it) => widened(it).split("*"));
  if (one.length === 1 || other.length === 1) {
    return matchesWildcard(widened(a), b) || matchesWildcard(widened(b), a);
  }
  const [start, end] = [other[0], other.at(-1)!];
  return (one[0].startsWith(start) || start.startsWith(one[0])) &&
    (one.at(-1)!.endsWith(end) || end.endsWith(one.at(-1)!));
}
