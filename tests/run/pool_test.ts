import { assert, assertEquals } from "@std/assert";
import { test } from "../support/project.ts";
import { Random } from "../support/random.ts";
import { assertHas, assertLacks, lines } from "../support/text.ts";

test("a pool lets in as many as its size, and those that wait hold no slot", {
  "xeq.toml": `
    [w]
    matrix.n = [1, 2, 3]
    pool = { name = "heavy", size = 2 }
    run = "echo in {{@n}}; cat {{@n}}"
    [other]
    run = "echo other"`,
}, async (p) => {
  await p.pipes("1", "2", "3");
  const running = p.start("xeq w,other -j3");
  for (const text of ["in 1", "in 2", "other\n", 'waits for the pool "heavy"']) {
    await running.until(text);
  }
  assertLacks(running.out, "in 3");
  await p.release("2");
  await running.until("in 3");
  await Promise.all([p.release("1"), p.release("3")]);
  assertEquals((await running.result()).code, 0);
});

test("a script that is up to date does not wait, and Ctrl-C ends a wait", {
  "xeq.toml": `
    a = { pool = "db", run = "echo holds; cat gate" }
    b = { pool = "db", deps = ["later"], sources = ["in"], run = "echo b" }
    c = { pool = "db", deps = ["later"], run = "echo never" }
    later = { run = "true" }`,
  in: "",
}, async (p) => {
  await p.pipes("gate");
  await p.out("xeq b");
  const running = p.start("xeq a,b,c");
  for (const text of ["holds\n", "b is up to date", "c waits"]) await running.until(text);
  running.signal("SIGINT");
  const { code, out } = await running.result();
  assertEquals({ code, out }, { code: 130, out: "holds\n" });
});

test(
  "no graph of calls, deps and pools gets stuck or lets two of a pool overlap",
  { in: "" },
  async (p) => {
    const random = new Random(30);
    for (let round = 0; round < 10; round++) {
      const names = ["s0", "s1", "s2", "s3", "s4", "s5", "s6"];
      const text = names.map((name, at) => {
        const later = () => names.slice(at + 1).filter(() => random.below(4) === 0);
        const pool = random.pick(["x", "y", ""]);
        const work = pool ? `mkdir ${pool} && sleep 0.01 && rmdir ${pool}` : "true";
        return lines(
          `[${name}]`,
          pool && `pool = "${pool}"`,
          random.pick(["", 'sources = ["in"]']),
          `deps = ${JSON.stringify(later())}`,
          `run = ${JSON.stringify([work, ...later().map((it) => `xeq://${it}`), work])}`,
        );
      }).join("");
      p.write({ "xeq.toml": text });
      const { code, err } = await p.run(`xeq s* --force -j${random.pick([1, 2, 8])}`);
      assertEquals(code, 0, text + err);
    }
  },
);

test("the set-up of a service may call a script of its dependant's pool", {
  "xeq.toml": `
    migrate = { pool = "db", run = "echo migrate" }
    db = { ready = true, run = ["xeq://migrate", "exec sleep 60"] }
    t = { pool = "db", deps = ["db"], sources = ["xeq.toml"], run = "echo t" }`,
}, async (p) => {
  assertEquals(await p.out("xeq t"), "migrate\nt\n");
});

test("a bad pool is refused with its place", {
  "sub/xeq.toml": 'z = { pool = "db", run = "true" }',
}, async (p) => {
  const cases = [
    ['pool = { name = "db", size = 2 }\n[b]\npool = "db"\nrun = "true"', "two sizes, 2 and 1"],
    ['pool = { name = "db", size = 2 }\ndeps = ["sub:z"]', "sub/xeq.toml:1"],
    ['pool = "x"\nready = true', "cannot have a pool"],
    ['pool = { name = "x", size = 0 }', "1 or more"],
    ["pool = { size = 2 }", "has no name"],
    ['pool = ""', "has no name"],
    ["pool = 2", "must be a name"],
    ['pool = "{{@x}}"', "cannot hold a placeholder"],
  ];
  for (const [keys, message] of cases) {
    p.write({ "xeq.toml": `include.sub = "sub"\n[a]\nrun = "echo a"\n${keys}` });
    assertHas(await p.refused("xeq a"), message, "xeq.toml:4");
  }
});

/** The scripts in the order in which their commands started. */
function started(log: string): string {
  return [...log.matchAll(/^▶ (\w+)/gm)].map((it) => it[1]).join("");
}

test("the longest chain goes first, and takes each slot that its last link frees", {
  "xeq.toml": `
    a = { run = "cat gate" }
    b = { run = "true" }
    c = { run = "true" }
    x = { run = "true" }
    y = { deps = ["x"], run = "true" }
    z = { deps = ["y"], run = "echo > gate" }`,
}, async (p) => {
  await p.pipes("gate");
  // Nothing waits on z, so it takes its turn among the others.
  assertEquals(started((await p.run("xeq a,b,c,z -j2")).err), "xaybcz");
  assertEquals(started((await p.run("xeq b,c,y -j1")).err), "bcxy");
});

test("of two chains, the one that took longer last time goes first", {
  "xeq.toml": `
    n = { run = "true" }
    a = { run = "true" }
    b = { run = "true" }
    q = { deps = ["a"], sources = ["xeq.toml"], run = "true" }
    s = { deps = ["b"], sources = ["xeq.toml"], run = "sleep 1" }`,
}, async (p) => {
  assert(started((await p.run("xeq n,q,s -j2")).err).startsWith("ab"));
  assert(started((await p.run("xeq n,q,s -j2")).err).startsWith("ba"));
});

test("scripts whose snippets name callees in each other's pools do not get stuck", {
  "xeq.toml": `
    snippets = { p = "echo p1", q = "echo q1" }
    a = { pool = "p", run = ["true", "xeq://{{snippets.q}}"] }
    b = { pool = "q", run = ["true", "xeq://{{snippets.p}}"] }
    p1 = { pool = "p", run = "echo p1" }
    q1 = { pool = "q", run = "echo q1" }`,
}, async (p) => {
  assertEquals(await p.out("xeq a,b"), lines("q1", "p1"));
});

test("a finally after a failed dep waits for its pool", {
  "xeq.toml": `
    a = { pool = "db", run = "echo > held; cat gate; echo a" }
    b = { pool = "db", deps = ["fails"], run = "true", finally = "echo b" }
    fails = { run = "cat held; false" }`,
}, async (p) => {
  await p.pipes("gate", "held");
  const running = p.start("xeq a,b -k");
  await running.until("b waits");
  await p.release("gate");
  assertEquals((await running.result()).out.trim(), "a\nb");
});
