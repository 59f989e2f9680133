// `Services.restart`, tried on a real run inside the test's own process.
import { assertEquals } from "@std/assert";
import { readRequest } from "../../src/cli/request.ts";
import { openRequest } from "../../src/cli/run/open.ts";
import { prepare } from "../../src/cli/run/prepare.ts";
import { Supervisor } from "../../src/process/supervisor.ts";
import type { RunEvent } from "../../src/run/events.ts";
import { Executor } from "../../src/run/executor.ts";
import { Services } from "../../src/run/services/mod.ts";
import { ROOT, test } from "../support/project.ts";

test(
  "a restart leaves the set-up and the dependants alone, and uses up no retry",
  {},
  async (p) => {
    p.write({
      "xeq.toml": `
[db]
dir = '${p.dir}'
run = ["echo set up >> log", "'${ROOT}/tests/support/bin/server' db"]
ready.log = "db is up"
retries = 1
[t]
dir = '${p.dir}'
deps = ["db"]
run = "cat gate; echo tested >> log"`,
    });
    await p.pipes("gate");
    const request = readRequest("xeq", ["run", "t", "--file", p.path("xeq.toml")]);
    const { job, own, planner, project } = await prepare(await openRequest(request));
    const [db] = job!.services.values();
    const supervisor = new Supervisor();
    const services = new Services(supervisor, false);
    const events: RunEvent[] = [];
    let changed = () => {};
    const until = async (count: number, matches: (event: RunEvent) => boolean) => {
      while (events.filter(matches).length < count) await new Promise<void>((it) => changed = it);
    };
    const isReady = (event: RunEvent) => event.kind === "service" && event.state === "ready";

    assertEquals(services.restart(db), false);
    const status = new Executor(job!, own, {
      planner,
      project,
      keepGoing: false,
      force: false,
      cache: false,
      capture: true,
      oneStream: () => false,
      checkLateJob: () => Promise.resolve(),
      services: () => Promise.resolve(services),
      emit: (event) => {
        events.push(event);
        changed();
      },
    }, supervisor).execute();
    await until(1, (event) => event.kind === "start" && event.attempt.job === job);
    for (const count of [2, 3]) {
      assertEquals([services.restart(db), services.restart(db)], [true, false]);
      await until(count, isReady);
    }
    assertEquals(services.restart(job!), false);
    Deno.kill(Number(p.read("db.pid")), "SIGTERM");
    await until(4, isReady);
    await p.release("gate");

    assertEquals(await status, 0);
    assertEquals(p.read("log"), `set up\n${"up db\ndown db\n".repeat(3)}up db\ntested\ndown db\n`);
    assertEquals(
      events.flatMap((it) => it.kind === "end" && it.attempt.server ? it.result : []),
      ["stopped", "stopped", "retried", "stopped"],
    );
    assertEquals(events.filter((it) => it.kind === "diagnostic").length, 1);
  },
);
