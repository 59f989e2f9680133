import { assertEquals } from "@std/assert";
import { refusalToRecord } from "../../src/decide/record.ts";
import { compareBindings, compareSnippets, reasonToRun } from "../../src/decide/verdict.ts";
import { reasonText } from "../../src/report/decisions.ts";

const files = (hashes: Record<string, string>) => ({
  names: Object.keys(hashes),
  hashes: Object.values(hashes),
  stamps: Object.keys(hashes).map(() => ""),
});

const parts = { values: "v", commands: "c", env: "e", shell: "s", deps: "d", snippets: "n" };
const LAST = {
  parts,
  sources: files({ a: "1", b: "1" }),
  outputs: files({ out: "1" }),
  links: [["link", "out"]],
  emptyFolders: ["empty"],
};

const said = (reason) => reason ? reasonText(reason) : "up to date";

Deno.test("the first input that differs is the reason to run", () => {
  const cases = [
    [{}, "up to date"],
    [{ sources: { ...LAST.sources, stamps: ["new", "new"] } }, "up to date"],
    [{ parts: { ...parts, values: "x", deps: "x" } }, "its values changed"],
    [{ parts: { ...parts, commands: "x" }, sources: files({}) }, "its commands changed"],
    [{ parts: { ...parts, env: "x" } }, "its environment changed"],
    [{ parts: { ...parts, shell: "x" } }, "its shell changed"],
    [{ parts: { ...parts, deps: "x" } }, "one of its deps changed"],
    [{ sources: files({ a: "1", b: "2" }) }, "b changed"],
    [{ sources: files({ a: "1", b: "1 x" }) }, "b changed"],
    [{ sources: files({ b: "1" }) }, "a was removed"],
    [{ sources: files({ b: "1", c: "1" }) }, "c was added (and 1 more)"],
  ];
  for (const [change, expected] of cases) {
    assertEquals(said(reasonToRun(LAST, { ...LAST, ...change })), expected);
  }
});

Deno.test("an output that is not as the last run left it is a reason to run", () => {
  const cases = [
    [{}, "up to date"],
    [{ outputs: files({}) }, "the output out was removed"],
    [{ outputs: files({ out: "2" }) }, "the output out changed"],
    [{ outputs: files({ more: "1", out: "1" }) }, "the output more was added"],
    [{ links: [] }, "the output link was removed"],
    [{ links: [["link", "other"]] }, "the output link changed"],
    [{ emptyFolders: [] }, "the output empty changed"],
  ];
  for (const [change, expected] of cases) {
    assertEquals(said(reasonToRun(LAST, { ...LAST, ...change })), expected);
  }
});

Deno.test("a snippet that prints something else, or fails, is a reason to run", () => {
  assertEquals(["n", "x", undefined].map((now) => compareSnippets(LAST, now)?.kind), [
    undefined,
    "snippet-changed",
    "snippet-changed",
  ]);
});

Deno.test("a result holds while each of its bindings has its value, and git is asked last", () => {
  const bound = { commit: "c", path: "p", system: "s" };
  const asked: string[] = [];
  const reason = (now) =>
    said(compareBindings({ parts, bound }, (it) => (asked.push(it), now[it])));
  assertEquals(
    reason({ ...bound, path: "other" }),
    "its last result is only for another path of the checkout",
  );
  assertEquals(asked, ["system", "path"]);
  assertEquals(reason({ ...bound, branch: "other" }), "up to date");
  assertEquals(compareBindings({ parts }, () => "other"), undefined);
});

Deno.test("why a run that succeeded is not recorded", () => {
  const plain = { isKnown: true, undeclaredGlobs: [], leftNoOutputs: false };
  const written = { kind: "commit-moved" };
  const cases = [
    [{}, undefined],
    [{ written }, "commit-moved"],
    [{ written, isKnown: false }, undefined],
    [{ written, leftNoOutputs: true }, "no-outputs"],
    [{ leftNoOutputs: true, undeclaredGlobs: ["lib"], isKnown: false }, "undeclared"],
    [{ stuckNotes: "notes" }, undefined],
    [{ stuckNotes: "notes", wasIncomplete: true }, "stuck-notes"],
  ];
  for (const [run, kind] of cases) {
    assertEquals(refusalToRecord({ ...plain, ...run })?.kind, kind, JSON.stringify(run));
  }
});
