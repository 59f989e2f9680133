import { assertEquals } from "@std/assert";
import { fromPs, signalProcess } from "../../src/system/processes.ts";
import { has, type Project, test } from "../support/project.ts";
import type { Running } from "../support/running.ts";
import { assertHas, assertLacks } from "../support/text.ts";

const PYTHON = { programs: ["python3", "ps"] };

/** Whether the process whose id is in a file is still running. */
async function alive(p: Project, file = "pid"): Promise<boolean> {
  return /^\s*[^Z\s]/.test((await p.run(["ps", "-o", "stat=", "-p", p.read(file).trim()])).out);
}

/** Starts the script `a` at a terminal, and presses Ctrl-C once it is ready. */
async function interrupted(p: Project): Promise<Running> {
  const running = p.start("xeq a -q", { terminal: 80 });
  await running.until("ready");
  await running.type("\x03");
  return running;
}

/** Waits for ever. It is not `cat`, since macOS hides the mark of a system program's orphan. */
const ORPHAN = "python3 -c 'import signal; signal.pause()'";

// The second form leaves the clean-up to a grandchild, whose shell dies at once.
for (const line of ["listener", "listener; true"]) {
  test(
    `Ctrl-C reaches \`${line}\` once; xeq waits, starts no more, and runs finally`,
    `
a = { options = ["continue_on_err"], retries = 1, run = ["${line}", "echo next"], finally = ["echo tidied"] }`,
    async (p) => {
      await p.pipes("cleanup");
      const running = await interrupted(p);
      await running.until("Waiting for clean-up");
      await p.release("cleanup");
      const { code, out } = await running.result();
      assertEquals([code, p.read("signals")], [130, "INT\n"]);
      assertHas(out, "clean\r\ntidied");
      assertLacks(out, "next");
    },
    PYTHON,
  );
}

test(
  "nothing starts after Ctrl-C, even when the command exits 0 at once",
  `
a.run = ["trap 'exit 0' INT; echo ready; read line", "echo next"]`,
  async (p) => {
    for (let round = 0; round < 5; round++) {
      const running = await interrupted(p);
      const { code, out } = await running.result();
      assertEquals([code, out.includes("next")], [130, false]);
    }
  },
  PYTHON,
);

test("a second Ctrl-C kills", `a = { run = "listener", finally = ["echo tidied"] }`, async (p) => {
  await p.pipes("cleanup");
  const running = await interrupted(p);
  await running.until("Press Ctrl-C again");
  await running.type("\x03");
  const { code, out } = await running.result();
  assertEquals([code, await alive(p), out.includes("tidied")], [130, false, false]);
}, PYTHON);

// One program both speaks and waits, because sh can lose a Ctrl-C that comes as it starts another.
test(
  "Ctrl-C ends a background job, which the terminal's signal does not",
  `
a.run = ["nohup ${ORPHAN} >/dev/null 2>&1 & echo $! > pid", "echo ready | cat - never"]`,
  async (p) => {
    await p.pipes("never");
    const running = await interrupted(p);
    assertEquals([await running.exited(), await alive(p)], [130, false]);
  },
  PYTHON,
);

for (const [signal, status] of [["TERM", 143], ["HUP", 129], ["INT", 130]] as const) {
  test(
    `${signal} sent to xeq alone reaches a grandchild once, through a nested xeq too`,
    `
a.run = ["xeq b -q", "echo next"]
b = { run = "sh -c 'listener; true'; true", finally = ["echo tidied"] }`,
    async (p) => {
      await p.pipes("cleanup");
      const running = p.start("xeq a -q");
      await running.until("ready");
      running.signal(`SIG${signal}`);
      await running.until("cleaning");
      await p.release("cleanup");
      const { code, out } = await running.result();
      assertEquals([code, out, p.read("signals")], [
        status,
        "ready\ncleaning\nclean\ntidied\n",
        `${signal}\n`,
      ]);
    },
    PYTHON,
  );
}

test(
  "what outlasts TERM is killed, orphans and other sessions included",
  `
a.run = ["(setsid cat never & echo $! > orphan)", "env -i PATH=$PATH listener; true"]`,
  async (p) => {
    await p.pipes("cleanup", "never");
    const running = p.start("xeq a -q");
    await running.until("ready");
    running.signal("SIGTERM");
    assertEquals([await running.exited(), await alive(p), await alive(p, "orphan")], [
      143,
      false,
      false,
    ]);
  },
  { programs: [...PYTHON.programs, "setsid"] },
);

test(
  "under nohup, HUP stops nothing",
  `a.run = ["echo ready; cat go", "kill -HUP $$; echo next"]`,
  async (p) => {
    await p.pipes("go");
    const running = p.start("nohup xeq a -q");
    await running.until("ready");
    running.signal("SIGHUP");
    await p.release("go");
    assertEquals(await running.result(), { code: 0, out: "ready\nnext\n", err: "" });
  },
  { on: ["linux"] },
);

test(
  "a timeout ends the whole tree, gives 124 and fires the handlers",
  `
a = { timeout = "300ms", run = ["${ORPHAN} & echo $! > pid", "xeq://b"], on_error = ["echo handler"] }
b = { run = "cat never", finally = ["echo tidied"] }
quick = { timeout = "1h", run = "echo quick" }`,
  async (p) => {
    await p.pipes("never");
    const { code, out, err } = await p.run("xeq a");
    assertEquals([code, out.endsWith("handler\n"), await alive(p)], [124, true, false]);
    assertHas(err, '"a" timed out after 300ms');
    assertEquals(await p.out("xeq quick"), "quick\n");
  },
  PYTHON,
);

for (const name of ["alone", "beside"]) {
  test(
    `a server started with & ${name} stays alive, and does not hold xeq`,
    `
alone.run = "(cat go; echo still here) & echo $! > pid"
beside.deps = ["alone", "other"]
other.run = "true"`,
    async (p) => {
      await p.pipes("go");
      const running = p.start(`xeq ${name}`);
      assertEquals([await running.exited(), await alive(p)], [0, true]);
      await p.release("go");
      await running.until("still here");
    },
    PYTHON,
  );
}

test(
  "a daemon that keeps a concurrent command's pipe open does not hold xeq",
  `
a = { parallel_threads = 2, run = ["daemon", "true"] }`,
  async (p) => {
    await p.pipes("never");
    p.program("daemon", "cat never & echo $! > pid; printf started");
    assertEquals(await p.out("xeq a"), "started\n");
    assertEquals(signalProcess(Number(p.read("pid")), "SIGKILL"), true);
  },
);

test(
  "a command that runs alone has the terminal",
  `
a = { deps = ["b"], run = "true" }
b.run = "test -t 0 && test -t 1 && stty -echo && printf 'Password: ' && read x </dev/tty && echo got $x"`,
  async (p) => {
    const running = p.start("xeq a -q", { terminal: 80 });
    await running.until("Password:");
    await running.type("secret\n");
    assertEquals(await running.result(), { code: 0, out: "Password: got secret\r\n", err: "" });
  },
  PYTHON,
);

Deno.test({
  name: "where there is no /proc, ps gives the same parents and marks",
  ignore: !has("/bin/ps"),
  async fn() {
    const child = new Deno.Command(Deno.execPath(), {
      args: ["eval", "console.log(); Deno.stdin.readSync(new Uint8Array(1))"],
      env: { XEQ_TEST_MARK: "1.a.2" },
      stdin: "piped",
      stdout: "piped",
    }).spawn();
    for await (const _ of child.stdout) break;
    const { parent, mark } = fromPs("XEQ_TEST_MARK").find(({ pid }) => pid === child.pid)!;
    await child.stdin.close();
    await child.status;
    assertEquals([parent, mark], [Deno.pid, "1.a.2"]);
  },
});
