// Turns `package_script` into the command that runs it.
import { collecting, type Diagnostic, error, userError } from "../model/diagnostic.ts";
import { authorOf } from "../model/lookup.ts";
import { didYouMean } from "../model/suggest.ts";
import type { PackageLookup, Script } from "../model/task_file.ts";
import { isConstant, type Placeholder, placeholdersOf, type Template } from "../model/template.ts";
import { displayPath } from "../system/path.ts";
import { code, type Filled, isKnown, type Piece, shownOf, textOf } from "./filled.ts";
import { ownFolder } from "./folder.ts";
import type { Values } from "./values.ts";

type Fill = (template: Template) => Filled;

/** The command, or the error to give where the script may not be absent. */
type Resolved = { line: Filled; absent?: undefined } | { absent: Diagnostic };

/** `fill` fills the script's templates. Throws a UserError if the manifest cannot be read. */
export function resolvePackageScript(script: Script, values: Values, fill: Fill): Resolved {
  const { span } = script.packageScript!;
  const name = fill(script.packageScript!);
  const dir = script.dir && fill(script.dir);
  if ([...name, ...dir ?? []].some(({ snippet }) => snippet)) {
    const hint = "xeq looks for the script before anything runs. Write the command in run.";
    throw userError("A snippet cannot decide a package_script or its dir", span, hint);
  }
  // A placeholder that has no value is reported for itself.
  if (!isKnown([...name, ...dir ?? []])) return { line: [...code("npm run "), ...name] };
  if (/^-|^$/.test(textOf(name))) {
    throw userError(`"${shownOf(name)}" cannot be the name of a package's script`, span);
  }

  const folder = ownFolder(script, dir);
  const lookup = authorOf(script).findPackageScript!(folder, textOf(name));
  const { runner } = lookup;
  if (!runner) return { absent: absence(script, folder, shownOf(name), lookup) };
  const words = passedOn(script, values).map((it) => fill({ text: "", parts: [it], span }))
    .filter((it) => it.length > 0);
  const isPlain = /^[\w@:.,/=+-]+$/.test(textOf(name));
  // Yarn 1 takes the flags before the first `--` for its own, wherever that stands.
  const needsLead = runner === "yarn" && words.flat().some(({ text }) => text === "--");
  const line: Piece[] = [
    ...code(`${runner} ${runner === "deno" ? "task" : "run"} ${needsLead ? "-- " : ""}`),
    ...name.map((it) => ({ ...it, code: it.code && isPlain, origin: "package_script" })),
    // The others hand a `--` on to the script.
    ...words.length > 0 && runner === "npm" ? code(" --") : [],
    ...words.flatMap((it) => [...code(" "), ...it]),
  ];
  return { line };
}

/** Whether a member's copy of a shared script is known to lack its package script, whatever its values. */
export function isAbsent(script: Script): boolean {
  const { packageScript, sharedBy, dir, file } = script;
  if (!packageScript || !sharedBy || !isConstant(packageScript) || dir) return false;
  const name = packageScript.parts.join("");
  const lookup = collecting([], () => sharedBy.findPackageScript!(file.base, name));
  return lookup !== undefined && !lookup.runner;
}

/** The placeholders for a script's positional values, declared or not. */
function passedOn({ args, packageScript }: Script, { meantFor }: Values): Placeholder[] {
  // A value that names the script is not passed to it as well.
  const used = placeholdersOf(packageScript!.parts);
  const isUsed = (name: string): boolean =>
    used.some((it) => it.kind === "variable" && it.name === name);
  const declared = args.filter((it) => it.positional && !isUsed(it.name)).map((
    { name },
  ): Placeholder => (
    { kind: "variable", name, written: `<${name}>`, raw: false }
  ));
  if (used.some(({ kind }) => kind === "position" || kind === "all")) return declared;
  if (meantFor !== undefined && meantFor !== packageScript!.text) return declared;
  return [...declared, { kind: "all", name: "*", written: "a value", raw: false }];
}

function absence(
  { packageScript }: Script,
  folder: string,
  name: string,
  { manifests, names }: PackageLookup,
): Diagnostic {
  const { span } = packageScript!;
  if (manifests.length === 0) {
    const message = `There is no package.json or deno.json in ${displayPath(folder) || "."}`;
    return error(message, span, "Set dir to the package's folder.");
  }
  const listed = names.length > 0 ? `It has: ${names.slice(0, 20).join(", ")}.` : undefined;
  return error(
    `${displayPath(manifests[0])} has no script "${name}"`,
    span,
    didYouMean(name, names) ?? listed,
  );
}
