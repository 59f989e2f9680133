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

const CACHE_SECRETS = ["XEQ_CACHE_TOKEN", "XEQ_CACHE_SIGNING_KEY"] as const;

const secrets = new Map<string, string | typeof UNREADABLE>();

/** Takes the cache's secrets out of the environment, so that no command inherits them. */
export function hideCacheSecrets(): void {
  for (const name of CACHE_SECRETS) {
    const value = readEnv(name);
    if (value === undefined) continue;
    secrets.set(name, value);
    Deno.env.delete(name);
  }
}

/** A secret that {@link hideCacheSecrets} took. */
export function cacheSecret(name: (typeof CACHE_SECRETS)[number]): ReturnType<typeof readEnv> {
  return secrets.get(name);
}

/** The variables that xeq gives to every command of a project. Their values are no secret. */
export function builtInVariables(
  rootFolder: string,
  platform: string = PLATFORM,
): Map<string, string> {
  return new Map([["XEQ_OS", platform], ["XEQ_ARCH", Deno.build.arch], ["XEQ_ROOT", rootFolder]]);
}
