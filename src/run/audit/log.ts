/** A system call that succeeded, or the end of a process, whose name is `exit`. */
export interface SystemCall {
  pid: number;
  name: string;
  /** Its paths in order. `from` is the folder that an `*at` call gave with one. */
  paths: { path: string; from?: string }[];
  /** The path behind its first descriptor, and whether that stood for the current folder. */
  descriptor?: { path: string; current: boolean };
  /** Its arguments without their paths. */
  flags: string;
  result: number;
  /** The real path of what it opened. */
  opened?: string;
}

const LINE = /^(\d+) +(?:(\+\+\+ (?:exited|killed))|(\w+)\((.*)\) += (\d+)(?:<(.*)>)?)/;
const PATH = /"((?:[^"\\]|\\.)*)"|(\w+)<((?:[^>\\]|\\.)*)>/g;
const ESCAPES: Record<string, string> = { n: "\n", t: "\t", r: "\r", v: "\v", f: "\f" };

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** Reads what strace has written so far, a piece at a time. */
export function* readLog(path: string): Generator<SystemCall> {
  const file = Deno.openSync(path);
  try {
    const buffer = new Uint8Array(1 << 18);
    let rest = "";
    // Something that was left running may add to the log for ever.
    for (let left = file.statSync().size, count; left > 0 && (count = file.readSync(buffer));) {
      left -= count;
      const lines = (rest + decoder.decode(buffer.subarray(0, count))).split("\n");
      rest = lines.pop()!;
      for (const line of lines) {
        const call = parseLine(line);
        if (call) yield call;
      }
    }
  } finally {
    file.close();
  }
}

function parseLine(line: string): SystemCall | undefined {
  const [, pid, ended, name, args = "", result, opened] = LINE.exec(line) ?? [];
  if (pid === undefined) return undefined;
  const call: SystemCall = {
    pid: Number(pid),
    name: ended ? "exit" : name,
    paths: [],
    flags: args.replace(PATH, ""),
    result: Number(result),
    opened: opened && unescape(opened),
  };
  let from: string | undefined;
  for (const [, path, descriptor, behind] of args.matchAll(PATH)) {
    if (path === undefined) {
      from = unescape(behind);
      call.descriptor ??= { path: from, current: descriptor === "AT_FDCWD" };
    } else {
      call.paths.push({ path: unescape(path), from });
      from = undefined;
    }
  }
  return call;
}

/** strace writes ASCII, with C's escapes for every other byte. */
function unescape(text: string): string {
  if (!text.includes("\\")) return text;
  const bytes = text.replace(
    /\\(?:([0-7]{1,3})|(.))/g,
    (_, octal, char) => octal ? String.fromCharCode(parseInt(octal, 8)) : ESCAPES[char] ?? char,
  );
  return decoder.decode(Uint8Array.from(bytes, (it) => it.charCodeAt(0)));
}
