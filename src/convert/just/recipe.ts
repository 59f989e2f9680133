import { isFolder } from "../../system/files.ts";
import { resolve } from "../../system/path.ts";
import type { ScriptDescription } from "../description.ts";
import { type Context, fitCommands, isScript, readCommands, scriptCommand } from "./commands.ts";
import { convertPriors, convertSubsequents } from "./dependencies.ts";
import type { Expression, Interpreter } from "./dump.ts";
import { checkEnvironmentReads, Scope } from "./expressions.ts";
import { attributeValues, hasAttribute, type Recipe, scriptName } from "./justfile.ts";
import type { Output } from "./output.ts";
import { convertParameters } from "./parameters.ts";
import { isLiteral, type Text } from "./placeholders.ts";
import { lineShellOf, shellKeysOf } from "./shells.ts";
import { attempt, Unsupported } from "../unsupported.ts";

/** What a module gives to each of its recipes. */
export interface ModuleContext {
  /** The values of all that it exports, with what the modules above it export. */
  exported: ReadonlyMap<string, Text>;
  /** Those of them that the file's `[env]` lacks. */
  env: Record<string, string>;
  /** Those of them that a snippet lacks, each as it is referred to. */
  hiddenFromSnippets: ReadonlyMap<string, Text>;
}

/** The attributes that are converted, or that change only what just itself prints. */
const KNOWN_ATTRIBUTES = new Set(
  ("android arg confirm default doc dragonfly env exit-message extension freebsd group linux " +
    "macos metadata netbsd no-cd no-exit-message no-quiet openbsd parallel positional-arguments " +
    "private script shell timestamp unix windows working-directory").split(" "),
);

/** Converts one recipe. If it cannot, the script says why. */
export function convertRecipe(
  output: Output,
  recipe: Recipe,
  context: ModuleContext | Unsupported,
): ScriptDescription {
  const { doc, comments, module } = recipe;
  const isDoc = doc !== null && comments.at(-1)?.trim() === doc.trim();
  const heading: ScriptDescription = {
    name: scriptName(recipe),
    comment: (isDoc ? comments.slice(0, -1) : comments).join("\n").trim(),
    description: doc ?? undefined,
    group: attributeValues<string>(recipe, "group")[0] ?? (module.path.join(":") || undefined),
    private: recipe.private || hasAttribute(recipe, "private"),
    platforms: recipe.platforms,
  };
  const keys = context instanceof Unsupported
    ? context
    : attempt(() => scriptKeys(output, recipe, context));
  if (!(keys instanceof Unsupported)) return { ...heading, ...keys };
  return {
    ...heading,
    // Whatever it is given, it fails with its own message.
    args: recipe.parameters.length > 0 ? { words: { positional: true, multi: true } } : undefined,
    notConverted: keys.message,
    original: recipe.text,
  };
}

function scriptKeys(
  output: Output,
  recipe: Recipe,
  context: ModuleContext,
): Partial<ScriptDescription> {
  const { placeholders } = output;
  const { module, file } = recipe;
  checkAttributes(recipe);
  const label = scriptName(recipe).replaceAll(":", "_");
  const scope = new Scope(output, { module, file, label, recipe });
  for (const [name, value] of context.hiddenFromSnippets) scope.exported.set(name, value);
  const ownEnv = new Map<string, Text>();
  for (const [name, value] of attributeValues(recipe, "env") as [Expression, Expression][]) {
    const key = scope.textOf(name);
    if (!isLiteral(key)) throw new Unsupported("it computes the name of an environment variable");
    ownEnv.set(key, scope.textOf(value));
    scope.exported.set(key, ownEnv.get(key)!);
  }
  const { args, comments, computed } = convertParameters(recipe, scope);
  for (const { name, export: isExported } of recipe.parameters) {
    if (isExported || module.settings.export) ownEnv.set(name, scope.parameters.get(name)!);
  }

  const { dir, folder } = folderOf(output, recipe, scope);
  const isElsewhere = dir !== undefined;
  const env = { ...context.env };
  const mayCall = !isElsewhere && ownEnv.size === 0 && Object.keys(env).length === 0;
  const deps = convertPriors(recipe, scope);
  const subsequents = convertSubsequents(recipe, scope, isElsewhere);
  const body = bodyOf({ output, recipe, scope, folder, mayCall }, subsequents);

  const exported = new Map([...context.exported, ...ownEnv]);
  checkEnvironmentReads(placeholders, [dir, ...deps, ...body.texts].join(""), exported);
  for (const [name, value] of ownEnv) {
    checkEnvironmentReads(placeholders, value, exported, name);
    env[name] = placeholders.asValue(value);
  }
  const early = output.earlySnippets(`${label}_defaults`, computed);
  if (early) {
    if (deps.length > 0) throw new Unsupported("a default runs a command before its dependencies");
    env.XEQ_DEFAULTS = early;
    comments["env.XEQ_DEFAULTS"] = "This computes the defaults before the first command.";
  }
  const isSerial = deps.length > 1 && !hasAttribute(recipe, "parallel");
  const script = {
    args,
    comments: { ...comments, run: body.comment },
    vars: scope.vars,
    ...shellKeys(output, recipe),
    options: [...isSerial ? ["serial_deps"] : [], ...body.isSilent ? ["quiet"] : []],
    env,
    confirm: confirmOf(recipe, scope),
    deps: deps.map((it) => placeholders.asValue(it)),
    run: body.run,
    run_windows: body.runWindows,
  };
  if (dir === undefined || body.run.length === 0) return script;
  if (folder === undefined || isFolder(folder)) {
    return { ...script, dir: placeholders.asValue(dir) };
  }
  // `validate` refuses a `dir` that a build has yet to make.
  const cd = `cd ${placeholders.asValue(placeholders.word(dir))}`;
  const runWindows = body.runWindows && [cd, ...body.runWindows];
  return { ...script, run: [cd, ...body.run], run_windows: runWindows };
}

function checkAttributes(recipe: Recipe): void {
  if (recipe.unreadable) throw new Unsupported("just cannot describe it apart from its file");
  const names = recipe.attributes.flatMap((it) => typeof it === "string" ? it : Object.keys(it));
  const unknown = names.find((it) => !KNOWN_ATTRIBUTES.has(it));
  if (unknown) throw new Unsupported(`it has the attribute [${unknown}]`);
}

/** The script's `dir`, if it needs one, and that folder, if it is known before the run. */
function folderOf(output: Output, recipe: Recipe, scope: Scope): { dir?: Text; folder?: string } {
  const { module } = recipe;
  const [attribute] = attributeValues<Expression>(recipe, "working-directory");
  if (attribute === undefined && (hasAttribute(recipe, "no-cd") || module.settings.no_cd)) {
    return { dir: output.placeholders.add({ name: "$XEQ_CWD" }) };
  }
  const written = scope.textOf(attribute ?? "");
  if (isLiteral(written)) {
    const folder = resolve(module.folder, written);
    const isAbsolute = written.startsWith("/");
    return { dir: isAbsolute ? written : output.relativePath(folder) || undefined, folder };
  }
  if (module.folder === output.base) return { dir: written };
  throw new Unsupported("it computes a working directory within another");
}

interface Body {
  run: string[];
  runWindows?: string[];
  /** The commands before they were written out. */
  texts: Text[];
  comment?: string;
  isSilent: boolean;
}

function bodyOf(context: Context, subsequents: Text[]): Body {
  const { recipe, scope, output: { placeholders } } = context;
  const after = subsequents.map((it) => placeholders.asValue(it));
  if (isScript(recipe) && recipe.body.length > 0) {
    const { text, inShell } = scriptCommand(context);
    const run = [placeholders.asCommand(text, inShell), ...after];
    return { run, texts: [text, ...subsequents], isSilent: false };
  }
  const { commands, comments } = readCommands(recipe, scope);
  const { shell, windowsShell } = recipe.module;
  const isForWindows = recipe.platforms?.includes("windows") ?? true;
  const isOnlyForWindows = isForWindows && recipe.platforms?.length === 1;
  const main = isOnlyForWindows ? windowsShell ?? shell : shell;
  const textsFor = (it: Interpreter): Text[] =>
    fitCommands(commands, lineShellOf(it), context, after.length > 0);
  const entriesOf = (
    texts: Text[],
  ): string[] => [...texts.map((text) => placeholders.asCommand(text, true)), ...after];
  const texts = textsFor(main);
  const run = entriesOf(texts);
  const runWindows = isForWindows && windowsShell ? entriesOf(textsFor(windowsShell)) : run;
  return {
    run,
    runWindows: String(run) === String(runWindows) ? undefined : runWindows,
    texts: [...texts, ...subsequents],
    comment: comments.join("\n"),
    isSilent: commands.length > 0 && commands.every((it) => it.isSilent),
  };
}

/** A module has its own settings, so its scripts may need another shell than the file's. */
function shellKeys(output: Output, recipe: Recipe): Partial<ScriptDescription> {
  if (isScript(recipe) || recipe.body.length === 0) return {};
  const own = shellKeysOf(recipe.module);
  return JSON.stringify(own) === JSON.stringify(shellKeysOf(output.root)) ? {} : own;
}

function confirmOf(recipe: Recipe, scope: Scope): string | undefined {
  const [question] = attributeValues<Expression>(recipe, "confirm");
  if (question === undefined) return undefined;
  // xeq adds the choices itself.
  const text = scope.textOf(question ?? `Run ${scriptName(recipe)}?`)
    .replace(/\s*[[(]y(?:es)?[/|]no?[\])]:?\s*$/i, "");
  return scope.output.placeholders.asValue(text);
}
