import { collecting, type Diagnostic, error, type Source, type Span } from "../model/diagnostic.ts";
import { MAX_NESTING } from "../model/limits.ts";
import type { Format, TaskFile } from "../model/task_file.ts";
import { getEnv } from "../system/environment.ts";
import { realPath, stat } from "../system/files.ts";
import { dirname, resolve } from "../system/path.ts";
import { type Document, readDocument } from "./document.ts";
import { parseDotenv } from "./dotenv.ts";
import { membersOf, valuesOf } from "./fields.ts";
import { isYaml, type Location, taskFileIn } from "./locate.ts";
import type { Scalar } from "./node.ts";
import { readSource } from "./read_source.ts";
import { parseToml } from "./toml/mod.ts";

/** What loading found. There is no file when its text could not be parsed at all. */
export interface Loaded {
  file?: TaskFile;
  diagnostics: Diagnostic[];
  /** Some text could not be read, so a script that seems to be missing may not be. */
  partial: boolean;
}

/** Files that include the same files again and again could otherwise multiply without end. */
const MAX_FILES = 2000;

interface Loading extends Loaded {
  readEnvFiles: boolean;
  count: number;
}

/** Loads a task file with its env files and includes. */
export async function load(location: Location, readEnvFiles = true): Promise<Loaded> {
  const loading: Loading = { diagnostics: [], partial: false, readEnvFiles, count: 0 };
  const file = await loadFile(location, "", [], undefined, loading);
  return { file, diagnostics: loading.diagnostics, partial: loading.partial };
}

/** Turns the text of a task file into the model. It reads no other file. */
export async function parseTaskFile(
  source: Source,
  format: Format,
  { path, base }: Location,
  into: Loaded,
): Promise<Document | undefined> {
  const { diagnostics } = into;
  const before = diagnostics.length;
  const root = format === "xeq"
    ? parseToml(source, diagnostics)
    : (await import("./yaml/mod.ts")).parseYaml(source, diagnostics);
  if (diagnostics.length > before) into.partial = true;
  return root && readDocument(root, path, base, { format, diagnostics });
}

async function loadFile(
  location: Location,
  prefix: string,
  including: string[],
  from: Span | undefined,
  loading: Loading,
): Promise<TaskFile | undefined> {
  const { path, rxe } = location;
  const source = collecting(loading.diagnostics, () => readSource(path, from));
  const format = isYaml(path) || (rxe && !/\.toml$/i.test(path)) ? "rxe" : "xeq";
  const document = source && await parseTaskFile(source, format, location, loading);
  if (!document) return undefined;
  const { file, fields } = document;
  if (prefix) { for (const script of file.scripts.values()) script.name = prefix + script.name; }
  if (loading.readEnvFiles) readEnvFiles(document, loading.diagnostics);
  for (const [name, node, key] of membersOf(fields.include)) {
    const chain = [...including, realPath(path)];
    const found = findInclude(node, path, chain, loading);
    const included = found &&
      await loadFile(
        { path: found, base: dirname(found) },
        `${prefix}${name}:`,
        chain,
        node,
        loading,
      );
    if (included) adopt(file, included, name, key, loading.diagnostics);
    else loading.partial = true;
  }
  return file;
}

function readEnvFiles({ file, fields }: Document, diagnostics: Diagnostic[]): void {
  const named = fields.env_file ? valuesOf(fields.env_file) : undefined;
  for (const node of named ?? (file.format === "xeq" ? [undefined] : [])) {
    const path = resolve(file.base, node?.text ?? ".env");
    file.envFiles.push(path);
    // A missing file is normal (`.env.local`), and a folder named .env is a Python environment.
    if (stat(path)?.isDirectory !== false) continue;
    collecting(
      diagnostics,
      () => parseDotenv(readSource(path, node, true), file.dotenv, getEnv, diagnostics),
    );
  }
}

function findInclude(
  node: Scalar,
  from: string,
  chain: string[],
  loading: Loading,
): string | undefined {
  const target = resolve(dirname(from), node.text);
  const info = stat(target);
  const path = info?.isDirectory ? taskFileIn(target) : target;
  let problem: string;
  if (!info) problem = "it does not exist";
  else if (!path) problem = "that folder has no xeq.toml or rxe.yaml";
  else if (chain.includes(realPath(path))) problem = "it includes itself";
  else if (chain.length > MAX_NESTING) problem = `includes nest deeper than ${MAX_NESTING}`;
  else if (++loading.count > MAX_FILES) problem = "the limit is 2,000 included files";
  else return path;
  loading.diagnostics.push(error(`Cannot include "${node.text}": ${problem}`, node));
}

function adopt(
  file: TaskFile,
  included: TaskFile,
  prefix: string,
  key: Span,
  diagnostics: Diagnostic[],
): void {
  file.includes.push(included);
  for (const [inner, script] of included.scripts) {
    const name = `${prefix}:${inner}`;
    if (!file.scripts.has(name)) file.scripts.set(name, script);
    else {
      const message = `This include brings "${name}", which the file already has`;
      diagnostics.push(error(message, key, "Rename the script or the include."));
    }
  }
}
