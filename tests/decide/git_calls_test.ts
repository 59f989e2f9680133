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
    "log -1 main.go": "commit history",
    "describe --tags": "commit history",
    "some-alias": "commit history",
    "describe --dirty": "commit history changes",
    "for-each-ref --format %(refname) refs/tags --merged HEAD": "commit history",
    "tag --sort=-v:refname": "commit history tags",
    "rev-list --tags -1": "commit history tags",
    "merge-base origin/main HEAD": "commit history branches",
    "diff --name-only main...HEAD": "commit history branches changes",
    "status --porcelain": "commit changes",
    "status": "commit branch changes",
    "rev-parse --abbrev-ref HEAD": "commit branch",
    "log -1 --format=%D": "commit branch",
  };
  for (const [words, bindings] of Object.entries(expected)) {
    assertEquals(bindingsOfCall(words.split(" ")).join(" "), bindings, words);
  }
});
