// Task's `dotenv` and `env`. The process's variables win over `env`, and that over the env files.
import { parseDotenv } from "../../load/dotenv.ts";
import { readSource } from "../../load/read_source.ts";
import { collecting, type Diagnostic, warning } from "../../model/diagnostic.ts";
import { stat } from "../../system/files.ts";
import { dirname, resolve } from "../../system/path.ts";
import { Unsupported } from "../unsupported.ts";
import type { FlatTaskfile } from "./flat.ts";
import type { FileTables, Placeholders } from "./placeholders.ts";
import type { Plan } from "./plan.ts";
import { fill, type Scope } from "./template/evaluate.ts";
import { attempt } from "./template/attempt.ts";
import { defaultOf, keyOf, needsEnvironment, placeholdersOf, type Text } from "./template/text.ts";
import { fromHere, isAbsolute } from "./variables.ts";

/** The `env_file` for a `dotenv`, and a remark on each path that is not a fixed one. */
export interface EnvFiles {
  paths: string[];
  remarks: Diagnostic[];
}

export function envFilesOf(file: FlatTaskfile, scope: Scope): EnvFiles {
  const paths = new Set<string>();
  const remarks: Diagnostic[] = [];
  const hint = "env_file takes only fixed paths. Check it in xeq.toml.";
  for (const node of file.dotenv) {
    const text = attempt(() => fill(node.text, scope));
    const isKnown = !(text instanceof Unsupported) && !needsEnvironment(text);
    const path = isKnown ? defaultOf(text) : undefined;
    if (!isKnown || path === undefined) {
      remarks.push(warning(`The env file ${node.text} is no longer read`, node, hint));
      continue;
    }
    if (placeholdersOf(text).some(({ kind }) => kind !== "builtin")) {
      remarks.push(warning(`The env file ${node.text} is always "${path}" now`, node, hint));
    }
    if (isAbsolute(node.text)) paths.add(path);
    else if (path !== "") paths.add(fromHere(resolve(dirname(file.path), path)));
  }
  // The first file wins in Task, and the last one in xeq.
  return { paths: [...paths].reverse(), remarks };
}

/** Writes the `env` tables of the file and its scripts. */
export class Environment {
  /** The file's `[env]`. */
  readonly table: Record<string, string> = {};
  readonly #values: ReadonlyMap<string, Text>;
  /** The variable that holds an entry's value, where some task has another value for it. */
  readonly #variables = new Map<string, string>();
  /** The names that the env files have now. `{{$NAME}}` would let those win over `env`. */
  readonly #inEnvFiles = new Map<string, string | undefined>();
  readonly #forced = new Set<string>();

  constructor(values: ReadonlyMap<string, Text>, envFiles: string[]) {
    this.#values = values;
    for (const path of envFiles.map((it) => resolve(Deno.cwd(), it))) {
      if (!stat(path)?.isFile) continue;
      const source = collecting([], () => readSource(path, undefined, true));
      if (source) parseDotenv(source, this.#inEnvFiles, () => undefined, []);
    }
  }

  /** The entries that now win over the process's variables too. */
  get forced(): string[] {
    return [...this.#forced];
  }

  writeFile(plans: Plan[], tables: FileTables, write: Placeholders): void {
    for (const [name, text] of this.#values) {
      const varies = plans.some(({ env }) => keyOf(env.get(name) ?? text) !== keyOf(text));
      if (!varies) {
        this.table[name] = this.#entry(name, text, write);
        continue;
      }
      // In a script's `env`, `{{$NAME}}` would be the file's entry and not the process's.
      const variable = tables.reserve(`default_${name}`);
      tables.vars.set(variable, write.data(text));
      this.#variables.set(name, variable);
      const value = `{{@${variable}}}`;
      this.table[name] = this.#isForced(name) ? value : `{{$${name} | ${value}}}`;
    }
  }

  /** A task's own entries. Its values for the file's entries become variables of `write`. */
  ofTask({ env }: Plan, write: Placeholders): Record<string, string> {
    const own: Record<string, string> = {};
    const unset = [...this.#values.keys()].find((name) => !env.has(name));
    if (unset) throw new Unsupported(`it removes ${unset} from the environment`);
    for (const [name, text] of env) {
      const shared = this.#values.get(name);
      if (!shared) own[name] = this.#entry(name, text, write);
      else if (keyOf(shared) !== keyOf(text)) {
        write.vars.set(this.#variables.get(name)!, write.data(text));
      }
    }
    return own;
  }

  #isForced(name: string): boolean {
    if (this.#inEnvFiles.has(name)) this.#forced.add(name);
    return this.#forced.has(name);
  }

  #entry(name: string, text: Text, write: Placeholders): string {
    const isPlain = this.#isForced(name) || !/^[A-Za-z_][\w.-]*$/.test(name);
    return isPlain ? write.data(text) : write.environment(name, text);
  }
}
