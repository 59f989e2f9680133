import { locate } from "../load/locate.ts";
import { load, type Loaded, type Project } from "../load/mod.ts";
import { type Diagnostic, hasErrors, UserError } from "../model/diagnostic.ts";
import { log, paletteFor } from "../report/terminal.ts";
import { visible } from "../report/text.ts";
import { type Flags, type Program, textFlag } from "./flags.ts";

/** A project whose own file has no errors. */
export interface Opened extends Project {
  warnings: Diagnostic[];
  /** It is the global file, taken because no other was found. */
  lastResort: boolean;
}

/** Finds and loads the file that the flags choose, whatever errors it has, unless it is for a later xeq. */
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
  const loaded = await load(location, readEnv);
  const tooNew = loaded.diagnostics.find((it) => it.needsUpgrade);
  if (tooNew) throw new UserError([tooNew]);
  return Object.assign(loaded, { lastResort: location.lastResort ?? false });
}

/** As {@link loadChosen}, but throws a UserError if the file has errors. */
export async function openFile(...args: Parameters<typeof loadChosen>): Promise<Opened> {
  const { project, diagnostics, lastResort } = await loadChosen(...args);
  if (!project || hasErrors(diagnostics)) throw new UserError(diagnostics);
  return { ...project, warnings: diagnostics, lastResort };
}

/** The file's warnings so far. An error of an include or a member is one too, until a run needs it. */
export function warningsOf({ warnings, linkedErrors }: Opened): Diagnostic[] {
  return [...warnings, ...linkedErrors.map((it): Diagnostic => ({ ...it, severity: "warning" }))]
    .filter((it) => !it.onlyForValidate);
}

/** Says that the global file is in use, when the user did not ask for it. */
export function noteLastResort({ root, lastResort }: Partial<Opened>): void {
  if (!root || !lastResort) return;
  log(
    paletteFor("stderr").dim(
      `• No task file here or above; using the global file ${visible(root.path)}`,
    ),
  );
}

/** Opens the file for a subcommand that only shows it. */
export async function openToShow(flags: Flags, program: Program = "xeq"): Promise<Opened> {
  const opened = await openFile(flags, program, false);
  noteLastResort(opened);
  return opened;
}
