// What a template's expression can stand for, and the conditions between such values.
import { Unsupported } from "../../unsupported.ts";
import {
  asData,
  type Choice,
  code,
  concat,
  constantOf,
  isLate,
  joined,
  keyOf,
  quoted,
  solePiece,
  type Text,
} from "./text.ts";

export type Condition =
  | boolean
  | { kind: "equals"; subject: Text; values: string[] }
  | { kind: "not"; condition: Condition }
  | { kind: "and" | "or"; conditions: Condition[] }
  | { kind: "shell"; test: Text };

export interface TextValue {
  kind: "text";
  text: Text;
  /** It is a boolean or a number, for which this text counts as false too. */
  zero?: string;
  /** Whether it counts as true, if that is simpler than a look at the text. */
  truth?: Condition;
  /** It is YAML's null. */
  unset?: boolean;
}

export type Value =
  | TextValue
  | { kind: "list"; items: Value[] }
  | { kind: "map"; entries: Map<string, Value> }
  | { kind: "now" };

export const NOTHING: TextValue = { kind: "text", text: [], unset: true };

export function textValue(text: string | Text): TextValue {
  return { kind: "text", text: concat(text) };
}

export function booleanValue(truth: Condition): Value {
  return { kind: "text", text: choose(truth, ["true"], ["false"]), zero: "false", truth };
}

export function listValue(items: string[]): Value {
  return { kind: "list", items: items.map(textValue) };
}

/** A value as Go prints it. */
export function textOf(value: Value): Text {
  if (value.kind === "text") return value.text;
  if (value.kind === "list") return code`[${joined(value.items.map(textOf), " ")}]`;
  throw new Unsupported(`it prints ${value.kind === "map" ? "a map" : "the time in Go's format"}`);
}

export function truthOf(value: Value): Condition {
  if (value.kind === "list") return value.items.length > 0;
  if (value.kind === "map") return value.entries.size > 0;
  if (value.kind === "now") return true;
  return value.truth ?? not(isOneOf(value.text, value.zero ? ["", value.zero] : [""]));
}

export function not(condition: Condition): Condition {
  if (typeof condition === "boolean") return !condition;
  return condition.kind === "not" ? condition.condition : { kind: "not", condition };
}

export function combine(kind: "and" | "or", all: Condition[]): Condition {
  const decisive = kind === "or";
  if (all.includes(decisive)) return decisive;
  const conditions = all.filter((it) => it !== !decisive);
  return conditions.length > 1 ? { kind, conditions } : conditions[0] ?? !decisive;
}

/** Go's names for the systems and processors that xeq calls otherwise. */
const GO_NAMES = {
  XEQ_OS: { macos: "darwin" },
  XEQ_ARCH: { x86_64: "amd64", aarch64: "arm64" },
};

function goName(name: string, builtin: keyof typeof GO_NAMES): Text {
  const subject: Text = [{ kind: "builtin", name: builtin }];
  const cases = Object.entries(GO_NAMES[builtin]).map(([own, go]): [string, Text] => [own, [go]]);
  return [{ kind: "choice", name, subject, cases, otherwise: subject, shared: true }];
}

export const OS: Text = goName("os", "XEQ_OS");
export const ARCH: Text = goName("arch", "XEQ_ARCH");

export function isOneOf(subject: Text, values: string[]): Condition {
  const constant = constantOf(subject);
  if (constant !== undefined) return values.includes(constant);
  const hasText = subject.some((piece) => typeof piece === "string");
  if (hasText && values.every((value) => value === "")) return false;
  const piece = solePiece(subject);
  if (piece?.kind !== "choice" || (piece !== OS[0] && piece !== ARCH[0])) {
    return { kind: "equals", subject, values };
  }
  const ownName = (go: string): string => piece.cases.find(([, [it]]) => it === go)?.[0] ?? go;
  const known = values.filter((value) => !piece.cases.some(([own]) => own === value));
  return known.length > 0 && { kind: "equals", subject: piece.subject, values: known.map(ownName) };
}

export function areEqual(left: Text, right: Text): Condition {
  const constant = constantOf(right);
  if (constant !== undefined) return isOneOf(left, [constant]);
  if (constantOf(left) !== undefined) return areEqual(right, left);
  return { kind: "shell", test: code`[ ${word(left)} = ${word(right)} ]` };
}

/** A value as one word of a command that xeq adds. */
export function word(text: Text): Text {
  return quoted(asData(text));
}

/** The output of a command. */
export function outputOf(name: string, command: Text): Text {
  return [{ kind: "snippet", name, command }];
}

/** `yes` where the condition holds, else `no`. */
export function choose(condition: Condition, yes: Text, no: Text, name?: string): Text {
  if (typeof condition === "boolean") return condition ? yes : no;
  if (keyOf(yes) === keyOf(no)) return yes;
  if (needsShell(condition)) {
    const print = (text: Text): Text => code`printf %s ${word(text)}`;
    const otherwise = no.length > 0 ? code` else ${print(no)};` : "";
    const command = code`if ${shellTest(condition)}; then ${print(yes)};${otherwise} fi`;
    return outputOf(name ?? nameFor(condition), command);
  }
  switch (condition.kind) {
    case "not":
      return choose(condition.condition, no, yes, name);
    case "and":
      return condition.conditions.reduceRight((rest, it) => choose(it, rest, no, name), yes);
    case "or":
      return condition.conditions.reduceRight((rest, it) => choose(it, yes, rest, name), no);
    default:
      return [match(condition as Equals, yes, no, name ?? nameFor(condition))];
  }
}

type Equals = Extract<Condition, { kind: "equals" }>;

/** A chain of `else if` on one subject makes one choice. */
function match({ subject, values }: Equals, yes: Text, no: Text, name: string): Choice {
  const cases = [...new Set(values)].map((value): [string, Text] => [value, yes]);
  const next = solePiece(no);
  if (next?.kind !== "choice" || next.shared || keyOf(next.subject) !== keyOf(subject)) {
    return { kind: "choice", name, subject, cases, otherwise: no };
  }
  const others = next.cases.filter(([value]) => !values.includes(value));
  return { ...next, name, cases: [...cases, ...others] };
}

/** A `match` variable cannot depend on a snippet. */
function needsShell(condition: Condition): boolean {
  if (typeof condition === "boolean") return false;
  if (condition.kind === "shell") return true;
  if (condition.kind === "equals") return isLate(condition.subject);
  if (condition.kind === "not") return needsShell(condition.condition);
  return condition.conditions.some(needsShell);
}

export function shellTest(condition: Condition): Text {
  if (typeof condition === "boolean") return [String(condition)];
  const grouped = (it: Condition): Text => {
    const isList = typeof it !== "boolean" && "conditions" in it;
    return isList ? code`{ ${shellTest(it)}; }` : shellTest(it);
  };
  switch (condition.kind) {
    case "shell":
      return condition.test;
    case "not": {
      const inner = condition.condition;
      if (typeof inner === "boolean" || inner.kind !== "equals" || inner.values.length > 1) {
        return code`! ${grouped(inner)}`;
      }
      if (inner.values[0] === "") return code`[ -n ${word(inner.subject)} ]`;
      return code`[ ${word(inner.subject)} != ${word(inner.values)} ]`;
    }
    case "equals": {
      const { subject, values } = condition;
      if (values.length === 1) return code`[ ${word(subject)} = ${word(concat(values[0]))} ]`;
      const tests = values.map((it) => code`${word(subject)} = ${word(concat(it))}`);
      return code`[[ ${joined(tests, " || ")} ]]`;
    }
    default:
      return joined(condition.conditions.map(grouped), condition.kind === "and" ? " && " : " || ");
  }
}

/** The name of the first variable in a text, for naming what is made from it. */
export function nameIn(text: Text): string {
  const piece = text.find((it) => typeof it !== "string");
  if (piece?.kind === "words") return "args";
  return piece && "name" in piece ? piece.name.replace(/^XEQ_/, "").toLowerCase() : "value";
}

function nameFor(condition: Condition): string {
  if (typeof condition === "boolean" || condition.kind === "shell") return "choice";
  if (condition.kind === "equals") return `by_${nameIn(condition.subject)}`;
  return nameFor(condition.kind === "not" ? condition.condition : condition.conditions[0]);
}
