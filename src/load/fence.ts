import { type Diagnostic, error, type Span } from "../model/diagnostic.ts";

/** A line that opens or closes a block of code in Markdown. It is sticky. */
export const FENCE = /(?:`{3,}|~{3,})[^`\n]*(?=\n|$)/y;

/** The error for a file that was pasted with its fence. */
export function fenceError(span: Span): Diagnostic {
  const hint = "Keep only the lines between the opening and the closing fence.";
  return error("This line is a Markdown code fence", span, hint);
}
