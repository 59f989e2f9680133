import type { Sink } from "../pipes.ts";
import type { Terminal } from "../spawn.ts";
import { ioctl, libc, OPEN_FLAGS, read, setBlocking, write } from "./libc.ts";
import { isReadable, stopWaiting, untilReadable } from "./readable.ts";

/** The size of a terminal, in characters. */
export interface Size {
  columns: number;
  rows: number;
}

/**
 * Leads a new session, whose terminal is the first that it opens. When a leader exits, the
 * terminal's foreground group gets HUP, which would cut clean-ups short and end `server &`. So the
 * shell stays as the leader, runs the command in a group of its own (`set -m`), and outlasts TERM.
 * A command that is suspended is resumed, since nobody could do that, and it must not pass for done.
 */
const LEADER = `exec <>"$0" >&0 2>&0; trap : INT TERM; set -m; "$@"; status=$?
while jobs %1 >/dev/null 2>&1; do fg %1 >/dev/null; status=$?; done; exit $status`;

/** A process that the command left running may write for ever. A terminal holds less than this. */
const DRAIN_ROUNDS = 4;
const RETRY_MS = 20;

const buffer = new Uint8Array(65_536);

/** Whether xeq is in the foreground of its own terminal, and can make others. */
export function canMakeTerminals(): boolean {
  try {
    new PseudoTerminal({ columns: 1, rows: 1 }).close();
    return libc().tcgetpgrp(0) === libc().getpgrp();
  } catch {
    return false;
  }
}

/** The terminal of one command. It stays open while any process uses it. */
export class PseudoTerminal implements Terminal {
  /** Awaited after each piece of output, so that a slow reader holds the command back. */
  caughtUp?: () => Promise<void>;
  onClose?: () => void;
  readonly #path: string;
  #master?: number;
  /** Held while the command runs. Without it the terminal would look closed before it starts. */
  #slave?: number;
  #unsent = new Uint8Array(0);

  constructor(size: Size) {
    const { posix_openpt, grantpt, unlockpt, ptsname, open } = libc();
    const master = posix_openpt(OPEN_FLAGS);
    if (master < 0) throw new Error("The system has no terminal left");
    this.#master = master;
    const name = grantpt(master) === 0 && unlockpt(master) === 0 ? ptsname(master) : null;
    this.#path = name ? Deno.UnsafePointerView.getCString(name) : "";
    const slave = open(new TextEncoder().encode(`${this.#path}\0`), OPEN_FLAGS);
    if (slave < 0) {
      this.close();
      throw new Error("A new terminal cannot be opened");
    }
    this.#slave = slave;
    setBlocking(master, false);
    this.resize(size);
  }

  wrap(words: string[], env: Record<string, string>): string[] {
    // Some versions of `sh` drop the variables whose names they cannot hold.
    const dropped = Object.entries({ ...Deno.env.toObject(), ...env })
      .filter(([name]) => !/^[A-Za-z_]\w*$/.test(name))
      .map(([name, value]) => `${name}=${value}`);
    const restore = dropped.length > 0 ? ["/usr/bin/env", "--", ...dropped] : [];
    return ["/bin/sh", "-c", LEADER, this.#path, ...restore, ...words];
  }

  read(sink: Sink): () => Promise<void> {
    this.#pump(sink);
    return async () => {
      for (let round = 0; round < DRAIN_ROUNDS && this.#readOnce(sink); round++);
      this.#closeSlave();
      this.#readOnce(sink);
      await this.caughtUp?.();
    };
  }

  resize({ columns, rows }: Size): void {
    if (this.#master === undefined) return;
    ioctl(this.#master, "TIOCSWINSZ", Uint16Array.of(rows, columns, 0, 0));
  }

  /** Gives the command input, as if it were typed. */
  type(bytes: Uint8Array): void {
    const idle = this.#unsent.length === 0;
    const all = new Uint8Array(this.#unsent.length + bytes.length);
    all.set(this.#unsent);
    all.set(bytes, this.#unsent.length);
    this.#unsent = all;
    if (idle) this.#send();
  }

  /** Answers a question to the terminal, unless the command has stopped reading its input. */
  answer(text: string): void {
    if (this.#unsent.length === 0) this.type(new TextEncoder().encode(text));
  }

  /**
   * Leaves the terminal to a `cat`, which copies it to standard output after xeq has exited. A
   * background job that still writes to it would fail if it were closed.
   */
  handOver(): void {
    if (this.#master === undefined || this.#slave !== undefined) return;
    const { dup, dup2, close } = libc();
    // A child can be given only xeq's own standard input, so the terminal takes its place briefly.
    const stdin = dup(0);
    ioctl(stdin, "FIOCLEX");
    setBlocking(this.#master, true);
    dup2(this.#master, 0);
    try {
      new Deno.Command("/bin/cat", { stdin: "inherit", stderr: "null", detached: true })
        .spawn().unref();
    } catch {
      // The job then only loses its output.
    }
    dup2(stdin, 0);
    close(stdin);
    this.close();
  }

  close(): void {
    if (this.#master === undefined) return;
    this.#closeSlave();
    stopWaiting(this.#master);
    libc().close(this.#master);
    this.#master = undefined;
    this.onClose?.();
  }

  #closeSlave(): void {
    if (this.#slave !== undefined) libc().close(this.#slave);
    this.#slave = undefined;
  }

  #send(): void {
    if (this.#master === undefined) return;
    this.#unsent = this.#unsent.subarray(Math.max(0, write(this.#master, this.#unsent)));
    if (this.#unsent.length > 0) setTimeout(() => this.#send(), RETRY_MS);
  }

  async #pump(sink: Sink): Promise<void> {
    while (this.#master !== undefined) {
      await untilReadable(this.#master);
      if (this.#readOnce(sink)) await this.caughtUp?.();
    }
  }

  /** Passes on up to a buffer of what is there, and says whether there was any. */
  #readOnce(sink: Sink): boolean {
    let length = 0;
    while (this.#master !== undefined && length < buffer.length && isReadable(this.#master)) {
      const count = read(this.#master, buffer.subarray(length));
      if (count > 0) length += count;
      else if (this.#slave === undefined) this.close();
      else break;
    }
    if (length > 0) sink("stdout", buffer.subarray(0, length));
    return length > 0;
  }
}
