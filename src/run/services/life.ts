import { type Stop, StopSwitch } from "../../process/stop.ts";
import type { Failures } from "../failures.ts";
import type { JobRun } from "../job_run.ts";
import { cancelled, failed, OK, type Outcome } from "../outcome.ts";
import type { Pool } from "../pool.ts";
import type { Steps } from "../steps.ts";
import { serve, type ServerContext } from "./server.ts";
import type { Service } from "./service.ts";

/** What a service is run with. */
export interface LifeContext extends ServerContext {
  steps: Steps;
  failures: Failures;
  pool: Pool;
}

/**
 * Runs a service: its `if`, its set-up, its server, and then its handlers and `finally`. It holds
 * a slot for all of that but the server.
 */
export function live(service: Service, folder: string, context: LifeContext): Promise<Outcome> {
  const { pool, steps, failures, commands, supervisor, emit } = context;
  const { job } = service;
  // An interrupt replaces the supervisor's switch, so this stays the one that the service began under.
  const onSignal = supervisor.lasting;
  const run: JobRun = {
    job,
    onSignal,
    onFailure: new StopSwitch(service.switch),
    depth: 0,
    shared: true,
  };
  const currentStop = (): Stop | undefined => onSignal.stopped ?? service.switch.stop;
  return pool.hold(async () => {
    let outcome: Outcome;
    try {
      if (job.condition && !await commands.succeeds(job.condition, run, folder)) {
        if (currentStop()) {
          service.end();
        } else {
          emit({ kind: "skipped", job, reason: "its `if` failed" });
          service.markSkipped();
        }
        return OK;
      }
      emit({ kind: "begin", job });
      outcome = await steps.service(
        run,
        folder,
        (placed, cursor) => pool.lend(() => serve(service, placed, run, cursor, context)),
      );
    } catch (thrown) {
      const stop = currentStop();
      outcome = stop ? cancelled(stop.status) : failed(failures.report(thrown));
    }
    service.end(outcome.kind === "failed" ? outcome : undefined);
    await service.switch.stop?.ended;
    if (service.failure) outcome = service.failure;
    else if (onSignal.stop) outcome = cancelled(onSignal.stop.status);
    outcome = await steps.finish(
      { ...run, onSignal: supervisor.lasting, onFailure: new StopSwitch() },
      folder,
      outcome,
    );
    emit({ kind: "finish", job, passed: outcome.kind !== "failed" });
    return outcome;
  });
}
