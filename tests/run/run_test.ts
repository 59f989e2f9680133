import { assertEquals, assertMatch } from "@std/assert";
import { test } from "../support/project.ts";
import { assertHas, assertLacks, lines, sorted } from "../support/text.ts";

test(
  "commands run in order, and the log says where each is and how it went",
  `
[build]
run = ["echo one", "exit 7", "echo never"]`,
  async (p) => {
    const { code, out, err } = await p.run("xeq run build");
    assertEquals([code, out], [7, "one\n"]);
    assertEquals(
      err.replace(/\d+\.\d\ds/g, "T"),
      lines(
        "▶ build [1/3] echo one",
        "✓ build [1/3] succeeded in T",
        "▶ build [2/3] exit 7",
        "✗ build [2/3] failed with status 7 after T: exit 7 (xeq.toml:3:20)",
      ),
    );
  },
);

test(
  "a failure's status comes up through any depth of calls",
  `
a.run = "xeq://b"
b.run = "xeq:c"
c.run = "exit 42"`,
  async (p) => {
    await p.refused("xeq a", 42);
  },
);

test(
  "a command that a signal kills gives 128 plus its number",
  `
a.run = "kill -9 $$"
b.run = "kill -35 $$"`,
  async (p) => {
    await p.refused("xeq a", 137);
    await p.refused("xeq b", 163);
  },
  { on: ["linux"] },
);

test(
  "piped input reaches the command, and no snippet takes it",
  `
snippets.s = "cat; echo s"
a.run = "echo {{snippets.s}}; cat"`,
  async (p) => {
    assertEquals(await p.out("xeq a", { input: "in\n" }), "s\nin\n");
  },
);

test(
  "a flag toggles an option, and a callee that lists it keeps it",
  `
[a]
options = ["quiet"]
run = ["echo a", "xeq://b", "xeq://c"]
[b]
run = "echo b"
[c]
options = ["quiet"]
run = "echo c"`,
  async (p) => {
    assertEquals((await p.run("xeq a")).err, "");
    const { err } = await p.run("xeq a -q");
    assertHas(err, "echo a", "echo b");
    assertLacks(err, "echo c");
  },
);

test(
  "continue_on_err exits 0 and names the failures; --keep-going gives the first",
  `
a.run = ["exit 3", "xeq://b", "echo end"]
b.run = ["exit 4", "echo b"]`,
  async (p) => {
    for (const [flags, status] of [["-C", 0], ["-k", 3], ["-Ck", 3]] as const) {
      const { code, out, err } = await p.run(`xeq a -q ${flags}`);
      assertEquals([code, out], [status, "b\nend\n"]);
      assertHas(
        err,
        "2 commands failed:\n  a [1/3] exit 3 (status 3)\n  b [1/2] exit 4 (status 4)",
      );
    }
  },
);

test(
  "a callee that goes on after failures does not fail its caller",
  `
a.run = ["xeq://tidy", "echo a"]
tidy = { options = ["continue_on_err"], run = ["false", "echo tidy"] }`,
  async (p) => {
    assertEquals(await p.out("xeq a"), "tidy\na\n");
    assertEquals(await p.out("xeq a -k"), "tidy\na\n");
  },
);

test(
  "calls pass values on, and their own values come first",
  `
a.run = ["xeq://b", "xeq://b two env=prod", "xeq://{{@next}} 'x y'"]
b.run = "show {{1}} {{@env | dev}}"`,
  async (p) => {
    assertEquals(await p.out("xeq a one next=b"), lines("<one><dev>", "<two><prod>", "<x y><dev>"));
  },
);

test(
  "a cycle is refused by name, unless recursion is allowed",
  `
a.run = ["echo x >> n; test $(wc -l < n) -lt 3", "xeq://b"]
b.run = "xeq://a"`,
  async (p) => {
    assertHas(await p.refused("xeq a"), "a -> b -> a", "xeq.toml:3");
    assertEquals(p.exists("n"), false);
    await p.refused("xeq a --allow-recursion");
    assertEquals(p.read("n"), "x\nx\nx\n");
  },
);

test(
  "a snippet may name the script to call, but not close a cycle",
  `
snippets = { other = "echo b", self = "echo loop" }
a.run = "xeq://{{snippets.other}} v"
b.run = "show {{1}}"
loop.run = "xeq://{{snippets.self}}"`,
  async (p) => {
    assertEquals(await p.out("xeq a"), "<v>\n");
    assertHas(await p.refused("xeq loop"), "loop -> loop");
  },
);

test(
  "handlers fire by result, and the script still fails after on_error",
  `
good = { run = "true", on_success = ["echo yes"], on_error = ["echo no"] }
bad = { run = "exit 6", on_success = ["echo yes"], on_error = ["echo no", "exit 9"] }
named = { run = "exit 5", fallback = "tell" }
late = { run = "true", on_success = ["exit 8"], on_error = ["echo no"] }
both = { run = ["exit 2", "true"], parallel_threads = 2, on_error = "tell" }
tell.run = "echo told {{1 | nothing}}"`,
  async (p) => {
    const results = [];
    for (const words of ["good", "bad", "named v", "late", "both", "good -e", "named -e"]) {
      const { code, out } = await p.run(`xeq ${words}`);
      results.push(`${code} ${out.trim()}`);
    }
    assertEquals(results, ["0 yes", "6 no", "5 told v", "8 ", "2 told nothing", "0 ", "5 "]);
    assertHas(await p.refused("xeq bad -C"), "continue_on_err");
  },
);

test(
  "finally runs every entry after success or failure, and keeps the failure",
  `
good = { run = "echo run", finally = ["exit 4", "echo last"] }
bad = { run = "exit 5", on_error = ["echo handler"], finally = ["exit 4", "echo last"] }`,
  async (p) => {
    const good = await p.run("xeq good");
    const bad = await p.run("xeq bad");
    assertEquals([good.code, good.out], [4, "run\nlast\n"]);
    assertEquals([bad.code, bad.out], [5, "handler\nlast\n"]);
  },
);

test(
  "retries repeat only the failing command",
  `
a = { retries = 2, run = ["echo once", "echo x >> n; test $(wc -l < n) -ge {{1}}"] }`,
  async (p) => {
    assertEquals(await p.out("xeq a 3"), "once\n");
    const { code, err } = await p.run("xeq a 7");
    assertEquals([code, p.read("n").length / 2], [1, 6]);
    assertHas(err, "(try 3 of 3)");
  },
);

test(
  "parallel commands run at the same time, however that is asked for",
  `
plain.run = ["echo > meet", "cat meet"]
threads = { parallel_threads = 2, run = ["echo > meet", "cat meet"] }
option = { options = ["parallel"], run = ["echo > meet", "cat meet"] }
off = { parallel_threads = 2, run = ["cd /", "pwd"] }`,
  async (p) => {
    await p.pipes("meet");
    for (const words of ["plain -p", "plain -p 2", "-p2 plain", "threads", "option"]) {
      assertEquals(await p.out(`xeq ${words}`), "\n");
    }
    assertHas(await p.refused("xeq off"), "`cd /` would move nothing", "dir");
    assertEquals(await p.out("xeq off -p"), "/\n");
    assertHas(await p.refused("xeq plain -p 1"), "2 or more");
  },
);

test(
  "after a parallel failure the running commands finish and no new one starts",
  `
a = { parallel_threads = 2, run = ["exit 4", "cat go; echo finished", "echo new"] }`,
  async (p) => {
    await p.pipes("go");
    for (const [flags, expected] of [["-q", ["finished"]], ["-qk", ["finished", "new"]]] as const) {
      const running = p.start(`xeq a ${flags}`);
      await running.until("failed with status 4");
      await p.release("go");
      const { code, out } = await running.result();
      assertEquals([code, sorted(out)], [4, [...expected]]);
    }
  },
);

test(
  "fail_fast ends the commands that are running",
  `
[a]
options = ["parallel", "fail_fast"]
run = ["cat go; exit 4", "echo > go; cat never; echo finished"]`,
  async (p) => {
    await p.pipes("go", "never");
    const { code, out, err } = await p.run("xeq a");
    assertEquals([code, out.trim()], [4, ""]);
    assertHas(err, "a [2/2] stopped");
  },
);

test(
  "the summary covers calls and handlers, after a failure too",
  `
a = { run = ["true", "xeq://b"], on_error = ["echo tidy"] }
b.run = "exit 2"`,
  async (p) => {
    const { err } = await p.run("xeq a -sq");
    assertMatch(
      err,
      /a +true +\S+s +succeeded\nb +exit 2 +\S+s +failed \(2\)\na +echo tidy .*\ntotal/,
    );
  },
);

test(
  "a dry run prints the filled commands in order, and starts and writes nothing",
  `
snippets.s = "touch snippet"
a = { deps = ["b", "c"], sources = ["*.toml"], confirm = "Sure?", run = ["touch {{1}}", "xeq://b"], finally = ["echo {{snippets.s}}"] }
b.run = "echo b"
c = { deps = ["b"], run = "echo c" }`,
  async (p) => {
    const out = await p.out(["xeq", "a", "-d", "it's"]);
    assertEquals(
      out,
      lines("echo b", "echo c", "touch 'it'\\''s'", "echo b", "echo {{snippets.s}}"),
    );
    assertEquals([...Deno.readDirSync(p.dir)].map(({ name }) => name), ["xeq.toml"]);
  },
);

test(
  "an entry that starts with #! runs under that interpreter, and leaves no file",
  `
a.run = """#!/usr/bin/env awk -f
BEGIN { print "{{1}}" }
"""
b.run = "#!/no/such/program"`,
  async (p) => {
    assertEquals(await p.out("xeq a plain"), "plain\n");
    assertHas(await p.refused(["xeq", "a", '" x "']), "{{1}}", "awk");
    assertHas(await p.refused("xeq b", 127), "/no/such/program");
    assertEquals([...Deno.readDirSync(p.env.TMPDIR)], []);
  },
);

test(
  "clear clears a terminal before each command, and nothing else",
  `a.run = ["echo 1", "echo 2"]`,
  async (p) => {
    assertEquals(await p.out("xeq a -cq"), "1\n2\n");
    assertEquals(
      await p.out("xeq a -cq", { terminal: 80 }),
      "\x1b[H\x1b[2J1\r\n\x1b[H\x1b[2J2\r\n",
    );
  },
  { programs: ["python3"] },
);

test(
  "confirm asks at a terminal before anything runs, and otherwise needs --yes",
  `
a.run = ["echo first", "xeq://b"]
b = { confirm = "Wipe {{1}}?", run = "echo wiped" }`,
  async (p) => {
    assertHas(await p.refused("xeq a db", 1, { input: "y\n" }), "Wipe db?", "--yes");
    assertEquals(await p.out("xeq a db -y"), "first\nwiped\n");
    for (const [answer, status] of [["y", 0], ["no", 1], ["", 1]] as const) {
      const running = p.start("xeq a db -q", { terminal: 80 });
      await running.until("Wipe db? [y/N]");
      await running.type(`${answer}\n`);
      const { code, out } = await running.result();
      assertEquals([code, out.includes("first")], [status, status === 0]);
    }
  },
  { programs: ["python3"] },
);

test(
  "a call with a second line is refused, since that line would not run",
  String.raw`
bad.run = "xeq://say\necho after"
inches.run = 'xeq://say 5\"{{@br}}echo "after"'
vars.br = "\n"
good.run = "xeq://say 'two\nlines'\n"
say.run = 'echo "{{*}}"'`,
  async (p) => {
    assertHas(await p.refused("xeq bad"), "cannot hold a second line");
    assertHas(await p.refused("xeq inches"), "cannot hold a second line");
    assertEquals(await p.out("xeq good"), lines("two", "lines"));
  },
);
