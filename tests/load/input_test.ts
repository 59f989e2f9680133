import { assertEquals } from "@std/assert";
import { test } from "../support/project.ts";
import { assertHas, assertLacks, lines } from "../support/text.ts";

function utf16(text: string, littleEndian: boolean): Uint8Array {
  const view = new DataView(new ArrayBuffer(text.length * 2));
  for (let at = 0; at < text.length; at++) {
    view.setUint16(at * 2, text.charCodeAt(at), littleEndian);
  }
  return new Uint8Array(view.buffer);
}

const crlf = (text: string) => text.replaceAll("\n", "\r\n");
const FORMS: Record<string, (text: string) => string | Uint8Array> = {
  "a byte-order mark": (text) => `\ufeff${text}`,
  CRLF: crlf,
  "UTF-16 as PowerShell writes it": (text) => utf16(`\ufeff${crlf(text)}`, true),
  "big-endian UTF-16": (text) => utf16(`\ufeff${text}`, false),
  "UTF-16 with no mark": (text) => utf16(text, true),
};

for (const [name, save] of Object.entries(FORMS)) {
  test(`files saved with ${name} give the same result`, {
    "xeq.toml": save(`[a]\nrun = ['''\nshow é🚀\nshow "$A" "$B"\n''']\n`),
    "rxe.yaml": save(
      `env_file: .env\ncmd:\n  a:\n    run: |\n      show é🚀\n      show "$A" "$B"\n`,
    ),
    ".env": save('A=ü\nB="1\n2"\n'),
  }, async (p) => {
    for (const program of ["xeq", "rxe"]) {
      assertEquals(await p.out(`${program} a`), lines("<é🚀>", "<ü><1", "2>"));
    }
  });
}

test("bytes that are not UTF-8 get an error with their line", {
  "xeq.toml": Uint8Array.from('[a]\nrun = "echo caf\xe9"\n', (char) => char.charCodeAt(0)),
  "good.toml": 'a.run = "echo ran"',
  ".env": Uint8Array.from("A=1\nSECRET=caf\xe9\n", (char) => char.charCodeAt(0)),
}, async (p) => {
  assertHas(await p.refused("xeq a"), "xeq.toml:2:16", "not UTF-8");
  const err = await p.refused("xeq a -f good.toml");
  assertHas(err, ".env:2");
  assertLacks(err, "caf");
});

test("a folder named .env is passed over", {
  "xeq.toml": 'a.run = "echo ok"',
  ".env/bin/python": "",
}, async (p) => {
  assertEquals(await p.run("xeq a -q"), { code: 0, out: "ok\n", err: "" });
});

const times = (count: number, line: (n: number) => string) =>
  Array.from({ length: count }, (_, n) => line(n)).join("\n");
const RAN = 'a.run = "echo ran"\n';
const LIMITS: Record<string, [files: Record<string, string>, message: string]> = {
  "a large task file": [{ "xeq.toml": RAN + "#".repeat(8 * 1024 * 1024) }, "8 MiB"],
  "a large env file": [{ "xeq.toml": RAN, ".env": "#".repeat(8 * 1024 * 1024 + 1) }, "8 MiB"],
  "nested arrays": [{ "xeq.toml": `${RAN}x = ${"[".repeat(100_000)}` }, "64"],
  "nested tables": [{ "xeq.toml": `${RAN}[${"x.".repeat(100)}x]` }, "64"],
  "nested YAML": [{ "rxe.yaml": `cmd: ${"[".repeat(100_000)}${"]".repeat(100_000)}` }, "64"],
  "nested fallbacks": [{ "xeq.toml": `a.run = "${"{{@x|".repeat(100)}${"}}".repeat(100)}"` }, "64"],
  "a chain of calls": [{
    "xeq.toml": `a.run = ["echo ran", "xeq://s0"]\ns1200.run = "true"\n${
      times(1200, (n) => `s${n}.run = "xeq://s${n + 1}"`)
    }`,
  }, "1,000"],
  "endless recursion": [{
    "xeq.toml":
      'a = { options = ["allow_recursion", "continue_on_err"], run = ["xeq://a", "xeq://a"] }',
  }, "1,000"],
  "YAML aliases": [{
    "rxe.yaml": `x0: &x0 [text]\n${
      times(40, (n) => `x${n + 1}: &x${n + 1} [*x${n}, *x${n}]`)
    }\ncmd: {a: {run: echo ran}}`,
  }, "8 MiB"],
  variables: [{
    "xeq.toml": `a.run = "echo {{@v40}}"\n[vars]\nv0 = "text"\n${
      times(40, (n) => `v${n + 1} = "{{@v${n}}}{{@v${n}}}"`)
    }`,
  }, "8 MiB"],
  ".env variables": [{ "xeq.toml": RAN, ".env": `V=text\n${times(40, () => "V=$V$V")}` }, "8 MiB"],
  "a snippet's output": [
    { "xeq.toml": 'snippets.s = "yes"\na.run = "echo {{snippets.s}}"' },
    "8 MiB",
  ],
};

for (const [name, [files, message]] of Object.entries(LIMITS)) {
  test(`the limit on ${name} is refused by name`, files, async (p) => {
    assertHas(await p.refused("xeq a"), `limit of ${message}`);
  });
}

test(
  "a long chain of deps is no deep call",
  `s5000.run = "echo end"\n${times(5000, (n) => `s${n}.deps = ["s${n + 1}"]`)}`,
  async (p) => {
    for (const words of ["s0", "s0 -j 1 -C"]) assertEquals(await p.out(`xeq ${words}`), "end\n");
    assertEquals(await p.out("xeq s0 -d"), "echo end\n");
    assertHas(await p.out("xeq graph s0"), "s5000");
  },
);

test("a tab in YAML and a Markdown fence are named, with no other error", {
  "tab.yaml": "cmd:\n  a:\n    run: echo a\n  b:\n\trun: echo b\n",
  "fence.yaml": "```yaml\ncmd:\n  a:\n    run: echo a\n```\n",
  "fence.toml": "```toml\n[a]\nrun = 'echo a'\n```\n",
}, async (p) => {
  const cases = {
    "tab.yaml": "YAML cannot have a tab in an indent here",
    "fence.yaml": "This line is a Markdown code fence",
    "fence.toml": "This line is a Markdown code fence",
  };
  for (const [file, message] of Object.entries(cases)) {
    const errors = (await p.refused(`xeq -f ${file} a`)).match(/^(?:error|warning): .*/gm);
    assertEquals(errors, [`error: ${message}`]);
  }
});
