import { assert, assertEquals, assertMatch } from "@std/assert";
import { type Needs, type Project, test } from "../support/project.ts";
import { assertHas, assertLacks } from "../support/text.ts";
import { KEYS, Window } from "../support/window.ts";

const TERMINAL: Needs = { programs: ["python3"] };

async function assertEnds(window: Window, status: number): Promise<string> {
  const { code, text, restored } = await window.result();
  assertEquals({ code, restored }, { code: status, restored: true }, text);
  return text;
}

async function isAlive(p: Project, pidFile: string): Promise<boolean> {
  const { out } = await p.sh(`ps -o stat= -p $(cat ${pidFile})`);
  return /^\s*[^Z\s]/.test(out);
}

const DEV = {
  "xeq.toml": `
dev = { options = ["panes"], deps = ["one", "two", "setup"] }
one = { ready = true, run = "sh one.sh" }
two = { ready = true, deps = ["first"], run = "sh two.sh" }
first.run = "true"
setup = { if = "false", run = "true" }`,
  "one.sh": `echo $$ > one.pid; echo x >> lives; echo "life $(grep -c x lives)"
    test -t 0 && test -t 1 && test -t 2 && printf 'in \\033[31mcolour\\033[0m 日本語🚀|\\n'
    trap 'echo "size $(stty size)"' WINCH
    while :; do read word < /dev/tty && echo "heard $word"; done`,
  "two.sh": `echo $$ > two.pid; echo gone; printf '\\033[2J\\033[H'; seq -f 'line %g.' 100
    printf '10%%\\r99%%'; exec sleep 100`,
};

test("panes list the scripts in order, each with a screen of its own", DEV, async (p) => {
  const window = new Window(p, "xeq dev");
  const first = await window.shows(
    /one +ready[^]*first +passed[^]*two +ready[^]*setup +skipped/,
    "in colour 日本語🚀|",
    "q quit",
  );
  assertLacks(first, "line 1");
  assertHas(window.running.out, "\x1b[0;31mcolour");

  await window.type(KEYS.down + KEYS.down);
  assertLacks(await window.shows("line 100.", "│ 99%"), "10%", "line 70.", "colour");
  await window.type(KEYS.pageUp);
  assertLacks(await window.shows("line 70.", "21 below"), "line 100.");
  await window.type(KEYS.pageDown);
  await window.shows("line 100.");

  await window.type("q");
  assertLacks(await assertEnds(window, 130), "line 100.");
  assertEquals([await isAlive(p, "one.pid"), await isAlive(p, "two.pid")], [false, false]);
}, TERMINAL);

test("a pane takes typing, a restart and any size of window", DEV, async (p) => {
  const window = new Window(p, "xeq dev");
  await window.shows("in colour", /two +ready/);
  await window.type(`${KEYS.enter}quirk\r`);
  await window.shows("heard quirk", "Ctrl-Z");
  await window.type(`${KEYS.ctrlZ}r`);
  await window.shows(/life 2[^]*in colour/, /one +ready/, /two +ready/);

  await window.resize(30, 10);
  await window.shows("one: ready", "size 8 30");
  await window.resize(1, 1);
  await window.resize(120, 30);
  await window.shows(/size 28 9\d/, /two +ready/);
  await window.type(KEYS.ctrlC);
  await assertEnds(window, 130);
}, TERMINAL);

test(
  "after panes, a failure's output is printed and the status is kept",
  `
all.deps = ["good", "bad"]
good.run = "echo fine | tr f F"
bad.run = ["printf '%0150d\\\\n' 7; seq -f 'error %g.' 60; exit 3", "echo never"]
slow = { timeout = "2s", run = "xeq://stuck" }
stuck.run = "echo stuck | tr s S; sleep 100"
suspends.run = "kill -STOP $$; exit 5"`,
  async (p) => {
    const text = await assertEnds(new Window(p, "xeq all --panes --summary"), 3);
    assertMatch(text, /succeeded[^]*total[^]*Output of bad:[^]*\n0{149}7\nerror 1\.[^]*error 60\./);
    assertLacks(text, "Fine", "never");
    assertMatch(await assertEnds(new Window(p, "xeq slow --panes"), 124), /timed out[^]*\nStuck/);
    await assertEnds(new Window(p, "xeq suspends --panes"), 5);
  },
  TERMINAL,
);

// The shell in front of the worker dies of the signal at once, as npm may.
const CLEANS_UP = {
  "xeq.toml": `a = { options = ["panes"], run = "sh worker.sh; true", finally = "touch finally" }`,
  "worker.sh": `clean() { echo "$1" >> heard; echo cleaning; cat go; touch clean; exit 1; }
    trap 'clean INT' INT; trap 'clean TERM' TERM
    sleep 100 & echo $! > job.pid; echo started; wait`,
};

test(
  "q, INT and TERM reach a command once, and its clean-up is waited for",
  CLEANS_UP,
  async (p) => {
    await p.pipes("go");
    for (
      const [how, heard, status] of [["q", "INT", 130], ["SIGINT", "INT", 130], [
        "SIGTERM",
        "TERM",
        143,
      ]]
    ) {
      const window = new Window(p, "xeq a");
      await window.shows("started");
      if (how === "q") await window.type("q");
      else window.signal(how);
      await window.shows("cleaning", "stopping");
      await p.release("go");
      await assertEnds(window, status);
      assertEquals([p.read("heard"), await isAlive(p, "job.pid")], [`${heard}\n`, false]);
      await p.out("rm heard clean finally");
    }
  },
  TERMINAL,
);

test("a second q kills, and QUIT gives the terminal back too", CLEANS_UP, async (p) => {
  await p.pipes("go");
  const window = new Window(p, "xeq a");
  await window.shows("started");
  await window.type("q");
  await window.shows("Waiting for clean-up");
  await window.type("q");
  await assertEnds(window, 130);
  assertEquals([p.exists("clean"), await isAlive(p, "job.pid")], [false, false]);

  const quit = new Window(p, "xeq a");
  await quit.shows("started");
  quit.signal("SIGQUIT");
  await assertEnds(quit, 131);
}, TERMINAL);

test(
  "confirm is asked on the ordinary screen, and an interactive script gets the keys",
  `
snippets.name = "echo late"
all = { options = ["panes"], confirm = "Begin?", deps = ["wait", "ask"], run = "xeq://{{snippets.name}}" }
wait.run = "cat go"
ask = { interactive = true, run = "printf 'Name: '; read name; echo $name > name; : > go" }
late = { confirm = "Go on?", run = "echo last | tr l L; cat go" }`,
  async (p) => {
    await p.pipes("go");
    const window = new Window(p, "xeq all");
    await window.shows("Begin? [y/N]");
    await window.type("y\r");
    await window.shows("│ Name:", "stop typing into ask");
    await window.type("qr\r");
    assertLacks(await window.shows("Go on? [y/N]"), "│");
    await window.type("y\r");
    await window.shows(/late +running/);
    await window.type(KEYS.down);
    await window.shows("│ Last");
    await p.release("go");
    await assertEnds(window, 0);
    assertEquals(p.read("name"), "qr\n");
  },
  TERMINAL,
);

test("q is no failure to an xeq that has started the one with the panes", {
  "xeq.toml": `outer = { run = ["xeq --panes server", "echo after"] }
    server = { ready = true, run = "echo up; exec sleep 100" }`,
}, async (p) => {
  const window = new Window(p, "xeq outer");
  await window.shows(/server +ready/);
  await window.type("q");
  assertLacks(await assertEnds(window, 130), "failed", "\nafter");
}, TERMINAL);

test("a pane shows what a script with replay prints, and shows that again", {
  "xeq.toml": `t = { options = ["replay"], sources = ["xeq.toml"], run = "seq -f 'line %g' 2" }
    server = { ready = true, deps = ["t"], run = "exec sleep 100" }`,
}, async (p) => {
  for (const state of ["passed", "up to date"]) {
    const window = new Window(p, "xeq server --panes");
    await window.shows(state, /server +ready/, "│ line 1", "│ line 2");
    await window.type("q");
    await assertEnds(window, 130);
  }
}, TERMINAL);

test("panes follow a watch from run to run", {
  "xeq.toml": `
all.deps = ["db", "check", "other"]
db = { ready = true, run = "sleep 100" }
check = { sources = ["a"], run = "cat a; grep -q good a" }
other = { sources = ["b"], run = "true" }`,
  a: "bad one\n",
  b: "",
}, async (p) => {
  const window = new Window(p, "xeq all --panes --watch -k");
  await window.shows(/check +failed/, /other +passed/, "Waiting for changes");
  await window.type(KEYS.down);
  await window.shows("bad one");
  p.write({ a: "good one\n" });
  const text = await window.shows(/db +ready/, /check +passed/, /other +up to date/, "good one");
  assertLacks(text, "bad one");
  p.write({ "xeq.toml": "[broken" });
  await window.shows("error: ");
  await window.type("q");
  assertHas(await assertEnds(window, 130), "[broken");
}, TERMINAL);

test(
  "each command of a parallel script has a pane, and the environment arrives whole",
  `
[a]
options = ["panes", "parallel", "quiet"]
env = { "odd.name" = "kept" }
run = ["printenv odd.name TERM", "cat go"]`,
  async (p) => {
    await p.pipes("go");
    const window = new Window(p, "xeq a");
    await window.shows(/a\[1\] +passed/, /a\[2\] +running/, "kept", "xterm-256color");
    await p.release("go");
    assertEquals(await assertEnds(window, 0), "");
  },
  TERMINAL,
);

const MANY = Array.from({ length: 30 }, (_, at) => `s${at}`);

test(
  "among many scripts, a finished one keeps its screen, and a flood keeps only its end",
  `all.deps = ${JSON.stringify([...MANY, "flood", "wait"])}
${MANY.map((name) => `${name}.run = "printf '\\\\033[32m%s!\\\\n' ${name}"`).join("\n")}
flood.run = "seq -f 'n%g.' 100000; exit 1"
wait.run = "cat go"`,
  async (p) => {
    await p.pipes("go");
    const window = new Window(p, "xeq all --panes -k");
    await window.shows("│ s0!");
    await window.type(KEYS.up.repeat(4));
    await window.shows("30 of 32", "│ s29!", /flood +failed/);
    assertHas(window.running.out, "\x1b[0;32ms29!");
    await p.release("go");
    const text = await assertEnds(window, 1);
    assertHas(text, "\nn99100.\n", "\nn100000.\n");
    assertLacks(text, "n98000.");
  },
  TERMINAL,
);

test(
  "a background job outlives its command and the panes, and can still write",
  `a.run = ["(cat go; echo late && echo wrote > done) &", "true"]`,
  async (p) => {
    await p.pipes("go", "done");
    const window = new Window(p, `sh -c "xeq a --panes; echo over; cat done"`);
    await window.shows("over");
    await p.release("go");
    await window.shows(/^late/m, /^wrote/m);
    await assertEnds(window, 0);
  },
  TERMINAL,
);

test(
  "there are no panes in CI, through a pipe, or when the flag turns them off",
  `a = { options = ["panes"], run = "echo a" }\nb.run = "echo b"`,
  async (p) => {
    const usesPanes = async (line: string) =>
      (await p.out(["sh", "-c", line], { terminal: 80 })).includes("\x1b[?1049h");
    for (const line of ["CI=1 xeq a", "xeq a | cat", "xeq a < /dev/null", "xeq a,b --panes"]) {
      assert(!await usesPanes(line), line);
    }
    assert(await usesPanes("xeq a,b"));
  },
  TERMINAL,
);

test("a run without panes does not read the terminal emulator", `a.run = "true"`, async (p) => {
  await p.out("strace -f -e trace=%file -o opened xeq a --panes");
  assertHas(p.read("opened"), "xeq.toml");
  // Run from source, Deno looks at every module.
  if (Deno.env.has("XEQ_TEST_BIN")) assertLacks(p.read("opened"), "xterm.js");
}, { programs: ["strace"], on: ["linux"] });
