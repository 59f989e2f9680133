import { parseJson } from "../load/json.ts";
import { type Diagnostic, narrow, type Source, userError, warning } from "../model/diagnostic.ts";
import { stat } from "../system/files.ts";
import { dirname, relative, resolve } from "../system/path.ts";
import type { Converted } from "./converted.ts";
import { escapeBraces, fileText, keyText, pairs } from "./toml_text.ts";
import { offerWorkspace } from "./workspace/mod.ts";

/** Top-level names that the new file needs for itself. */
const TAKEN = ["vars", "path", "env_file"];

/** Converts the scripts of package.json so that they run as `npm run` runs them. */
export function fromPackageJson(source: Source, path: string): Converted {
  const warnings: Diagnostic[] = [];
  const warn = (name: string, problem: string, hint: string): void => {
    const from = Math.max(0, source.text.indexOf('"scripts"'));
    const span = narrow({ source, start: from, end: source.text.length }, JSON.stringify(name));
    warnings.push(warning(`The script "${name}" ${problem}`, span, hint));
  };
  const scripts = new Map<string, string>();
  for (const [name, command] of Object.entries(scriptsOf(source))) {
    if (typeof command !== "string") {
      warn(name, "is left out: it is not a string", "Add it by hand.");
    } else if (TAKEN.includes(name)) {
      warn(name, "is left out: xeq.toml uses that name", "Add it under another.");
    } else scripts.set(name, command);
  }

  const fromHere = (to: string): string => relative(Deno.cwd(), to).replaceAll("\\", "/");
  const dir = fromHere(dirname(path)) || undefined;
  const offer = dir ? undefined : offerWorkspace(warnings);
  // Neither of these may cost the user a script: the key would clash, and `*:` would be shared.
  const clash = [...scripts.keys()].some((it) => it === "workspace" || it.startsWith("*:"));
  // Crates have nothing to do with these scripts.
  const taken = !clash && offer?.manifest !== "Cargo.toml" ? offer : undefined;
  const blocks = [[
    `# The scripts of ${source.name}.`,
    ...taken ? [taken.line] : [],
    ...pairs({ path: binFolders(dirname(path)).map(fromHere) }),
    "# npm reads no env file. Remove this line to have .env read.",
    ...pairs({ env_file: [] }),
  ]];
  const isHook = (name: string): boolean =>
    /^(?:pre|post)/.test(name) && scripts.has(name.replace(/^(?:pre|post)/, ""));
  for (const [name, command] of scripts) {
    const variable = /\b(?:npm_(?:package|config|lifecycle|execpath)\w*|INIT_CWD)\b/.exec(command)
      ?.[0];
    if (variable) {
      warn(name, `uses ${variable}, which only npm sets`, "Set it in the script's env.");
    }
    const hook = (prefix: string): string[] => {
      const other = scripts.get(prefix + name);
      if (other === undefined) return [];
      // A call would add the hook's `dir` to this one, and run hooks of the hook, which npm does not.
      const callable = !dir && !scripts.has(`pre${prefix}${name}`) &&
        !scripts.has(`post${prefix}${name}`);
      return [callable ? `xeq://${escapeBraces(prefix + name)}` : entryOf(other, "")];
    };
    // npm adds the words after `--` to the script itself, and not to its hooks.
    const run = [...hook("pre"), entryOf(command, isHook(name) ? "" : " {{*}}"), ...hook("post")];
    blocks.push([`[${keyText(name)}]`, ...pairs({ dir, run })]);
  }
  return {
    text: fileText([...blocks, ...taken?.scripts ?? []]),
    names: [...scripts.keys()],
    warnings,
    workspace: offer && { offer, taken: taken !== undefined },
  };
}

function scriptsOf(source: Source): object {
  const { scripts } = parseJson(source);
  if (scripts && typeof scripts === "object" && Object.keys(scripts).length > 0) return scripts;
  throw userError(
    `${source.name} has no scripts`,
    undefined,
    "`xeq init node` gives a file to start from.",
  );
}

/** In parentheses, a line neither moves the entries after it nor is taken for a call. */
function entryOf(command: string, values: string): string {
  const line = escapeBraces(command) + (command.trim() === "" ? "" : values);
  if (!/^\s*(?:cd\b|xeq:)/.test(line)) return line;
  return /[#\n]/.test(line) ? `(${line}\n)` : `(${line})`;
}

/** The folders in which npm looks for programs: the package's own, then its workspace's. */
function binFolders(start: string): string[] {
  const folders = [start];
  for (let folder = start; dirname(folder) !== folder;) {
    folder = dirname(folder);
    if (stat(resolve(folder, "package.json"))) folders.push(folder);
  }
  return folders.map((folder) => resolve(folder, "node_modules/.bin"));
}
