import { placeOf } from "../../model/position.ts";
import type { Job } from "../../plan/job.ts";
import type { Attempt, RunEvent } from "../../run/events.ts";
import { commandOf, placeInScript } from "./describe.ts";
import { render } from "../diagnostics.ts";
import type { OutputMode } from "./relay.ts";
import { SharedOutput } from "./shared_output.ts";
import { jobOf, renderSummary, type Row } from "./summary.ts";
import { isTerminal, log, paletteFor, terminalWidth, writeText } from "../terminal.ts";
import { counted, duration, truncate, visible } from "../text.ts";

type End = RunEvent & { kind: "end" };

/** Turns the events of one run into log lines, output and a summary. */
export class Reporter {
  readonly #mode: OutputMode;
  readonly #root: Job;
  readonly #startedAt = Date.now();
  readonly #rows: Row[] = [];
  readonly #failures: End[] = [];
  #shared?: SharedOutput;
  /** A failure is the last thing in the log, so it need not be named again. */
  #failureInView = false;

  constructor(mode: OutputMode, root: Job) {
    this.#root = root;
    this.#mode = mode;
  }

  handle(event: RunEvent): void {
    const paint = paletteFor("stderr");
    if ((event.kind === "end" || event.kind === "fresh") && jobOf(event).options.has("summary")) {
      this.#rows.push(event);
    }
    switch (event.kind) {
      case "start":
        return this.#start(event.attempt);
      case "output":
        return this.#shared?.add(event.attempt, event.stream, event.bytes);
      case "end":
        return this.#end(event);
      case "fresh":
        return this.#note(
          event.job,
          () => `${paint.green("✓")} ${paint.bold(visible(event.job.script.name))} is up to date`,
        );
      case "note": {
        const name = event.job ? `${event.job.script.name} ` : "";
        return this.#note(event.job, () => paint.dim(`• ${visible(name + event.text)}`));
      }
      case "diagnostic":
        return this.#log(render(event.diagnostic, paint));
    }
  }

  /** Writes the summary, and names the failures that later output may have buried. */
  finish(): void {
    const paint = paletteFor("stderr");
    if (this.#rows.length > 0) {
      const columns = isTerminal("stderr") ? terminalWidth() : undefined;
      this.#log(renderSummary(this.#rows, Date.now() - this.#startedAt, paint, columns));
    }
    const failures = this.#failures;
    const buried = failures.length > 1 || !this.#failureInView ||
      failures[0]?.result === "tolerated";
    if (failures.length === 0 || !buried) return;
    this.#log(paint.red(`${counted(failures.length, "command")} failed:`));
    for (const { attempt, status } of failures) {
      this.#log(
        `  ${placeInScript(attempt)} ${truncate(commandOf(attempt), 100)} ${
          paint.dim(`(status ${status})`)
        }`,
      );
    }
  }

  #start(attempt: Attempt): void {
    this.#failureInView = false;
    if (attempt.shared && this.#mode !== "raw") {
      (this.#shared ??= new SharedOutput(this.#mode, this.#root)).start(attempt);
      if (this.#mode === "group") return;
    } else if (!attempt.shared && attempt.job.options.has("clear") && isTerminal("stdout")) {
      writeText("stdout", "\x1b[H\x1b[2J");
    }
    this.#heading(attempt);
  }

  #heading(attempt: Attempt): void {
    const { cyan, bold, dim } = paletteFor("stderr");
    const { job, number } = attempt;
    const again = number > 1 ? dim(` (try ${number} of ${job.script.retries + 1})`) : "";
    this.#note(
      job,
      () => `${cyan("▶")} ${bold(placeInScript(attempt))} ${commandOf(attempt)}${again}`,
    );
  }

  #end(event: End): void {
    const { attempt, result, status } = event;
    if (attempt.shared && this.#mode === "group") this.#heading(attempt);
    if (attempt.shared) this.#shared?.end(attempt);
    const { green, yellow, red, bold, dim } = paletteFor("stderr");
    const [place, time] = [placeInScript(attempt), duration(event.milliseconds)];
    if (result === "succeeded") {
      this.#note(attempt.job, () => `${green("✓")} ${dim(`${place} succeeded in ${time}`)}`);
    } else if (result === "stopped") {
      this.#note(attempt.job, () => `${yellow("■")} ${dim(`${place} stopped after ${time}`)}`);
    } else {
      const why = red(`failed with status ${status} after ${time}`);
      const line = `${red("✗")} ${bold(place)} ${why}: ${truncate(commandOf(attempt), 100)} ${
        dim(`(${visible(placeOf(attempt.command.span))})`)
      }`;
      if (result === "retried") return this.#note(attempt.job, () => line);
      this.#log(line);
      this.#failures.push(event);
    }
    this.#failureInView = result === "failed";
  }

  /** A line that `quiet` hides. It is made only if it is shown. */
  #note(job: Job | undefined, line: () => string): void {
    if (!job?.options.has("quiet")) this.#log(line());
  }

  #log(text: string): void {
    this.#shared?.makeWay();
    log(text);
  }
}
