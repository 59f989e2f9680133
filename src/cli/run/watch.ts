import type { Project } from "../../load/mod.ts";
import { UserError } from "../../model/diagnostic.ts";
import { reachable } from "../../plan/job.ts";
import { differenceText } from "../../report/decisions.ts";
import { sortedUnique } from "../../report/diagnostics.ts";
import { unwatchedTargets, watchingText } from "../../report/watching.ts";
import { TERMINATED } from "../../run/outcome.ts";
import { targetsOf } from "../../select/targets.ts";
import { resolve } from "../../system/path.ts";
import { setsOf, type Watched } from "../../watch/watched.ts";
import { Watcher } from "../../watch/watcher.ts";
import type { Request } from "../request.ts";
import { confirmAll } from "./confirm.ts";
import { openRequest } from "./open.ts";
import { prepare, type Prepared } from "./prepare.ts";
import { Session } from "./session.ts";

/** Runs a script again after each change, until a signal ends the watch. */
export async function watch(request: Request, project: Project, first: Prepared): Promise<number> {
  const session = new Session(first.output, true);
  const { supervisor, emit } = session;
  const note = (text: string): void => {
    if (!first.whole.options.has("quiet")) emit({ kind: "note", text });
  };
  let watcher: Watcher | undefined;
  session.onExit = () => watcher?.close();

  let prepared: Prepared | undefined = first;
  let watched = await watchedBy(project, first, session);
  for (
    const diagnostic of unwatchedTargets(targetsOf(first.whole, first.own).map(({ job }) => job))
  ) emit({ kind: "diagnostic", diagnostic });
  note(watchingText(first.whole, project.root.path));
  while (session.exit === undefined) {
    watcher = await Watcher.open(watched, watcher);
    if (session.exit !== undefined) break;
    if (prepared?.selection) note(prepared.selection.summary);
    const running = Promise.resolve(prepared?.job && session.run(prepared.job, prepared)).then(
      (status) => {
        if (supervisor.interrupted === undefined) {
          note(`${status ? "The run failed. " : ""}Waiting for changes`);
        } // An interrupt that is not a restart ends the watch.
        else if (supervisor.interrupted !== TERMINATED) {
          session.exit ??= status;
          watcher?.close();
        }
      },
    );
    const change = await watcher.change();
    watcher.close();
    if (change) {
      note(`Running again because ${differenceText(change)}`);
      supervisor.restart(TERMINATED);
    }
    await running;
    await supervisor.idle();
    if (session.exit !== undefined) break;
    supervisor.resume();
    const reloaded = await reload(request, watched, session);
    prepared = reloaded.prepared;
    watched = reloaded.watched;
  }
  await session.close();
  return session.exit;
}

/** A file that is broken for now is reported, and watched until it is mended. */
async function reload(
  request: Request,
  old: Watched,
  session: Session,
): Promise<{ prepared?: Prepared; watched: Watched }> {
  try {
    // Warnings and questions are written here, and must not land among the output of services.
    session.emit({ kind: "terminal", taken: true });
    const invocation = await openRequest(request);
    const prepared = await prepare(invocation);
    if (prepared.job && !prepared.flags.has("yes")) confirmAll(reachable(prepared.job));
    return { prepared, watched: await watchedBy(invocation, prepared, session) };
  } catch (thrown) {
    if (!(thrown instanceof UserError)) throw thrown;
    for (const diagnostic of sortedUnique(thrown.diagnostics)) {
      session.emit({ kind: "diagnostic", diagnostic });
    }
    const broken = thrown.diagnostics.flatMap(({ span }) =>
      span ? [resolve(Deno.cwd(), span.source.name)] : []
    );
    return { watched: { ...old, files: [...new Set([...old.files, ...broken])] } };
  } finally {
    session.emit({ kind: "terminal", taken: false });
  }
}

/** All targets are watched, chosen or not, since a change may make one affected. */
async function watchedBy(
  { root, paths }: Project,
  { whole, own }: Prepared,
  { supervisor }: Session,
): Promise<Watched> {
  const sets = await setsOf(whole, own, supervisor);
  return { base: root.base, files: [...paths], members: root.workspace?.listAgain, ...sets };
}
