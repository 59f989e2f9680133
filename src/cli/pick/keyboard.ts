import { UserError } from "../../model/diagnostic.ts";
import { writeText } from "../../report/terminal.ts";
import { WINDOWS } from "../../system/path.ts";

/** What a key does. `resize` is no key, but also calls for a new picture. */
export type Action =
  | "enter"
  | "tab"
  | "up"
  | "down"
  | "pageUp"
  | "pageDown"
  | "left"
  | "right"
  | "home"
  | "end"
  | "backspace"
  | "delete"
  | "eraseWord"
  | "eraseLine"
  | "resize";

export type Key = Action | { text: string };

const ESC = "\x1b";
const INTERRUPTED = 130;

/** By what the terminal sends, less the `ESC [` or `ESC O` of a longer sequence. */
const CONTROLS: Record<string, Action> = {
  "\r": "enter",
  "\n": "enter",
  "\t": "tab",
  "\x10": "up",
  "\x0e": "down",
  "\x02": "left",
  "\x06": "right",
  "\x01": "home",
  "\x05": "end",
  "\x7f": "backspace",
  "\b": "backspace",
  "\x17": "eraseWord",
  "\x15": "eraseLine",
};
const SEQUENCES: Record<string, Action> = {
  A: "up",
  B: "down",
  C: "right",
  D: "left",
  H: "home",
  F: "end",
  Z: "up",
  "1~": "home",
  "3~": "delete",
  "4~": "end",
  "5~": "pageUp",
  "6~": "pageDown",
};

/** The signals that would end xeq with the terminal still raw, and their numbers. */
const FATAL: [Deno.Signal, number][] = WINDOWS
  ? [["SIGINT", 2], ["SIGBREAK", 2]]
  : [["SIGHUP", 1], ["SIGINT", 2], ["SIGQUIT", 3], ["SIGALRM", 14], ["SIGTERM", 15]];

/** An Esc with nothing behind it for this long is the key itself, not the start of a sequence. */
const LONE_ESC_MS = 120;

/** The terminal in raw mode. Esc, Ctrl-C and signals throw an error that has only a status. */
export class Keyboard {
  readonly #listeners: [Deno.Signal, () => void][] = FATAL.map((
    [signal, number],
  ) => [signal, () => this.#end(128 + number)]);
  readonly #decoder = new TextDecoder();
  #reading?: Promise<void>;
  #chars: string[] = [];
  #status?: number;
  #resized = false;
  #wake = (): void => {};

  /** Lends the keyboard to `use`, and puts the terminal back however that ends. */
  static async lend<T>(use: (keyboard: Keyboard) => Promise<T>): Promise<T> {
    const keyboard = new Keyboard();
    const listeners = keyboard.#listeners;
    if (!WINDOWS) listeners.push(["SIGWINCH", () => keyboard.#resize()]);
    for (const it of listeners) Deno.addSignalListener(...it);
    try {
      Deno.stdin.setRaw(true);
      // The terminal now brackets a paste, so that a line end in it is text and not Enter.
      writeText("stderr", `${ESC}[?2004h`);
      return await use(keyboard);
    } finally {
      writeText("stderr", `\r${ESC}[J${ESC}[?2004l`);
      try {
        Deno.stdin.setRaw(false);
      } catch {
        // The terminal has hung up.
      }
      for (const it of listeners) Deno.removeSignalListener(...it);
    }
  }

  /** The next key that means anything. */
  async next(): Promise<Key> {
    while (true) {
      await this.#until(() => this.#resized);
      if (this.#chars.length === 0) {
        this.#resized = false;
        return "resize";
      }
      const char = this.#chars.shift()!;
      if (char === "\x03" || char === "\x04") throw new UserError([], INTERRUPTED);
      const key = char === ESC
        ? await this.#sequence()
        : CONTROLS[char] ?? (char >= " " ? { text: char } : undefined);
      if (key) return key;
    }
  }

  async #sequence(): Promise<Key | undefined> {
    const timer = setTimeout(() => this.#end(INTERRUPTED), LONE_ESC_MS);
    const kind = await this.#char().finally(() => clearTimeout(timer));
    if (kind === ESC) throw new UserError([], INTERRUPTED);
    if (kind !== "[" && kind !== "O") return undefined;
    let code = "";
    while (!/[^ -?]$/.test(code)) code += await this.#char();
    if (code !== "200~") return SEQUENCES[code];
    const pasted: string[] = [];
    while (pasted.slice(-6).join("") !== `${ESC}[201~`) pasted.push(await this.#char());
    return { text: pasted.slice(0, -6).join("").replace(/\r\n?/g, "\n").replace(/\0|\n$/g, "") };
  }

  async #char(): Promise<string> {
    await this.#until(() => false);
    return this.#chars.shift()!;
  }

  /** Waits for a character, or until `enough` holds. */
  async #until(enough: () => boolean): Promise<void> {
    while (this.#status === undefined && this.#chars.length === 0 && !enough()) {
      this.#reading ??= this.#read();
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    if (this.#status !== undefined) throw new UserError([], this.#status);
  }

  /** Reads byte by byte, and only when asked, so that what is typed ahead is left for the commands. */
  async #read(): Promise<void> {
    const byte = new Uint8Array(1);
    const count = await Deno.stdin.read(byte).catch(() => null);
    this.#reading = undefined;
    if (count === null) return this.#end(129);
    this.#chars.push(...this.#decoder.decode(byte.subarray(0, count), { stream: true }));
    this.#wake();
  }

  #resize(): void {
    this.#resized = true;
    this.#wake();
  }

  #end(status: number): void {
    this.#status ??= status;
    this.#wake();
  }
}
