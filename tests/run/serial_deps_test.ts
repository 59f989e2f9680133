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
