// After a pull, what is installed may differ from the lock file until the next install.
import type { Outdated } from "./lock_file.ts";

/** A package by its name, and by whatever tells its releases apart. */
export interface Release {
  name: string;
  id: string;
}

/** The installed releases that the lock file in `root` lacks. One whose name it lacks concerns everyone. */
export function notLocked(
  installed: readonly Release[],
  locked: readonly (Release & { label: string })[],
  root: string,
): Outdated[] {
  const byName = Map.groupBy(locked, ({ name }) => name);
  return installed.flatMap(({ name, id: found }): Outdated[] => {
    const wanted = byName.get(name);
    if (!wanted) return [{ label: name, found, folder: root }];
    return wanted.some(({ id }) => id === found)
      ? []
      : wanted.map(({ label }) => ({ label, found }));
  });
}
