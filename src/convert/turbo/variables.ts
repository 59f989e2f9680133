// `env` and `passThroughEnv` as entries of `sources`. In xeq the last entry that matches decides, and
// the file's come first. In Turborepo a `!` holds only within its own list, and `env` always wins.
import type { Config, Task } from "./config.ts";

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

function isExclude(entry: string): boolean {
  return entry[0] === "!";
}

function wanted(list: string[]): string[] {
  return list.filter((it) => !isExclude(it)).map(prefixOnly);
}

function passedThrough(list: string[]): string[] {
  return list.filter((it) => !isExclude(it) && prefixOnly(it) === it).map((it) => `!$${it}`);
}

/** The exclusions of a list, but for those that would hide a variable which should count. */
function unwanted(list: string[], other: string[]): string[] {
  return list.filter(isExclude).map((it) => it.slice(1))
    .filter((it) => it !== "*" && prefixOnly(it) === it)
    .filter((it) => !wanted(other).some((name) => mayMeet(it, name)))
    .map((it) => `!$${it}`);
}

/** xeq has a wildcard only at the end, so `A_*_URL` widens to `A_*`. */
function prefixOnly(pattern: string): string {
  return pattern.replace(/\W.*/s, "*");
}

function mayMeet(a: string, b: string): boolean {
  const covers = (pattern: string, name: string): boolean =>
    pattern.endsWith("*") ? name.startsWith(pattern.slice(0, -1)) : name === pattern;
  return covers(prefixOnly(a), b) || covers(prefixOnly(b), a);
}
