import { assert, assertEquals } from "@std/assert";
import { validate } from "../../src/check/validate.ts";
import { parseDotenv } from "../../src/load/dotenv.ts";
import { parseTaskFile } from "../../src/load/document.ts";
import type { Node } from "../../src/load/node.ts";
import { parseToml } from "../../src/load/toml/mod.ts";
import { parseYaml } from "../../src/load/yaml/mod.ts";
import { collecting, type Diagnostic } from "../../src/model/diagnostic.ts";
import { placeOf } from "../../src/model/position.ts";
import { render } from "../../src/report/diagnostics.ts";
import { paletteFor } from "../../src/report/terminal.ts";
import { Random } from "../support/random.ts";

function plain(node: Node): unknown {
  if (node.kind === "array") return node.items.map(plain);
  if (node.kind !== "table") return node.text;
  return Object.fromEntries([...node.members].map(([name, { value }]) => [name, plain(value)]));
}

/** The value of a document, or the places of its errors. */
function read(parse: typeof parseYaml, text: string): unknown {
  const diagnostics: Diagnostic[] = [];
  const root = parse({ name: "f", text }, diagnostics);
  return diagnostics.length > 0
    ? diagnostics.map(({ span }) => placeOf(span!)).join()
    : plain(root!);
}

/** Asserts, for each text, the places of all of its errors. */
function assertPlaces(parse: Parameters<typeof read>[0], cases: Record<string, string>): void {
  for (const [text, places] of Object.entries(cases)) assertEquals(read(parse, text), places, text);
}

Deno.test("TOML that @std/toml refuses or misreads is read rightly", () => {
  const cases: [string, unknown][] = [
    ["[a.b]\nx = 1\n[a]\ny = 2", { a: { b: { x: "1" }, y: "2" } }],
    ['a = [ "x" # note\n , "y" ]', { a: ["x", "y"] }],
    ['a = """x \\ \n   y"""', { a: "x y" }],
    ['a = """say "x"""""', { a: 'say "x""' }],
    ['a = "\\U0001F680\\u00e9\\t\\\\"', { a: "🚀é\t\\" }],
    ["a = 1.10\nb = 0x10\nc = 1_000", { a: "1.10", b: "16", c: "1000" }],
    ["a = { x = 1,\n y = 2, }", { a: { x: "1", y: "2" } }],
  ];
  for (const [text, value] of cases) assertEquals(read(parseToml, text), value, text);
});

Deno.test("TOML that @std/toml accepts or misplaces is refused at the right place", () => {
  const cases = {
    "[a]\nrun = [1]\nrun = [2]": "f:3:1",
    'a = "1"\n"a" = "2"': "f:2:1",
    "[a]\n[b]\n[a]": "f:3:2",
    "a = { x = 1 }\n[a]": "f:2:2",
    "a = { x = 1, x = 2 }": "f:1:14",
    'a = "1" b = "2"': "f:1:9",
    'a = "open\nb = [1\n[c]\nd = yes': "f:1:5,f:2:5,f:4:5",
  };
  assertPlaces(parseToml, cases);
});

Deno.test("YAML scalars stay as typed, merges apply and repeats are refused", () => {
  assertEquals(read(parseYaml, "a: [3.10, 010, 2024-01-01, no, ~]"), {
    a: ["3.10", "010", "2024-01-01", "no", "~"],
  });
  assertEquals(read(parseYaml, "a: &a {x: 1, y: 1}\nb:\n  <<: *a\n  y: 2"), {
    a: { x: "1", y: "1" },
    b: { x: "1", y: "2" },
  });
  assertEquals(read(parseYaml, "a:\n  b:\n    c: [1]\n\td: 2\n  e: 3"), "f:4:1");
  assertEquals(read(parseYaml, "a:\n  b: [1]\n  c:\u00a02\n  d: 3"), "f:3:5");
  assertEquals(read(parseYaml, "a: 1\nb: {c: 1, c: 2}\n'a': 2"), "f:2:11,f:3:1");
});

Deno.test("a tab or a special space in a YAML indent is one error, at its place", () => {
  const cases = {
    "a:\n  b:\n\tc: 1": "f:3:1",
    "a:\n\tb:\n\t\tc: 1\n\td: 2": "f:2:1",
    "a:\n  b:\n    \tc: 1": "f:3:5",
    "a:\n  b:\n\t- 1\n\t- 2": "f:3:1",
    "a:\n  b: |\n\techo 1\n\techo 2": "f:3:1",
    "a:\n  b: |\n    echo 1\n\n\n\techo 2\n  c: 1": "f:6:1",
    "a:\n\u00a0\u00a0b: 1": "f:2:1",
  };
  assertPlaces(parseYaml, cases);
  const allowed = "a:\t1\n\t\n\t# note\nb: |\n  x\n  \ty: z\nc: [\n  \t1]\nd:\n  \tvalue";
  assertEquals(read(parseYaml, allowed), { a: "1", b: "x\n\ty: z\n", c: ["1"], d: "value" });
});

Deno.test("a Markdown fence is one error, unless it is inside a string", () => {
  for (const [parse, body] of [[parseToml, "a = 1"], [parseYaml, "a: 1"]] as const) {
    const cases = {
      [`\`\`\`lang\n${body}\n\`\`\`\n`]: "f:1:1",
      [`# note\n\n~~~\n${body}\n~~~`]: "f:3:1",
      [`${body}\n\`\`\``]: "f:2:1",
    };
    assertPlaces(parse, cases);
  }
  assertEquals(read(parseToml, "a = '''\n```\n'''"), { a: "```\n" });
  assertEquals(read(parseYaml, "a: |\n  ```\n"), { a: "```\n" });
});

Deno.test(".env is read as people write it", () => {
  const cases = {
    "export A = two words # note": "two words",
    "A=http://h/#top": "http://h/#top",
    "A= # nothing": "",
    "A=$OUTER:/x": "outer:/x",
    "A=$A:/x": ":/x",
    'B=b\nA="${B}\\$B\\n\\"q\\"" # note': 'b$B\n"q"',
    "A='$OUTER \\n\n#'": "$OUTER \\n\n#",
    "A=${UNSET:-${OUTER}x}$UNSET": "outerx",
    "B='$OUTER'\nA=$B": "$OUTER",
    "OUTER=file\nA=$OUTER": "outer",
    "A=1\nA=2": "2",
    'A="C:\\dir\\\\"': "C:\\dir\\",
  };
  for (const [text, value] of Object.entries(cases)) {
    const values = new Map();
    const diagnostics: Diagnostic[] = [];
    parseDotenv(
      { name: "f", text },
      values,
      (name) => name === "OUTER" ? "outer" : undefined,
      diagnostics,
    );
    assertEquals([values.get("A"), diagnostics], [value, []], text);
  }
});

const SAMPLES = {
  xeq:
    `default = "a"\n[vars]\nv = "{{@w | x}}"\n[snippets]\ns = 'date'\n[a]\ndeps = ["b m=1"]\nargs.f = { type = "flag", short = "f" }\nrun = ["echo {{@f|true=a|false=b}} {{raw 1}}", """\ncd {{$D}}\\n""", "xeq://b '{{snippets.s}}'"]\n[b]\ntimeout = "1m"\nenv.E = 1.5\noutputs = ["o/{a,b}/[x-z]*"]\nrun = '''{{*}} {{@v}}'''\n`,
  rxe:
    `cmd:\n  a: &a\n    args:\n      t: {text: , short: t}\n      c:\n        choice:\n        - "x"\n        - 'y'\n      f:\n        flag:\n    run: |\n      echo {t} \\\\{c} {f|true=1}\n  b:\n    <<: *a\n    deps: [a --t 1] # note\n`,
  env: `export A="x\\n$B" # note\nB='y\nz'\nC=\${A:-\${B}}\n`,
};
const TOKENS = [
  ..."[]{}\"'\\\n\t #=:,.-|&*!$@<>?%\u00a0é🚀",
  "{{",
  "}}",
  '"""',
  "\\u",
  "xeq://a",
  "${",
  "- ",
  ": ",
];

function mutate(text: string, random: Random): string {
  for (let count = 1 + random.below(4); count > 0; count--) {
    const at = random.below(text.length + 1);
    const from = random.below(text.length + 1);
    const insert = random.pick([
      "",
      random.pick(TOKENS),
      random.pick(TOKENS),
      text.slice(from, from + 20),
    ]);
    text = text.slice(0, at) + insert + text.slice(at + random.pick([0, 0, 1, 8]));
  }
  return text;
}

for (const [format, sample] of Object.entries(SAMPLES)) {
  Deno.test(`a mutated ${format} file gives a result or diagnostics, and never throws`, () => {
    const random = new Random(1);
    const verdicts = new Set<boolean>();
    for (let round = 0; round < 1500; round++) {
      const source = { name: "f", text: mutate(sample, random) };
      const diagnostics: Diagnostic[] = [];
      try {
        if (format === "env") {
          collecting(
            diagnostics,
            () => parseDotenv(source, new Map(), () => undefined, diagnostics),
          );
        } else {
          const base = import.meta.dirname!;
          const document = parseTaskFile(source, { path: base, base, rxe: format === "rxe" }, {
            yaml: parseYaml,
          }, diagnostics);
          assert(document || diagnostics.length > 0);
          if (document) diagnostics.push(...validate(document.file, false));
        }
        for (const it of diagnostics) {
          assert(it.span && render(it, paletteFor("stderr")).includes("f:"), it.message);
        }
      } catch (cause) {
        throw new Error(`On ${JSON.stringify(source.text)}`, { cause });
      }
      verdicts.add(diagnostics.some(({ severity }) => severity === "error" || format === "env"));
    }
    assertEquals(verdicts.size, 2);
  });
}
