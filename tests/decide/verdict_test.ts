import { assertEquals } from "@std/assert";
import { compareSnippets, reasonToRun } from "../../src/decide/verdict.ts";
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
