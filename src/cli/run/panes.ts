import { interruptOwnGroup } from "../../process/end_trees.ts";
import { canMakeTerminals } from "../../process/terminal/mod.ts";
import { type Controls, Panes } from "../../report/panes/mod.ts";
import { isTerminal } from "../../report/terminal.ts";
import { getEnv } from "../../system/environment.ts";
import { WINDOWS } from "../../system/path.ts";

/** Opens the panes, if somebody can see them and each command can have a terminal. */
export async function openPanes(restart: Controls["restart"]): Promise<Panes | undefined> {
  const atTerminal = Deno.stdin.isTerminal() && isTerminal("stdout") && isTerminal("stderr");
  if (!atTerminal || getEnv("CI") || WINDOWS || !canMakeTerminals()) return undefined;
  return await Panes.open({ interrupt: interruptOwnGroup, restart });
}
