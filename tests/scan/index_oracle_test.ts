import { compareDuringRun, compareWithoutIndexes } from "../support/index_oracle.ts";
import { test } from "../support/project.ts";

const GIT = { programs: ["git"] };

test(
  "5 members decide the same without their indexes",
  {},
  (p) => compareWithoutIndexes(p, 5, 10),
  GIT,
);

test(
  "5 members see each kind of change in the middle of a run",
  {},
  (p) => compareDuringRun(p, 5),
  GIT,
);
