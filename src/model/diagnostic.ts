/** The text of a file, with line ends already turned into `\n`. */
export interface Source {
  /** The path as messages show it. */
  name: string;
  text: string;
  /** Set for env files, whose values must never be shown. */
  secret?: boolean;
}

/** A range of UTF-16 offsets in a source. */
export interface Span {
  source: Source;
  start: number;
  end: number;
}

/** One thing that is wrong, where it is, and what to do about it. */
export interface Diagnostic {
  severity: "error" | "warning";
  message: string;
  span?: Span;
  hint?: string;
  /** The last lines that a command printed, if they help to explain it. */
  output?: string[];
  /** It says that something is missing, which may only be because other text could not be read. */
  notFound?: boolean;
  /** A run has no cause to repeat it. */
  onlyForValidate?: boolean;
  /** It says that the file is for a later xeq, which may explain any other error. */
  needsUpgrade?: boolean;
}

/** Whether what was thrown says that the file is for a later xeq. */
export function needsUpgrade(thrown: unknown): boolean {
  return thrown instanceof UserError && thrown.diagnostics.some((it) => it.needsUpgrade);
}

/** Makes an error diagnostic. */
export function error(message: string, span?: Span, hint?: string): Diagnostic {
  return { severity: "error", message, span, hint };
}

/** Makes a warning diagnostic. */
export function warning(message: string, span?: Span, hint?: string): Diagnostic {
  return { severity: "warning", message, span, hint };
}

/** Whether any of the diagnostics stops a run. */
export function hasErrors(diagnostics: readonly Diagnostic[]): boolean {
  return diagnostics.some((diagnostic) => diagnostic.severity === "error");
}

/** Shrinks a span to the first place where `text` is written in it, if there is one. */
export function narrow(span: Span, text: string): Span {
  // The bound keeps a huge string with many errors from taking quadratic time.
  const end = Math.min(span.end, span.start + 20_000);
  const at = span.source.text.slice(span.start, end).indexOf(text);
  if (at < 0 || text === "") return span;
  return { source: span.source, start: span.start + at, end: span.start + at + text.length };
}

/** Stops xeq with diagnostics for the user and an exit status. */
export class UserError extends Error {
  readonly diagnostics: readonly Diagnostic[];
  readonly status: number;

  constructor(diagnostics: readonly Diagnostic[], status = 1) {
    super(diagnostics[0]?.message);
    this.diagnostics = diagnostics;
    this.status = status;
  }
}

/** Makes a UserError that has one error diagnostic. */
export function userError(message: string, span?: Span, hint?: string): UserError {
  return new UserError([error(message, span, hint)]);
}

/** Runs `action`; if it throws a UserError, adds that to `diagnostics` and returns nothing. */
export function collecting<T>(diagnostics: Diagnostic[], action: () => T): T | undefined {
  try {
    return action();
  } catch (thrown) {
    if (!(thrown instanceof UserError)) throw thrown;
    for (const diagnostic of thrown.diagnostics) diagnostics.push(diagnostic);
  }
}
