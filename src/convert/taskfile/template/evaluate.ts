// Fills a template as far as that can be done before a run.
import { Unsupported } from "../../unsupported.ts";
import { callFunction } from "./functions.ts";
import { type Block, type Expression, parseTemplate, type TemplateNode } from "./parse.ts";
import { concat, constantOf, type Text } from "./text.ts";
import { choose, NOTHING, textOf, textValue, truthOf, type Value } from "./value.ts";

/** What a template can read. */
export interface Scope {
  variable(name: string): Value;
  environment(name: string): Text;
}

interface Context {
  scope: Scope;
  /** What `.` stands for inside `with` or `range`. */
  dot?: Value;
  /** The template's own `$names`. */
  names: Map<string, Value>;
}

/** A scope with more variables, such as a loop's. */
export function withVariables(scope: Scope, added: Map<string, Value>): Scope {
  return { ...scope, variable: (name) => added.get(name) ?? scope.variable(name) };
}

export function fill(template: string, scope: Scope): Text {
  return textOf(fillValue(template, scope));
}

/** As {@link fill}, but keeps what is known about a lone action, such as that it is never empty. */
export function fillValue(template: string, scope: Scope): Value {
  const nodes = parseTemplate(template);
  const context = { scope, names: new Map() };
  const [only] = nodes;
  if (nodes.length !== 1 || typeof only === "string" || only.kind !== "print") {
    return textValue(print(nodes, context));
  }
  const value = evaluate(only.expression, context);
  // Printing makes a string of `false` and 0, and those count as true.
  const keepsTruth = value.kind === "text" && value.zero === undefined && value.truth === true;
  return { ...textValue(textOf(value)), truth: keepsTruth || undefined };
}

/** The value of a `ref`, which keeps its type. */
export function resolveReference(reference: string, scope: Scope): Value {
  const [node] = parseTemplate(`{{${reference}}}`);
  if (typeof node !== "object") throw new Unsupported(`it has the ref "${reference}"`);
  return evaluate(node.expression, { scope, names: new Map() });
}

function print(nodes: TemplateNode[], context: Context): Text {
  return concat(...nodes.map((node) => {
    if (typeof node === "string") return node;
    if ("body" in node) return printBlock(node, context);
    const value = evaluate(node.expression, context);
    if (node.kind === "print") return textOf(value);
    if (node.kind === "assign") throw new Unsupported(`a template assigns to ${node.name}`);
    context.names.set(node.name, value);
    return "";
  }));
}

function printBlock(block: Block, context: Context): Text {
  const value = evaluate(block.expression, context);
  const body = (dot: Value | undefined, declared: Value[]): Text => {
    const names = new Map(context.names);
    block.names.forEach((name, at) => names.set(name, declared.slice(-block.names.length)[at]));
    return print(block.body, { ...context, dot, names });
  };
  const otherwise = (): Text =>
    print(block.otherwise, { ...context, names: new Map(context.names) });
  const truth = truthOf(value);
  if (truth === false) return otherwise();
  if (block.kind === "range") {
    return concat(...entriesOf(value).map(([key, item]) => body(item, [key, item])));
  }
  const yes = body(block.kind === "with" ? value : context.dot, [value]);
  return truth === true ? yes : choose(truth, yes, otherwise());
}

function entriesOf(value: Value): [key: Value, item: Value][] {
  if (value.kind === "list") {
    return value.items.map((item, at) => [{ ...textValue(String(at)), zero: "0" }, item]);
  }
  if (value.kind !== "map") {
    throw new Unsupported("a template ranges over a value that is known only when it runs");
  }
  return [...value.entries.keys()].sort().map((key) => [textValue(key), value.entries.get(key)!]);
}

function evaluate(expression: Expression, context: Context): Value {
  switch (expression.kind) {
    case "string":
      return textValue(expression.text);
    case "number":
      return { ...textValue(expression.text), zero: "0" };
    case "boolean":
      return { ...textValue(expression.text), zero: "false" };
    case "field":
      return field(expression.root, expression.path, context);
    case "call": {
      const args = expression.args.map((it) => evaluate(it, context));
      if (expression.name !== "env") return callFunction(expression.name, args);
      const name = args.length === 1 && constantOf(textOf(args[0]));
      if (!name) throw new Unsupported("it calls env with a name that is known only when it runs");
      return textValue(context.scope.environment(name));
    }
  }
}

function field(root: string | Expression, path: string[], context: Context): Value {
  if (typeof root !== "string") return path.reduce(member, evaluate(root, context));
  const own = root === "." ? context.dot : context.names.get(root);
  if (own) return path.reduce(member, own);
  if (root !== "." && root !== "$") throw new Unsupported(`a template does not declare ${root}`);
  if (path.length === 0) throw new Unsupported("a template uses all variables as one value");
  return path.slice(1).reduce(member, context.scope.variable(path[0]));
}

function member(value: Value, name: string): Value {
  if (value.kind === "map") return value.entries.get(name) ?? NOTHING;
  throw new Unsupported(`a template reads .${name} of a value that is not a map`);
}
