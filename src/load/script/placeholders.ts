import { type Diagnostic, error, narrow, type Span, warning } from "../../model/diagnostic.ts";
import { MAX_NESTING, TOO_NESTED } from "../../model/limits.ts";
import { didYouMean } from "../../model/suggest.ts";
import type { Argument } from "../../model/task_file.ts";
import { isVariableName, type Part, type Placeholder } from "../../model/template.ts";

/** For each `{` that is closed, the offset of its `}`. One pass, however many are left open. */
function matchBraces(text: string): Map<number, number> {
  const closers = new Map<number, number>();
  const open: number[] = [];
  for (let at = 0; at < text.length; at++) {
    if (text[at] === "{") open.push(at);
    else if (text[at] === "}" && open.length > 0) closers.set(open.pop()!, at);
  }
  return closers;
}

const HEAD =
  /\{\{(raw +)?(?:@([\w.\u0080-\uffff-]+)|\$([A-Za-z_][\w.-]*)|snippets\.([^\s|{}]+)|([1-9]\d*)|\*)(?:\}\}|\s*\|)/y;
const SPACED = /\{\{ *(@[\w-]+|snippets\.[\w-]+) *\}\}/y;

/** Splits a string of xeq.toml at its `{{...}}` placeholders. */
export function parseXeqParts(
  text: string,
  span: Span,
  diagnostics: Diagnostic[],
  depth = 0,
): Part[] {
  if (!text.includes("{{")) return [text];
  if (depth > MAX_NESTING) {
    diagnostics.push(error(TOO_NESTED, span));
    return [];
  }
  const inner = (part: string): Part[] => parseXeqParts(part, span, diagnostics, depth + 1);
  let closers: Map<number, number> | undefined;
  const parts: Part[] = [];
  let from = 0;
  for (let at = text.indexOf("{{"); at >= 0; at = text.indexOf("{{", at)) {
    if (text.startsWith("{{{{", at)) {
      parts.push(text.slice(from, at + 2));
      at += 4;
      from = at;
      continue;
    }
    HEAD.lastIndex = at;
    SPACED.lastIndex = at;
    const head = HEAD.exec(text);
    const piped = head?.[0].endsWith("|");
    if (piped) closers ??= matchBraces(text);
    const close = piped ? closers!.get(at + 1) : HEAD.lastIndex - 2;
    if (!head || close === undefined || text[close + 1] !== "}") {
      const spaced = SPACED.exec(text);
      if (spaced) {
        const hint = `Write {{${spaced[1]}}} without spaces.`;
        diagnostics.push(warning(`${spaced[0]} is not filled in`, narrow(span, spaced[0]), hint));
      }
      at++;
      continue;
    }
    const placeholder = fromHead(head, text.slice(at, close + 2));
    const rest = text.slice(at + head[0].length, close);
    if (piped && /^\s*(?:true|false)=/.test(rest)) {
      const properties = rest.split(/\|(?=\s*(?:true|false)=)/).map((it) => it.trim());
      placeholder.branches = branchesOf(properties, inner);
      placeholder.problem = misspeltBranch(rest, narrow(span, placeholder.written));
    } else if (piped) placeholder.fallback = inner(rest.trim());
    parts.push(text.slice(from, at), placeholder);
    at = close + 2;
    from = at;
  }
  return [...parts, text.slice(from)];
}

function fromHead(
  [, raw, variable, env, snippet, position]: string[],
  written: string,
): Placeholder {
  const common = { written, raw: Boolean(raw) };
  if (variable) return { kind: "variable", name: variable, ...common };
  if (env) return { kind: "env", name: env, ...common };
  if (snippet) return { kind: "snippet", name: snippet, ...common };
  if (position) return { kind: "position", name: position, ...common };
  return { kind: "all", name: "*", ...common };
}

/** In `{{@a|true=x|flase=y}}`, the second bar would become a pipe. */
function misspeltBranch(properties: string, span: Span): Diagnostic | undefined {
  for (const [, word] of properties.matchAll(/\|(\w+)=/g)) {
    const hint = word !== "true" && word !== "false" && didYouMean(word, ["true", "false"]);
    if (hint) return error(`Unknown property "${word}"`, span, hint);
  }
}

function branchesOf(
  properties: string[],
  parse: (text: string) => Part[],
): Placeholder["branches"] {
  const branch = (prefix: string): Part[] =>
    parse(properties.findLast((it) => it.startsWith(prefix))?.slice(prefix.length) ?? "");
  return { true: branch("true="), false: branch("false=") };
}

/** The names that rxe.yaml fills in. */
export type Fillable = readonly Pick<Argument, "name" | "type">[];

const RXE_HEAD = /\{([^\s{}|]+)[|}]/y;

/** Splits a string of rxe.yaml at the `{...}` placeholders of its declared arguments. */
export function parseRxeParts(
  text: string,
  span: Span,
  args: Fillable,
  diagnostics: Diagnostic[],
): Part[] {
  const closers = matchBraces(text);
  const parts: Part[] = [];
  let from = 0;
  for (let at = text.indexOf("{"); at >= 0; at = text.indexOf("{", at + 1)) {
    RXE_HEAD.lastIndex = at;
    const name = RXE_HEAD.exec(text)?.[1];
    const close = closers.get(at);
    const escaped = text[at - 1] === "\\";
    if (name === undefined || close === undefined || (escaped && text[at - 2] !== "\\")) continue;
    const argument = args.find((it) => it.name === name);
    const rest = RXE_HEAD.lastIndex;
    if (
      !argument && !(isVariableName(name) && /^(?:true|false)=/.test(text.slice(rest, rest + 6)))
    ) {
      continue;
    }
    const written = text.slice(at, close + 1);
    const properties = rest > close ? [] : text.slice(rest, close).split("|");
    const problem = rxeProblem(name, argument, properties);
    const unknown = properties.find((it) => !/^(?:true|false|raw)=/.test(it))?.split("=")[0];
    if (unknown !== undefined && !problem) {
      const hint = didYouMean(unknown, ["true", "false", "raw"]);
      diagnostics.push(warning(`Unknown property "${unknown}"`, narrow(span, written), hint));
    }
    parts.push(text.slice(from, escaped ? at - 1 : at), {
      kind: "variable",
      name,
      written,
      raw: properties.includes("raw=true"),
      branches: argument?.type === "flag" ? branchesOf(properties, (it) => [it]) : undefined,
      problem: problem && error(problem[0], narrow(span, written), problem[1]),
    });
    at = close;
    from = close + 1;
  }
  return [...parts, text.slice(from)];
}

function rxeProblem(
  name: string,
  argument: Fillable[number] | undefined,
  properties: string[],
): [message: string, hint: string] | undefined {
  if (!argument) return [`There is no argument named "${name}"`, "Declare it under args."];
  if (properties.some((it) => !it.includes("="))) {
    return [`A property of {${name}} has no value`, `Write {${name}|property=value}.`];
  }
  if (argument.type === "flag" && !properties.some((it) => /^(?:true|false)=/.test(it))) {
    return [`The flag "${name}" needs a text to fill in`, `Write {${name}|true=...|false=...}.`];
  }
}
