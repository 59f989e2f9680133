import { assertEquals } from "@std/assert";
import { test } from "../support/project.ts";
import { assertHas, lines } from "../support/text.ts";

const FILES = {
  ".env": "FROM_ENV=yes",
  "rxe.yaml": String.raw`
cmd:
  pick:
    description: Pick a version
    args:
      version:
        choice: [3.10, 3.11, 010, 2024-01-01]
        short: v
      quiet:
        flag:
      n:
        number:
        default: 2.50
    run: show {version} {n} {quiet|true=-q -q|false=loud}
  say:
    args: {text: {text: }}
    run: |
      show '{text} \{text} \\{text} \\\{text}' {text|raw=true} "${"$"}{FROM_ENV}" {other}
  run:
    run: |
      cd nowhere
      KEPT=kept
      false
      echo $KEPT
      exit 9
  all:
    deps: [pick --version 010]
    run: [echo one, xeq://say --text two]
    finally: echo three
`,
};

test("arguments are read as typed and filled in", FILES, async (p) => {
  assertEquals(await p.out("rxe pick --version 3.10"), "<3.10><2.5><loud>\n");
  assertEquals(await p.out("rxe pick -v 2 --quiet -n -5"), "<2024-01-01><-5><-q><-q>\n");
  assertEquals(await p.out("xeq pick -v 0"), "<010><2.5><loud>\n");
});

test("backslashes escape a placeholder, and other braces are left alone", FILES, async (p) => {
  assertEquals(
    await p.out(["rxe", "say", "--text", "a b"]),
    "<a b \\{text} \\a b \\\\a b><a><b><><{other}>\n",
  );
});

test("run is one shell, and a command may be called run", FILES, async (p) => {
  const { code, out } = await p.run("rxe run");
  assertEquals([code, out], [9, "kept\n"]);
});

test("every word after the name belongs to the command", FILES, async (p) => {
  assertHas(await p.refused("rxe pick -v 3.1"), "ambiguous", "3.10 or 3.11");
  assertHas(await p.refused("rxe pick -v 0 --quiet yes"), '"yes"');
  assertHas(await p.refused("rxe pick version=0"), '"version=0"');
  assertHas(await p.refused("rxe pick -v 0 --dry-run", 2), "--dry-run");
  assertHas(await p.refused("rxe list"), '"list"');
  assertEquals(await p.out("rxe -d pick -v 0"), "show 010 2.5 loud\n");
  assertHas(await p.out("rxe pick --help"), "Pick a version", "Usage: rxe pick --version");
  assertHas(await p.out("rxe"), "pick --version");
});

test("a text may look like a flag of xeq", FILES, async (p) => {
  for (const text of ["-q", "--file", "--help"]) {
    assertHas(await p.out(`rxe say --text=${text}`), `<${text} `);
  }
  assertHas(await p.out("rxe say --text -q"), "<-q ");
});

test("a command takes the keys of a script", FILES, async (p) => {
  assertEquals(
    await p.out("rxe all"),
    lines("<010><2.5><loud>", "one", "<two \\{text} \\two \\\\two><two><><{other}>", "three"),
  );
});

test("a flag needs a text to fill in, and a property needs an argument", {
  "rxe.yaml": "cmd:\n  a:\n    args: {f: {flag: }}\n    run: echo {f} {g|true=x}\n",
}, async (p) => {
  assertHas(await p.refused("rxe a"), "rxe.yaml:4:15", "rxe.yaml:4:19");
});

test("a bad placeholder stops only the command that has it", {
  "rxe.yaml": `
cmd:
  bad: {args: {f: {flag: }}, run: "echo {f}"}
  good: {args: {f: {flag: }, n: {text: , default: x}}, run: "echo {f|true=a|flase=b}{n}"}`,
}, async (p) => {
  const { code, out, err } = await p.run("rxe good --f");
  assertEquals([code, out], [0, "ax\n"]);
  assertHas(err, 'Unknown property "flase"');
  assertHas(await p.refused("rxe good y"), "--NAME VALUE");
  assertHas(await p.refused("rxe good -q", 2), "before the command's name");
  assertHas(await p.refused("xeq validate"), "needs a text to fill in");
  assertHas((await p.run("xeq init --from rxe.yaml")).err, "not converted: bad: ");
});
