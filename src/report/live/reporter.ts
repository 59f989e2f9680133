import type { Diagnostic, Span } from "../../model/diagnostic.ts";
import { placeOf } from "../../model/position.ts";
import type { Command, Job } from "../../plan/job.ts";
import type { Attempt, RunEvent } from "../../run/events.ts";
import { TIMED_OUT } from "../../run/outcome.ts";
import { getEnv } from "../../system/environment.ts";
import { worded } from "../decisions.ts";
import { render } from "../diagnostics.ts";
import { isTerminal, paletteFor, terminalWidth, writeText } from "../terminal.ts";
import { counted, duration, truncate, visible } from "../text.ts";
import type { Timeline } from "../timeline/mod.ts";
import { commandOf, endingOf, headingOf, placeInScript } from "./describe.ts";
import { FailedOutput } from "./failed_output.ts";
import type { Folding } from "./folding.ts";
import { inert, Masks } from "./github.ts";
import type { OutputMode } from "./output_mode.ts";
import { Screen } from "./screen.ts";
import { SharedOutput } from "./shared_output.ts";
import { isRow, jobOf, renderSummary, type Row } from "./summary.ts";
import { reusedLine, Tally } from "./tally.ts";

type End = RunEvent & { kind: "end" };

/** How many times one place in a file is warned about. The members of a workspace share places. */
const WARNINGS_PER_PLACE = 3;

const encoder = new TextEncoder();

/** Turns events into log lines, output and a summary. Under `--watch` it serves one run after another. */
export class Reporter {
  /** Set where the blocks of `--output group` are folded. */
  folding?: Folding;
  /** Set where panes show the commands' output, so that only log lines are left to write. */
  logOnly = false;
  readonly #mode: OutputMode;
  readonly #screen = new Screen();
  /** Set on GitHub Actions. */
  readonly #masks?: Masks;
  /** Set once commands run side by side, if a person is likely to read the log. */
  #failedOutput?: FailedOutput;
  #root!: Job;
  #startedAt = 0;
  #rows: Row[] = [];
  #failures: End[] = [];
  #tally?: Tally;
  #warnings = new Map<Span, number>();
  #shared?: SharedOutput;
  /** A failure is the last thing in the log, so it need not be named again. */
  #failureInView = false;

  constructor(mode: OutputMode) {
    this.#mode = mode;
    const passOn = (line: string): void => this.#screen.write("stdout", encoder.encode(line));
    if (getEnv("GITHUB_ACTIONS") !== "true") return;
    this.#masks = new Masks(mode === "errors" ? passOn : undefined);
  }

  /** Starts on a run. */
  begin(root: Job): void {
    this.#root = root;
    this.#startedAt = Date.now();
    this.#tally = Tally.for(root);
    this.#warnings = new Map();
    this.#rows = [];
    this.#failures = [];
    // A service may have failed between two runs of a watch.
    this.#failedOutput?.take();
  }

  handle(event: RunEvent): void {
    const paint = paletteFor("stderr");
    if (isRow(event) && jobOf(event).options.has("summary")) this.#rows.push(event);
    this.#tally?.handle(event);
    switch (event.kind) {
      case "start":
        return this.#start(event.attempt);
      case "output":
        return this.#output(event);
      case "end":
        return this.#end(event);
      case "finish":
        if (event.job.script.timeout && event.outcome?.status === TIMED_OUT) {
          this.#failedOutput?.timedOut(event.job);
        }
        return;
      case "fresh":
      case "restored":
        if (!this.#tally) this.#note(event.job, () => reusedLine(event, paint));
        return;
      case "replayed":
        return this.#replay(event);
      case "skipped":
        return this.#note(
          event.job,
          () => paint.dim(`• ${visible(`${event.job.script.name} is skipped: ${event.reason}`)}`),
        );
      case "service":
        return this.#service(event);
      case "terminal":
        return this.#screen.hold(event.taken && !this.logOnly);
      case "note": {
        const name = event.job ? `${event.job.script.name} ` : "";
        return this.#note(event.job, () => paint.dim(`• ${visible(name + event.text)}`));
      }
      case "runs":
      case "removes":
      case "not-recorded":
      case "not-stored":
        return this.handle(worded(event));
      case "diagnostic":
        return this.#diagnostic(event.diagnostic);
    }
  }

  /** Writes the summary, and names the failures that later output may have buried. */
  finish(status: number, timeline?: Timeline): void {
    const paint = paletteFor("stderr");
    for (const [span, count] of this.#warnings) {
      const more = count - WARNINGS_PER_PLACE;
      if (more > 0) {
        this.#log(paint.yellow(`${counted(more, "more warning")} about ${visible(placeOf(span))}`));
      }
    }
    if (this.#rows.length > 0) {
      const columns = isTerminal("stderr") ? terminalWidth() : undefined;
      this.#log(renderSummary(this.#rows, Date.now() - this.#startedAt, paint, columns));
      const drawn = timeline?.draw(paint, columns);
      if (drawn) this.#log(drawn);
    }
    this.#listFailures();
    this.#repeatFailedOutput();
    const tally = this.#tally;
    if (tally) {
      this.#note(this.#root, () => tally.line(status, Date.now() - this.#startedAt, paint));
    }
  }

  #listFailures(): void {
    const paint = paletteFor("stderr");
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

  #repeatFailedOutput(): void {
    const { red, bold } = paletteFor("stderr");
    for (const { attempt, lines } of this.#failedOutput?.take() ?? []) {
      const text = (this.#masks?.clean(lines) ?? lines).join("\n");
      if (text.trim() === "") continue;
      this.#log(`\n${bold(red(`Last output of ${placeInScript(attempt)}:`))}\n${text}`);
    }
  }

  #output({ attempt, stream, bytes }: RunEvent & { kind: "output" }): void {
    this.#masks?.read(attempt, stream, bytes);
    if (!attempt.shared) return this.logOnly ? undefined : this.#screen.write(stream, bytes, true);
    const isShown = !this.#isGrouped(attempt) && this.#mode !== "errors";
    this.#failedOutput?.add(attempt, stream, bytes, isShown);
    this.#shared?.add(attempt, stream, bytes);
  }

  #replay({ job, shared, pieces }: RunEvent & { kind: "replayed" }): void {
    const command: Command = { kind: "command", line: [], span: job.script.span };
    const attempt: Attempt = { job, command, phase: "run", index: 1, count: 1, number: 1, shared };
    for (const [stream, bytes] of pieces) this.#masks?.read(attempt, stream, bytes);
    this.#masks?.end(attempt);
    if (this.#mode === "errors" || this.logOnly) return;
    const { dim } = paletteFor("stderr");
    this.#note(job, () => dim(`• ${visible(job.script.name)} printed this when it ran`));
    this.#failedOutput?.somethingElseShown();
    for (const [stream, bytes] of pieces) {
      if (shared) this.#sharedOutput().add(attempt, stream, bytes);
      else this.#screen.write(stream, bytes, true);
    }
    if (shared) this.#sharedOutput().end(attempt);
  }

  #service({ job, state, milliseconds = 0 }: RunEvent & { kind: "service" }): void {
    const { green, bold, dim } = paletteFor("stderr");
    const name = visible(job.script.name);
    if (!this.logOnly) this.#sharedOutput().service(job, state);
    if (state === "ready") {
      this.#note(job, () => `${green("✓")} ${bold(name)} is ready after ${duration(milliseconds)}`);
    }
    if (state === "restarting") this.#note(job, () => dim(`• ${name} is restarting`));
  }

  #diagnostic(diagnostic: Diagnostic): void {
    const { span, severity } = diagnostic;
    if (span && severity === "warning") {
      this.#warnings.set(span, (this.#warnings.get(span) ?? 0) + 1);
      if (this.#warnings.get(span)! > WARNINGS_PER_PLACE) return;
    }
    const output = diagnostic.output && this.#masks?.cleanCut(diagnostic.output);
    this.#log(render(output ? { ...diagnostic, output } : diagnostic, paletteFor("stderr")));
    if (diagnostic.output) this.#failedOutput?.serviceQuoted();
  }

  #sharedOutput(): SharedOutput {
    if (this.#shared) return this.#shared;
    const onGitHub = this.#masks !== undefined;
    if (Deno.stderr.isTerminal() || getEnv("CI") || onGitHub) {
      // A colour in the middle of a masked value would keep it from being found.
      this.#failedOutput = new FailedOutput(!onGitHub && paletteFor("stderr").red("") !== "");
    }
    this.#shared = new SharedOutput(this.#mode, this.#root, this.#screen, onGitHub);
    return this.#shared;
  }

  /** Whether a command's output, and so its heading, waits for its end. */
  #isGrouped({ shared, server }: Attempt): boolean {
    const holdsOutput = this.#mode === "group" || this.#mode === "errors";
    return shared && !server && holdsOutput && !this.logOnly;
  }

  #start(attempt: Attempt): void {
    this.#failureInView = false;
    if (attempt.shared && !this.logOnly) this.#sharedOutput().start(attempt);
    if (!attempt.shared) {
      this.#screen.foreground(1);
      this.#failedOutput?.somethingElseShown();
      if (attempt.job.options.has("clear") && isTerminal("stdout") && !this.logOnly) {
        writeText("stdout", "\x1b[H\x1b[2J");
      }
    }
    if (!this.#isGrouped(attempt)) {
      this.#note(attempt.job, () => headingOf(attempt, paletteFor("stderr")), !attempt.shared);
    }
  }

  /** Writes all that a command printed, beneath its heading. */
  #block({ attempt, result }: End): void {
    const { folding } = this;
    const write = (text: string): void => this.#screen.write("stdout", encoder.encode(text));
    if (folding) write(folding.before(attempt, result));
    else this.#note(attempt.job, () => headingOf(attempt, paletteFor("stderr")));
    this.#shared?.end(attempt);
    if (folding) write(folding.after(result));
  }

  #end(event: End): void {
    this.#masks?.end(event.attempt);
    if (!this.#failedOutput) this.#reportEnd(event);
    else this.#failedOutput.end(event.attempt, event.result, () => this.#reportEnd(event));
  }

  #reportEnd(event: End): void {
    const { attempt, result } = event;
    const { job, shared, server } = attempt;
    const isHidden = this.#mode === "errors" && !event.timedOut &&
      (result === "succeeded" || result === "stopped");
    if (shared && isHidden) this.#shared?.end(attempt, false);
    else if (this.#isGrouped(attempt)) this.#block(event);
    else if (shared) this.#shared?.end(attempt);
    else this.#screen.foreground(-1);
    // The service has said what went wrong, in its own words.
    if (server && result !== "stopped") return;
    const line = (): string => endingOf(event, paletteFor("stderr"));
    if (result === "failed" || result === "tolerated") {
      this.#log(line(), !shared);
      this.#failures.push(event);
    } else this.#note(job, line, !shared);
    this.#failureInView = result === "failed";
  }

  /** A line that `quiet` hides. It is made only if it is shown. */
  #note(job: Job | undefined, line: () => string, urgent = false): void {
    if (!job?.options.has("quiet")) this.#log(line(), urgent);
  }

  #log(text: string, urgent = false): void {
    this.#failedOutput?.somethingElseShown();
    this.#screen.write("stderr", encoder.encode(`${this.#masks ? inert(text) : text}\n`), urgent);
  }
}
