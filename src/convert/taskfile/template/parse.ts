// Parses the templates of Go's text/template, which Task fills in nearly every string.
import { Unsupported } from "../../unsupported.ts";

export type Expression =
  | { kind: "string" | "number" | "boolean"; text: string }
  | { kind: "call"; name: string; args: Expression[] }
  /** `root` is `.`, `$`, a template's own `$name`, or an expression in brackets. */
  | { kind: "field"; root: string | Expression; path: string[] };

/** An `if`, `with` or `range`, with the `$names` that it declares. */
export interface Block {
  kind: "if" | "with" | "range";
  names: string[];
  expression: Expression;
  body: TemplateNode[];
  otherwise: TemplateNode[];
}

export type TemplateNode =
  | string
  | { kind: "print"; expression: Expression }
  | { kind: "declare" | "assign"; name: string; expression: Expression }
  | Block;

/** Plain text, or the tokens between a pair of double braces. */
type Item = string | string[];

const SPACE = /[ \t\r\n]*/y;
const CLOSE = /[ \t\r\n]+-\}\}[ \t\r\n]*|[ \t\r\n]*\}\}/y;
const TOKEN =
  /\/\*[^]*?\*\/|"(?:[^"\\\n]|\\.)*"|`[^`]*`|:=|[=(|,]|\)(?:\.[\p{L}\w]+)*|[+-]?\d[\d.]*|[$.\p{L}_][.\p{L}\w]*/uy;

const ESCAPES: Record<string, string> = {
  a: "\x07",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
  "\\": "\\",
  '"': '"',
};

function invalid(why: string): Unsupported {
  return new Unsupported(`it has a template that cannot be read (${why})`);
}

/** Throws Unsupported for a template that is not valid. */
export function parseTemplate(text: string): TemplateNode[] {
  const items = splitActions(text).reverse();
  const nodes = parseNodes(items);
  if (items.length > 0) throw invalid(`{{${items.at(-1)![0]}}} closes nothing`);
  return nodes;
}

function splitActions(text: string): Item[] {
  const items: Item[] = [];
  let at = 0;
  const match = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = at;
    const found = pattern.exec(text)?.[0];
    at += found?.length ?? 0;
    return found;
  };
  while (text.includes("{{", at)) {
    const open = text.indexOf("{{", at);
    const trims = /^-\s/.test(text.slice(open + 2, open + 4));
    const before = text.slice(at, open);
    items.push(trims ? before.trimEnd() : before);
    at = open + (trims ? 3 : 2);
    const tokens: string[] = [];
    while (match(CLOSE) === undefined) {
      match(SPACE);
      const token = match(TOKEN);
      if (token === undefined) throw invalid(`at ${text.slice(open, at + 1).split("\n")[0]}`);
      tokens.push(token);
    }
    if (!tokens[0]?.startsWith("/*")) items.push(tokens);
  }
  items.push(text.slice(at));
  return items.filter((item) => item !== "");
}

/** Takes items from the end of the list, up to an `else` or `end`. */
function parseNodes(items: Item[]): TemplateNode[] {
  const nodes: TemplateNode[] = [];
  while (items.length > 0) {
    const item = items.at(-1)!;
    if (typeof item !== "string" && ["else", "end"].includes(item[0])) break;
    items.pop();
    nodes.push(typeof item === "string" ? item : parseAction(item, items));
  }
  return nodes;
}

function parseAction(tokens: string[], items: Item[]): TemplateNode {
  const [first, second] = tokens;
  if (first === "if" || first === "with" || first === "range") {
    return parseBlock(first, tokens.slice(1), items);
  }
  if (second !== ":=" && second !== "=") return { kind: "print", expression: parseAll(tokens) };
  const kind = second === "=" ? "assign" : "declare";
  return { kind, name: first, expression: parseAll(tokens.slice(2)) };
}

function parseBlock(kind: Block["kind"], tokens: string[], items: Item[]): Block {
  const start = tokens.indexOf(":=") + 1;
  const names = tokens.slice(0, start).filter((token) => token.startsWith("$"));
  const expression = parseAll(tokens.slice(start));
  const block: Block = { kind, names, expression, body: parseNodes(items), otherwise: [] };
  let closer = items.pop();
  if (closer?.[0] === "else" && closer.length > 1) {
    // The chained block takes the one `end` that both share.
    return { ...block, otherwise: [parseAction([...closer.slice(1)], items)] };
  }
  if (closer?.[0] === "else") {
    block.otherwise = parseNodes(items);
    closer = items.pop();
  }
  if (closer?.[0] !== "end") throw invalid(`{{${kind}}} has no {{end}}`);
  return block;
}

function parseAll(tokens: string[]): Expression {
  const rest = tokens.toReversed();
  const expression = parsePipeline(rest);
  if (rest.length > 0) throw invalid("a bracket closes nothing");
  return expression;
}

/** `a | f b` is `f b a`. */
function parsePipeline(tokens: string[]): Expression {
  let result = parseCommand(tokens, []);
  while (tokens.at(-1) === "|") {
    tokens.pop();
    result = parseCommand(tokens, [result]);
  }
  return result;
}

function parseCommand(tokens: string[], piped: Expression[]): Expression {
  const operands: Expression[] = [];
  while (tokens.length > 0 && !/^[|)]/.test(tokens.at(-1)!)) operands.push(parseOperand(tokens));
  const [head, ...args] = [...operands, ...piped];
  if (operands.length === 0) throw invalid("a value is missing");
  if (args.length === 0) return head;
  if (head.kind !== "call" || head.args.length > 0) {
    throw new Unsupported("a template gives arguments to something other than a function");
  }
  return { ...head, args };
}

function parseOperand(tokens: string[]): Expression {
  const token = tokens.pop()!;
  if (token === "(") {
    const root = parsePipeline(tokens);
    const closer = tokens.pop();
    if (closer === undefined) throw invalid("a bracket is not closed");
    return closer === ")" ? root : { kind: "field", root, path: closer.split(".").slice(1) };
  }
  if (token[0] === "`") return { kind: "string", text: token.slice(1, -1) };
  if (token[0] === '"') return { kind: "string", text: unescaped(token.slice(1, -1)) };
  if (/^[+\d-]/.test(token)) return { kind: "number", text: String(Number(token)) };
  if (token === "true" || token === "false") return { kind: "boolean", text: token };
  if (token === "nil") return { kind: "string", text: "" };
  const [name, ...path] = token.split(".");
  if (name === "" || name[0] === "$") {
    return { kind: "field", root: name || ".", path: path.filter(Boolean) };
  }
  const call: Expression = { kind: "call", name, args: [] };
  return path.length === 0 ? call : { kind: "field", root: call, path };
}

function unescaped(text: string): string {
  return text.replace(/\\(x[0-7][\da-f]|u[\da-f]{4}|[01][0-7]{2}|.)/gi, (all, code: string) => {
    if (/^[xu]./.test(code)) return String.fromCharCode(parseInt(code.slice(1), 16));
    if (code.length === 3) return String.fromCharCode(parseInt(code, 8));
    if (code in ESCAPES) return ESCAPES[code];
    throw invalid(`the escape ${all}`);
  });
}
