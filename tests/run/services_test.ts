import { assert, assertEquals } from "@std/assert";
import { freePort, isListening } from "../support/network.ts";
import { type Project, test } from "../support/project.ts";
import { Random } from "../support/random.ts";
import { assertHas, assertLacks, lines } from "../support/text.ts";

const PYTHON = { programs: ["python3"] };

const service = (name: string, more = "") =>
  `${name} = { run = "server ${name}", ready.log = "${name} is up"${more && `, ${more}`} }`;
const STACK = lines(
  service("db", 'finally = "echo tidied db >> log"'),
  service("api", 'deps = "db"'),
);

/** Takes the lines of the file `log`. */
function log(p: Project): string {
  const text = p.read("log");
  p.write({ log: "" });
  return text.trim().replaceAll("\n", ", ");
}

async function assertGone(p: Project, ...names: string[]): Promise<void> {
  for (const name of names) {
    const { out } = await p.run(["ps", "-o", "stat=", "-p", p.read(`${name}.pid`).trim()]);
    assert(/^\s*(?:Z|$)/.test(out), `${name} is still running`);
  }
}

test(
  "services start once, in order, and stop in reverse when the last dependant has ended",
  `${STACK}
t = { deps = "api", run = "echo t >> log; exit {{1|0}}", finally = "echo tidied t >> log" }
u = { deps = "db", run = "echo u >> log" }
both.run = ["xeq://t", "xeq://u", "echo after >> log"]`,
  async (p) => {
    assertEquals((await p.run("xeq t 7 -j1")).code, 7);
    assertEquals(log(p), "up db, up api, t, tidied t, down api, down db, tidied db");
    await p.out("xeq both");
    assertEquals(log(p), "up db, up api, t, tidied t, down api, u, down db, tidied db, after");
    await assertGone(p, "db", "api");
  },
);

test("every check must hold, and placeholders work in them", {
  "xeq.toml": `
[web]
run = ["mkdir site", "cd site", "python3 -um http.server -b 127.0.0.1 {{$P}}; true"]
ready = { port = "{{$P}}", http = "http://localhost:{{$P}}/late", run = "test -e tried || ! touch tried" }
[late]
run = "while ! grep -qs 404 ../out; do sleep 0.02; done; touch site/late"
[t]
deps = ["web", "late"]
run = "ls site"`,
}, async (p) => {
  const port = freePort();
  const { code } = await p.sh("xeq t -q > ../out 2>&1", {
    env: { P: `${port}`, HTTP_PROXY: `http://127.0.0.1:${freePort()}` },
  });
  assertEquals([code, await isListening(port)], [0, false]);
  assertHas(p.read("../out"), "late\ntried\n");
}, PYTHON);

test(
  "each way in which a service fails is named, with its last output",
  `
taken = { run = "echo started", ready.port = "{{@p}}" }
early = { run = "echo no such table; exit 3", ready.log = "up", retries = 1, on_error = ["echo handled"] }
never = { run = "server never", ready = { log = "is up", run = "false", timeout = "0.5s" } }
served = { run = "echo started", ready.http = "http://localhost:{{@p}}/" }
setup = { run = ["exit 5", "server setup"], ready = true }
t = { deps = "{{1}}", run = "echo ran" }`,
  async (p) => {
    await using listener = Deno.serve(
      { hostname: "127.0.0.1", port: 0, onListen() {} },
      () => new Response(),
    );
    const cases: [string, number, string[]][] = [
      [`taken p=${listener.addr.port}`, 1, [
        `"taken" cannot start: port ${listener.addr.port} is already taken`,
      ]],
      ["early", 3, [
        "so it starts again",
        '"early" ended by itself with status 3, before it was ready',
        "  no such table",
        "handled",
      ]],
      ["never", 124, [
        '"never" was not ready after 0.5s: `false` does not succeed',
        "  never is up",
      ]],
      [`served p=${listener.addr.port}`, 1, ["already answers"]],
      ["setup", 5, ["setup [1/2] failed"]],
    ];
    for (const [words, status, texts] of cases) {
      const { code, out, err } = await p.run(`xeq t ${words}`);
      assertEquals(code, status, err);
      assertHas(err + out, ...texts);
      assertLacks(out, "ran", "started");
    }
    await assertGone(p, "never");
  },
);

test(
  "a service that dies ends its dependants, unless it may start again",
  `
${service("db", "retries = 1")}
${service("api", 'deps = "db"')}
t = { deps = "api", options = ["continue_on_err"], run = "echo $$ > t.pid; echo testing; exec sleep 100" }`,
  async (p) => {
    const running = p.start("xeq t");
    await running.until("testing\n");
    await p.sh("kill $(cat db.pid)");
    await running.until("db is ready", 2);
    await p.sh("kill $(cat db.pid)");
    const { code, err } = await running.result();
    assertEquals([code, log(p)], [1, "up db, up api, down db, up db, down db, down api"]);
    assertHas(err, 'error: The service "db" ended by itself with status 0');
    await assertGone(p, "t", "api");
  },
);

test(
  "targets stay up until Ctrl-C, which stops them in order",
  `${STACK}dev.deps = ["api"]`,
  async (p) => {
    const running = p.start("xeq dev --output group", { terminal: 80 });
    await running.until("ready: db, api");
    await running.type("\x03");
    const { code, out } = await running.result();
    assertEquals([code, log(p)], [130, "up db, up api, down api, down db, tidied db"]);
    assertHas(out, "db  | db is ");
  },
  PYTHON,
);

test(
  "nothing outlives TERM at any moment, or a killed xeq",
  `
db = { run = ["echo setting up; cat go", "server db"], ready = { log = "is up", run = "echo checking >> log; cat go" } }
t = { deps = "db", run = "echo testing; cat go" }`,
  async (p) => {
    await p.pipes("go");
    for (
      const [steps, signal] of [[0, "SIGTERM"], [1, "SIGTERM"], [2, "SIGINT"], [
        2,
        "SIGKILL",
      ]] as const
    ) {
      await p.sh("rm -f log; touch log");
      const running = p.start("xeq t");
      await running.until("setting up\n");
      if (steps > 0) await p.release("go").then(() => running.until("db is "));
      if (steps > 1) await p.release("go").then(() => running.until("testing\n"));
      running.signal(signal);
      assertEquals(await running.exited(), { SIGINT: 130, SIGKILL: 137, SIGTERM: 143 }[signal]);
      if (signal === "SIGKILL") await p.sh("until grep -q down log; do sleep 0.02; done");
      else if (steps > 0) await assertGone(p, "db");
      assertEquals(log(p).replaceAll(", checking", ""), steps > 0 ? "up db, down db" : "");
    }
  },
);

test(
  "a server that ignores TERM is killed, and named",
  `
db = { run = "trap '' TERM; echo $$ > db.pid; echo is up; sleep 100", ready.log = "is up" }
t = { deps = "db", run = "true" }`,
  async (p) => {
    const { code, err } = await p.run("xeq t");
    assertEquals(code, 0);
    assertHas(err, '"db" was still running 5 seconds after TERM');
    await assertGone(p, "db");
  },
);

test("a dependant that is skipped or restored starts nothing, and a service's sources rerun it", {
  "xeq.toml": `cache = true\n${service("db", 'sources = "schema"')}
seed = { deps = "db", sources = "schema", run = "echo seed >> log" }
t = { deps = "seed", sources = "in", run = "echo t >> log" }`,
  schema: "1",
  in: "1",
}, async (p) => {
  const steps = [["true", "up db, seed, t, down db"], ["true", ""], ["rm -r .xeq", ""], [
    "echo 2 > in",
    "up db, t, down db",
  ], [
    "echo 2 > schema",
    "up db, seed, t, down db",
  ]];
  for (const [change, expected] of steps) {
    await p.sh(`${change}; xeq t`);
    assertEquals(log(p), expected, change);
  }
});

test(
  "a service whose `if` fails is not started, and a lone dependant keeps its input",
  `
${service("db", 'if = "false"')}
${service("api", 'deps = "db"')}
t = { deps = "api", run = "cat >> log" }`,
  async (p) => {
    await p.out("xeq t", { input: "typed\n" });
    assertEquals(log(p), "up api, typed, down api");
  },
);

test("watch restarts only the services that changed, and outlasts a failed build", {
  "xeq.toml": lines(
    service("db", 'sources = "schema"'),
    service("api", 'deps = ["db", "build"]'),
    'build = { sources = "code", run = "grep -q ok code" }',
    'dev.deps = ["api"]',
  ),
  schema: "1",
  code: "ok",
}, async (p) => {
  const running = p.start("xeq dev -w");
  const steps: [Record<string, string>, string][] = [
    [{}, "up db, up api"],
    [{ code: "ok 2" }, "down api, up api"],
    [{ code: "wrong" }, ""],
    [{ code: "ok 2" }, ""],
    [{ schema: "2" }, "down api, down db, up db, up api"],
  ];
  for (const [at, [files, expected]] of steps.entries()) {
    p.write(files);
    await running.until("Waiting for changes", at + 1);
    assertEquals(log(p), expected);
  }
  running.signal("SIGTERM");
  assertEquals([(await running.result()).code, log(p)], [143, "down api, down db"]);
  assertHas(running.err, "The run failed. Waiting for changes");
});

test("a watch restart leaves a service's set-up alone", {
  "xeq.toml": lines(
    'db = { run = ["echo setting up; cat go", "server db"], ready.log = "is up" }',
    service("api", 'deps = "db", sources = "code"'),
  ),
  code: "1",
}, async (p) => {
  await p.pipes("go");
  const running = p.start("xeq api -w");
  await running.until("setting up\n");
  p.write({ code: "2" });
  await running.until("Running again");
  await p.release("go");
  await running.until("Waiting for changes");
  assertEquals([log(p), running.out.split("setting up").length], ["up db, up api", 2]);
  running.signal("SIGTERM");
  assertEquals((await running.result()).code, 143);
});

test(
  "after a signal, `finally` still gets the service that it needs",
  `${service("db")}
clean = { deps = "db", run = "echo clean >> log" }
t = { run = "echo testing; exec sleep 100", finally = "xeq://clean" }`,
  async (p) => {
    const running = p.start("xeq t");
    await running.until("testing\n");
    running.signal("SIGTERM");
    assertEquals([(await running.result()).code, log(p)], [143, "up db, clean, down db"]);
  },
);

test(
  "a service's failure stops the rest of the run, and a dependant's `if`",
  `
db = { run = "cat go; exit 4", ready = true }
slow = { options = ["fail_fast"], deps = "db", if = "echo > go; exec sleep 100", run = "echo slow" }
other.run = ["exec sleep 100", "echo other"]
t = { deps = ["db", "slow", "other"], run = "echo t", on_error = ["echo handled"] }`,
  async (p) => {
    await p.pipes("go");
    const { code, out } = await p.run("xeq t --fail-fast");
    assertEquals([code, out.trim()], [4, "handled"]);
  },
);

test("an interactive script gives the terminal up while it waits for a service or a lock", {
  "xeq.toml": `
login = { interactive = true, run = "echo login >> log" }
${service("db", 'finally = "xeq://login"')}
ask.run = "cat >> log"
query = { deps = ["db", "ask"], run = "true" }
locked = { interactive = true, sources = "xeq.toml", run = "echo locked >> log" }
shell = { interactive = true, run = ["xeq://locked", "xeq://query"] }
all.deps = ["shell", "locked"]`,
}, async (p) => {
  await p.out("xeq all", { input: "typed\n" });
  assertEquals(log(p).split(", ").sort(), ["down db", "locked", "login", "typed", "up db"]);
});

test(
  "in random graphs, no service stops while it is needed, none is left, and one slot is enough",
  {},
  async (p) => {
    const random = new Random(13);
    for (let round = 0; round < 8; round++) {
      const count = 4 + random.below(7);
      const deps = Array.from(
        { length: count },
        (_, n) => Array.from({ length: n && 1 + random.below(2) }, () => random.below(n)),
      );
      const serves = deps.map((_, n) => n === 0 || random.below(3) === 0);
      const broken = round % 4 === 3 ? random.below(count) : -1;
      const plain = deps.flatMap((_, n) => serves[n] ? [] : `s${n}`);
      p.write({
        log: "",
        "xeq.toml": lines(
          `top = { deps = [${plain.slice(0, -1).map((it) => `"${it}"`)}], run = ["true", ${
            plain.slice(-1).map((it) => `"xeq://${it}"`)
          }] }`,
          ...deps.map((list, n) => {
            const after = `deps = [${list.map((it) => `"s${it}"`)}]`;
            return serves[n]
              ? service(`s${n}`, after)
              : `s${n} = { ${after}, run = "echo up s${n} >> log; test ${n} != ${broken}", finally = "echo down s${n} >> log" }`;
          }),
        ),
      });
      const { code, err } = await p.run(`xeq top -j ${1 + round % 3}`);
      assertEquals(code, broken >= 0 && !serves[broken] ? 1 : 0, err);
      const events = log(p).split(", ");
      const needs: Set<number>[] = [];
      deps.forEach((list, n) =>
        needs[n] = new Set(list.flatMap((it) => [...serves[it] ? [it] : [], ...needs[it]]))
      );
      deps.forEach((_, n) => {
        const up = events.indexOf(`up s${n}`);
        const down = events.indexOf(`down s${n}`);
        if (up < 0) return;
        const story = `s${n} in round ${round}: ${events}`;
        assert(down > up && (!serves[n] || events.lastIndexOf(`up s${n}`) === up), story);
        for (const it of needs[n]) {
          assert(
            events.slice(0, up).includes(`up s${it}`) && events.indexOf(`down s${it}`) > down,
            story,
          );
        }
      });
    }
  },
);
