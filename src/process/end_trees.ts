import { WINDOWS } from "../system/path.ts";
import { listProcesses, type Process, signalProcess } from "../system/processes.ts";
import { delay } from "../system/time.ts";
import { MARK, ownerOf } from "./mark.ts";

/** A command that was started. It has a process id only until it exits. */
export interface Started {
  mark: string;
  pid?: number;
  /** The id of its session, if it has a terminal of its own. */
  session?: number;
}

/** How long a process has to clean up after a signal from xeq, in milliseconds. */
const GRACE = 5000;

/** Ends the commands and all that they started, and waits until they are gone. */
export async function endTrees(commands: Started[], signal: Deno.Signal): Promise<void> {
  if (WINDOWS) return await endOnWindows(commands, signal);
  const tree = new Tree(commands);
  const members = tree.members();
  const { self } = tree;
  if (signal !== "SIGINT" || !self || self.foreground !== self.group) {
    return await signalAndWait(tree, members, signal);
  }
  // The terminal has sent Ctrl-C to xeq's whole group. A second signal would abort clean-ups.
  const groups = new Set([self.group]);
  const sessions = new Set(commands.flatMap(({ session }) => session ?? []));
  // Without /proc, a process that ignores Ctrl-C cannot be told from one that is cleaning up.
  const deadline = self.session === undefined ? Date.now() + GRACE : Infinity;
  for (let live = members;; live = tree.members()) {
    // A command with a terminal of its own has not had it. It leads a group beneath the session's leader.
    for (const { pid, parent } of live) {
      if (sessions.has(parent) && !groups.has(pid) && signalProcess(-pid, signal)) groups.add(pid);
    }
    const cleaningUp = live.some((it) => groups.has(it.group) && !it.background);
    if (!commands.some(({ pid }) => pid) && !(cleaningUp && Date.now() < deadline)) break;
    await delay(25);
  }
  // A daemon, such as a build server or a browser, has left the session so as to outlive Ctrl-C.
  tree.keep(({ session, group }) =>
    session === undefined ? groups.has(group) : session === self.session || sessions.has(session)
  );
  await signalAndWait(tree, tree.members(), "SIGTERM");
}

/**
 * Does for Ctrl-C what a terminal in raw mode does not: sends INT to xeq, and to what it has started
 * in its own group. The program that started xeq is left running, since it would take the terminal
 * back. But an xeq above it waits, and would otherwise take the stop for a failure.
 */
export function interruptOwnGroup(): void {
  const all = listProcesses(MARK);
  const self = all.find(({ pid }) => pid === Deno.pid);
  const above = self?.mark?.split(",").map(ownerOf) ?? [];
  Deno.kill(Deno.pid, "SIGINT");
  for (const { pid, group, mark } of all) {
    const ours = mark?.split(",").some((it) => ownerOf(it) === Deno.pid);
    if ((ours || above.includes(pid)) && group === self?.group) signalProcess(pid, "SIGINT");
  }
}

async function signalAndWait(tree: Tree, members: Process[], signal: Deno.Signal): Promise<void> {
  const live = new Set(members.map(({ pid }) => pid));
  for (const { pid, mark = "" } of members) {
    // A nested xeq passes the signal on by itself.
    const nested = live.has(ownerOf(mark.slice(mark.lastIndexOf(",") + 1)));
    if (signal === "SIGKILL" || !nested) signalProcess(pid, signal);
  }
  const deadline = Date.now() + (signal === "SIGKILL" ? 0 : GRACE);
  for (let left = tree.members(); left.length > 0; left = tree.members()) {
    if (Date.now() >= deadline) {
      const killed = left.filter(({ pid }) => signalProcess(pid, "SIGKILL"));
      // What runs as another user, or is stuck in the kernel, cannot be waited for.
      if (killed.length === 0 || Date.now() > deadline + GRACE) return;
    }
    await delay(25);
  }
}

/** The processes that some commands started, followed as their parents exit. */
class Tree {
  self?: Process;
  readonly #commands: Started[];
  readonly #marks: Set<string>;
  readonly #seen = new Set<string>();
  #wanted: (process: Process) => boolean = () => true;

  constructor(commands: Started[]) {
    this.#commands = commands;
    this.#marks = new Set(commands.map(({ mark }) => mark));
  }

  /** Leaves out, from now on, the processes that fail a test. */
  keep(wanted: (process: Process) => boolean): void {
    this.#wanted = wanted;
  }

  /** The live members, parents first, so that no shell sees its child die and goes on. */
  members(): Process[] {
    const all = listProcesses(MARK);
    this.self = all.find(({ pid }) => pid === Deno.pid);
    const roots = new Set(this.#commands.map(({ pid }) => pid));
    const idOf = ({ pid, startedAt }: Process): string => `${pid} ${startedAt}`;
    const known = all.filter((it) =>
      roots.has(it.pid) || this.#seen.has(idOf(it)) ||
      it.mark?.split(",").some((mark) => this.#marks.has(mark))
    );
    const pids = new Set(known.map(({ pid }) => pid));
    const children = Map.groupBy(all, ({ parent }) => parent);
    const members = new Set(known.filter(({ parent }) => !pids.has(parent)));
    for (const member of members) {
      this.#seen.add(idOf(member));
      for (const child of children.get(member.pid) ?? []) members.add(child);
    }
    return [...members].filter(this.#wanted);
  }
}

/** Windows has no signal to send. The console gives Ctrl-C to every command by itself. */
async function endOnWindows(commands: Started[], signal: Deno.Signal): Promise<void> {
  for (const command of signal === "SIGINT" ? [] : commands) {
    if (!command.pid) continue;
    const args = ["/T", "/F", "/PID", String(command.pid)];
    try {
      await new Deno.Command("taskkill", { args, stdout: "null", stderr: "null" }).output();
    } catch {
      // Without taskkill, the command itself can still be ended.
    }
    if (command.pid) signalProcess(command.pid, "SIGKILL");
  }
  while (commands.some(({ pid }) => pid)) await delay(25);
}
