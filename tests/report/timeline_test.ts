import { assert, assertEquals, assertMatch } from "@std/assert";
import { type Project, test } from "../support/project.ts";
import { assertHas, assertLacks } from "../support/text.ts";

interface TraceEvent {
  name: string;
  ph: string;
  ts: number;
  dur: number;
  tid: number;
  args: { passed: boolean };
}

const traceOf = (p: Project): Record<string, TraceEvent> =>
  Object.fromEntries(
    JSON.parse(p.read("t.json")).traceEvents.map((it: TraceEvent) => [it.name, it]),
  );

// `slow` cannot end before `after-quick` has begun, and so not before `quick` has ended.
const GRAPH = `
quick.run = "true"
after-quick = { deps = ["quick"], run = ": > gate; cat back" }
slow.run = "cat gate"
callee.run = ": > back; cat done; test -z {{$TOKEN}}"
last = { deps = ["slow"], run = "xeq://callee" }
all.deps = ["after-quick", "last"]`;

test(
  "the summary marks the chain, and the trace holds each script after a failure",
  GRAPH,
  async (p) => {
    await p.pipes("gate", "back", "done");
    const running = p.start("xeq all --summary --trace t.json", { env: { TOKEN: "hunter2" } });
    await running.until("after-quick [1/1] succeeded");
    await p.release("done");
    const { code, err } = await running.result();
    const rows = [...err.matchAll(/^([* ]) (\S+) +[█░]+ +[\d.]+s$/gm)].map((it) => it[1] + it[2]);
    assertEquals([code, rows], [1, [" quick", "*slow", " after-quick", "*last", "*callee"]]);

    const { quick, slow, last, callee, ...rest } = traceOf(p);
    assertEquals([Object.keys(rest), slow.ph, slow.args.passed, last.args.passed], [
      ["after-quick"],
      "X",
      true,
      false,
    ]);
    assert(quick.tid !== slow.tid && slow.ts + slow.dur <= last.ts && last.ts <= callee.ts);
    assertLacks(p.read("t.json"), "hunter2");
  },
);

test("a script and its callee do not overlap", `a.run = "xeq://b"\nb.run = "true"`, async (p) => {
  const { err } = await p.run("xeq a --summary");
  assertHas(err, "total");
  assertLacks(err, "█");
});

test(
  "many scripts on a narrow terminal get a short picture that fits",
  `a-long-name = { matrix.n = [${Array.from({ length: 60 }, (_, n) => `"${n}"`)}], run = ":" }`,
  async (p) => {
    const out = await p.out("xeq a-long-name -q --summary", { terminal: 36 });
    const picture = out.slice(out.indexOf("\ntotal")).split("\r\n").slice(1);
    assert(picture.length < 46 && picture.every((it) => it.length < 36), out);
    assertMatch(out, /\(\d+ more\)/);
  },
  { programs: ["python3"] },
);

test(
  "a trace is checked first, and written after Ctrl-C",
  `a.run = "echo up; cat never"`,
  async (p) => {
    assertHas(await p.refused("xeq a --trace absent/t.json"), "absent/t.json", "No such file");
    await p.out("xeq a --trace t.json --dry-run");
    assert(!p.exists("t.json"));
    await p.pipes("never");
    const running = p.start("xeq a -q --trace t.json");
    await running.until("up");
    running.signal("SIGINT");
    assertEquals([(await running.result()).code, traceOf(p).a.args.passed], [130, false]);
  },
);

test(
  "GitHub Actions folds the blocks that passed, and no name is a workflow command",
  `
all.deps = ["good", "bad"]
"good%0A\\n::error::x ##[error]".aliases = ["good"]
"good%0A\\n::error::x ##[error]".run = "echo one; echo two >&2; printf three"
bad.run = "echo four >&2; exit 3"`,
  async (p) => {
    const env = { GITHUB_ACTIONS: "true" };
    const { code, out, err } = await p.run("xeq all -k --summary --output group", { env });
    assertEquals(code, 3);
    assertMatch(out, /^::group::good%250A.*\none\ntwo\nthree\n::endgroup::\n/m);
    assertMatch(out, /^▶ bad .*\nfour\n/m);
    assertEquals(`${out}${err}`.match(/^\s*::\w+|##\[/gm), ["::group", "::endgroup"]);
    assertLacks((await p.run("xeq all -k --output group")).out, "::group");
  },
);
