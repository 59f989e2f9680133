import { assert, assertEquals } from "@std/assert";
import { test } from "../support/project.ts";
import { Random } from "../support/random.ts";
import { assertHas, lines, sorted } from "../support/text.ts";

test(
  "random graphs keep their order, run each script once and stay within --jobs",
  {},
  async (p) => {
    const random = new Random(4);
    for (let round = 0; round < 12; round++) {
      const count = 4 + random.below(20);
      const jobs = 1 + round % 4;
      const deps = Array.from(
        { length: count },
        (_, n) => Array.from({ length: n && random.below(4) }, () => random.below(n)),
      );
      const broken = round % 3 === 2 ? random.below(count) : -1;
      const scripts = deps.map((list, n) => {
        const work = (tag: string) =>
          `"echo + ${n}${tag} >> log; sleep 0; echo - ${n}${tag} >> log; test ${n} != ${broken}"`;
        const parallel = random.below(3) === 0 ? "parallel_threads = 2" : "";
        return `[s${n}]\ndeps = [${list.map((it) => `"s${it}"`)}]\n${parallel}\nrun = [${
          work(" a")
        }, ${work(" b")}]\n`;
      });
      p.write({
        log: "",
        "xeq.toml": `all.deps = [${deps.map((_, n) => `"s${count - 1 - n}"`)}]\n${
          scripts.join("")
        }`,
      });
      assertEquals((await p.run(`xeq all -k -j ${jobs}`)).code, broken < 0 ? 0 : 1);

      const started = deps.map(() => 0);
      const ended = deps.map(() => 0);
      let running = 0;
      for (const [sign, name] of p.read("log").trim().split("\n").map((line) => line.split(" "))) {
        const n = Number(name);
        running += sign === "+" ? 1 : -1;
        (sign === "+" ? started : ended)[n]++;
        assert(running <= jobs, `${running} commands ran with --jobs ${jobs}`);
        for (const dep of deps[n]) assertEquals(ended[dep], 2, `s${n} began before s${dep} ended`);
      }
      const blocked: boolean[] = [];
      for (const list of deps) blocked.push(list.some((dep) => dep === broken || blocked[dep]));
      assertEquals(started, blocked.map((it) => it ? 0 : 2));
    }
  },
);

test(
  "independent deps run at the same time, and all dependants wait for a slow one",
  `
top = { deps = ["a", "b", "d"], run = "echo top" }
a = { deps = ["slow"], run = "cat made; echo > meet" }
b = { deps = ["slow"], run = "cat made meet" }
d = { deps = ["slow"], run = "cat made" }
slow.run = "echo waiting >&2; cat go; echo made >> made"`,
  async (p) => {
    await p.pipes("go", "meet");
    const running = p.start("xeq top -q");
    await running.until("waiting");
    await p.release("go");
    assertEquals(sorted((await running.result()).out), ["", "made", "made", "made", "top"]);
  },
);

test(
  "a dep runs once for each set of values that it uses",
  `
top.deps = ["b m=1", "b m=2", "b m=1", "b", "x unused=1", "x unused=2"]
x = { deps = ["shared"], run = "true {{@unused}}" }
shared.run = "echo shared"
b = { args.m = { default = "1" }, run = "echo {{@m}}" }`,
  async (p) => {
    assertEquals(await p.out("xeq top -j 1"), lines("1", "2", "shared"));
  },
);

test(
  "after a dep fails, nothing new starts, and the handlers still run",
  `
top = { deps = ["bad", "slow"], run = "echo top", on_error = ["echo handler"], finally = ["echo last"] }
bad.run = "cat meet; exit 3"
slow = { run = ["cat /dev/null > meet; cat go; echo finished", "echo new"], on_error = ["echo wrong"], finally = ["echo tidied"] }`,
  async (p) => {
    await p.pipes("go", "meet");
    const running = p.start("xeq top");
    await running.until("failed with status 3");
    await p.release("go");
    const { code, out, err } = await running.result();
    assertEquals([code, out], [3, lines("finished", "tidied", "handler", "last")]);
    assertHas(err, "1 command failed:\n  bad [1/1]");
    const fast = await p.run("xeq top --fail-fast");
    assertEquals([fast.code, fast.out], [3, lines("tidied", "handler", "last")]);
  },
);

test(
  "a callee's deps share the one slot without deadlock",
  `
top = { deps = ["x"], run = ["cd /", "xeq://a", "xeq://a"] }
a = { deps = ["x", "y"], run = "echo a" }
x.run = "echo x"
y = { parallel_threads = 2, run = ["folder", "folder"] }`,
  async (p) => {
    assertEquals(await p.out("xeq top -j 1"), lines("x", "project", "project", "a", "a"));
  },
);

test(
  "a cycle or an unknown dep is refused with its place",
  `
a = { deps = ["ok", "b"], options = ["allow_recursion"] }
b.run = "xeq://a"
typo.deps = ["ok", "okk"]
ok.run = "echo ran"
snippets.name = "echo waits"
late.deps = ["caller"]
caller.run = "xeq://{{snippets.name}}"
waits.deps = ["caller"]`,
  async (p) => {
    assertHas(await p.refused("xeq a"), "a -> b -> a", "xeq.toml:3:9");
    assertHas(await p.refused("xeq typo"), "xeq.toml:4:21", 'Did you mean "ok"?');
    assertHas(await p.refused("xeq late"), "wait for each other");
  },
);

test("an included file keeps its own folder, variables and .env", {
  "xeq.toml":
    `include = { web = "apps/web", old = "old/rxe.yaml" }\nvars.v = "root"\nall = { deps = ["old:a"], run = ["cd /", "xeq://web:build"] }`,
  ".env": "E=root",
  "apps/web/xeq.toml":
    `include.ui = "ui"\nvars.v = "web"\nbuild.run = ["echo $(folder) {{@v}} $E", "xeq://ui:x"]`,
  "apps/web/.env": "E=web",
  "apps/web/ui/xeq.toml": 'x.run = "echo $(folder) $E."',
  "old/rxe.yaml": "cmd: {a: {run: folder}}",
}, async (p) => {
  assertEquals(await p.out("xeq all"), lines("old", "web web web", "ui ."));
  assertEquals(await p.out("xeq web:ui:x"), "ui .\n");
});

test(
  "graph draws deps and calls as a tree, Mermaid or JSON",
  `
top = { deps = ["left", "right m=1"], fallback = "end" }
left.run = "xeq://right"
right.deps = ["end"]
end.run = "true {{@m | x}}"
alone.run = "true"`,
  async (p) => {
    const tree = lines(
      "top",
      "├── left (dep)",
      "│   └── right (call)",
      "│       └── end (dep)",
      "├── right m=1 (dep, see above)",
      "└── end (on_error)",
    );
    assertEquals(await p.out("xeq graph top"), tree);
    assertEquals(await p.out("xeq graph"), `${tree}alone\n`);
    assertEquals(
      await p.out("xeq graph right --mermaid"),
      lines("flowchart TD", '  n0["right"]', '  n1["end"]', "  n0 -->|dep| n1"),
    );
    assertEquals(JSON.parse(await p.out("xeq graph right --json")), {
      scripts: ["right", "end"],
      edges: [{ from: "right", to: "end", kind: "dep", line: "end" }],
    });
    assertHas(await p.refused("xeq graph tpo"), '"tpo"');
  },
);
