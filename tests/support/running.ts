import { assertNotMatch } from "@std/assert";
import { findProgram } from "../../src/system/programs.ts";

/** Only a hang takes this long. Nothing waits for it when a test passes. */
const HANG_MS = 60_000;

/** A program under test, whose output can be waited for. */
export class Running {
  out = "";
  err = "";
  readonly #child: Deno.ChildProcess;
  readonly #stdin: WritableStreamDefaultWriter<Uint8Array>;
  readonly #readers: ReadableStreamDefaultReader<Uint8Array>[] = [];
  readonly #closed: Promise<unknown>;
  readonly #hang = setTimeout(() => this.dispose(), HANG_MS);
  #ended = false;
  #changed = () => {};

  constructor([name, ...args]: string[], cwd: string, env: Record<string, string>, input?: string) {
    this.#child = new Deno.Command(findProgram(name, env.PATH ?? env.Path, cwd) ?? name, {
      args,
      cwd,
      env,
      clearEnv: true,
      stdin: "piped",
      stdout: "piped",
      stderr: "piped",
      // In a session of its own, it has no terminal, even when the tests are run from one.
      detached: Deno.build.os !== "windows",
    }).spawn();
    this.#stdin = this.#child.stdin.getWriter();
    if (input !== undefined) this.type(input).then(() => this.#stdin.close()).catch(() => {});
    this.#closed = Promise.all([
      this.#read("out", this.#child.stdout),
      this.#read("err", this.#child.stderr),
    ])
      .then(() => {
        this.#ended = true;
        this.#changed();
      });
  }

  async type(text: string): Promise<void> {
    if (text !== "") await this.#stdin.write(new TextEncoder().encode(text));
  }

  signal(signal: Deno.Signal): void {
    this.#child.kill(signal);
  }

  /** Waits until some text has appeared a number of times, in either stream. */
  async until(text: string, times = 1): Promise<void> {
    while (`${this.out}\0${this.err}`.split(text).length <= times) {
      if (this.#ended) throw new Error(`It ended before "${text}":\n${this.out}\n${this.err}`);
      await new Promise<void>((resolve) => {
        this.#changed = resolve;
      });
    }
  }

  /** Waits until standard output is longer than `length`, and says false if it ends first. */
  async printsMoreThan(length: number): Promise<boolean> {
    while (this.out.length <= length && !this.#ended) {
      await new Promise<void>((resolve) => this.#changed = resolve);
    }
    return this.out.length > length;
  }

  /** Waits for the exit alone, though something that it started may keep its output open. */
  async exited(): Promise<number> {
    return (await this.#child.status).code;
  }

  async result(): Promise<{ code: number; out: string; err: string }> {
    const code = await this.exited();
    await this.#closed;
    clearTimeout(this.#hang);
    assertNotMatch(this.err, /Uncaught|^\s+at .*\.[jt]s:\d+/m);
    return { code, out: this.out, err: this.err };
  }

  /** Ends the program and its process group, if they are still there. */
  async dispose(): Promise<void> {
    clearTimeout(this.#hang);
    try {
      if (!this.#ended) {
        Deno.kill(Deno.build.os === "windows" ? this.#child.pid : -this.#child.pid, "SIGKILL");
      }
    } catch {
      // It has ended by itself.
    }
    await Promise.allSettled([this.#stdin.close(), ...this.#readers.map((it) => it.cancel())]);
    await this.#child.status;
  }

  async #read(name: "out" | "err", stream: ReadableStream<Uint8Array>): Promise<void> {
    const reader = stream.getReader();
    this.#readers.push(reader);
    const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      this[name] += decoder.decode(chunk.value, { stream: true });
      this.#changed();
    }
  }
}
