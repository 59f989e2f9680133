import { assert } from "@std/assert";
import { test } from "../support/project.ts";
import { playUserHistory, STAND_INS } from "../support/user_files.ts";

test(
  "through any history the user's files survive, and the outputs are a clean build's",
  {},
  async (p) => {
    assert(await playUserHistory(p, STAND_INS, 1, 2) > 0);
  },
  { programs: ["git"] },
);
