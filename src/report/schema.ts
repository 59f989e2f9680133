import {
  ARGUMENT_KEYS,
  FILE_KEYS,
  type Key,
  keysFor,
  MATCH_KEYS,
  POOL_KEYS,
  READY_KEYS,
  SCRIPT_KEYS,
  type Shape,
} from "../model/keys.ts";
import {
  ARGUMENT_TYPES,
  type Format,
  OPTION_ALIASES,
  OPTIONS,
  PLATFORMS,
  SHELLS,
} from "../model/task_file.ts";

type Schema = Record<string, unknown>;

const STRING = { type: "string" };
const VALUE = { type: ["string", "number", "boolean"] };
const SCRIPT = { $ref: "#/definitions/script" };

const arrayOf = (items: Schema): Schema => ({ type: "array", items });
const tableOf = (values: Schema): Schema => ({ type: "object", additionalProperties: values });
const oneOrMore = (item: Schema): Schema => ({ anyOf: [item, arrayOf(item)] });
const anyCase = (word: string): string => word.replace(/./g, (it) => `[${it}${it.toUpperCase()}]`);
const inAnyCase = (words: readonly string[]): Schema => (
  { anyOf: [{ enum: words }, { ...STRING, pattern: `^(${words.map(anyCase).join("|")})$` }] }
);

const SHELL = {
  anyOf: [
    { enum: SHELLS },
    { ...STRING, pattern: `^(${SHELLS.map(anyCase).join("|")})(\\.${anyCase("exe")})?$` },
  ],
};

const BY_SHAPE: Record<Shape, Schema> = {
  string: STRING,
  strings: oneOrMore(STRING),
  handler: oneOrMore(STRING),
  count: { type: "integer", minimum: 0 },
  boolean: { type: "boolean" },
  shell: {
    anyOf: [SHELL, { ...arrayOf(STRING), contains: SHELL }],
  },
  platforms: { anyOf: [inAnyCase(PLATFORMS), { ...arrayOf(inAnyCase(PLATFORMS)), minItems: 1 }] },
  matrix: { ...tableOf({ ...arrayOf(VALUE), minItems: 1, uniqueItems: true }), minProperties: 1 },
  ready: { anyOf: [{ type: "boolean" }, { $ref: "#/definitions/ready" }] },
  pool: { anyOf: [STRING, { $ref: "#/definitions/pool" }] },
  port: { anyOf: [{ type: "integer", minimum: 1, maximum: 65535 }, STRING] },
  options: arrayOf({ enum: [...Object.keys(OPTIONS), ...OPTION_ALIASES.keys()] }),
  duration: {
    anyOf: [
      { ...STRING, pattern: String.raw`^(\d+(\.\d+)?|(\d+(\.\d+)? ?(ms|s|m|h|d) ?)+)$` },
      { type: "number", exclusiveMinimum: 0 },
    ],
  },
  values: tableOf(VALUE),
  variables: tableOf({ anyOf: [VALUE, { $ref: "#/definitions/match" }] }),
  value: VALUE,
  texts: tableOf(STRING),
  arguments: tableOf({ anyOf: [{ enum: ARGUMENT_TYPES }, { $ref: "#/definitions/argument" }] }),
  type: { enum: ARGUMENT_TYPES },
  choices: arrayOf(VALUE),
  default: oneOrMore(VALUE),
  marker: {},
  scripts: tableOf(SCRIPT),
};

/** The JSON Schema of xeq.toml or rxe.yaml, from the same table of keys that the loader checks. */
export function schemaOf(format: Format): Schema {
  const object = (
    keys: Record<string, Key>,
    adapt = (schema: Schema, _name: string) => schema,
  ): Schema => ({
    type: "object",
    properties: Object.fromEntries(
      keysFor(keys, format).map(([name, { shape, help }]) => [
        name,
        { description: help, ...adapt(BY_SHAPE[shape], name) },
      ]),
    ),
    additionalProperties: false,
  });
  // In xeq.toml, a script may have the name of any top-level key but `vars`.
  const orScript = (schema: Schema, name: string): Schema =>
    name === "vars" ? schema : { anyOf: [schema, SCRIPT] };
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: format === "xeq" ? "xeq.toml" : "rxe.yaml",
    ...format === "xeq"
      ? { ...object(FILE_KEYS, orScript), additionalProperties: SCRIPT }
      : object(FILE_KEYS),
    definitions: {
      script: {
        ...object(
          SCRIPT_KEYS,
          (it, name) => name === "parallel_threads" ? { ...it, minimum: 2 } : it,
        ),
        anyOf: ["run", "run_windows", "package_script", "deps"].map((name) => ({
          required: [name],
        })),
      },
      argument: object(ARGUMENT_KEYS),
      ready: object(READY_KEYS),
      pool: {
        ...object(POOL_KEYS, (it, name) => name === "size" ? { ...it, minimum: 1 } : it),
        required: ["name"],
      },
      match: { ...object(MATCH_KEYS), required: ["match", "cases"] },
    },
  };
}
