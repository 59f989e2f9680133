// `--dependents`.
import { memberOf, nameInMember, scriptOfMember } from "../model/lookup.ts";
import { addNew, getOrMake } from "../model/sets.ts";
import type { Member, Script, Workspace } from "../model/task_file.ts";
import type { Call, Job } from "../plan/job.ts";
import type { Planner } from "../plan/planner.ts";
import { valuesKey } from "../plan/values.ts";
import { callsToTargets } from "./targets.ts";

/** Adds to a run, for each member's script among its targets, that script of the members that need it. */
export function addDependents(root: Job, planner: Planner): void {
  const users = new Map<Workspace, Map<Member, Member[]>>();
  const visited = new Map<string, Set<Member>>();
  const added: [Job, Call][] = [];
  for (const [group, call] of callsToTargets(root)) {
    const script = call.script!;
    const start = script.combination ? undefined : memberOf(script);
    if (!start) continue;
    const usersOf = getOrMake(users, start.workspace, usersIn);
    const name = nameInMember(script);
    const seen = getOrMake(
      visited,
      `${group.script.name}\0${name}\0${valuesKey(call.own!)}`,
      () => new Set(),
    );
    const members = [start];
    for (const member of members) {
      members.push(...usersOf.get(member)?.filter((it) => addNew(seen, it)) ?? []);
    }
    const scripts = members.slice(1).flatMap((it): Script[] => {
      const same = scriptOfMember(it, name);
      return same && (!same.private || script.private) ? [same] : [];
    });
    for (const it of scripts) added.push([group, { ...call, script: it, explicit: false }]);
  }
  planner.addDeps(root, added);
}

/** For each member, those that need it directly. */
function usersIn({ members }: Workspace): Map<Member, Member[]> {
  const users = new Map<Member, Member[]>();
  for (const member of members.values()) {
    for (const need of member.allNeeds()) getOrMake(users, need, () => []).push(member);
  }
  return users;
}
