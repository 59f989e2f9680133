import { compareDuringRun, compareWithoutIndexes } from "../support/index_oracle.ts";
import { test } from "../support/project.ts";

const GIT = { programs: ["git"] };

test(
  "5 members decide the same without their indexes, at length",
  {},
  (p) => compareWithoutIndexes(p, 5, 50),
  GIT,
);

test(
  "120 members decide the same without their indexes",
  {},
  (p) => compareWithoutIndexes(p, 120, 12),
  GIT,
);

test(
  "120 members see each kind of change in the middle of a run",
  {},
  (p) => compareDuringRun(p, 120),
  GIT,
);
