import { paletteFor, terminalWidth, writeText } from "../terminal.ts";
import { truncate } from "../text.ts";

const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";

/**
 * The last line of a terminal, which shows what is running and how each service is. It is a single
 * line so that a resized window cannot leave pieces of it behind.
 */
export class StatusLine {
  /** The commands, with their labels and the times at which they started. */
  readonly running: Map<unknown, [label: string, since: number]> = new Map();
  /** The state of each service, by its label. */
  readonly services: Map<string, string> = new Map();
  #drawn?: string;
  #ticks = 0;

  /** Makes way for other output. The next tick draws the line again. */
  erase(): void {
    if (this.#drawn) writeText("stderr", "\r\x1b[K");
    this.#drawn = undefined;
  }

  draw(): void {
    const commands = [...this.running.values()].map(([label, since]) =>
      `${label} ${Math.floor((Date.now() - since) / 1000)}s`
    );
    const states = Map.groupBy(this.services, ([, state]) => state);
    const parts = [
      ...["restarting", "starting"].filter((it) => states.has(it)).map((it) =>
        listed(it, states.get(it)!)
      ),
      ...commands.length > 0 ? [`${commands.length} running: ${commands.join(", ")}`] : [],
    ];
    const mark = parts.length > 0 ? SPINNER[this.#ticks++ % SPINNER.length] : "●";
    if (states.has("ready")) parts.push(listed("ready", states.get("ready")!));
    if (parts.length === 0) return this.erase();
    const line = truncate(`${mark} ${parts.join(" · ")}`, (terminalWidth() ?? 80) - 1);
    if (line !== this.#drawn) writeText("stderr", `\r${paletteFor("stderr").dim(line)}\x1b[K`);
    this.#drawn = line;
  }
}

function listed(state: string, services: [string, string][]): string {
  return `${state}: ${services.map(([label]) => label).join(", ")}`;
}
