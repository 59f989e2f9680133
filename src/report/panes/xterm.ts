// The terminal emulator. `scripts/build` ships this module as a file of its own, so that a run
// without panes never reads it.
import type * as Headless from "@xterm/headless";
import { Unicode11Addon } from "@xterm/addon-unicode11";
// The package's `module` entry names a file that it lacks, so the real file is imported.
import { Terminal } from "@xterm/headless/module";

/** Makes a screen that keeps `scrollback` lines above those in view. */
export function newScreen(cols: number, rows: number, scrollback: number): Headless.Terminal {
  const options = { cols, rows, scrollback, allowProposedApi: true, logLevel: "off" };
  const screen = new Terminal(options) as unknown as Headless.Terminal;
  // Without it, an emoji would count as one column.
  screen.loadAddon(new Unicode11Addon());
  screen.unicode.activeVersion = "11";
  return screen;
}
