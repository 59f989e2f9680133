// A filled template. Parts of it are known only when a script runs, and become placeholders.
import { Unsupported } from "../../unsupported.ts";
import { MAX_SIZE } from "../../../model/limits.ts";
import { PLATFORM } from "../../../system/environment.ts";
import { slashed } from "../../../system/path.ts";

/**
 * A `global` is the Taskfile's, and an `input` is one that it reads but does not define. The command
 * line can set both. A `local` is fixed by its task. A `passed` one is set by some call of the task,
 * and `value` is what it has otherwise. An `argument` stands for a star in the name of the task.
 */
export interface Variable {
  kind: "variable";
  origin: "global" | "input" | "local" | "passed" | "argument";
  name: string;
  value: Text;
  /** A call gives it the output of a command. */
  late?: boolean;
}

/** One of several texts, which becomes a `match` variable. */
export interface Choice {
  kind: "choice";
  name: string;
  subject: Text;
  cases: [string, Text][];
  otherwise: Text;
  /** It depends only on the machine, so all scripts share it. */
  shared?: boolean;
}

export interface Snippet {
  kind: "snippet";
  name: string;
  command: Text;
  /** Other commands could change its output, so the time at which it runs matters. */
  volatile?: boolean;
}

export type Piece =
  | string
  | Variable
  | Choice
  | Snippet
  | { kind: "env"; name: string }
  | { kind: "builtin"; name: "XEQ_ROOT" | "XEQ_CWD" | "XEQ_OS" | "XEQ_ARCH" }
  /** The words after `--`. */
  | { kind: "words" }
  /** The variable of a shell loop. */
  | { kind: "item"; name: string }
  /** A value that a shell must take as one word, unchanged. */
  | { kind: "quoted"; value: Text };

export type Text = Piece[];
export type Placeholder = Exclude<Piece, string>;

export const ROOT: Piece = { kind: "builtin", name: "XEQ_ROOT" };

/** Joins texts, and the strings that meet in them. */
export function concat(...parts: (string | Text)[]): Text {
  const text: Text = [];
  for (const piece of parts.flat()) {
    const last = text.at(-1);
    if (typeof piece !== "string" || typeof last !== "string") {
      if (piece !== "") text.push(piece);
    } else if (last.length + piece.length > MAX_SIZE) {
      throw new Unsupported("its values expand past the limit of 8 MiB");
    } else text[text.length - 1] = last + piece;
  }
  return text;
}

/** Builds a text from a template literal. */
export function code(strings: TemplateStringsArray, ...values: (string | Text)[]): Text {
  return concat(...strings.flatMap((string, at) => [string, values[at] ?? ""]));
}

export function joined(texts: Text[], separator: string): Text {
  return concat(...texts.flatMap((text, at) => at === 0 ? [text] : [separator, text]));
}

export function quoted(value: Text): Text {
  return [{ kind: "quoted", value }];
}

/** Drops the white space at both ends. */
export function trimmed(text: Text): Text {
  return concat(text.map((piece, at) => {
    if (typeof piece !== "string") return piece;
    const rest = at === 0 ? piece.trimStart() : piece;
    return at === text.length - 1 ? rest.trimEnd() : rest;
  }));
}

/** The text's only piece, if that is a placeholder. */
export function solePiece(text: Text): Placeholder | undefined {
  return text.length === 1 && typeof text[0] !== "string" ? text[0] : undefined;
}

/** The texts that a piece can stand for. */
export function alternativesOf(piece: Placeholder): Text[] {
  if (piece.kind === "choice") return [...piece.cases.map(([, text]) => text), piece.otherwise];
  return piece.kind === "variable" || piece.kind === "quoted" ? [piece.value] : [];
}

/** The texts that a piece is worked out from. */
export function partsOf(piece: Placeholder): Text[] {
  if (piece.kind === "snippet") return [piece.command];
  return piece.kind === "choice"
    ? [piece.subject, ...alternativesOf(piece)]
    : alternativesOf(piece);
}

/** Every piece of a text, and of the texts that `inner` finds in those, once each. */
export function piecesOf(text: Text, inner: (piece: Placeholder) => Text[] = partsOf): Piece[] {
  const pieces = new Set(text);
  for (const piece of pieces) {
    if (typeof piece !== "string") inner(piece).flat().forEach((it) => pieces.add(it));
  }
  return [...pieces];
}

export function placeholdersOf(text: Text, inner = partsOf): Placeholder[] {
  return piecesOf(text, inner).filter((piece) => typeof piece !== "string");
}

/** All that the Taskfile itself may put into a text, for a search for characters. */
export function writtenIn(text: Text): string {
  return piecesOf(text, alternativesOf).filter((piece) => typeof piece === "string").join(" ");
}

/** Whether a command has to run before the text is known. */
export function isLate(text: Text): boolean {
  return placeholdersOf(text).some((it) =>
    it.kind === "snippet" || it.kind === "item" || (it.kind === "variable" && it.late)
  );
}

function resolver(
  resolvePiece: (piece: Placeholder) => string | undefined,
): (text: Text) => string | undefined {
  const known = new WeakMap<Placeholder, string | undefined>();
  return (text) => {
    const strings = text.map((piece) => {
      if (typeof piece === "string") return piece;
      if (!known.has(piece)) known.set(piece, resolvePiece(piece));
      return known.get(piece);
    });
    if (strings.includes(undefined)) return undefined;
    return concat(strings as string[]).join("");
  };
}

/** The text, if nothing outside the Taskfile can change it. */
export const constantOf: (text: Text) => string | undefined = resolver((piece) =>
  piece.kind === "variable" && piece.origin === "local" ? constantOf(piece.value) : undefined
);

/** The text on this machine when no value is given, if no command is needed to tell. */
export const defaultOf: (text: Text) => string | undefined = resolver((piece) => {
  switch (piece.kind) {
    case "variable":
      return defaultOf(piece.value);
    case "env":
    case "words":
      return "";
    case "builtin":
      if (piece.name === "XEQ_OS") return PLATFORM;
      return piece.name === "XEQ_ARCH" ? Deno.build.arch : slashed(Deno.cwd());
    case "choice": {
      const subject = defaultOf(piece.subject);
      if (subject === undefined) return undefined;
      return defaultOf(piece.cases.find(([value]) => value === subject)?.[1] ?? piece.otherwise);
    }
  }
});

/** Whether a text has a gap where a variable of the environment with no default belongs. */
export function needsEnvironment(text: Text): boolean {
  const inner = (it: Placeholder): Text[] => it.kind === "variable" ? [it.value] : [];
  return placeholdersOf(text, inner).some(({ kind }) => kind === "env");
}

const numbers = new Map<string, number>();
const pieceKeys = new WeakMap<Placeholder, number>();

/** Equal for texts that are made in the same way. It stays short however deep they are. */
export function keyOf(text: Text): string {
  return JSON.stringify(text.map((piece) => typeof piece === "string" ? piece : numberOf(piece)));
}

function numberOf(piece: Placeholder): number {
  if (!pieceKeys.has(piece)) {
    const key = JSON.stringify([
      piece.kind,
      "name" in piece && piece.name,
      piece.kind === "variable" && piece.origin,
      piece.kind === "choice" && piece.cases.map(([value]) => value),
      partsOf(piece).map(keyOf),
    ]);
    if (!numbers.has(key)) numbers.set(key, numbers.size);
    pieceKeys.set(piece, numbers.get(key)!);
  }
  return pieceKeys.get(piece)!;
}

/** Whether a text holds words that are quoted for a shell, which `raw` would undo. */
export function holdsQuotedWords(text: Text): boolean {
  return placeholdersOf(text, alternativesOf).some(({ kind }) =>
    kind === "words" || kind === "quoted"
  );
}

/** For a value that goes to no shell at once: Task's holds the quotes, so a command adds them. */
export function asData(text: Text): Text {
  return concat(...text.map((piece): Text => {
    if (typeof piece === "string" || !holdsQuotedWords([piece])) return [piece];
    if (piece.kind === "variable") return asData(piece.value);
    if (piece.kind === "choice") {
      const cases = piece.cases.map(([value, it]): [string, Text] => [value, asData(it)]);
      return [{ ...piece, cases, otherwise: asData(piece.otherwise), shared: false }];
    }
    const each = code`for word in ${[piece]}; do printf '%q ' "$word"; done`;
    return [{ kind: "snippet", name: "quoted", command: code`${each} | sed 's/ $//'` }];
  }));
}
