import { renderFormat } from "../../report/format.ts";
import { schemaOf } from "../../report/schema.ts";
import { paletteFor, print, printJson } from "../../report/terminal.ts";
import type { Flags } from "../flags.ts";

/** `xeq toml`. */
export function toml(): number {
  print(renderFormat(paletteFor("stdout")));
  return 0;
}

/** `xeq schema`. */
export function schema(flags: Flags): number {
  printJson(schemaOf(flags.has("rxe") ? "rxe" : "xeq"));
  return 0;
}
