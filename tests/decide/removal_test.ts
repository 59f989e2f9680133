import { assertEquals } from "@std/assert";
import { leftoversOf, planRestore, protectionOf, reasonToClean } from "../../src/decide/removal.ts";
import { beforeOf, GIT, output, record } from "../support/outputs.ts";

Deno.test("xeq replaces and removes only made files, and git has the last word", () => {
  const cases = [
    // Git's status, and why a made file may not be replaced, or removed
    ["ignored", undefined, undefined],
    ["none", undefined, undefined],
    ["untracked", undefined, "not ignored"],
    ["tracked", "tracked", "tracked"],
    ["refused", "git refuses", "git refuses"],
  ];
  for (const [status, ...expected] of cases) {
    const ask = (isMade) =>
      ["replace", "remove"].map((it) => protectionOf(it, isMade, { git: GIT[status] }));
    assertEquals(ask(true), expected, status);
    assertEquals(ask(false), ["not made", "not made"], status);
  }
});

Deno.test("the leftovers are the made files that may be removed", () => {
  const outputs = [
    output("made"),
    output("found"),
    output("committed", { git: GIT.tracked }),
    output("new", { git: GIT.untracked }),
    output("a.tsbuildinfo", { place: "notes" }),
  ];
  const before = beforeOf(outputs, ["made", "committed", "new", "a.tsbuildinfo"]);
  assertEquals(leftoversOf(before, false).map(({ name }) => name), ["made", "a.tsbuildinfo"]);
  assertEquals(leftoversOf(before, true).map(({ name }) => name), ["a.tsbuildinfo"]);
});

Deno.test("when a run must start clean", () => {
  const last = record({ made: "1", found: "1" }, { found: ["found"] });
  const both = { made: "1", found: "1" };
  const cases = [
    [last, ["made"], both, {}, undefined],
    [last, ["made"], { ...both, more: "1" }, {}, undefined],
    [last, ["made"], both, { sourceRemoved: "source-removed" }, "source-removed"],
    [{ ...last, disturbed: true, stale: ["made"] }, ["made"], both, {}, "source-maybe-removed"],
    [last, ["made"], both, { hasOtherGlobs: true }, "outputs-edited"],
    [last, [], both, {}, "outputs-damaged"],
    [last, ["made"], { made: "1" }, {}, "outputs-damaged"],
    [last, ["made"], both, { wasKilled: true }, "unknown-notes"],
    [{ ...last, notes: undefined }, ["made"], both, {}, "unknown-notes"],
    [{ ...last, disturbed: true }, ["made"], both, {}, "unknown-notes"],
    [undefined, [], both, {}, "unknown-notes"],
  ];
  cases.forEach(([last, made, now, facts, expected], at) => {
    assertEquals(
      reasonToClean(beforeOf([], made, last), record(now), facts),
      expected,
      `case ${at}`,
    );
  });
});

Deno.test("what a restore of dist/a keeps and removes, or why the script runs", () => {
  const a = (more) => output("dist/a", more);
  const old = (more) => output("dist/old", more);
  const other = { hash: "2" };
  const cases = [
    // The outputs that are there, which of them are made, more of the checkout, and the result
    [[], [], {}, "keep , remove "],
    [[a()], [], {}, "keep /r/dist/a, remove "],
    [[a({ git: GIT.tracked })], [], {}, "keep /r/dist/a, remove "],
    [[a(other)], ["dist/a"], {}, "keep , remove "],
    [[a({ kind: "link" })], ["dist/a"], {}, "keep , remove dist/a"],
    [[a(other)], [], {}, "would-replace dist/a not made"],
    [[a({ ...other, git: GIT.tracked })], ["dist/a"], {}, "would-replace dist/a tracked"],
    [[old()], ["dist/old"], {}, "keep , remove dist/old"],
    [[old()], [], {}, "keep , remove "],
    [[old({ git: GIT.untracked })], ["dist/old"], {}, "would-remove dist/old not ignored"],
    [[old({ git: GIT.refused })], ["dist/old"], {}, "would-remove dist/old git refuses"],
    [[old()], [], { wasKilled: true }, "killed-run dist/old"],
    [[old()], [], { wasKilled: true, last: record({}, { found: ["dist/old"] }) }, "keep , remove "],
    [[old()], [], { found: [old()] }, "keep , remove "],
    [[old(other)], [], { found: [old()] }, "found-differs dist/old"],
    [[], [], { found: [old()] }, "found-differs dist/old"],
    [[], [], { kinds: { "/r/dist": "link" } }, "folder-is-link dist"],
    [[output("dist")], [], { kinds: { "/r/dist": "file" } }, "in-the-way dist"],
    [[output("dist")], ["dist"], { kinds: { "/r/dist": "file" } }, "keep , remove dist"],
    [
      [output("dist/a/x")],
      [],
      { kinds: { "/r/dist": "folder", "/r/dist/a": "folder" } },
      "in-the-way dist/a",
    ],
    [[], [], { kinds: { "/r/dist": "folder", "/r/dist/a": "other" } }, "in-the-way dist/a"],
  ];
  cases.forEach(([outputs, made, { found = [], kinds = {}, ...more }, expected], at) => {
    const plan = planRestore([a()], found, {
      ...beforeOf(outputs, made),
      root: "/r",
      kindAt: (path) => kinds[path],
      nameOf: (path) => path.slice(3),
      ...more,
    });
    const said = plan.kind === "restore"
      ? `keep ${[...plan.keep]}, remove ${plan.remove.map(({ name }) => name)}`
      : Object.values(plan).join(" ");
    assertEquals(said, expected, `case ${at}`);
  });
});
