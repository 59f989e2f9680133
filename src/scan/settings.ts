// The inputs of a job that no glob lists: its own settings, variables, and what `:auto` stands for.
import type { Inferred, Settings } from "../decide/fingerprint.ts";
import { PARTS } from "../decide/reason.ts";
import { withoutAdditions } from "../load/managers/mod.ts";
import { readEnv, UNREADABLE } from "../system/environment.ts";
import { hash, hashText } from "../system/hash.ts";
import { preciseTime } from "../system/time.ts";
import type { Observed } from "./auto/tree.ts";
import type { AutoSource, Inputs, ResolveSnippets } from "./inputs.ts";
import { chooseVariables } from "./variables.ts";

/** `observed` has what each `:auto` and `:lock` among the inputs comes to, and `commit` what `:git` does. */
export function hashSettings(
  inputs: Inputs,
  observed: ReadonlyMap<AutoSource, Observed>,
  commit?: string,
): Settings {
  const parts: Record<string, string> = {};
  for (const part of PARTS) {
    const text = JSON.stringify(inputs.settings[part]);
    parts[part] = text.length > 1024 ? hash(text) : hashText(text);
  }
  let { alwaysRuns } = inputs;
  if (inputs.variables.length + observed.size === 0 && !commit) return { parts, alwaysRuns };

  const all = new Map<string, Inferred>();
  // A job and a script that it calls may each have `:auto`.
  const add = (item: Inferred): void => {
    const id = `${item.kind} ${item.name}`;
    const known = all.get(id)?.hash ?? item.hash;
    all.set(id, known === item.hash ? item : { ...item, hash: hashText(known + item.hash) });
  };
  for (const it of observed.values()) {
    it.inferred.forEach(add);
    alwaysRuns ??= it.alwaysRuns;
  }
  if (commit) add({ kind: "commit", name: "HEAD", hash: commit });
  for (const { job, rules, auto } of inputs.variables) {
    for (const name of chooseVariables(rules, auto ? observed.get(auto)!.variables : [])) {
      const found = readEnv(name);
      const value = auto && typeof found === "string" ? withoutAdditions(name, found) : found;
      // What the script's own `env` sets is among the parts.
      if (value === undefined || job.env.has(name)) continue;
      if (value === UNREADABLE) alwaysRuns ??= { kind: "variable-not-utf8", name };
      else add({ kind: "variable", name, hash: hashText(`${name}=${value}`) });
    }
  }
  return { parts, inferred: [...all.values()], observedAt: preciseTime(), alwaysRuns };
}

/** A hash of what a job's snippets print. Returns undefined if one fails. */
export async function hashSnippets(
  { snippets }: Inputs,
  resolve: ResolveSnippets,
): Promise<string | undefined> {
  if (snippets.length === 0) return hashText("[]");
  const resolved = await resolve(snippets).catch(() => undefined);
  return resolved && hash(JSON.stringify(resolved.map(({ text }) => text)));
}
