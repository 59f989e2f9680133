import { logDiagnostics } from "../../report/diagnostics.ts";
import { listJson, renderList } from "../../report/list.ts";
import { listedScripts } from "../../report/listed.ts";
import { log, paletteFor, print, printJson } from "../../report/terminal.ts";
import type { Flags, Program } from "../flags.ts";
import { openToShow, warningsOf } from "../open_file.ts";

/** `xeq list`. */
export async function list(flags: Flags, _?: string, program: Program = "xeq"): Promise<number> {
  const opened = await openToShow(flags, program);
  const { here } = opened;
  const all = flags.has("all");
  const rows = listedScripts(here, { all, eachMember: flags.has("json") });
  logDiagnostics(warningsOf(opened));
  if (flags.has("json")) printJson(listJson(rows));
  else if (rows.length > 0) print(renderList(rows, all, paletteFor("stdout")));
  else if (here.scripts.size > 0) {
    log("Every script is private or for another system. `xeq list --all` shows them.");
  } else log(`${here.source.name} has no scripts. \`xeq toml\` shows how to write one.`);
  return 0;
}
