import { userError } from "../../model/diagnostic.ts";
import { shownOf } from "../../plan/filled.ts";
import type { Job } from "../../plan/job.ts";
import { paletteFor, withPlainTerminal, writeText } from "../../report/terminal.ts";
import { visible } from "../../report/text.ts";

/** A watch, or a recursive call, does not ask the same thing again. */
const answered = new Set<string>();

/** Asks the `confirm` question of each job that has one. Throws a UserError unless all get a yes. */
export function confirmAll(jobs: Iterable<Job>): void {
  for (const { confirm, script } of jobs) {
    if (!confirm) continue;
    const question = shownOf(confirm);
    const key = `${script.name}\0${question}`;
    if (answered.has(key)) continue;
    if (!Deno.stdin.isTerminal()) {
      const message =
        `"${script.name}" asks "${question}", and there is no terminal to answer from`;
      throw userError(message, script.confirm?.span, "Pass --yes to go ahead.");
    }
    const answer = withPlainTerminal(() => {
      writeText("stderr", `${paletteFor("stderr").bold(visible(question))} [y/N] `);
      return readLine();
    });
    if (!/^y(?:es)?$/i.test(answer.trim())) {
      throw userError(`"${script.name}" was not confirmed`);
    }
    answered.add(key);
  }
}

/** Reads byte by byte, so that what is typed ahead is left for the commands. */
function readLine(): string {
  const byte = new Uint8Array(1);
  let line = "";
  while (Deno.stdin.readSync(byte) && byte[0] !== 10) line += String.fromCharCode(byte[0]);
  return line;
}
