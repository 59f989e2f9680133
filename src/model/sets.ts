/** Adds a value to a set, and says whether it was new there. */
export function addNew<T>(set: Set<T>, value: T): boolean {
  if (set.has(value)) return false;
  set.add(value);
  return true;
}
