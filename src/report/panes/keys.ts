/** What a key does while nothing is being typed into a script. */
export type Action = "up" | "down" | "pageUp" | "pageDown" | "restart" | "type" | "stop";

const ACTIONS = new Map<string, Action>([
  ["\x1b[A", "up"],
  ["\x1bOA", "up"],
  ["k", "up"],
  ["\x1b[B", "down"],
  ["\x1bOB", "down"],
  ["j", "down"],
  ["\x1b[5~", "pageUp"],
  ["\x1b[6~", "pageDown"],
  ["r", "restart"],
  ["\r", "type"],
  ["\n", "type"],
  ["q", "stop"],
  ["\x03", "stop"],
]);

const ESC = 0x1b;
const PASTE_START = "\x1b[200~";
const PASTE_END = "\x1b[201~";

/** The start of an escape sequence that has more to come. */
const UNFINISHED = /^\x1b(?:O|\[[ -?]*)?$/;

/** Reads keys from bytes, which may arrive in any pieces. Pasted text counts as no key. */
export class KeyReader {
  #sequence = "";
  #pasting = false;

  /** Takes one byte, and gives the action of the key that it ends. */
  add(byte: number): Action | undefined {
    // Esc alone is no key here, so all but the start of a sequence counts for itself after it.
    const char = String.fromCharCode(byte);
    const afterLoneEsc = this.#sequence === "\x1b" && char !== "[" && char !== "O";
    const key = byte <= ESC || afterLoneEsc ? char : this.#sequence + char;
    this.#sequence = UNFINISHED.test(key) ? key : "";
    if (key === PASTE_START) this.#pasting = true;
    if (key === PASTE_END) this.#pasting = false;
    return this.#pasting ? undefined : ACTIONS.get(key);
  }
}
