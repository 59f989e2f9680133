import { Fault, warning } from "../../model/diagnostic.ts";
import { allFiles, type TaskFile } from "../../model/task_file.ts";
import { logDiagnostics } from "../../report/diagnostics.ts";
import { log, paletteFor } from "../../report/terminal.ts";
import { visible } from "../../report/text.ts";
import { Supervisor } from "../../process/supervisor.ts";
import { setsOf, type Watched, Watcher } from "../../watch/watcher.ts";
import { resolve } from "../../system/path.ts";
import { confirmAll } from "./confirm.ts";
import type { Request } from "../request.ts";
import { openRequest } from "./open.ts";
import { prepare, type Prepared } from "./prepare.ts";
import { start, superviseSignals } from "./start.ts";

const TERMINATED = 143;

/** Runs a script again after each change, until a signal ends the watch. */
export async function watch(
  request: Request,
  file: TaskFile,
  first: Prepared,
): Promise<number> {
  const note = (text: string): void => {
    if (!first.job.options.has("quiet")) log(paletteFor("stderr").dim(`• ${visible(text)}`));
  };
  let supervisor = new Supervisor();
  let watcher: Watcher | undefined;
  let exit: number | undefined;
  superviseSignals(() => supervisor, (status) => {
    exit ??= status;
    watcher?.close();
  });

  let prepared: Prepared | undefined = first;
  let watched = await watchedBy(file, first, supervisor);
  if (watched.sources.length === 0) {
    const { name, span } = first.job.script;
    const message = `"${name}" has no sources, so only the task file is watched`;
    logDiagnostics([warning(message, span, 'Add, for example, sources = ["src"].')]);
  }
  while (exit === undefined) {
    watcher = await Watcher.open(watched);
    if (exit !== undefined) break;
    const current = supervisor;
    const running = Promise.resolve(prepared && start(prepared, current)).then((status) => {
      if (current.interrupted === undefined) note("Waiting for changes");
      // An interrupt that is not a restart, such as a closed pipe, ends the watch.
      else if (current.interrupted !== TERMINATED) {
        exit ??= status;
        watcher?.close();
      }
    });
    const change = await watcher.change();
    watcher.close();
    if (change) {
      note(`Running again because ${change}`);
      current.interrupt(TERMINATED);
    }
    await running;
    await current.idle();
    if (exit !== undefined) break;
    supervisor = new Supervisor();
    [prepared, watched] = await reload(request, watched, supervisor);
  }
  await supervisor.idle();
  return exit;
}

/** A file that is broken for now is reported, and watched until it is mended. */
async function reload(
  request: Request,
  old: Watched,
  supervisor: Supervisor,
): Promise<[Prepared | undefined, Watched]> {
  try {
    const invocation = await openRequest(request);
    const prepared = prepare(invocation);
    if (!prepared.flags.has("yes")) confirmAll(prepared.planner.jobs);
    return [prepared, await watchedBy(invocation.file, prepared, supervisor)];
  } catch (thrown) {
    if (!(thrown instanceof Fault)) throw thrown;
    logDiagnostics(thrown.diagnostics);
    const broken = thrown.diagnostics.flatMap(({ span }) =>
      span ? [resolve(Deno.cwd(), span.source.name)] : []
    );
    return [undefined, { ...old, files: [...new Set([...old.files, ...broken])] }];
  }
}

async function watchedBy(
  file: TaskFile,
  { job, own }: Prepared,
  supervisor: Supervisor,
): Promise<Watched> {
  const files = allFiles(file).flatMap(({ path, envFiles }) => [path, ...envFiles]);
  return { base: file.base, files, ...await setsOf(job, own, supervisor) };
}
