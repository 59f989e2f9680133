import { checkValue } from "../../model/argument_value.ts";
import { error, type Span } from "../../model/diagnostic.ts";
import { ARGUMENT_KEYS } from "../../model/keys.ts";
import { type Argument, ARGUMENT_TYPES } from "../../model/task_file.ts";
import { isVariableName } from "../../model/template.ts";
import { type Fields, oneOf, readFields, type Reading, valuesOf } from "../fields.ts";
import { describe, type Node, type Table } from "../node.ts";
import { isTrue } from "./compound_values.ts";

type ArgumentFields = Fields<typeof ARGUMENT_KEYS>;

/** Reads a script's `args`. */
export function readArguments(table: Table | undefined, reading: Reading): Argument[] {
  const args: Argument[] = [];
  const shorts = new Map<string, string>();
  for (const [name, { key, value }] of table?.members ?? []) {
    const fail = (message: string, span: Span, hint?: string): void => {
      reading.diagnostics.push(error(message, span, hint));
    };
    // rxe takes any name that can follow two dashes.
    if (!(reading.format === "rxe" ? /^[^\s{}|=-][^\s{}|=]*$/.test(name) : isVariableName(name))) {
      fail(`"${name}" cannot be an argument's name`, key, "Use letters, digits, _ and -.");
    }
    const fields = fieldsOf(name, value, reading);
    const type = typeOf(name, key, fields, reading);
    const choices = valuesOf(fields.choices ?? fields.choice).map(({ text }) => text);
    const multi = isTrue(fields.multi) ?? false;
    const positional = isTrue(fields.positional) ?? false;
    const help = fields.help?.text;
    const argument: Argument = { name, type, choices, multi, positional, help, span: key };
    if (type === "choice" && choices.length === 0) {
      fail(`The choice "${name}" has nothing to choose from`, key, "List its choices.");
    } else if (type !== "choice" && fields.choices) {
      fail(`"${name}" has choices, but its type is ${type}`, fields.choices, "Remove the type.");
    }
    if (fields.short) {
      const short = fields.short.text;
      argument.short = short;
      if (!/^[^\s=-]$/.test(short)) {
        fail("A short flag is one character, without the dash", fields.short);
      } else if (shorts.has(short)) {
        fail(`-${short} already stands for "${shorts.get(short)}"`, fields.short);
      }
      shorts.set(short, name);
    }
    if (fields.default?.kind === "array" && !multi) {
      fail(`"${name}" has several defaults`, fields.default, "Give one, or set multi to true.");
    } else if (fields.default) {
      argument.default = valuesOf(fields.default).map((node) => {
        const checked = checkValue(argument, node.text);
        if ("value" in checked) return checked.value;
        fail(`The default "${node.text}" ${checked.problem}`, node, checked.hint);
        return node.text;
      });
    }
    if (positional) checkPositional(argument, args.findLast((it) => it.positional), reading);
    args.push(argument);
  }
  return args;
}

function checkPositional(
  argument: Argument,
  previous: Argument | undefined,
  reading: Reading,
): void {
  const { name, span } = argument;
  const fail = (problem: string, hint: string): void => {
    reading.diagnostics.push(error(`The positional argument "${name}" ${problem}`, span, hint));
  };
  if (argument.type === "flag") fail("cannot be a flag", "Remove positional, or change its type.");
  if (argument.short) fail("cannot have a short flag", "Remove short or positional.");
  if (previous?.multi) {
    fail(`comes after "${previous.name}", which takes the rest`, `Put "${previous.name}" last.`);
  } else if (previous?.default && !argument.default && !argument.multi) {
    const hint = "Give it a default too, or put it first.";
    fail(`is required, but comes after the optional "${previous.name}"`, hint);
  }
}

function fieldsOf(name: string, node: Node, reading: Reading): ArgumentFields {
  if (node.kind === "table") {
    return readFields(node, ARGUMENT_KEYS, `in the argument "${name}"`, reading);
  }
  if (node.kind === "string") return { type: node };
  const message = `The argument "${name}" must be a type or a table, not ${describe(node)}`;
  const hint = reading.format === "rxe"
    ? "Put text:, number:, flag: or choice: under it."
    : `For example: args.${name} = "text", or { choices = ["a", "b"] }`;
  reading.diagnostics.push(error(message, node, hint));
  return { text: node };
}

function typeOf(
  name: string,
  key: Span,
  fields: ArgumentFields,
  reading: Reading,
): Argument["type"] {
  const { type, choices } = fields;
  if (type) return oneOf(type.text, type, "argument type", ARGUMENT_TYPES, reading) ?? "text";
  if (reading.format === "xeq") return choices ? "choice" : "text";
  const given = ARGUMENT_TYPES.filter((it) => fields[it]);
  if (given.length !== 1) {
    const message = `The argument "${name}" has ${given.length ? "more than one" : "no"} type`;
    reading.diagnostics.push(error(message, key, "Give one of text:, number:, flag: and choice:."));
  }
  return given[0] ?? "text";
}
