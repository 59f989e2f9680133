/** Stands for a value that is not UTF-8. A command inherits the real bytes, but xeq cannot read them. */
export const UNREADABLE: unique symbol = Symbol("unreadable");

/** Reads an environment variable, and tells one that is unset from one that cannot be read. */
export function readEnv(name: string): string | undefined | typeof UNREADABLE {
  // Deno throws on a name that no environment can hold.
  if (name === "" || name.includes("=") || name.includes("\0")) return undefined;
  try {
    return Deno.env.get(name);
  } catch (thrown) {
    if (thrown instanceof Deno.errors.NotCapable) throw thrown;
    return UNREADABLE;
  }
}

/** Reads an environment variable that only steers xeq. One that cannot be read counts as unset. */
export function getEnv(name: string): string | undefined {
  const value = readEnv(name);
  return value === UNREADABLE ? undefined : value;
}
