import { assertEquals } from "@std/assert";
import { test } from "../support/project.ts";
import { assertHas, lines } from "../support/text.ts";

const FILE = `
base.run = "echo base"
first = { deps = ["base"], run = "read word; echo first $word" }
second = { deps = ["base"], run = "read word; echo second $word" }
all = { options = ["serial_deps"], deps = ["first", "second", "first"], run = "echo all" }

bad.run = "exit 3"
stops = { options = ["serial_deps"], deps = ["bad", "base"] }

send.run = "echo met > pipe"
receive.run = "cat pipe"
pair.deps = ["receive", "send"]
outer = { options = ["serial_deps"], deps = ["pair", "base"] }

db = { run = "touch up; echo listening >&2; cat pipe", ready = { log = "listening" } }
seed.run = "test -e up && echo seeded"
setup = { options = ["serial_deps"], deps = ["db", "seed"], run = "echo set up" }
backend.deps = ["db"]
tests = { options = ["serial_deps"], deps = ["backend", "seed"] }
check.deps = ["tests"]
check.run = "echo checked"
broken = { run = "exit 4", ready = { log = "never" } }
doomed = { options = ["serial_deps"], deps = ["broken", "base"] }
`;

test("serial deps run in order, once each, and each has standard input", FILE, async (p) => {
  const out = await p.out("xeq all", { input: lines("a", "b") });
  assertEquals(out, lines("base", "first a", "second b", "all"));
  assertHas((await p.run("xeq --dry-run all")).err, "# the deps of all run in order");
});

test("a failed serial dep keeps the later ones from starting", FILE, async (p) => {
  await p.refused("xeq stops", 3);
});

test("serial_deps is not inherited", FILE, async (p) => {
  await p.pipes("pipe");
  assertEquals(await p.out("xeq outer"), lines("met", "base"));
});

test("a service among serial deps is ready before the next one starts", FILE, async (p) => {
  await p.pipes("pipe");
  assertEquals(await p.out("xeq setup"), lines("seeded", "set up"));
  Deno.removeSync(p.path("up"));
  assertEquals(await p.out("xeq check --jobs 1"), lines("seeded", "checked"));
  await p.refused("xeq doomed", 4);
});
