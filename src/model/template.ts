import type { Diagnostic, Span } from "./diagnostic.ts";

/** One hole in a template. */
export interface Placeholder {
  kind: "variable" | "position" | "all" | "env" | "snippet";
  name: string;
  /** The placeholder as the author wrote it, braces included. */
  written: string;
  /** Splice the value as shell code, even when it comes from outside. */
  raw: boolean;
  fallback?: Part[];
  /** What a flag turns into. */
  branches?: { true: Part[]; false: Part[] };
  /** What is wrong with it. That stops only a run that reaches it. */
  problem?: Diagnostic;
}

/** Text that the author wrote, or a hole in it. */
export type Part = string | Placeholder;

/** A string from a task file, split at its placeholders. */
export interface Template {
  text: string;
  parts: Part[];
  span: Span;
  /** For a variable that depends on a value. Its own text is then that of `match`. */
  match?: { cases: ReadonlyMap<string, Template>; otherwise?: Template };
}

/** Whether `name=value` sets a variable, and `name` may be declared as an argument. */
export function isVariableName(name: string): boolean {
  return /^[A-Za-z_\u0080-\uffff][\w\u0080-\uffff-]*$/.test(name);
}

/** The placeholders among some parts, with those inside their fallbacks. */
export function placeholdersOf(parts: readonly Part[]): Placeholder[] {
  return parts.flatMap((it) =>
    typeof it === "string" ? [] : [it, ...placeholdersOf(it.fallback ?? [])]
  );
}

/** All that a variable which depends on a value may come to. */
export function casesOf({ match }: Template): Template[] {
  return match ? [...match.cases.values(), ...match.otherwise ? [match.otherwise] : []] : [];
}

/** Whether a template has no placeholder, so that its text is known without any values. */
export function isConstant({ parts }: Template): boolean {
  return parts.every((it) => typeof it === "string");
}
