import { readEnv, UNREADABLE } from "./environment.ts";

/** Values for some variables. `undefined` unsets one. */
type Variables = Record<string, string | undefined>;

/** What to trust, best first. A store or a `DENO_CERT` that cannot be read is left out. */
const CHOICES: Variables[] = [
  { DENO_TLS_CA_STORE: "mozilla,system" },
  { DENO_TLS_CA_STORE: "mozilla" },
  { DENO_TLS_CA_STORE: "mozilla,system", DENO_CERT: undefined },
  { DENO_TLS_CA_STORE: "mozilla", DENO_CERT: undefined },
];

let loaded = false;

/**
 * Makes xeq trust the system's certificates beside the built-in ones. Call it before any connection
 * that may use TLS. Deno reads its variables for this only once, when it first needs a certificate,
 * so they are set for just that moment and no command sees them.
 */
export function trustSystemCertificates(): void {
  if (loaded) return;
  loaded = true;
  for (const choice of CHOICES) {
    const before = setVariables(choice);
    try {
      Deno.createHttpClient({}).close();
      return;
    } catch {
      // The next choice asks for less.
    } finally {
      setVariables(before);
    }
  }
}

/** Returns the earlier values. One that is not UTF-8 could not be put back, so it stays. */
function setVariables(variables: Variables): Variables {
  const before: Variables = {};
  for (const [name, value] of Object.entries(variables)) {
    const old = readEnv(name);
    if (old === UNREADABLE) continue;
    before[name] = old;
    if (value === undefined) Deno.env.delete(name);
    else Deno.env.set(name, value);
  }
  return before;
}
