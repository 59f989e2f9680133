import type { Launch } from "../../shell/launch.ts";
import { WINDOWS } from "../../system/path.ts";

let ownNamesFit: boolean | undefined;

/** Some versions of `sh` drop the variables whose names they cannot hold. */
function shCanHold(env: Record<string, string>): boolean {
  return Object.keys(env).every((name) => /^[A-Za-z_]\w*$/.test(name));
}

/**
 * Makes a launch write its errors to its standard output, which keeps the two in order.
 * `Deno.Command` cannot give both one pipe, so a shell does it. Where that would cost the command a
 * part of its environment, the launch stays as it is.
 */
export function withOneStream(launch: Launch, env: Record<string, string>): Launch {
  const { program, args } = launch;
  if (WINDOWS) return launch;
  if (/\/(?:ba|z)?sh$/.test(program) && args.length === 2 && args[0] === "-c") {
    return { ...launch, args: ["-c", `exec 2>&1; ${args[1]}`] };
  }
  ownNamesFit ??= shCanHold(Deno.env.toObject());
  if (!ownNamesFit || !shCanHold(env)) return launch;
  return { ...launch, program: "/bin/sh", args: ["-c", 'exec "$@" 2>&1', "sh", program, ...args] };
}
