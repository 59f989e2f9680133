// Which panes a run has, and in which order.
import { addNew } from "../../model/sets.ts";
import { type Job, runKey, type Step } from "../../plan/job.ts";
import { NO_VALUES } from "../../plan/values.ts";
import { type Labelled, labelOf } from "../live/describe.ts";

/** What stays the same for a pane from one run of a watch to the next. */
export function keyOf(place: Labelled): string {
  return `${runKey(place.job, NO_VALUES)}\0${labelOf(place)}`;
}

/** Each command of a parallel script has a pane of its own. Any other script has one for all. */
export function placesOf(job: Job): Labelled[] {
  const places: Labelled[] = [{ job, phase: "finally", index: 1 }];
  if (job.parallel) job.steps.forEach((_, at) => places.push({ job, phase: "run", index: at + 1 }));
  return places;
}

/** The place of each command of a successful run, in the order of a dry run. */
export function plannedPlaces(root: Job): Labelled[] {
  const places: Labelled[] = [];
  const entered = new Set<Job>();
  const todo: { step: Step; place: Labelled }[] = [];
  const enter = (job: Job): void => {
    const phases = [
      ["finally", job.finally],
      ["on_success", job.onSuccess],
      ["run", job.steps],
      ["run", job.deps],
    ] as const;
    for (const [phase, steps] of addNew(entered, job) ? phases : []) {
      for (let index = steps.length; index > 0; index--) {
        todo.push({ step: steps[index - 1], place: { job, phase, index } });
      }
    }
  };
  enter(root);
  for (let next = todo.pop(); next; next = todo.pop()) {
    if (next.step.kind === "command") places.push(next.place);
    else if (next.step.job) enter(next.step.job);
  }
  return places;
}
