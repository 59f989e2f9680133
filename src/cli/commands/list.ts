import { listJson, renderList } from "../../report/list.ts";
import { log, paletteFor, print, printJson } from "../../report/terminal.ts";
import type { Flags, Program } from "../flags.ts";
import { openToShow } from "../open_file.ts";

/** `xeq list`. */
export async function list(flags: Flags, _?: string, program: Program = "xeq"): Promise<number> {
  const file = await openToShow(flags, program);
  if (flags.has("json")) printJson(listJson(file));
  else if (file.scripts.size > 0) print(renderList(file, paletteFor("stdout")));
  else log(`${file.source.name} has no scripts. \`xeq toml\` shows how to write one.`);
  return 0;
}
