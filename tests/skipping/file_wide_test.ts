// `sources` at the top of a file, and sources that match no file.
import { assertEquals } from "@std/assert";
import { type Project, test } from "../support/project.ts";
import { assertHas, sorted } from "../support/text.ts";
import { packages } from "../support/workspace.ts";

async function ran(p: Project, names: string, env = {}): Promise<string> {
  return sorted(await p.out(`xeq ${names}`, { env })).join(" ");
}

test(
  "a file's sources are added to its scripts and its members', and its ! takes only from :auto",
  {
    "xeq.toml": `workspace = ["packages/*"]
sources = [":/shared", "$STAGE", "!:/infra", "!$BUILD_ID"]
"*:auto" = { sources = ":auto", run = "echo auto" }
"*:named" = { sources = ["$BUILD_ID", ":/infra", ":auto", "!$STAGE"], run = "echo named" }
"*:globs" = { sources = ["src", ":/infra"], run = "echo globs" }
"*:plain".run = "echo plain"`,
    "packages/a/xeq.toml": 'sources = ["$OWN"]\nown = { sources = "src", run = "echo own" }',
    "infra/a": "",
    notes: "BUILD_ID",
    ...packages("a"),
  },
  async (p) => {
    const ALL = "auto,named,globs,plain,a:own";
    const { err } = await p.run(`xeq ${ALL} -q`);
    assertEquals(err.match(/^warning: The source "[^"]*"/gm), ['warning: The source ":/shared"']);
    const steps = [
      ["echo 2 > infra/a", {}, "globs named plain"],
      ["touch shared", {}, "auto globs named own plain"],
      [":", { BUILD_ID: "1" }, "named plain"],
      [":", { BUILD_ID: "1", STAGE: "x" }, "auto globs own plain"],
      [":", { BUILD_ID: "1", STAGE: "x", OWN: "x" }, "auto globs named own plain"],
    ] as const;
    for (const [change, env, expected] of steps) {
      await p.sh(change);
      assertEquals(await ran(p, ALL, env), expected, `${change} ${JSON.stringify(env)}`);
    }
    const listed = JSON.parse(await p.out("xeq list --json")).find((it) => it.name === "a:own");
    assertEquals(listed.sources, [":/shared", "$STAGE", "!:/infra", "!$BUILD_ID", "$OWN", "src"]);
  },
);

test("rxe.yaml has a file's sources too, and they survive its conversion", {
  "rxe.yaml": "sources: [$STAGE, missing]\ncmd:\n  b: { sources: [a], run: echo b }",
  a: "",
}, async (p) => {
  assertEquals(
    [await ran(p, "b"), await ran(p, "b"), await ran(p, "b", { STAGE: "x" })],
    ["b", "", "b"],
  );
  assertHas((await p.run("xeq validate")).err, '"missing" matches no file', "rxe.yaml:1:");
  await p.out("xeq init --from rxe.yaml");
  assertHas(p.read("xeq.toml"), 'sources = ["$STAGE", "missing"]');
});

test("a member whose own globs match nothing always runs, with one warning for all members", {
  "xeq.toml": `workspace = ["packages/*"]
sources = ["$STAGE", ":/shared"]
"*:typo" = { sources = "scr/**", run = "echo typo" }
"*:none" = { sources = "!*.md", run = "echo none" }
"*:variable" = { sources = "$MODE", run = "echo variable" }`,
  shared: "",
  ...packages("a", "b"),
}, async (p) => {
  await p.out("xeq typo,none,variable");
  const { out, err } = await p.run("xeq typo,none,variable");
  assertEquals(sorted(out), ["none", "none", "typo", "typo"]);
  assertEquals(err.match(/warning: The source "scr\/\*\*" matches no file/g)?.length, 1);
});

test("a bad source at the top of a file is an error with its place", {
  "xeq.toml": 'sources = ["!:auto"]\nb = { sources = "xeq.toml", run = "echo ran" }',
}, async (p) => {
  assertHas(await p.refused("xeq b"), '":auto" cannot be excluded', "xeq.toml:1:12");
});

test("a script with an empty list stands on the globs of its file", {
  "xeq.toml": 'sources = ["src"]\nb = { sources = [], run = "echo b" }',
  src: "",
}, async (p) => assertEquals([await ran(p, "b"), await ran(p, "b")], ["b", ""]));
