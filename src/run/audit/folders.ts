import { realPath } from "../../system/files.ts";
import { resolve } from "../../system/path.ts";
import type { SystemCall } from "./log.ts";

/** Gives each call to `take` with the current folder of the process that made it. */
export function followFolders(
  calls: Iterable<SystemCall>,
  start: string,
  take: (call: SystemCall, folder: string) => void,
): void {
  /** Threads share one of these. */
  const places = new Map<number, { folder: string }>();
  /** A child's first calls may be logged before the call that made it. */
  const early = new Map<number, SystemCall[]>();
  const adopt = (pid: number, place: { folder: string }): void => {
    const waiting = early.get(pid) ?? [];
    early.delete(pid);
    places.set(pid, place);
    waiting.forEach(follow);
  };
  const follow = (call: SystemCall): void => {
    const { pid, name, descriptor, paths } = call;
    const place = places.get(pid);
    if (!place) {
      const waiting = early.get(pid) ?? [];
      waiting.push(call);
      early.set(pid, waiting);
      return;
    }
    if (descriptor?.current || (descriptor && name === "fchdir")) place.folder = descriptor.path;
    if (name === "chdir") place.folder = realPath(resolve(place.folder, paths[0].path));
    else if (name === "exit") places.delete(pid);
    else if (!/^(?:v?fork|clone3?)$/.test(name)) take(call, place.folder);
    else adopt(call.result, call.flags.includes("CLONE_FS") ? place : { ...place });
  };

  let first = true;
  for (const call of calls) {
    if (first) places.set(call.pid, { folder: start });
    first = false;
    follow(call);
  }
  // Their parents were killed in the call, or knew them by the ids of another namespace.
  for (const pid of [...early.keys()]) adopt(pid, { folder: start });
}
