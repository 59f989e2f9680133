import { assertEquals } from "@std/assert";
import {
  madeAmong,
  ownerOf,
  ownersAfterRestore,
  ownersAfterRun,
} from "../../src/decide/ownership.ts";
import { undeclaredOutputs } from "../../src/decide/undeclared.ts";
import { writesBetween } from "../../src/decide/stamp.ts";
import {
  beforeOf,
  CHMODDED,
  output,
  record,
  REWRITTEN,
  snapshot,
  STAMP,
} from "../support/outputs.ts";

Deno.test("the owner of an output after a run", () => {
  const cases = [
    // Was it there, was it made, where does it lie, what did the run do, and whose is it then?
    [false, false, "shared", {}, "made"],
    [true, true, "shared", {}, "made"],
    [true, true, "named", { hash: "2", stamp: REWRITTEN }, "made"],
    [true, false, "shared", {}, "found"],
    [true, false, "shared", { stamp: REWRITTEN }, "found"],
    [true, false, "named", { hash: "1 x", stamp: CHMODDED }, "found"],
    [true, false, "named", { hash: "2", stamp: REWRITTEN }, "edited"],
    [true, false, "shared", { hash: "2", stamp: REWRITTEN }, "edited"],
    [true, false, "build folder", {}, "found"],
    [true, false, "build folder", { hash: "1 x", stamp: CHMODDED }, "found"],
    [true, false, "build folder", { stamp: REWRITTEN }, "made"],
    [true, false, "notes", {}, "made"],
  ];
  for (const row of cases) {
    const [wasThere, wasMade, place, change, owner] = row;
    const before = wasThere ? output("a", { place }) : undefined;
    assertEquals(
      ownerOf(before, output("a", { place, ...change }), wasMade),
      owner,
      JSON.stringify(row),
    );
  }
});

Deno.test("an output is made only while it is as a record says that the script left it", () => {
  const old = { edited: undefined };
  const cases = [
    [{}, {}, true],
    [{}, { hash: "2" }, false],
    [{}, { hash: "1 x" }, false],
    [{ found: ["a"] }, {}, false],
    [{ edited: ["a"] }, {}, false],
    [{ outputs: snapshot({ a: "" }) }, { hash: "" }, false],
    [
      { outputs: snapshot({}), undeclared: [{ path: "/r/a", stamp: STAMP, isNew: true }] },
      {},
      true,
    ],
    [
      { outputs: snapshot({}), undeclared: [{ path: "/r/a", stamp: STAMP, isNew: false }] },
      {},
      false,
    ],
    [
      {
        outputs: snapshot({}),
        undeclared: [{ path: "/r/a", stamp: STAMP, isNew: true, unsure: true }],
      },
      {},
      false,
    ],
    [
      { outputs: snapshot({}), undeclared: [{ path: "/r/a", stamp: REWRITTEN, isNew: true }] },
      {},
      false,
    ],
    [{ outputs: snapshot({}) }, { place: "notes" }, true],
    // Records of earlier releases
    [old, { place: "shared" }, false],
    [old, { place: "named" }, false],
    [old, { place: "build folder" }, true],
    [{ ...old, found: ["a"] }, { place: "build folder" }, false],
    [{ ...old, borrowed: [] }, { place: "named" }, true],
    [{ ...old, borrowed: [] }, { place: "shared" }, false],
    [{ ...old, borrowed: ["a"] }, { place: "named" }, false],
  ];
  for (const row of cases) {
    const made = madeAmong([output("a", row[1])], [record({ a: "1" }, row[0])], () => false);
    assertEquals(made.has("a"), row[2], JSON.stringify(row));
  }
});

Deno.test("a file that appears among a formatter's outputs is the user's, and among a generator's its own", () => {
  const after = [output("a", { hash: "2", stamp: REWRITTEN }), output("new")];
  assertEquals(ownersAfterRun(beforeOf([output("a")], []), after, {}).edited, ["a", "new"]);
  assertEquals(ownersAfterRun(beforeOf([output("a")], ["a"]), after, {}).edited, []);
});

Deno.test("a made file is stale from the removal of a source until a run writes it", () => {
  const after = [output("kept"), output("written", { stamp: REWRITTEN })];
  const before = beforeOf([output("kept"), output("written")], ["kept", "written"]);
  const staleAfter = (last, source) => ownersAfterRun({ ...before, last }, after, source).stale;
  assertEquals(staleAfter(undefined, {}), []);
  assertEquals(staleAfter(undefined, { sourceRemoved: true }), ["kept"]);
  assertEquals(staleAfter(record({}, { stale: ["kept", "written"] }), {}), ["kept"]);
  assertEquals(staleAfter(undefined, { sourceAdded: true }), ["kept", "written"]);
});

Deno.test("a restore makes the entry's files, but an earlier release's entry takes none from the user", () => {
  const before = [output("same"), output("built", { place: "build folder" }), output("other")];
  const items = new Set(["/r/same", "/r/built", "/r/new"]);
  const foundWith = (madeOnly) =>
    ownersAfterRestore(beforeOf(before, []), [...before, output("new")], items, madeOnly).found;
  assertEquals([foundWith(true), foundWith(false)], [["other"], ["same", "other"]]);
});

Deno.test("on a first run that edits nothing, only a new file like the user's others is in doubt", () => {
  const after = ["a.js", ".gitkeep", "saved.js", "built.css", "built"].map((name) => output(name));
  assertEquals(ownersAfterRun(beforeOf(after.slice(0, 2), []), after, {}).edited, ["saved.js"]);
});

Deno.test("a write during a run counts even if it was undone, unless it is a harmless one", () => {
  const cases = [
    ["a.ts", "1", STAMP, false],
    ["a.ts", "1", `~${STAMP}`, false],
    ["a.ts", "1", REWRITTEN, true],
    ["a.ts", "1", CHMODDED, true],
    ["pkg/package.json", "1", REWRITTEN, false],
    ["pnpm-lock.yaml", "1", REWRITTEN, false],
    ["tsconfig.build.json", "1", REWRITTEN, false],
    ["package.json", "2", REWRITTEN, true],
  ];
  for (const [name, hash, stamp, counts] of cases) {
    const written = writesBetween(snapshot({ [name]: "1" }), snapshot({ [name]: hash }, stamp));
    assertEquals(written, counts ? [name] : [], `${name} ${stamp}`);
  }
  assertEquals(writesBetween(snapshot({ a: "1 x" }), snapshot({ a: "1 x" }, CHMODDED)), []);
  assertEquals(writesBetween(snapshot({ a: "1" }), snapshot({ b: "1" })), ["b", "a"]);
});

Deno.test("an ignored file is an undeclared output from when a run writes it until it changes", () => {
  const files = (stamp, isPackage) =>
    new Map(stamp ? [["/a", { path: "/a", top: "/a", stamp, isPackage }]] : []);
  const noted = { path: "/a", stamp: STAMP, isNew: true };
  const cases = [
    // Before, after, the last record, the claim of another script, is it a package, and the verdict
    ["", STAMP, [], undefined, false, "sure"],
    [STAMP, REWRITTEN, [], undefined, false, "sure"],
    [STAMP, STAMP, [], undefined, false, "none"],
    [STAMP, "", [noted], undefined, false, "none"],
    [STAMP, STAMP, [noted], "may have written it", false, "sure"],
    [REWRITTEN, REWRITTEN, [noted], undefined, false, "none"],
    [REWRITTEN, REWRITTEN, [noted], undefined, true, "sure"],
    ["", STAMP, [], "may have written it", false, "unsure"],
    ["", STAMP, [], "declares it", false, "none"],
  ];
  for (const row of cases) {
    const [before, after, earlier, claim, isPackage, expected] = row;
    const [it] = undeclaredOutputs(
      files(before, isPackage),
      files(after, isPackage),
      earlier,
      () => claim,
    );
    assertEquals(it ? it.unsure ? "unsure" : "sure" : "none", expected, JSON.stringify(row));
  }
});
