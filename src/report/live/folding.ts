import type { Attempt, Result } from "../../run/events.ts";
import { paletteFor } from "../terminal.ts";
import { oneLine } from "../text.ts";
import { commandOf, headingOf, labelOf, placeInScript } from "./describe.ts";
import { inert } from "./github.ts";

/**
 * How a CI system folds the block of a command. It reads xeq's two streams apart and in no fixed
 * order, so the markers and the whole block, errors included, must all go to standard output.
 */
export interface Folding {
  before(attempt: Attempt, result: Result): string;
  after(result: Result): string;
}

/** The folds of GitHub Actions. */
export const FOLDING: Folding = {
  before(attempt, result) {
    const quiet = attempt.job.options.has("quiet");
    if (result !== "succeeded") {
      return quiet ? "" : `${inert(headingOf(attempt, paletteFor("stdout")))}\n`;
    }
    const title = quiet
      ? labelOf(attempt)
      : `${oneLine(placeInScript(attempt))} ${commandOf(attempt)}`;
    // GitHub turns `%0A` in a title into a line end.
    return `::group::${inert(title).replaceAll("%", "%25")}\n`;
  },
  after: (result) => result === "succeeded" ? "::endgroup::\n" : "",
};
