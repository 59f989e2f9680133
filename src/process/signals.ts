import { WINDOWS } from "../system/path.ts";
import { delay } from "../system/time.ts";

const NUMBERS = { SIGHUP: 1, SIGINT: 2, SIGTERM: 15 } as const;
const HEARD = WINDOWS ? ["SIGINT", "SIGBREAK"] as const : ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Two INTs this close are one Ctrl-C, which a wrapper such as npm has passed on as well. */
const ECHO_MS = 50;

/** What to do about signals. Each gets the exit status that the signal calls for. */
export interface SignalHandlers {
  stop(status: number, signal: Deno.Signal): void;
  /** For Ctrl-C after an earlier signal. */
  kill(status: number): void;
}

/**
 * xeq was started by `nohup`. Deno's first signal listener undoes the ignoring of HUP, for xeq and
 * for its commands, so both must restore it.
 */
export let hangUpIgnored = false;

/** Takes over the signals that would otherwise end xeq and leave its commands behind. */
export function listenForSignals({ stop, kill }: SignalHandlers): void {
  let first: number | undefined;
  hangUpIgnored = ignoresHangUp();
  for (const heard of HEARD) {
    // The console gives Ctrl-Break to every command, just as it does Ctrl-C.
    const signal = heard === "SIGBREAK" ? "SIGINT" : heard;
    Deno.addSignalListener(heard, () => {
      if (signal === "SIGHUP" && hangUpIgnored) return;
      const status = 128 + NUMBERS[signal];
      if (first === undefined || signal !== "SIGINT") stop(status, signal);
      else if (Date.now() - first > ECHO_MS) kill(status);
      first ??= Date.now();
    });
  }
}

function ignoresHangUp(): boolean {
  try {
    const line = Deno.readTextFileSync("/proc/self/stat");
    return Number(line.slice(line.lastIndexOf(")") + 2).split(" ")[30]) % 2 === 1;
  } catch {
    return false;
  }
}

/** How many of its own signals xeq has received. */
let probes: number | undefined;

/** A parent may have blocked the signal, so that it never arrives. */
const PROBE_MS = 100;

/**
 * Waits until the signals sent so far have been handled. Ctrl-C reaches xeq and its command at the
 * same moment, but the command's exit may be seen first, and the next command must not start. So
 * xeq sends itself a harmless signal, which queues behind the others.
 */
export async function signalsHandled(): Promise<void> {
  if (WINDOWS) return await delay(1);
  if (probes === undefined) Deno.addSignalListener("SIGURG", () => probes!++);
  probes ??= 0;
  const before = probes;
  Deno.kill(Deno.pid, "SIGURG");
  // Signal listeners do not keep Deno alive. A timer would, but loading the first takes 5 ms.
  const deadline = Date.now() + PROBE_MS;
  while (probes === before && Date.now() < deadline) await Deno.stat("/").catch(() => {});
}
