import { type Diagnostic, warning } from "../model/diagnostic.ts";
import { cacheSecret, getEnv, UNREADABLE } from "../system/environment.ts";
import { resolve, WINDOWS } from "../system/path.ts";

/** A server that speaks Turborepo's remote cache API. */
export interface ServerSettings {
  url: URL;
  token?: string;
  /** The secret that signs uploads, and that downloads must be signed with. */
  signingKey?: string;
  team: string;
  readOnly: boolean;
}

/** What the process environment says about the cache. No task file or env file has a say. */
export interface CacheSettings {
  /** There is none for a user who has no home folder. */
  folder?: string;
  maxBytes: number;
  server?: ServerSettings;
  warnings: Diagnostic[];
}

const UNITS = ["", "k", "m", "g", "t"];

type Warn = (message: string, hint: string) => void;

/** Reads the settings. A bad one gets a warning, and the choice that can do the least harm. */
export function readSettings(): CacheSettings {
  const warnings: Diagnostic[] = [];
  const warn: Warn = (message, hint) => {
    warnings.push(warning(message, undefined, hint));
  };
  const given = getEnv("XEQ_CACHE_DIR");
  const folder = given ? resolve(Deno.cwd(), given) : defaultFolder();
  if (!folder) warn("There is no home folder to keep the cache in", "Set XEQ_CACHE_DIR.");
  return { folder, maxBytes: readMaxBytes(warn), server: readServer(warn), warnings };
}

function readMaxBytes(warn: Warn): number {
  const size = getEnv("XEQ_CACHE_MAX") || "5GB";
  const [, count, unit, binary] = /^\s*(\d+(?:\.\d+)?) ?([kmgt]?)(i?)b?\s*$/i.exec(size) ?? [];
  if (!count) {
    warn(
      `XEQ_CACHE_MAX is "${size}", which is no size, so nothing is evicted`,
      "Write, for example, 500MB.",
    );
    return Infinity;
  }
  return Math.floor(Number(count) * (binary ? 1024 : 1000) ** UNITS.indexOf(unit.toLowerCase()));
}

function defaultFolder(): string | undefined {
  const caches = userCacheFolder();
  return caches ? resolve(Deno.cwd(), caches, "xeq") : undefined;
}

function userCacheFolder(): string | undefined {
  if (WINDOWS) return getEnv("LOCALAPPDATA");
  const xdg = getEnv("XDG_CACHE_HOME");
  if (xdg?.startsWith("/")) return xdg;
  const home = getEnv("HOME");
  return home && `${home}/${Deno.build.os === "darwin" ? "Library/Caches" : ".cache"}`;
}

function readServer(warn: Warn): ServerSettings | undefined {
  const mode = getEnv("XEQ_CACHE_MODE") || "write";
  if (mode !== "read" && mode !== "write") {
    warn(`XEQ_CACHE_MODE is "${mode}", so nothing is uploaded`, 'Write "read" or "write".');
  }
  const address = getEnv("XEQ_CACHE_URL");
  if (!address) return undefined;
  // The address is not shown, since a token may have been put in it by mistake.
  const url = URL.parse(address);
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search) {
    warn(
      "XEQ_CACHE_URL is not a plain http or https address, so no server is used",
      "Write, for example, https://cache.example.com, and put the token in XEQ_CACHE_TOKEN.",
    );
    return undefined;
  }
  const token = cacheSecret("XEQ_CACHE_TOKEN") ?? "";
  if (token === UNREADABLE || !/^[ -~]*$/.test(token.trim())) {
    warn(
      "XEQ_CACHE_TOKEN holds a character that HTTP cannot carry, so no server is used",
      "Copy it again.",
    );
    return undefined;
  }
  // To go on without the key would be to accept entries that nobody has signed.
  const signingKey = cacheSecret("XEQ_CACHE_SIGNING_KEY");
  if (signingKey === UNREADABLE) {
    warn("XEQ_CACHE_SIGNING_KEY is not UTF-8, so no server is used", "Use a key made of text.");
    return undefined;
  }
  return {
    url,
    token: token.trim() || undefined,
    signingKey: signingKey || undefined,
    team: getEnv("XEQ_CACHE_TEAM") || "xeq",
    readOnly: mode !== "write",
  };
}

/** The team if it is given by its id, and empty if it is given by its slug. */
export function teamIdOf(team: string): string {
  return team.startsWith("team_") ? team : "";
}

/** Writes a number of bytes as `1.2 MB`. */
export function sizeText(bytes: number): string {
  const power = Math.min(UNITS.length - 1, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${Number((bytes / 1000 ** power).toFixed(1))} ${UNITS[power].toUpperCase()}B`;
}
