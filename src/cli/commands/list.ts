import { logDiagnostics } from "../../report/diagnostics.ts";
import { listJson, renderList, renderShortList } from "../../report/list.ts";
import { listedScripts } from "../../report/listed.ts";
import { log, paletteFor, print, printJson, terminalWidth } from "../../report/terminal.ts";
import type { Flags, Program } from "../flags.ts";
import { type Opened, openToShow, warningsOf } from "../open_file.ts";
import { hiddenScript } from "../subcommands.ts";

/** `xeq list`. */
export async function list(flags: Flags, _?: string, word?: string): Promise<number> {
  const opened = await openToShow(flags);
  logDiagnostics(hiddenScript(word, opened.here));
  return show(opened, flags, false);
}

/** `xeq` or `rxe` alone. `rxe` has no other list, so it always shows the commands. */
export async function overview(flags: Flags, program: Program): Promise<number> {
  const short = program === "xeq" && Deno.stdout.isTerminal();
  return show(await openToShow(flags, program), flags, short);
}

function show(opened: Opened, flags: Flags, short: boolean): number {
  const { here } = opened;
  const all = flags.has("all");
  const rows = listedScripts(here, { all, eachMember: flags.has("json") });
  const paint = paletteFor("stdout");
  logDiagnostics(warningsOf(opened));
  if (flags.has("json")) printJson(listJson(rows));
  else if (rows.length > 0) {
    print(
      short ? renderShortList(rows, terminalWidth() ?? 80, paint) : renderList(rows, all, paint),
    );
  } else if (here.scripts.size > 0) {
    log("Every script is private, or for another system or package. `xeq list --all` shows them.");
  } else log(`${here.source.name} has no scripts. \`xeq toml\` shows how to write one.`);
  return 0;
}
