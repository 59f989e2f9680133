/** Adds a value to a set, and says whether it was new there. */
export function addNew<T>(set: Set<T>, value: T): boolean {
  if (set.has(value)) return false;
  set.add(value);
  return true;
}

/** The value of a key in a map, which `make` gives on first use. */
export function getOrMake<K, V>(
  map: { has(key: K): boolean; get(key: K): V | undefined; set(key: K, value: V): unknown },
  key: K,
  make: (key: K) => V,
): V {
  if (!map.has(key)) map.set(key, make(key));
  return map.get(key)!;
}
