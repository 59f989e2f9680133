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

const LINE = /^(\d+) +(<\.\.\. \w+ resumed>)?(.*)/;
/** A thread that starts a program takes over the id of its process. */
const UNFINISHED = / <(?:unfinished|pid changed to (\d+)) \.\.\.>$/;
const SUCCESS = /^(\w+)\((.*)\) += (\d+)(?:\(deleted\))?$/;
const OPENED = / = \d+<([^<>]*)>(?:\(deleted\))?$/;
const PATH = /"((?:[^"\\]|\\.)*)"|(\w+)<((?:[^>\\]|\\.)*)>/g;
const ESCAPES: Record<string, string> = { n: "\n", t: "\t", r: "\r", v: "\v", f: "\f" };

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** Reads what strace has written so far. A call stands where it ended. */
export function* readLog(path: string): Generator<SystemCall> {
  /** The first halves of the lines that another process has interrupted. */
  const begun = new Map<string, string>();
  for (const line of linesOf(path)) {
    const [, pid, resumed, rest] = LINE.exec(line) ?? [];
    if (pid === undefined) continue;
    const text = resumed ? (begun.get(pid) ?? "") + rest : rest;
    if (resumed) begun.delete(pid);
    const cut = UNFINISHED.exec(text);
    if (cut) begun.set(cut[1] ?? pid, text.slice(0, cut.index));
    const call = cut ? undefined : parseCall(Number(pid), text);
    if (call) yield call;
  }
}

function* linesOf(path: string): Generator<string> {
  const file = Deno.openSync(path);
  try {
    const buffer = new Uint8Array(1 << 18);
    let rest = "";
    // Something that was left running may add to the log for ever.
    for (let left = file.statSync().size, count; left > 0 && (count = file.readSync(buffer));) {
      left -= count;
      const lines = (rest + decoder.decode(buffer.subarray(0, count))).split("\n");
      rest = lines.pop()!;
      yield* lines;
    }
  } finally {
    file.close();
  }
}

function parseCall(pid: number, text: string): SystemCall | undefined {
  if (/^\+\+\+ (?:exited|killed)/.test(text)) {
    return { pid, name: "exit", paths: [], flags: "", result: 0 };
  }
  // With the paths gone, no name of a file can pass for a flag or a result.
  const [, name, flags, result] = SUCCESS.exec(text.replace(PATH, "$2")) ?? [];
  if (name === undefined) return undefined;
  const opened = OPENED.exec(text);
  const call: SystemCall = { pid, name, paths: [], flags, result: Number(result) };
  if (opened) call.opened = unescape(opened[1]);
  const args = text.slice(0, opened?.index);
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
