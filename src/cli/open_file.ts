import { locate } from "../load/locate.ts";
import { load, type Loaded } from "../load/mod.ts";
import { type Diagnostic, Fault, hasErrors } from "../model/diagnostic.ts";
import type { TaskFile } from "../model/task_file.ts";
import { logDiagnostics } from "../report/diagnostics.ts";
import { log, paletteFor } from "../report/terminal.ts";
import { visible } from "../report/text.ts";
import { type Flags, type Program, textFlag } from "./flags.ts";

/** A task file that has no errors. */
export interface Opened {
  file: TaskFile;
  warnings: Diagnostic[];
  /** It is the global file, taken because no other was found. */
  lastResort: boolean;
}

/** Finds and loads the file that the flags choose, whatever faults it has. */
export async function loadChosen(
  flags: Flags,
  program: Program = "xeq",
  readEnv: boolean = !flags.has("no-env"),
): Promise<Loaded & Pick<Opened, "lastResort">> {
  const choice = {
    file: textFlag(flags, "file"),
    global: flags.has("global"),
    rxeOnly: program === "rxe",
  };
  const location = locate(choice);
  return { ...await load(location, readEnv), lastResort: location.lastResort ?? false };
}

/** As {@link loadChosen}, but throws a fault if the file has errors. */
export async function openFile(...args: Parameters<typeof loadChosen>): Promise<Opened> {
  const { file, diagnostics, lastResort } = await loadChosen(...args);
  if (!file || hasErrors(diagnostics)) throw new Fault(diagnostics);
  return { file, warnings: diagnostics, lastResort };
}

/** Says that the global file is in use, when the user did not ask for it. */
export function noteLastResort({ file, lastResort }: Partial<Opened>): void {
  if (!file || !lastResort) return;
  log(
    paletteFor("stderr").dim(
      `• No task file here or above; using the global file ${visible(file.path)}`,
    ),
  );
}

/** Opens the file for a subcommand that only shows it, and logs its warnings. */
export async function openToShow(flags: Flags, program: Program = "xeq"): Promise<TaskFile> {
  const opened = await openFile(flags, program, false);
  noteLastResort(opened);
  logDiagnostics(opened.warnings);
  return opened.file;
}
