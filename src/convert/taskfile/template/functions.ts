// The functions of Task's templates. Each is worked out at once if its arguments are constant, and
// by a snippet if they are known only when the script runs.
import { Unsupported } from "../../unsupported.ts";
import { type Choice, code, concat, constantOf, joined, quoted, type Text } from "./text.ts";
import {
  ARCH,
  areEqual,
  booleanValue,
  choose,
  combine,
  isOneOf,
  listValue,
  nameIn,
  not,
  NOTHING,
  OS,
  outputOf,
  textOf,
  textValue,
  truthOf,
  type Value,
  word,
} from "./value.ts";

type TemplateFunction = (...args: Value[]) => Value;

/** Thrown by a function for arguments that it cannot take. `callFunction` words the reason. */
class NotConstant extends Error {}

function constant(value: Value): string {
  const text = constantOf(textOf(value));
  if (text === undefined) throw new NotConstant();
  return text;
}

function itemsOf(value: Value): Value[] {
  if (value.kind !== "list") throw new NotConstant();
  return value.items;
}

/** A function whose last argument is the text that it changes. `shell` gets each as one word. */
function changing(
  suffix: string,
  fold: (...args: string[]) => string,
  shell: (...words: Text[]) => Text,
): TemplateFunction {
  return (...args) => {
    if (args.length !== fold.length) throw new NotConstant();
    const texts = args.map(textOf);
    const constants = texts.map(constantOf);
    if (!constants.includes(undefined)) return textValue(fold(...constants as string[]));
    return textValue(outputOf(`${nameIn(texts.at(-1)!)}_${suffix}`, shell(...texts.map(word))));
  };
}

function matching(
  fold: (part: string, text: string) => boolean,
  pattern: (part: Text) => Text,
): TemplateFunction {
  return (part, whole) => {
    const wanted = constantOf(textOf(part));
    const text = constantOf(textOf(whole));
    if (wanted !== undefined && text !== undefined) return booleanValue(fold(wanted, text));
    const test = code`[[ ${word(textOf(whole))} = ${pattern(word(textOf(part)))} ]]`;
    return booleanValue({ kind: "shell", test });
  };
}

function comparing(holds: (left: number, right: number) => boolean): TemplateFunction {
  return (left, right) => booleanValue(holds(numberOf(left), numberOf(right)));
}

function numberOf(value: Value): number {
  if (!/^-?\d+$/.test(constant(value))) throw new NotConstant();
  return Number(constant(value));
}

function numberValue(number: number): Value {
  return { ...textValue(String(number)), zero: "0" };
}

/** The first value that counts as true, else the last. */
function firstTrue(...values: Value[]): Value {
  return values.reduceRight((rest, value) => {
    const truth = truthOf(value);
    if (typeof truth === "boolean") return truth ? value : rest;
    const text = textOf(value);
    const isPlain = value.kind === "text" && value.zero === undefined;
    if (isPlain && textOf(rest).length === 0) return value;
    const chosen = choose(truth, text, textOf(rest), nameIn(text));
    return { ...textValue(chosen), truth: combine("or", [truth, truthOf(rest)]) };
  });
}

function and(...values: Value[]): Value {
  const text = values.slice(0, -1).reduceRight(
    (rest, value) => choose(truthOf(value), rest, textOf(value)),
    textOf(values.at(-1)!),
  );
  return { ...textValue(text), truth: combine("and", values.map(truthOf)) };
}

function eq(left: Value, ...others: Value[]): Value {
  const texts = others.map(textOf);
  const constants = texts.map(constantOf);
  if (!constants.includes(undefined)) {
    return booleanValue(isOneOf(textOf(left), constants as string[]));
  }
  return booleanValue(combine("or", texts.map((text) => areEqual(textOf(left), text))));
}

function printf(format: Value, ...args: Value[]): Value {
  const parts = constant(format).split(/(%.?)/).map((part) => {
    if (part === "%%") return "%";
    if (!part.startsWith("%")) return part;
    if (!/^%[svd]$/.test(part) || args.length === 0) {
      throw new Unsupported(`it calls printf with the format "${constant(format)}"`);
    }
    return textOf(args.shift()!);
  });
  return textValue(concat(...parts));
}

/** A path without `.`, `..` and repeated slashes, as Go's `path.Clean` gives it. */
export function cleanPath(path: string): string {
  const isAbsolute = path.startsWith("/");
  const names: string[] = [];
  for (const name of path.split("/")) {
    if (name === "" || name === ".") continue;
    if (name !== "..") names.push(name);
    else if (names.length > 0 && names.at(-1) !== "..") names.pop();
    else if (!isAbsolute) names.push(name);
  }
  return (isAbsolute ? "/" : "") + names.join("/") || ".";
}

function joinPath(...args: Value[]): Value {
  const texts = args.map(textOf).filter((text) => text.length > 0);
  const whole = constantOf(joined(texts, "/"));
  if (whole !== undefined) return textValue(whole && cleanPath(whole));
  const cleanPart = (text: Text, at: number): Text => {
    const part = constantOf(text);
    return part === undefined ? text : [cleanPath(at === 0 ? part : `./${part}`)];
  };
  return textValue(joined(texts.map(cleanPart), "/"));
}

function index(collection: Value, ...keys: Value[]): Value {
  return keys.reduce((value, key) => {
    if (value.kind === "map") return value.entries.get(constant(key)) ?? NOTHING;
    const item = itemsOf(value)[numberOf(key)];
    if (!item) throw new Unsupported("it reads past the end of a list");
    return item;
  }, collection);
}

/** The parts of Go's reference time, and what `date` calls them. */
const TIME_PARTS = new Map(Object.entries({
  January: "%B",
  Jan: "%b",
  Monday: "%A",
  Mon: "%a",
  MST: "%Z",
  "2006": "%Y",
  "-0700": "%z",
  "01": "%m",
  "02": "%d",
  "03": "%I",
  "04": "%M",
  "05": "%S",
  "06": "%y",
  "15": "%H",
  PM: "%p",
  "%": "%%",
}));

function date(layout: Value, time: Value, zone?: string): Value {
  if (time.kind !== "now") throw new NotConstant();
  const given = zone === "UTC" ? constant(layout).replace(/Z07:?00/, "Z") : constant(layout);
  const parts = new RegExp(`${[...TIME_PARTS.keys()].join("|")}|\\d|pm`, "g");
  const format = given.replace(parts, (part) => {
    if (TIME_PARTS.has(part)) return TIME_PARTS.get(part)!;
    throw new Unsupported(`it formats the time as "${given}"`);
  });
  const setZone = zone === undefined || zone === "Local" ? "" : code`TZ=${quoted([zone])} `;
  return textValue(outputOf("date", code`${setZone}date ${quoted([`+${format}`])}`));
}

function unixEpoch(time: Value): Value {
  if (time.kind !== "now") throw new NotConstant();
  return textValue(outputOf("now", ["date +%s"]));
}

function inQuotes(mark: string): TemplateFunction {
  return (...args) => {
    const texts = args.map(textOf);
    const escape = (text: Text): Text => {
      if (mark === "'") return text;
      const known = constantOf(text);
      if (known !== undefined) return [JSON.stringify(known).slice(1, -1)];
      const command = code`printf %s ${word(text)} | sed 's/["\\]/\\&/g'`;
      return outputOf(`${nameIn(text)}_escaped`, command);
    };
    return textValue(joined(texts.map((text) => concat(mark, escape(text), mark)), " "));
  };
}

const EXE: Choice = {
  ...choose(isOneOf(OS, ["windows"]), [".exe"], [], "exe")[0] as Choice,
  shared: true,
};

const exeExt: TemplateFunction = () => textValue([EXE]);
const shellQuote: TemplateFunction = (value) => textValue(quoted(textOf(value)));
/** The commands run in bash, which takes `/` on every system. */
const unchanged: TemplateFunction = (value) => value;

const base = changing(
  "base",
  (path) => cleanPath(path).split("/").at(-1) || "/",
  (path) => code`basename -- ${path}`,
);
const dir = changing(
  "dir",
  (path) => cleanPath(path.slice(0, path.lastIndexOf("/") + 1)),
  (path) => code`dirname -- ${path}x`,
);

const FUNCTIONS = new Map<string, TemplateFunction>(Object.entries(
  {
    OS: () => textValue(OS),
    ARCH: () => textValue(ARCH),
    exeExt,
    ExeExt: exeExt,
    numCPU: () => textValue(outputOf("cpus", ["getconf _NPROCESSORS_ONLN"])),

    default: (fallback, value = NOTHING) => firstTrue(value, fallback),
    coalesce: (first, ...rest) => firstTrue(first, ...rest, NOTHING),
    or: (first, ...rest) => firstTrue(first, ...rest),
    and: (first, ...rest) => and(first, ...rest),
    not: (value) => booleanValue(not(truthOf(value))),
    empty: (value) => booleanValue(not(truthOf(value))),
    ternary: (yes, no, test) => textValue(choose(truthOf(test), textOf(yes), textOf(no))),
    eq,
    ne: (left, right) => booleanValue(not(truthOf(eq(left, right)))),
    lt: comparing((left, right) => left < right),
    le: comparing((left, right) => left <= right),
    gt: comparing((left, right) => left > right),
    ge: comparing((left, right) => left >= right),
    add: (...args) => numberValue(args.reduce((sum, it) => sum + numberOf(it), 0)),
    sub: (left, right) => numberValue(numberOf(left) - numberOf(right)),
    contains: matching((part, text) => text.includes(part), (part) => code`*${part}*`),
    hasPrefix: matching((part, text) => text.startsWith(part), (part) => code`${part}*`),
    hasSuffix: matching((part, text) => text.endsWith(part), (part) => code`*${part}`),

    printf,
    print: (...args) => textValue(concat(...args.map(textOf))),
    cat: (...args) => textValue(joined(args.map(textOf), " ")),
    toString: (value: Value) => textValue(textOf(value)),
    shellQuote,
    q: shellQuote,
    quote: inQuotes('"'),
    squote: inQuotes("'"),
    upper: changing(
      "upper",
      (text) => text.toUpperCase(),
      (text) => code`printf %s ${text} | tr '[:lower:]' '[:upper:]'`,
    ),
    lower: changing(
      "lower",
      (text) => text.toLowerCase(),
      (text) => code`printf %s ${text} | tr '[:upper:]' '[:lower:]'`,
    ),
    trim: changing(
      "trimmed",
      (text) => text.trim(),
      (text) => code`read -rd '' text <<< ${text} || true; printf %s "$text"`,
    ),
    trimPrefix: changing(
      "trimmed",
      (part, text) => text.startsWith(part) ? text.slice(part.length) : text,
      (part, text) => code`text=${text} part=${part}; printf %s "\${text#"$part"}"`,
    ),
    trimSuffix: changing(
      "trimmed",
      (part, text) => text.endsWith(part) ? text.slice(0, text.length - part.length) : text,
      (part, text) => code`text=${text} part=${part}; printf %s "\${text%"$part"}"`,
    ),
    replace: changing(
      "replaced",
      (old, wanted, text) => text.split(old).join(wanted),
      (old, wanted, text) =>
        code`text=${text} old=${old} new=${wanted}; text=\${text//"$old"/"$new"}; printf %s "$text"`,
    ),
    catLines: changing(
      "line",
      (text) => text.replace(/\r?\n/g, " "),
      (text) => code`printf %s ${text} | tr -d '\\r' | tr '\\n' ' '`,
    ),

    base,
    osBase: base,
    dir,
    osDir: dir,
    joinPath,
    toSlash: unchanged,
    ToSlash: unchanged,
    fromSlash: unchanged,
    FromSlash: unchanged,

    list: (...items) => ({ kind: "list", items }),
    splitList: (separator, text) => listValue(constant(text).split(constant(separator))),
    splitLines: (text) => listValue(constant(text).split(/\r?\n/)),
    join: (separator, list) => textValue(joined(itemsOf(list).map(textOf), constant(separator))),
    first: (list) => itemsOf(list)[0] ?? NOTHING,
    last: (list) => itemsOf(list).at(-1) ?? NOTHING,
    len: (value) =>
      numberValue(
        value.kind === "list"
          ? value.items.length
          : new TextEncoder().encode(constant(value)).length,
      ),
    index,

    now: () => ({ kind: "now" }),
    date: (layout, time) => date(layout, time),
    dateInZone: (layout, time, zone) => date(layout, time, constant(zone)),
    unixEpoch,
  } satisfies Record<string, TemplateFunction>,
));

export function callFunction(name: string, args: Value[]): Value {
  const found = FUNCTIONS.get(name);
  if (!found) throw new Unsupported(`it calls the template function ${name}`);
  if (args.length < found.length) throw new Unsupported(`it gives ${name} too few arguments`);
  try {
    return found(...args);
  } catch (thrown) {
    if (!(thrown instanceof NotConstant)) throw thrown;
    throw new Unsupported(`it calls ${name} with a value that is known only when it runs`);
  }
}
