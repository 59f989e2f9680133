import { assertEquals } from "@std/assert";
import { test } from "../support/project.ts";
import { assertHas, lines } from "../support/text.ts";

const TOML = `
b = { deps = ["lib"], sources = ["src/**"], outputs = ["src/out"], run = "date > src/out; echo one" }
lib = { sources = ["lib/**/*.c"], run = "true" }`;

test("watch reruns on a change, an addition, a deletion and a new task file", {
  "xeq.toml": TOML,
  "src/a": "",
  "lib/x.c": "",
}, async (p) => {
  Deno.symlinkSync("..", p.path("lib/loop"));
  const running = p.start("xeq b --watch");
  const steps: [() => unknown, string][] = [
    [() => p.write({ "src/a": "edit", "lib/ignored.txt": "" }), "src/a changed"],
    [() => p.write({ "lib/new/deep/y.c": "" }), "lib/new/deep/y.c was added"],
    [() => p.write({ "lib/new/deep/y.c": "edit" }), "lib/new/deep/y.c changed"],
    [() => Deno.removeSync(p.path("lib/new"), { recursive: true }), "lib/new/deep/y.c was removed"],
    [() => p.write({ "xeq.toml": "[broken" }), "xeq.toml changed"],
    [() => p.write({ "xeq.toml": TOML.replace("one", "two") }), "xeq.toml changed"],
  ];
  for (const [at, [change]] of steps.entries()) {
    await running.until("Waiting for changes", at + 1);
    change();
  }
  await running.until("Waiting for changes", steps.length + 1);
  running.signal("SIGTERM");
  const { code, out, err } = await running.result();
  assertEquals([code, out], [143, lines("one", "one", "one", "one", "one", "two")]);
  assertEquals(
    [...err.matchAll(/Running again because (.*)/g)].map((it) => it[1]),
    steps.map((it) => it[1]),
  );
  assertHas(err, "xeq.toml:1:8");
});

test("watch ends the old tree, and waits for it, before it starts a server again", {
  "xeq.toml": 'serve = { sources = ["in"], run = "listener; true", finally = ["echo tidied"] }',
  in: "",
}, async (p) => {
  await p.pipes("cleanup");
  const running = p.start("xeq serve -wq");
  await running.until("ready");
  p.write({ in: "edit" });
  await running.until("cleaning");
  await p.release("cleanup");
  await running.until("ready", 2);
  running.signal("SIGINT");
  await running.until("cleaning", 2);
  await p.release("cleanup");
  const { code, out } = await running.result();
  assertEquals([code, out, p.read("signals")], [
    130,
    lines("ready", "cleaning", "clean", "tidied").repeat(2),
    "TERM\nINT\n",
  ]);
}, { programs: ["python3"] });

test("a service with watch restarts for those files alone, whatever its deps do", {
  "xeq.toml": `
    lib = { watch = ["lib"], sources = ["other"], run = "echo built $(cat lib)" }
    gen = { watch = ["lib"], run = "echo made $(cat lib)" }
    api = { deps = ["gen"], ready.log = "api", run = "echo api $(cat lib); exec sleep 60" }
    [web]
    deps = ["lib", "api"]
    watch = ["config"]
    ready.log = "web"
    run = "echo web $(cat config); exec sleep 60"`,
  lib: "1",
  config: "1",
  other: "1",
}, async (p) => {
  const running = p.start("xeq web --watch");
  await running.until("Waiting for changes");
  p.write({ lib: "2" });
  await running.until("Waiting for changes", 2);
  p.write({ config: "2" });
  await running.until("Waiting for changes", 3);
  running.signal("SIGTERM");
  const { out, err } = await running.result();
  assertEquals(
    out.trim().split("\n").sort(),
    ["api 1", "api 2", "built 1", "made 1", "made 2", "made 2", "web 1", "web 2"],
  );
  assertEquals(/warning/.test(err), false, err);
});
