import { textAt } from "./files.ts";

/** A live process, as far as the system shows it. */
export interface Process {
  pid: number;
  parent: number;
  group: number;
  /** The foreground process group of its terminal. It is not positive when there is none. */
  foreground: number;
  /** The rest is known only where there is a /proc. */
  session?: number;
  /** With the id, this tells it from a later process that gets the same id. */
  startedAt?: string;
  /** It ignores INT and QUIT, as a shell makes what it starts with `&`. */
  background?: boolean;
  /** The value of the variable that was asked for. */
  mark?: string;
}

const INT_AND_QUIT = 0b110;

/** Lists the processes of a Unix system, each with its value of the environment variable `mark`. */
export function listProcesses(mark: string): Process[] {
  return Deno.build.os === "linux" ? fromProc(mark) : fromPs(mark);
}

function fromProc(mark: string): Process[] {
  const processes: Process[] = [];
  const pattern = new RegExp(`(?:^|\0)${mark}=([^\0]*)`);
  for (const { name } of Deno.readDirSync("/proc")) {
    const line = /^\d/.test(name) ? textAt(`/proc/${name}/stat`) ?? "" : "";
    // The program's name, in parentheses, may hold anything.
    const fields = line.slice(line.lastIndexOf(")") + 2).split(" ");
    if (line === "" || fields[0] === "Z") continue;
    processes.push({
      pid: Number(name),
      parent: Number(fields[1]),
      group: Number(fields[2]),
      session: Number(fields[3]),
      foreground: Number(fields[5]),
      startedAt: fields[19],
      background: (Number(fields[30]) & INT_AND_QUIT) === INT_AND_QUIT,
      mark: pattern.exec(textAt(`/proc/${name}/environ`) ?? "")?.[1],
    });
  }
  return processes;
}

/**
 * Reads the table that `ps` prints, with each environment after its command. macOS leaves out the
 * environment of its own programs, so they have no mark.
 */
export function fromPs(mark: string): Process[] {
  const args = ["axeww", "-o", "pid=,ppid=,pgid=,tpgid=,stat=,command="];
  const { stdout } = new Deno.Command("/bin/ps", { args, stderr: "null" }).outputSync();
  const pattern = new RegExp(` ${mark}=(\\S*)`);
  const rows = new TextDecoder().decode(stdout).matchAll(/^ *(\d+) +(\d+) +(\d+) +(\S+) +[^Z].*/gm);
  return [...rows].filter(([line]) => !line.includes(` /bin/ps ${args[0]} `)).map((row) => {
    const [pid, parent, group, foreground] = row.slice(1).map(Number);
    return { pid, parent, group, foreground, mark: pattern.exec(row[0])?.[1] };
  });
}

/** Sends a signal to a process that may be gone, or may belong to another user. */
export function signalProcess(pid: number, signal: Deno.Signal): boolean {
  try {
    Deno.kill(pid, signal);
    return true;
  } catch {
    return false;
  }
}
