import { workspacesOf } from "../../model/lookup.ts";
import type { Script, TaskFile } from "../../model/task_file.ts";

/**
 * The members' scripts under their paths and packages, such as `apps/web:build` and
 * `@shop/web:build`, as far as those start with `prefix`. Private scripts are left out.
 */
export function longNames(file: TaskFile, prefix = ""): [name: string, script: Script][] {
  const members = workspacesOf(file).flatMap((it) => [...it.members.values()]);
  return members.flatMap((member) => {
    const names = [member.path, ...member.packageNames()].filter((it) =>
      it !== member.name && (it.startsWith(prefix) || prefix.startsWith(`${it}:`))
    );
    if (names.length === 0) return [];
    const scripts = [...member.open().file?.scripts ?? []].filter(([, it]) => !it.private);
    return names
      .flatMap((name) =>
        scripts.map(([own, script]): [string, Script] => [`${name}:${own}`, script])
      )
      .filter(([name]) => name.startsWith(prefix));
  });
}
