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

/** This system, as `platforms` calls it. The other Unix systems count as Linux. */
export const PLATFORM: "linux" | "macos" | "windows" = Deno.build.os === "darwin"
  ? "macos"
  : Deno.build.os === "windows"
  ? "windows"
  : "linux";

let token: string | undefined;

/** Takes the cache's token out of the environment, so that no command inherits it. */
export function hideCacheToken(): void {
  if (readEnv("XEQ_CACHE_TOKEN") === undefined) return;
  token = getEnv("XEQ_CACHE_TOKEN");
  Deno.env.delete("XEQ_CACHE_TOKEN");
}

/** The token that {@link hideCacheToken} took. */
export function cacheToken(): string | undefined {
  return token;
}
