import { validate as findErrors } from "../../check/validate.ts";
import { collecting, type Diagnostic, UserError, userError } from "../../model/diagnostic.ts";
import { allScripts } from "../../model/lookup.ts";
import { didYouMean } from "../../model/suggest.ts";
import { type Platform, PLATFORMS } from "../../model/task_file.ts";
import { diagnosticJson, logDiagnostics, sortedUnique } from "../../report/diagnostics.ts";
import { log, paletteFor, printJson } from "../../report/terminal.ts";
import { counted, visible } from "../../report/text.ts";
import { PLATFORM } from "../../system/environment.ts";
import { type Flags, textFlag } from "../flags.ts";
import { loadChosen, noteLastResort } from "../open_file.ts";
import { hiddenAliases, hiddenScript } from "../subcommands.ts";

/** `xeq validate`. */
export async function validate(flags: Flags, _?: string, word?: string): Promise<number> {
  const loaded = await loadChosen(flags).catch((thrown) => {
    if (!(thrown instanceof UserError && flags.has("json"))) throw thrown;
    return {
      project: undefined,
      diagnostics: thrown.diagnostics,
      partial: true,
      lastResort: false,
    };
  });
  const platform = platformOf(flags);
  const { project, lastResort } = loaded;
  const file = project?.root;
  noteLastResort({ root: file, lastResort });
  const limits: Diagnostic[] = [];
  const found =
    file && collecting(limits, () => findErrors(file, flags.has("runtime"), platform)) || limits;
  const diagnostics = sortedUnique([
    ...loaded.diagnostics,
    ...project?.linkedErrors ?? [],
    // Whoever meant the script would otherwise take this check's success for the script's.
    ...hiddenScript(word, project?.here),
    ...hiddenAliases(project?.here),
    ...found.filter((it) => !(loaded.partial && it.notFound)),
  ]);
  const errors = diagnostics.filter(({ severity }) => severity === "error").length;
  const warnings = diagnostics.length - errors;
  if (flags.has("json")) {
    printJson({
      valid: errors === 0,
      file: file?.path ?? null,
      diagnostics: diagnostics.map(diagnosticJson),
    });
  } else {
    logDiagnostics(diagnostics);
    const { green, red } = paletteFor("stderr");
    const verdict = file && errors === 0
      ? `${green("✓")} ${visible(file.source.name)} is valid: ${
        counted(allScripts(file).length, "script")
      }`
      : `${red("✗")} ${counted(errors, "error")}`;
    log(
      `${diagnostics.length > 0 ? "\n" : ""}${verdict}${
        warnings > 0 ? `, ${counted(warnings, "warning")}` : ""
      }`,
    );
  }
  return errors === 0 ? 0 : 1;
}

function platformOf(flags: Flags): Platform | undefined {
  const word = textFlag(flags, "platform");
  if (word === undefined) return undefined;
  const platform = PLATFORMS.find((it) => it === word.toLowerCase());
  if (!platform) {
    const hint = didYouMean(word, PLATFORMS) ?? `Use one of: ${PLATFORMS.join(", ")}.`;
    throw userError(`Unknown platform "${word}"`, undefined, hint);
  }
  if (platform !== PLATFORM && flags.has("runtime")) {
    throw userError(`--runtime looks at this machine, so it cannot check for ${platform}`);
  }
  return platform;
}
