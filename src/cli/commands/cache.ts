import { LocalStore } from "../../cache/local.ts";
import { readSettings, sizeText } from "../../cache/settings.ts";
import { keyOf } from "../../decide/key.ts";
import { error, UserError, userError, warning } from "../../model/diagnostic.ts";
import { didYouMean } from "../../model/suggest.ts";
import { reasonText } from "../../report/decisions.ts";
import { logDiagnostics } from "../../report/diagnostics.ts";
import { log, paletteFor, print, printJson } from "../../report/terminal.ts";
import { twoColumns, visible } from "../../report/text.ts";
import { cacheRootOf } from "../../run/skipping/baseline.ts";
import { lookAhead } from "../../run/skipping/look_ahead.ts";
import { reasonOf } from "../../system/files.ts";
import { relative, slashed } from "../../system/path.ts";
import type { Flags } from "../flags.ts";
import { readRequest } from "../request.ts";
import { openRequest } from "../run/open.ts";
import { prepare } from "../run/prepare.ts";

/** `xeq cache` and `xeq cache clear`. */
export function cache(flags: Flags, action?: string): number {
  if (action !== undefined && action !== "clear") {
    const hint = didYouMean(action, ["clear", "key"]) ?? "It takes clear, key NAME, or nothing.";
    throw userError(`xeq cache does not take "${action}"`, undefined, hint);
  }
  const { folder, maxBytes, server, warnings } = readSettings();
  if (folder === undefined) {
    throw new UserError(warnings.map((it) => error(it.message, it.span, it.hint)));
  }
  logDiagnostics(warnings);
  const store = new LocalStore(folder);
  let entries;
  try {
    entries = action ? store.evict(-1) : store.entries();
  } catch (thrown) {
    throw userError(`Cannot ${action ?? "read"} the cache in ${folder}: ${reasonOf(thrown)}`);
  }
  const bytes = entries.reduce((sum, { size }) => sum + size, 0);
  const count = entries.length === 1 ? "1 entry" : `${entries.length} entries`;
  const mode = server?.readOnly ? "read" : "write";
  if (flags.has("json")) {
    printJson({
      folder,
      entries: entries.length,
      bytes,
      max_bytes: maxBytes === Infinity ? null : maxBytes,
      server: server ? { url: server.url.href, team: server.team, mode } : null,
    });
  } else if (action) log(`${paletteFor("stderr").green("✓")} Removed ${count}, ${sizeText(bytes)}`);
  else {
    const access = server && [
      `team ${server.team}`,
      server.readOnly ? "read only" : "read and write",
      server.token ? "with a token" : "no token",
      ...server.signingKey ? ["signed"] : [],
    ].join(", ");
    print(twoColumns([
      ["folder", visible(folder)],
      [
        "size",
        `${sizeText(bytes)}${maxBytes === Infinity ? "" : ` of ${sizeText(maxBytes)}`}, ${count}`,
      ],
      ["server", server ? visible(`${server.url.href} (${access})`) : "none"],
    ], paletteFor("stdout").cyan));
  }
  return 0;
}

const MENTIONS = { commands: "is mentioned in its commands", tool: "is read by one of its tools" };

/** `xeq cache key NAME`. Its words are those of a run. */
export async function cacheKey(words: string[]): Promise<number> {
  const invocation = await openRequest(readRequest("xeq", ["run", ...words]));
  const { job, own } = await prepare(invocation, { allowPrivate: true });
  const previews = job ? await lookAhead(job, own) : [];
  if (previews.length === 0) {
    if (!job) throw userError("No target is left, so there is no key");
    const { name, span } = job.script;
    throw userError(
      `"${name}" has no sources, so it has no key`,
      span,
      "List the files that it reads.",
    );
  }
  for (
    const { job: { script }, keyLines, alwaysRuns, autoFiles, deps = [], mentions } of previews
  ) {
    if (!keyLines) {
      throw userError(`"${script.name}" has no key, because one of its snippets fails`);
    }
    if (alwaysRuns) {
      const message = `"${script.name}" would not use the cache now: ${reasonText(alwaysRuns)}`;
      logDiagnostics([warning(message)]);
    }
    print(visible([`key ${keyOf(keyLines)}`, ...keyLines].join("\n")));
    // The key has only their digests, which would not tell two machines which dep or file differs.
    const root = cacheRootOf(script.file);
    const nameOf = (path: string): string => JSON.stringify(slashed(relative(root, path)));
    const details = [
      ...deps.map(({ job, digest = "none" }) => `dep ${JSON.stringify(job.script.name)} ${digest}`),
      ...[...await mentions()].map(([name, by]) =>
        `variable ${name} ${
          typeof by === "string" ? MENTIONS[by] : `is mentioned in ${nameOf(by.path)}`
        }`
      ),
      ...[...await autoFiles()].map(([path, hash]) => `file ${nameOf(path)} ${hash}`).sort(),
    ];
    if (details.length > 0) print(visible(details.map((it) => `  ${it}`).join("\n")));
  }
  return 0;
}
