// The flags that say something about a run in place of making it.
import { userError } from "../../model/diagnostic.ts";
import { reachable } from "../../plan/job.ts";
import { hasSources } from "../../plan/sources.ts";
import { logDiagnostics } from "../../report/diagnostics.ts";
import { renderStatus, statusJson } from "../../report/status.ts";
import { log, paletteFor, print, printJson } from "../../report/terminal.ts";
import { someOf, visible } from "../../report/text.ts";
import { isReused, statusOfRun } from "../../run/status.ts";
import { neededFiles } from "../../select/needed_files.ts";
import type { Prepared } from "./prepare.ts";

/** `--status`. It gives 0 if no command would run. */
export async function printStatus({ job, own, project, flags }: Prepared): Promise<number> {
  const scripts = !job ? [] : await statusOfRun(job, own, {
    project,
    force: flags.has("force"),
    cache: !flags.has("no-cache"),
    emit: (event) => event.kind === "diagnostic" && logDiagnostics([event.diagnostic]),
  });
  if (flags.has("json")) printJson(statusJson(scripts));
  else if (scripts.length > 0) print(renderStatus(scripts, paletteFor("stdout")));
  return scripts.every(({ status }) => isReused(status)) ? 0 : 1;
}

/** `--list-sources`. */
export async function printSources({ job, own, project }: Prepared): Promise<number> {
  if (!job) return 0;
  const jobs = [...reachable(job)];
  if (!jobs.some(hasSources)) {
    const message = `"${job.script.name}" has no sources, so xeq cannot tell which files it needs`;
    throw userError(message, job.script.span, 'Add sources = [":auto"].');
  }
  const names = await neededFiles(job, own, project);
  const broken = names.find((it) => /[\r\n]/.test(it));
  if (broken) throw userError(`The name ${JSON.stringify(broken)} does not fit on one line`);
  const unlisted = jobs.filter((it) =>
    !hasSources(it) && it.steps.some(({ kind }) => kind === "command")
  );
  if (unlisted.length > 0 && !job.options.has("quiet")) {
    const who = someOf([...new Set(unlisted.map(({ script }) => script.name))], 3);
    log(paletteFor("stderr").dim(visible(`• Nothing is listed for ${who}, for lack of sources`)));
  }
  print(names.join("\n"));
  return 0;
}
