import { assertEquals } from "@std/assert";
import { bindingsOfCall } from "../../src/decide/git_calls.ts";

Deno.test("what a git command asks about", () => {
  const expected = {
    "--version": "",
    "rev-parse --show-toplevel": "",
    "rev-parse --git-path hooks --is-inside-work-tree": "",
    "-C log -c a.b=c ls-files -z": "",
    "config user.name": "",
    "diff --no-index a b": "",
    "rev-parse --show-toplevel HEAD": "commit",
    "--git-dir .git log -1 --format=%H": "commit",
    "describe --tags": "commit",
    "some-alias": "commit",
    "describe --dirty": "commit changes",
    "status --porcelain": "commit changes",
    "tag --sort=-v:refname": "commit tags",
    "rev-list --tags -1": "commit tags",
    "log -1 main.go": "commit",
    "merge-base origin/main HEAD": "commit branches",
    "diff --name-only main...HEAD": "commit branches changes",
    "status": "commit branch changes",
    "rev-parse --abbrev-ref HEAD": "commit branch",
    "log -1 --format=%D": "commit branch",
  };
  for (const [words, bindings] of Object.entries(expected)) {
    assertEquals(bindingsOfCall(words.split(" ")).join(" "), bindings, words);
  }
});
