import { locate } from "../../load/locate.ts";
import { writeSavedPath } from "../../load/saved_path.ts";
import { userError } from "../../model/diagnostic.ts";
import { code } from "../../plan/filled.ts";
import { log, paletteFor } from "../../report/terminal.ts";
import { visible } from "../../report/text.ts";
import { newMark } from "../../process/mark.ts";
import { runLine } from "../../run/line/mod.ts";
import { getEnv, PLATFORM } from "../../system/environment.ts";
import { dirname, WINDOWS } from "../../system/path.ts";
import type { Flags } from "../flags.ts";

/** `xeq config`. */
export async function config(_: Flags, given?: string): Promise<number> {
  if (given === undefined) return await edit(locate({ global: true }).path);
  const { path } = locate({ file: given, namedBy: "xeq config" });
  writeSavedPath(path);
  log(`${paletteFor("stderr").green("✓")} The global file is now ${visible(path)}`);
  return 0;
}

/** What opens a file in the program that the system has for it. */
const OPENERS = { linux: "xdg-open", macos: "open -t", windows: 'start ""' };

/** As for git, the editor's variable is shell code, so that it may hold flags. */
async function edit(path: string): Promise<number> {
  const editor = getEnv("VISUAL") || getEnv("EDITOR");
  const opener = OPENERS[PLATFORM];
  // Ctrl-C is the editor's to handle.
  Deno.addSignalListener("SIGINT", () => {});
  const { status } = await runLine({
    line: [...code(`${editor || opener} `), { text: path, code: false }],
    shell: WINDOWS ? "cmd" : "sh",
    shellIsNamed: true,
    folder: WINDOWS ? dirname(path) : Deno.cwd(),
    env: {},
    stdin: "inherit",
  }, { mark: newMark() });
  if (editor || status === 0) return status;
  throw userError(`Cannot open ${path}`, undefined, "Set VISUAL or EDITOR to your editor.");
}
