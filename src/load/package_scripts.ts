// What `package_script` needs to know of a folder: whether it has the script, and what runs that.
import { getOrMake } from "../model/sets.ts";
import {
  type Member,
  type PackageLookup,
  type PackageScripts,
  SCRIPT_MANIFESTS,
  type ScriptRunner,
} from "../model/task_file.ts";
import { stat } from "../system/files.ts";
import { dirname, resolve } from "../system/path.ts";
import { parseJson } from "./json.ts";
import { readManifest } from "./managers/mod.ts";
import { readSource } from "./read_source.ts";

const PACKAGE_JSON = "package.json";

/** Where a folder has several of these, the first decides. */
const SIGNS: [file: string, runner: ScriptRunner][] = [
  ["pnpm-lock.yaml", "pnpm"],
  ["bun.lock", "bun"],
  ["bun.lockb", "bun"],
  ["yarn.lock", "yarn"],
  ["package-lock.json", "npm"],
  ["npm-shrinkwrap.json", "npm"],
  ["pnpm-workspace.yaml", "pnpm"],
  ["deno.lock", "deno"],
];

/** What a folder and those above it say of the package manager. The nearest folder wins. */
interface Choice {
  named?: ScriptRunner;
  locked?: ScriptRunner;
}

export class PackageScriptFinder {
  readonly #memberAt: (folder: string) => Member | undefined;
  readonly #onRead: (path: string) => void;
  readonly #manifests = new Map<string, PackageScripts | undefined>();
  readonly #choices = new Map<string, Choice>();

  /** A member has listed its folder and read its manifests already. */
  constructor(memberAt: (folder: string) => Member | undefined, onRead: (path: string) => void) {
    this.#memberAt = memberAt;
    this.#onRead = onRead;
  }

  /** Throws a UserError if a manifest of the folder is broken. */
  find(folder: string, name: string): PackageLookup {
    const lookup: PackageLookup = { manifests: [], names: [] };
    for (const file of SCRIPT_MANIFESTS) {
      const manifest = this.#manifest(folder, file);
      if (!manifest) continue;
      const path = resolve(folder, file);
      // A broken file must not pass for one that lacks the script.
      if (!manifest.scripts) parseJson(readSource(path), { comments: file !== PACKAGE_JSON });
      lookup.manifests.push(path);
      lookup.names.push(...manifest.scripts ?? []);
      if (manifest.scripts?.includes(name)) {
        lookup.runner ??= file === PACKAGE_JSON ? this.#runnerFor(folder) : "deno";
      }
    }
    return lookup;
  }

  #runnerFor(folder: string): ScriptRunner {
    const { named, locked } = this.#choiceAt(folder);
    return named ?? locked ?? "npm";
  }

  #choiceAt(folder: string): Choice {
    return getOrMake(this.#choices, folder, () => {
      const isTop = dirname(folder) === folder ||
        (!this.#memberAt(folder) && stat(resolve(folder, ".git")));
      const above = isTop ? {} : this.#choiceAt(dirname(folder));
      return {
        named: this.#manifest(folder, PACKAGE_JSON)?.runner ?? above.named,
        locked: SIGNS.find(([file]) => this.#has(folder, file))?.[1] ?? above.locked,
      };
    });
  }

  #has(folder: string, file: string): boolean {
    const member = this.#memberAt(folder);
    return member ? !member.lacks(file) : Boolean(stat(resolve(folder, file))?.isFile);
  }

  #manifest(folder: string, file: string): PackageScripts | undefined {
    const member = this.#memberAt(folder);
    if (member) return member.scriptsIn(file);
    return getOrMake(this.#manifests, resolve(folder, file), (path) => {
      if (!this.#has(folder, file)) return undefined;
      this.#onRead(path);
      return readManifest(folder, file);
    });
  }
}
