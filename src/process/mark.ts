/**
 * Commands stay in xeq's process group, so that they keep the terminal. What they leave behind is
 * found by this environment variable instead. It lists one mark for each xeq above the process.
 */
export const MARK = "XEQ_RUN";

// A process id alone could match what an earlier xeq with the same id left running.
const OWNER = `${Deno.pid}.${Math.random().toString(36).slice(2, 8)}`;

let count = 0;

/** Makes the mark of one command. */
export function newMark(): string {
  return `${OWNER}.${++count}`;
}

/** The process id of the xeq that made a mark. */
export function ownerOf(mark: string): number {
  return parseInt(mark);
}
