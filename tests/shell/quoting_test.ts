import { assertEquals } from "@std/assert";
import { test } from "../support/project.ts";
import { awkwardValues } from "../support/random.ts";
import { assertHas } from "../support/text.ts";

/** Each line prints the value, which stands at V, between angle brackets. */
const EVERY_SHELL = [
  "show V",
  'show "V"',
  "show 'V'",
  "printf '%s\\n' '<'V\"\"'>'",
  'printf "<%s\\n" "V>" # it\'s V',
  "show \"$(printf %s. V)\" | sed '$s/.>$/>/'",
  'show "$(printf %s. "V")" | sed \'$s/.>$/>/\'',
  "show \"$(printf %s. 'V')\" | sed '$s/.>$/>/'",
  "true \"it's\" \\' 'a \"' && show V",
];
const POSIX = [
  'x=V; show "$x"',
  'x=`printf %s. V`; show "${x%.}"',
  'show "${unset:-V}"',
  "show ${unset:-V}",
  "cat <<END\n<V>\nEND",
  "cat <<'END'\n<V>\nEND",
  'cat <<-"END" | cat\n\t<V>\n\tEND',
  "cat <<A >/dev/null; cat <<\\B\nit's\nA\n<V>\nB",
  'x=$(case a in (a) printf %s. V;; esac); show "${x%.}"',
  'f() { show "$1"; }; f V',
];
/** bash 3.2, which is also the sh of macOS, takes this pattern's `)` for the end of the `$(`. */
const BARE_PATTERN = 'x=$(case a in a) printf %s. V;; esac); show "${x%.}"';
const CONTEXTS = {
  sh: [...EVERY_SHELL, ...POSIX],
  bash: [...EVERY_SHELL, ...POSIX, "show $'V'", 'a=(V); show "${a[@]}"'],
  zsh: [...EVERY_SHELL, ...POSIX, "show $'V'"],
  fish: [...EVERY_SHELL, "set x V; show $x", "show (printf %s V | string collect -Na)"],
};

for (const [shell, common] of Object.entries(CONTEXTS)) {
  test(`random text arrives byte for byte in every quoting context of ${shell}`, {}, async (p) => {
    const takesPattern = shell !== "fish" &&
      (await p.run([shell, "-c", "x=$(case a in a) true;; esac)"])).code === 0;
    const contexts = takesPattern ? [...common, BARE_PATTERN] : common;
    const values = awkwardValues(shell.length);
    // One entry tries every value in its context, since starting a shell for each is slow.
    const run = contexts.map((line) =>
      values.map((_, at) => `${line.replaceAll("V", `{{${at + 1}}}`)}\nprintf '\\0'`).join("\n")
    );
    p.write({ "xeq.toml": `shell = "${shell}"\na.run = ${JSON.stringify(run)}` });
    const results = (await p.out(["xeq", "a", "-q", "--", ...values])).split("\0");
    values.forEach((value, row) =>
      contexts.forEach((line, column) =>
        assertEquals(results[column * values.length + row], `<${value}>\n`, line)
      )
    );
    assertEquals(p.exists("pwned"), false);
  }, { programs: [shell] });
}

test(
  "a value that a shell would evaluate is refused by name, before anything runs",
  `
shell = "bash"
sum.run = ["echo started", "echo $(( {{1}} + 1 ))"]
compare.run = "[[ {{1}} -eq 1 ]]"`,
  async (p) => {
    assertEquals(await p.out("xeq sum 41"), "started\n42\n");
    for (const name of ["sum", "compare"]) {
      assertHas(
        await p.refused(["xeq", name, "a[$(touch pwned)]"]),
        "{{1}}",
        "safely",
      );
    }
    assertEquals(p.exists("pwned"), false);
  },
  { programs: ["bash"] },
);

const LINES = [
  "show a  'b c' \"d e\" '' f=g",
  "show {{1}} x{{1}} '{{1}}'",
  "printenv PWD OLDPWD SET",
  "env",
  "echo -n a",
  "echo -e a",
  "pwd",
  "true --help",
  "printf %s a",
  "A=1 printenv A",
  "no-such-program",
  "./no-such-program",
  "./tool a",
  "not-executable",
  "./not-executable",
  "no-interpreter a",
  "bad-interpreter",
  "sub",
  "exits 9",
  "cat",
  "show ~ * a#b #c",
  "exec show a",
  "",
];

test("a line gives the same output, status and environment with and without the shell", {
  "real/sub/keep": "",
}, async (p) => {
  p.program("exits", 'exit "$1"');
  const programs = {
    tool: '#!/bin/sh\necho "$0"',
    "no-interpreter": 'echo "$1"',
    "bad-interpreter": "#!/no/such\n",
  };
  for (const [name, text] of Object.entries(programs)) {
    Deno.writeTextFileSync(p.path(`real/${name}`), text, { mode: 0o755 });
  }
  Deno.symlinkSync("real", p.path("link"));
  p.write({ "real/not-executable": "echo no" });
  const run = JSON.stringify(LINES.flatMap((line) => [line, "echo ---"]));
  const results = [];
  for (const shell of ["", 'shell = "sh"']) {
    p.write({ "real/xeq.toml": `path = ["."]\n${shell}\n[a]\nenv.SET = "x y"\nrun = ${run}` });
    const { code, out, err } = await p.sh("cd link; echo input | xeq a -kq 'two $words'");
    const blocks = out.split("---\n").map((it) =>
      it.split("\n").filter((line) => !/^(?:XEQ_RUN|_|SHLVL)=/.test(line)).sort()
    );
    results.push({ code, blocks, err: err.replace(/\d+\.\d\ds/g, "").split("\n") });
  }
  assertEquals(results[0], results[1]);
  assertHas(results[0].err.join("\n"), "status 126", "status 127", "status 9");
});
