import { UserError } from "../../model/diagnostic.ts";
import type { Flags } from "../flags.ts";
import { type Opened, openFile } from "../open_file.ts";
import { type Invocation, invocationOf, type Request } from "../request.ts";

/**
 * Opens the task file of a request. The two depend on each other: after NAME, `-f` chooses a file
 * unless the script, in the file that would be used without it, declares `-f` itself.
 */
export async function openRequest(request: Request): Promise<Opened & Invocation> {
  const open = async (flags: Flags): Promise<Opened & Invocation> => {
    const opened = await openFile(flags, request.program);
    return { ...opened, ...invocationOf(request, opened.here) };
  };
  const choice = (flags: Flags): string =>
    JSON.stringify(["file", "global", "no-env"].map((name) => flags.get(name)));
  const leading = request.leading.flags;
  const guessed = invocationOf(request).flags;
  const first = await open(leading).catch((thrown) => {
    if (!(thrown instanceof UserError) || choice(guessed) === choice(leading)) throw thrown;
  });
  const flags = first?.script ? first.flags : guessed;
  return first && choice(flags) === choice(leading) ? first : await open(flags);
}
