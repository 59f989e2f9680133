import { assertEquals } from "@std/assert";
import { RUN_FLAGS } from "../../src/cli/flags.ts";
import { helpOf, subcommandHelpOf } from "../../src/cli/help.ts";
import { invocationOf, readRequest } from "../../src/cli/request.ts";
import { SUBCOMMANDS } from "../../src/cli/subcommands.ts";
import { renderFormat } from "../../src/report/format.ts";
import { renderShortList } from "../../src/report/list.ts";
import { listedScripts } from "../../src/report/listed.ts";
import type { Palette } from "../../src/report/terminal.ts";
import { renderUsage } from "../../src/report/usage.ts";
import { parse } from "../support/plan.ts";
import { test } from "../support/project.ts";
import { assertHas, assertLacks } from "../support/text.ts";

const PLAIN = new Proxy({} as Palette, { get: () => (text: string) => text });

const FILE = `
[build]
description = """
Build it

With more to say."""
run = "echo compile {{*}}"
[deploy]
description = "Ship one app to one of the regions"
args.app = { positional = true, help = "${"A long help. ".repeat(12)}" }
run = "true"
[many]
group = "Other"
description = "Has flags"
args = { ${RUN_FLAGS.map(({ name }) => `${name} = "flag"`)} }
run = "true"
[bare]
run = "true"
`;

Deno.test("no line of help passes 80 columns", () => {
  const pages = [
    helpOf("xeq", PLAIN),
    helpOf("rxe", PLAIN),
    ...SUBCOMMANDS.map((it) => subcommandHelpOf(it, PLAIN)),
    renderFormat(PLAIN),
    ...[...parse(FILE).file.scripts.values()].map((it) => renderUsage(it, "xeq name", PLAIN)),
  ];
  assertEquals(pages.flatMap((it) => it.split("\n")).filter((it) => it.length > 80), []);
});

Deno.test("the short list is aligned, and fits the terminal", () => {
  assertEquals(renderShortList(listedScripts(parse(FILE).file), 44, PLAIN).split("\n"), [
    "  build                   Build it",
    "  deploy <app>            Ship one app to o…",
    "  bare",
    "",
    "Other",
    "  many [--args] [--pick…  Has flags",
  ]);
});

Deno.test("an unknown flag shows the corrected command", () => {
  const { file } = parse(FILE);
  const cases = {
    "xeq build --host x": "xeq build -- --host x",
    "xeq -q run build -s a -X $y": "xeq -q run build -s a -- -X '$y'",
    "xeq build --host -- x": "xeq build -- --host x",
    "xeq build --wach": "xeq build -- --wach",
    "rxe -s build -j 2": "rxe -s -j 2 build",
  };
  for (const [typed, corrected] of Object.entries(cases)) {
    const [program, ...words] = typed.split(" ");
    const { problems } = invocationOf(readRequest(program as "xeq" | "rxe", words), file);
    assertEquals(problems[0].hint?.split(": ").at(-1), corrected);
  }
});

test(
  "bare xeq is short only on a terminal, and help has the whole description",
  FILE,
  async (p) => {
    const short = await p.out("xeq", { terminal: 80 });
    assertHas(short, "Build it");
    assertLacks(short, "compile", "more to say");
    const long = await p.out("xeq");
    assertHas(long, "build  Build it\n", "compile");
    assertLacks(long, "more to say");
    const help = await p.out("xeq help build");
    assertEquals(help, "Build it\n\nWith more to say.\n\nUsage: xeq build [VALUE...]\n");
    assertHas(await p.refused("xeq help biuld"), 'Did you mean "build"?');
  },
  { programs: ["python3"] },
);

test(
  "a subcommand that hides a script says once how to run it",
  ["run", "init", "l", "other"].map((name) => `${name}.run = "echo ${name}"`).join("\n"),
  async (p) => {
    const cases = { "run": 1, "run x": 1, "init": 1, "l": 1, "list": 0, "run run": 0 };
    for (const [typed, count] of Object.entries(cases)) {
      const { err } = await p.run(`xeq ${typed}`);
      assertEquals(err.match(/`xeq run (?:run|init|l)`/g)?.length ?? 0, count, `${typed}: ${err}`);
    }
    assertHas(await p.out("xeq run init --help"), "Usage: xeq run init");
  },
);
