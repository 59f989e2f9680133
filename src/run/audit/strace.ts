import { userError } from "../../model/diagnostic.ts";
import { Scratch } from "../../process/scratch.ts";
import type { Launch } from "../../shell/launch.ts";
import { getEnv } from "../../system/environment.ts";
import { reasonOf, stat } from "../../system/files.ts";
import { listProcesses, signalProcess } from "../../system/processes.ts";
import { findProgram } from "../../system/programs.ts";

const CALLS = "open openat openat2 creat truncate truncate64 execve execveat chdir fchdir rmdir " +
  "rename renameat renameat2 link linkat symlink symlinkat unlink unlinkat fork vfork clone clone3";

/** Set for the tracers alone, so that they can be found again. */
const TRACER = "XEQ_TRACER";
const ID = crypto.randomUUID();

/**
 * `-DDD` moves the tracer aside, into a session of its own. The command stays xeq's own child, so
 * its status, its signals and a `server &` are as in any run. `--seccomp-bpf` would be faster, but
 * its filter makes these calls fail in whatever outlives the tracer. `-z` would leave failed calls
 * out, but writes the second half of an interrupted line without its process id.
 */
const OPTIONS = [
  ...["-DDD", "-f", "-q", "-y", "-E", TRACER],
  // Paths are always printed whole. Other strings, such as arguments, may be secret.
  ...["-s", "0", "-e", "signal=none"],
  // With `?`, a call that this processor lacks is no error.
  ...["-e", `trace=${CALLS.replace(/(\w+) ?/g, "?$1,").slice(0, -1)}`],
];

/** A launch whose use of files is written to `log`. */
export function traced(strace: string, launch: Launch, log: string): Launch {
  return {
    ...launch,
    program: strace,
    args: [...OPTIONS, "-o", log, "--", launch.program, ...launch.args],
    env: { ...launch.env, [TRACER]: ID },
  };
}

/** Ends the tracers of what the commands left running, which goes on without them. */
export function endTracers(): void {
  for (const { pid, mark } of listProcesses(TRACER)) if (mark === ID) signalProcess(pid, "SIGKILL");
}

/** The path of a strace that has been seen to work here. Throws a UserError if there is none. */
export async function findStrace(): Promise<string> {
  if (Deno.build.os !== "linux") {
    const hint = "Run the audit on Linux, in a container or a CI job for example.";
    throw userError("--audit needs strace, which only Linux has", undefined, hint);
  }
  const strace = findProgram("strace", getEnv("PATH") ?? "", Deno.cwd());
  if (!strace) {
    const hint = "Install it, for example with `apt install strace` or `dnf install strace`.";
    throw userError("--audit needs strace, which is not on the PATH", undefined, hint);
  }
  const problem = await trial(strace);
  if (problem === undefined) return strace;
  const hint = "It must be version 5.4 or later, and be allowed to use ptrace. A container may " +
    "need --cap-add SYS_PTRACE, and what is being traced already cannot be traced again.";
  throw userError(`--audit needs strace, which does not work here: ${problem}`, undefined, hint);
}

/** Traces a shell that does nothing, and says what went wrong. */
async function trial(strace: string): Promise<string | undefined> {
  const scratch = new Scratch();
  const log = scratch.write("", ".strace");
  const { args, env } = traced(strace, { program: "/bin/sh", args: ["-c", ":"], env: {} }, log);
  try {
    const { success, stderr } = await new Deno.Command(strace, { args, env, stdin: "null" })
      .output();
    if (success && stat(log)?.size) return undefined;
    return new TextDecoder().decode(stderr).trim().split("\n")[0] || "it traced nothing";
  } catch (thrown) {
    return reasonOf(thrown);
  } finally {
    scratch.remove();
  }
}
