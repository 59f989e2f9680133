import { memberOf, scriptOfMember } from "../../model/lookup.ts";
import { placeOf } from "../../model/position.ts";
import type { Member, Script } from "../../model/task_file.ts";

/** A longer list would bury the advice. */
const MAX_SHOWN = 12;

/** For scripts that wait for each other through `^`, says where their members' needs are written. */
export function memberCycleHint(cycle: Script[]): string | undefined {
  const needs = cycle.flatMap((script, at) => needsBetween(script, cycle[(at + 1) % cycle.length]));
  if (needs.length === 0) return undefined;
  const shown = needs.slice(0, MAX_SHOWN)
    .map(([from, to]) => `${from.name} needs ${to.name} (${placeOf(from.spanOfNeed(to)!)})`);
  if (needs.length > MAX_SHOWN) shown.push(`and ${needs.length - MAX_SHOWN} more`);
  return `${shown.join(", ")}. Remove one link, or make it a dev dependency.`;
}

/** The needs by which a script's `^` leads to another script, past the members that lack it. */
function needsBetween(script: Script, dep: Script): [Member, Member][] {
  const start = memberOf(script);
  const end = memberOf(dep);
  if (!start || !end) return [];
  const name = script.deps.flatMap(({ text }) => text.trim().split(/\s/)[0].split(","))
    .filter((it) => it[0] === "^").map((it) => it.slice(1))
    .find((it) => isNamed(dep, end, it));
  if (name === undefined) return [];

  const reachedFrom = new Map(start.needs().map((it) => [it, start]));
  for (const member of reachedFrom.keys()) {
    if (scriptOfMember(member, name)) continue;
    for (const next of member.needs()) if (!reachedFrom.has(next)) reachedFrom.set(next, member);
  }
  const needs: [Member, Member][] = [];
  let to = end;
  while (reachedFrom.has(to)) {
    const from = reachedFrom.get(to)!;
    needs.unshift([from, to]);
    if (from === start) break;
    to = from;
  }
  return needs;
}

/** A combination of a matrix is a copy of the script that has the name. */
function isNamed(script: Script, member: Member, name: string): boolean {
  return scriptOfMember(member, name)?.span === script.span;
}
