import { assert } from "@std/assert";
import { test } from "../support/project.ts";
import { playUserHistory, STAND_INS } from "../support/user_files.ts";

const NEEDS = { programs: ["git", "node"] };

test("the user's files survive a long history", {}, async (p) => {
  assert(await playUserHistory(p, STAND_INS, 2, 8) > 0);
}, NEEDS);

test(
  "the user's files survive the real tsc and Prettier, and the outputs are a clean build's",
  {},
  async (p) => {
    p.program("tsc", `exec node '${Deno.env.get("XEQ_TEST_TSC")}' "$@"`);
    p.program("prettier", `exec node '${Deno.env.get("XEQ_TEST_PRETTIER")}' "$@"`);
    const compilerOptions = {
      incremental: true,
      tsBuildInfoFile: "node_modules/.cache/tsc/app.tsbuildinfo",
      rootDir: "src",
      outDir: "dist",
      lib: ["es5"],
      types: [],
      skipLibCheck: true,
    };
    const files = { "tsconfig.json": JSON.stringify({ compilerOptions, include: ["src"] }) };
    assert(
      await playUserHistory(p, { compile: "tsc", format: "prettier --write src", files }, 3, 2) > 0,
    );
  },
  NEEDS,
);
