// Converts a Taskfile. `includes.ts` reads it into one list of tasks, `plan.ts` fills the templates
// of each, `graph.ts` looks at how they call each other, and `script.ts` writes them.
import { type Diagnostic, type Span, warning } from "../../model/diagnostic.ts";
import type { Conversion, FileDescription, ScriptDescription } from "../description.ts";
import { type EnvFiles, envFilesOf, Environment } from "./environment.ts";
import type { FlatTask, FlatTaskfile } from "./flat.ts";
import { Graph } from "./graph.ts";
import { flatten, TASKFILE_NAMES } from "./includes.ts";
import { FileTables, freeName, Placeholders, referredTo } from "./placeholders.ts";
import { allTextOf, environmentOf, type Plan, planAll } from "./plan.ts";
import { type Names, ScriptWriter, shortName } from "./script.ts";
import { shellFor, systemsOf } from "./shell.ts";
import { fill } from "./template/evaluate.ts";
import { attempt } from "./template/attempt.ts";
import { defaultOf, keyOf, placeholdersOf, type Text, writtenIn } from "./template/text.ts";
import { fromHere, type Globals, Variables, wildcardNames } from "./variables.ts";

export { TASKFILE_NAMES };

/** Whether Task looks for a file of this name. */
export function isTaskfile(name: string): boolean {
  return TASKFILE_NAMES.includes(name);
}

/** Whether a name is like that of a Taskfile that is included or given with `-t`. */
export function looksLikeTaskfile(name: string): boolean {
  return /taskfile.*\.ya?ml$/i.test(name);
}

/** What the scripts of one conversion share. */
interface Context {
  file: FlatTaskfile;
  globals: Globals;
  graph: Graph;
  names: Names;
  tables: FileTables;
  environment: Environment;
  warnings: Diagnostic[];
}

/** `path` is absolute. Throws a UserError if the file, or one that it includes, cannot be read. */
export function fromTaskfile(path: string): Conversion {
  const warnings: Diagnostic[] = [];
  const file = flatten(path, warnings);
  const { globals, plans, problems } = planAll(file);
  const graph = new Graph(plans, file.run);
  const variables = new Variables(globals);
  const values = globalValues(globals, variables);
  const used = placeholdersOf([...values.values(), ...[...plans.values()].map(allTextOf)].flat());
  const tables = new FileTables(
    used.flatMap((it) => it.kind === "variable" && it.origin !== "local" ? [it.name] : []),
    new Map([...values].map(([name, text]) => [name, keyOf(text)])),
  );
  const write = new Placeholders(tables);
  for (const { name } of file.vars) attempt(() => write.data(values.get(name) ?? []));

  const envFiles = envFilesOf(file, variables.scope);
  const fileEnv = attempt(() => environmentOf(globals.env, variables));
  const environment = new Environment(fileEnv instanceof Map ? fileEnv : new Map(), envFiles.paths);
  const envProblem = attempt(() => environment.writeFile([...plans.values()], tables, write));

  const names = namesFor(file, tables, graph);
  const context = { file, globals, graph, names, tables, environment, warnings };
  const scripts = file.tasks.flatMap((task) => {
    const problem = problems.get(task) ?? graph.problems.get(task) ?? envProblem?.message;
    const written = problem ?? attempt(() => scriptsOf(plans.get(task)!, context));
    if (Array.isArray(written)) return written;
    const notConverted = typeof written === "string" ? written : written.message;
    return [{ ...headingOf(task, context), notConverted, original: originalOf(task.key) }];
  });
  for (const { namespace, reason } of file.unread) {
    scripts.push({ name: names.helper(namespace), notConverted: reason });
  }
  for (const name of environment.forced) {
    const hint = "An env file has it too. To keep that from winning, xeq.toml sets it outright.";
    warnings.push(
      warning(`${name} in env now wins over the variable of the process`, undefined, hint),
    );
  }
  warnings.push(...envFiles.remarks);
  return { description: describeFile(scripts, envFiles, context), warnings };
}

function describeFile(
  scripts: ScriptDescription[],
  envFiles: EnvFiles,
  { file, names, tables, environment }: Context,
): FileDescription {
  const main = file.tasks.find(({ name, aliases }) => [name, ...aliases].includes("default"));
  const vars = [...tables.vars];
  const inputs = vars.filter(([name, value]) => value === `{{$${name} |}}`);
  const aboutRaw = JSON.stringify(scripts).includes("{{raw ")
    ? "\n{{raw @NAME}} puts a value into a command as shell code, as Task does with every value."
    : "";
  const aboutEnvFiles = envFiles.paths.length > 0
    ? "\nUnlike in Task, so does one that an env file sets."
    : "";
  return {
    comment: `Converted from ${fromHere(file.path)}.${aboutRaw}`,
    comments: {
      shell: "Task's own shell is like bash with -e.",
      env_file: file.dotenv.length === 0
        ? "Task does not read .env unless it is told to."
        : envFiles.remarks.map(({ message }) => `TODO: ${message}.`).join("\n"),
      [`vars.${inputs[0]?.[0]}`]: "These are empty unless NAME=VALUE or the environment sets them.",
      env: `As in Task, a variable that is already set keeps its value.${aboutEnvFiles}`,
    },
    default: main && !main.internal ? names.script(main) : undefined,
    shell: shellFor(file.set, file.shopt),
    env_file: envFiles.paths,
    vars: Object.fromEntries([...vars.filter((it) => !inputs.includes(it)), ...inputs]),
    snippets: Object.fromEntries(tables.snippets),
    env: environment.table,
    scripts,
  };
}

function globalValues({ env, vars }: Globals, { scope }: Variables): Map<string, Text> {
  const values = new Map<string, Text>();
  for (const { name } of [...env, ...vars]) {
    const value = attempt(() => scope.variable(name));
    if ("text" in value) values.set(name, value.text);
  }
  return values;
}

function namesFor(file: FlatTaskfile, tables: FileTables, graph: Graph): Names {
  const taken = new Set(file.tasks.flatMap(({ name, aliases }) => [name, ...aliases]));
  const helper = (wanted: string): string => {
    const name = freeName(wanted, (it) => !taken.has(it));
    taken.add(name);
    return name;
  };
  const withoutStars = (name: string): string =>
    helper(name.replace(/[:_.-]?\*/g, "").replace(/^[:_.-]/, "") || "any");
  const scripts = new Map(
    file.tasks.map((it) => [it, it.name.includes("*") ? withoutStars(it.name) : it.name]),
  );
  const values = new Map<string, string>();
  const value = (task: FlatTask, name: string): string => {
    if (!graph.isRenamed(task, name)) return name;
    const key = `${task.name}\0${name}`;
    const prefix = shortName(task).replace(/\W+/g, "_").replace(/^(?=\d)/, "_");
    if (!values.has(key)) values.set(key, tables.reserve(`${prefix}_${name}`));
    return values.get(key)!;
  };
  return { helper, value, script: (task) => scripts.get(task)! };
}

/** The keys that a script has whether or not its task could be converted. */
function headingOf(task: FlatTask, { file, globals, names }: Context): ScriptDescription {
  const { scope } = new Variables(globals, task);
  const plain = (template = ""): string => {
    const text = attempt(() => defaultOf(fill(template, scope)));
    return (typeof text === "string" ? text : template).trim();
  };
  const texts = new Set([plain(task.desc), plain(task.summary)].filter(Boolean));
  const isOwn = (alias: string): boolean =>
    !alias.includes("*") && !file.tasks.some(({ name }) => name === alias) &&
    file.tasks.find(({ aliases }) => aliases.includes(alias)) === task;
  const platforms = attempt(() => systemsOf(task.platforms));
  const stars = wildcardNames(task.name);
  const renamed = stars.length > 0 && `This was "${task.name}". An argument stands for each *.`;
  return {
    name: names.script(task),
    comment: [commentAbove(task.key), renamed].filter(Boolean).join("\n"),
    description: [...texts].join("\n\n") || undefined,
    aliases: [...new Set(task.aliases)].filter(isOwn),
    private: task.internal,
    platforms: Array.isArray(platforms) ? platforms : undefined,
    args: Object.fromEntries(stars.map((name) => [name, { positional: true }])),
  };
}

function scriptsOf(plan: Plan, context: Context): ScriptDescription[] {
  const { file, graph, names, tables, environment } = context;
  const { task } = plan;
  const write = new Placeholders(tables, (name) => names.value(task, name));
  const first = {
    ...headingOf(task, context),
    interactive: task.interactive,
    confirm: plan.confirm && write.data(plan.confirm),
  };
  const env = environment.ofTask(plan, write);
  const scripts = new ScriptWriter(first, plan, graph, names, write).write();
  const shell = shellFor([...file.set, ...task.set], [...file.shopt, ...task.shopt]);
  for (const script of scripts) {
    const entries = [...script.run ?? [], ...script.finally ?? []];
    const hasCommands = script.if !== undefined || entries.some((it) => !it.startsWith("xeq://"));
    if (hasCommands) {
      script.env = { ...env, ...script.env };
      if (String(shell) !== String(shellFor(file.set, file.shopt))) script.shell = shell;
      if (task.silent ?? file.silent) script.options = ["quiet", ...script.options ?? []];
    }
    const texts = JSON.stringify([script, hasCommands && environment.table]);
    script.vars = referredTo(texts, write.vars, tables);
  }
  context.warnings.push(...remarksOn(plan, first.name));
  return scripts;
}

/** What works as it did, but not in the way that the owner may expect after the move. */
function remarksOn({ task, actions }: Plan, name: string): Diagnostic[] {
  const remarks: Diagnostic[] = [];
  const runsTask = /(?:^|[;&|(])\s*task(?:\.exe)? +[\w-]/m;
  if (actions.some((it) => "command" in it && runsTask.test(writtenIn(it.command)))) {
    const hint = "It works while Task and the Taskfile are there. Replace it with xeq.";
    remarks.push(warning(`A command of "${name}" still runs Task`, task.key, hint));
  }
  if (task.watch) {
    remarks.push(
      warning(`"${name}" no longer watches unasked`, task.key, `Use xeq --watch ${name}.`),
    );
  }
  if (task.name.includes("*")) {
    const stars = wildcardNames(task.name).map((it) => it.toUpperCase()).join(" ");
    remarks.push(warning(`"${task.name}" is now run as \`xeq ${name} ${stars}\``, task.key));
  }
  return remarks;
}

/** The lines of comment that stand right above a key, at its indent. */
function commentAbove({ source: { text }, start }: Span): string {
  const lineStart = text.lastIndexOf("\n", start) + 1;
  const prefix = `${text.slice(lineStart, start)}#`;
  const lines = text.slice(Math.max(0, lineStart - 4000), lineStart).split("\n").slice(0, -1);
  return lines.slice(lines.findLastIndex((line) => !line.startsWith(prefix)) + 1)
    .map((line) => line.slice(prefix.length).replace(/^ /, "")).join("\n");
}

/** The lines of a key and its value, without their indent. */
function originalOf({ source: { text }, start }: Span): string {
  const indent = start - text.lastIndexOf("\n", start) - 1;
  const [first, ...rest] = text.slice(start).split("\n");
  const end = rest.findIndex((line) => line.slice(0, indent + 1).trim() !== "");
  const own = end < 0 ? rest : rest.slice(0, end);
  return [first, ...own.map((line) => line.slice(indent))].join("\n");
}
