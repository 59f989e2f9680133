// The toolchains and the tools' variables that `:auto` counts. tests/real/auto/ has the real tools.
import { assertEquals } from "@std/assert";
import { assertReruns, NOTHING } from "../support/auto.ts";
import { type Project, test } from "../support/project.ts";
import { assertHas } from "../support/text.ts";

/** A version manager's shim, which goes by a variable, then by the nearest pin, then by its default. */
function shim(p: Project, name: string, variable: string, pin: string): void {
  p.program(
    name,
    `echo "$PWD" >> ~/asked; until [ -f ${pin} ] || [ "$PWD" = / ]; do cd ..; done
case $1 in +*) channel=\${1#+} ;; *) channel=\${${variable}:-$(cat ${pin} 2>/dev/null || echo default)} ;; esac
cat ~/$channel`,
  );
}

const crate = (name: string) => ({ [`crates/${name}/Cargo.toml`]: `package.name = "${name}"` });

test(
  "a toolchain is asked where the script runs and under its env, and once for members that share it",
  {
    "xeq.toml": `workspace = ["crates/*"]
"*:t" = { sources = ":auto", run = "echo {{@member}}" }
"a:beta" = { sources = ":auto", env.RUSTUP_TOOLCHAIN = "beta", run = "echo beta" }
"a:plus" = { sources = ":auto", run = ": cargo +nightly fmt; echo plus" }`,
    ...crate("a"),
    ...crate("b"),
    ...crate("pinned"),
    "crates/pinned/rust-toolchain": "old",
  },
  async (p) => {
    shim(p, "rustc", "RUSTUP_TOOLCHAIN", "rust-toolchain");
    await p.sh("cd; for it in default old beta nightly; do echo 1 > $it; done");
    const changed = (names: string) => `${names}: the version of rustc changed`;
    await assertReruns(p, "t,a:beta,a:plus", [
      ["echo 2 > ~/old", changed("pinned")],
      ["echo 2 > ~/beta", changed("beta")],
      ["echo 2 > ~/nightly", changed("plus")],
      ["echo 3 > ~/default", changed("a b plus")],
    ]);
    await p.sh("rm ~/asked; xeq t");
    assertEquals(p.read("../home/asked").trim().split("\n").sort(), [
      p.dir,
      p.path("crates/pinned"),
    ]);
  },
);

test("a toolchain that a dep switches is seen by the script after it", {
  "xeq.toml": `before = { sources = ":auto", run = "echo before" }
switch = { deps = "before", run = "cp ~/wanted ~/default" }
t = { deps = "switch", sources = ":auto", run = "echo t" }`,
  "Cargo.toml": "",
}, async (p) => {
  shim(p, "rustc", "RUSTUP_TOOLCHAIN", "rust-toolchain");
  await p.sh("echo 1 > ~/default; echo 1 > ~/wanted");
  await assertReruns(p, "t", [["echo 2 > ~/wanted", "t: the version of rustc changed"]]);
});

test("a folder that a script works in gives its tools, by dir or by cd", {
  "xeq.toml": `dir = { dir = "web", sources = ":auto", run = "echo dir" }
cd = { sources = ":auto", run = "cd web && echo cd" }
c = { dir = "native", sources = ":auto", run = "echo c" }
jvm = { dir = "jvm", sources = ":auto", run = "echo jvm" }`,
  "web/package.json": '{ "devDependencies": { "vite": "7" } }',
  "web/bunfig.toml": "",
  "native/Makefile": "",
  "jvm/pom.xml": "",
}, async (p) => {
  p.program("bun", "cat ~/bun");
  p.program("java", 'echo "openjdk version \\"$(cat ~/java)\\"" >&2');
  await p.sh("echo 1 > ~/bun; echo 17 > ~/java");
  await assertReruns(p, "dir,cd,c,jvm", [
    ["export RUSTFLAGS=-g UNKNOWN=1", NOTHING],
    ["echo 2 > ~/bun", "cd dir: the version of bun changed"],
    ["echo 21 > ~/java", "jvm: the version of java changed"],
    ["export LDLIBS=-lm", "c: the variable LDLIBS was set"],
    ["export LDLIBS=-lm VITE_URL=1", "cd dir: the variable VITE_URL was set"],
  ]);
});

test("what WSL and uv run add to the environment does not count", {
  "xeq.toml": 't = { sources = ":auto", run = "echo t" }',
  notes: "NAME UV",
}, (p) =>
  assertReruns(p, "t", [
    ["export WSL_DISTRO_NAME=Debian NAME=laptop UV=/bin/uv", NOTHING],
    ["export NAME=shop", "t: the variable NAME was set"],
  ]));

test("neither the checkout's name nor a script's own outputs decide its tools", {
  "xeq/xeq.toml": `t = { sources = ":auto", run = "cd {{$XEQ_ROOT}}/web && echo t" }
pack = { sources = ":auto", outputs = "dist", run = "mkdir -p dist; cp web/* dist; cd dist && echo pack" }`,
  "xeq/web/package.json": "{}",
  "xeq/web/package-lock.json": "{}",
}, async (p) => {
  await p.sh("cp -R xeq 'my + dir'");
  const key = await p.out("xeq cache key t", { cwd: "xeq" });
  assertHas(key, "toolchain node");
  assertEquals(await p.out("xeq cache key t", { cwd: "my + dir" }), key);
  await p.out("xeq pack", { cwd: "xeq" });
  assertEquals(await p.out("xeq pack", { cwd: "xeq" }), "");
});

test("make's own flags do not count, and a variable that it is given does", {
  "xeq.toml": 't = { sources = ":auto", run = "echo t" }',
  Makefile: "t:\n\t@xeq t\n",
}, async (p) => {
  const outputs: string[] = [];
  for (const line of ["xeq t", "make -s", "make -s -j2", "make -s MODE=fast"]) {
    outputs.push(await p.out(line));
  }
  assertEquals(outputs, ["t\n", "", "", "t\n"]);
}, { programs: ["make"] });
