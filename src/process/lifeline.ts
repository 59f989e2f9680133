/**
 * Ends a process group if xeq dies without ending it, as under SIGKILL. A shell waits on a pipe that
 * only xeq holds open. The function that comes back dismisses it.
 */
export function lifeline(group: number): () => void {
  try {
    const child = new Deno.Command("/bin/sh", {
      args: ["-c", 'read -r _ || kill -TERM "-$0"', String(group)],
      stdin: "piped",
      stdout: "null",
      stderr: "null",
      detached: true,
    }).spawn();
    return () => child.kill("SIGKILL");
  } catch {
    return () => {};
  }
}
