// The inputs that no glob lists: what `:auto` stands for, and the variables among the sources.
import { readEnv, UNREADABLE } from "../system/environment.ts";
import { preciseTime } from "../system/time.ts";
import type { Auto, WriteMark } from "./auto/mod.ts";
import type { Inferred } from "./fingerprint.ts";
import { hashText } from "./hash.ts";
import type { Inputs } from "./inputs.ts";
import type { UntrackedReason } from "./reason.ts";
import { chooseVariables } from "./variables.ts";

/** Those inputs at one moment. */
export interface Observation {
  inferred: Inferred[];
  /** When that was, for the journals that can later say which file has changed. */
  observedAt: number;
  mark?: WriteMark;
  untracked?: UntrackedReason;
}

/** `auto` must be given for a job that has `:auto`. */
export async function observe(inputs: Inputs, auto?: Auto): Promise<Observation> {
  const { observed, mark } = inputs.auto.length > 0 ? await auto!.observe(inputs) : {};
  const all = new Map<string, Inferred>();
  // A job and a script that it calls may each have `:auto`.
  const add = (item: Inferred): void => {
    const known = all.get(`${item.kind} ${item.name}`);
    const hash = known && known.hash !== item.hash ? hashText(known.hash + item.hash) : item.hash;
    all.set(`${item.kind} ${item.name}`, { ...item, hash });
  };
  let untracked: UntrackedReason | undefined;
  for (const it of observed?.values() ?? []) {
    it.inferred.forEach(add);
    untracked ??= it.untracked;
  }
  for (const { job, rules, auto: source } of inputs.variables) {
    for (const name of chooseVariables(rules, (source && observed!.get(source)!.variables) ?? [])) {
      const value = readEnv(name);
      // What the script's own `env` sets is a part of its settings.
      if (value === undefined || job.env.has(name)) continue;
      if (value === UNREADABLE) untracked ??= { kind: "variable-not-utf8", name };
      else add({ kind: "variable", name, hash: hashText(`${name}=${value}`) });
    }
  }
  return { inferred: [...all.values()], observedAt: preciseTime(), mark, untracked };
}
