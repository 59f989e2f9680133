import { userError } from "../model/diagnostic.ts";
import { reasonOf } from "../system/files.ts";

/** The temporary files of one command. Only their owner can read them. */
export class Scratch {
  readonly #paths: string[] = [];

  /** Writes a new file and returns its path. */
  write(text: string, suffix: string): string {
    try {
      const path = Deno.makeTempFileSync({ prefix: "xeq-", suffix });
      this.#paths.push(path);
      Deno.writeTextFileSync(path, text);
      return path;
    } catch (thrown) {
      const hint = "Set TMPDIR (TEMP on Windows) to a folder that you can write to.";
      throw userError(`Cannot write a temporary file: ${reasonOf(thrown)}`, undefined, hint);
    }
  }

  remove(): void {
    for (const path of this.#paths) {
      try {
        Deno.removeSync(path);
      } catch {
        // The command removed it, or something that it left running on Windows still has it open.
      }
    }
  }
}
