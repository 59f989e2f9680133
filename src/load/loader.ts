import { collecting, type Diagnostic, error, type Span, userError } from "../model/diagnostic.ts";
import { findScript } from "../model/lookup.ts";
import { placeOf } from "../model/position.ts";
import { getOrMake } from "../model/sets.ts";
import type { Link, Linked, Member, ScriptPool, TaskFile, Workspace } from "../model/task_file.ts";
import { builtInVariables, readEnv } from "../system/environment.ts";
import { realPath, stat, workingPath } from "../system/files.ts";
import { dirname, resolve } from "../system/path.ts";
import { type Document, emptyFile, formatOf, type Parsers, parseTaskFile } from "./document.ts";
import { parseDotenv } from "./dotenv.ts";
import { membersOf, valuesOf } from "./fields.ts";
import { type Location, taskFileIn } from "./locate.ts";
import type { Scalar } from "./node.ts";
import type { PackageScriptFinder } from "./package_scripts.ts";
import { readSource } from "./read_source.ts";
import type * as Workspaces from "./workspace/mod.ts";

const MAX_INCLUDED = 2000;

/** A file that has been read. Its includes are followed later, so that short names come first. */
interface LoadedFile extends Linked {
  document?: Document;
}

/** An include that is still to be followed. */
interface Pending {
  from: TaskFile;
  name: string;
  key: Span;
  node: Scalar;
}

/** Reads each file of a project once. Includes are read at once, and members when they are needed. */
export class Loader {
  readonly problems: Diagnostic[] = [];
  readonly paths: Set<string> = new Set();
  /** Some text could not be read. */
  partial = false;
  readonly #readEnvFiles: boolean;
  readonly #parsers: Parsers = {};
  /** By the real paths of the file and its base folder, which are its identity. */
  readonly #files = new Map<string, LoadedFile>();
  readonly #workspaces: Workspace[] = [];
  readonly #pools = new Map<string, ScriptPool>();
  #workspaceCode?: typeof Workspaces;
  #packageScripts?: PackageScriptFinder;
  #included = 0;

  constructor(readEnvFiles: boolean) {
    this.#readEnvFiles = readEnvFiles;
  }

  /** Loads the file that the project starts from. Its own errors are returned, not kept. */
  async loadRoot(location: Location): Promise<{ file?: TaskFile; diagnostics: Diagnostic[] }> {
    const loadYaml = async (): Promise<void> => {
      this.#parsers.yaml ??= (await import("./yaml/mod.ts")).parseYaml;
    };
    if (formatOf(location) === "rxe") await loadYaml();
    if (location.ifItMayClaim && !await this.#mayClaim(location)) return { diagnostics: [] };
    const diagnostics: Diagnostic[] = [];
    const document = this.#read(location, "", undefined, diagnostics);
    const hasLinks = document?.fields.include || document?.fields.workspace;
    if (hasLinks || document?.file.scripts.values().some((it) => it.packageScript)) {
      this.#packageScripts = new (await import("./package_scripts.ts")).PackageScriptFinder(
        (folder) => this.#memberAt(folder),
        (path) => this.paths.add(path),
      );
    }
    if (hasLinks) {
      // Members load in the middle of planning, which cannot wait for a module.
      await loadYaml();
      this.#workspaceCode = await import("./workspace/mod.ts");
      const loaded: LoadedFile = { file: document.file, document, errors: [] };
      this.#files.set(identityOf(location), loaded);
      this.#link(loaded, diagnostics);
    }
    return { file: document?.file, diagnostics };
  }

  /** Looks at the file alone, since its env files and includes are no concern of a folder outside it. */
  async #mayClaim(location: Location): Promise<boolean> {
    const source = collecting([], () => readSource(location.path));
    const found: Diagnostic[] = [];
    const globs = source && parseTaskFile(source, location, this.#parsers, found)?.fields.workspace;
    // Only a later xeq can tell which folders such a file claims.
    if (!globs) return found.some((it) => it.needsUpgrade);
    return (await import("./workspace/mod.ts")).mayHold(
      valuesOf(globs),
      location.base,
      location.searchedFrom!,
    );
  }

  #read(
    location: Location,
    prefix: string,
    from: { file: TaskFile; span: Span } | undefined,
    diagnostics: Diagnostic[],
  ): Document | undefined {
    this.paths.add(location.path);
    const source = collecting(diagnostics, () => readSource(location.path, from?.span));
    const document = source && parseTaskFile(source, location, this.#parsers, diagnostics, prefix);
    if (!document?.whole) this.partial = true;
    if (!document) return undefined;
    const { file, fields } = document;
    file.findPackageScript = (folder, name) => this.#packageScripts!.find(folder, name);
    if (from) inherit(file, from.file);
    this.#checkPools(document, diagnostics);
    this.#readEnv(file, fields.env_file && valuesOf(fields.env_file), diagnostics);
    return document;
  }

  /** A pool is one across all the files. */
  #checkPools({ file, shared }: Document, diagnostics: Diagnostic[]): void {
    for (const { pool } of [...file.scripts.values(), ...shared.values()]) {
      const first = pool && getOrMake(this.#pools, pool.name, () => pool);
      if (!first || first.size === pool.size) continue;
      const message = `The pool "${pool.name}" has two sizes, ${first.size} and ${pool.size}`;
      diagnostics.push(error(message, pool.span, `The first is at ${placeOf(first.span)}.`));
    }
  }

  #readEnv(file: TaskFile, named: Scalar[] | undefined, diagnostics: Diagnostic[]): void {
    if (!this.#readEnvFiles) return;
    const builtIn = builtInVariables(file.rootFolder);
    const lookUp: typeof readEnv = (name) => builtIn.get(name) ?? readEnv(name);
    for (const node of named ?? (file.format === "xeq" ? [undefined] : [])) {
      const path = resolve(file.base, node?.text ?? ".env");
      file.envFiles.push(path);
      this.paths.add(path);
      // A missing file is normal (`.env.local`), and a folder named .env is a Python environment.
      if (file.member?.lacks(".env") || stat(path)?.isDirectory !== false) continue;
      collecting(
        diagnostics,
        () => parseDotenv(readSource(path, node, true), file.dotenv, lookUp, diagnostics),
      );
    }
  }

  /** Finds the members and includes of a file, and of all that it includes, nearest first. */
  #link(first: LoadedFile, own: Diagnostic[]): void {
    const reached = [first];
    const report = (loaded: LoadedFile, found: Diagnostic[]): void => {
      if (loaded === first) own.push(...found);
      else this.#addProblems(loaded, found);
    };
    for (let done = 0; done < reached.length;) {
      const pending: Pending[] = [];
      for (const loaded of reached.slice(done)) {
        const { file: from, fields } = loaded.document!;
        if (fields.workspace) report(loaded, this.#openWorkspace(loaded.document!));
        for (const [name, node, key] of membersOf(fields.include)) {
          // This holds the include's place in the file's order.
          from.includes.set(name, { name, open: () => ({ errors: [] }) });
          pending.push({ from, name, key, node });
        }
      }
      done = reached.length;
      const length = ({ from, name }: Pending): number => from.prefix.length + name.length;
      for (const include of pending.sort((a, b) => length(a) - length(b))) {
        const open = this.#include(include, reached);
        include.from.includes.set(include.name, { name: include.name, open });
      }
    }
    for (const loaded of reached) report(loaded, clashesIn(loaded.document!));
  }

  #include({ from, name, node }: Pending, reached: LoadedFile[]): Link["open"] {
    const target = resolve(dirname(from.path), node.text);
    const found: Diagnostic[] = [];
    const path = collecting(found, () => this.#findInclude(target, node));
    let loaded: LoadedFile = { errors: [] };
    if (path) {
      const location = { path, base: dirname(path) };
      const member = this.#memberFor(location);
      if (member) return member.open;
      const identity = identityOf(location);
      const known = this.#files.get(identity);
      if (known) return () => known;
      this.#included++;
      const prefix = `${from.prefix}${name}:`;
      const document = this.#read(location, prefix, { file: from, span: node }, found);
      loaded = { file: document?.file, document, errors: [] };
      this.#files.set(identity, loaded);
      if (document) {
        reached.push(loaded);
        document.file.includedBy = from;
        document.file.neighbours = [...this.#files.values()].flatMap(({ file }) =>
          file && file !== document.file && file.base === location.base ? file : []
        );
      }
    } else this.paths.add(target).add(resolve(target, "xeq.toml")).add(resolve(target, "rxe.yaml"));
    this.#addProblems(loaded, found);
    return () => loaded;
  }

  #findInclude(target: string, node: Scalar): string {
    const info = stat(target);
    const path = info?.isDirectory ? taskFileIn(target) : target;
    let problem: string;
    if (!info) problem = "it does not exist";
    else if (!path) problem = "that folder has no xeq.toml or rxe.yaml";
    else if (this.#included >= MAX_INCLUDED) problem = "the limit is 2,000 included files";
    else return path;
    throw userError(`Cannot include "${node.text}": ${problem}`, node);
  }

  /** The member whose own task file this is, so that including it gives no second copy. */
  #memberFor({ path, base }: Location): Member | undefined {
    if (this.#workspaces.length === 0) return undefined;
    const member = this.#memberAt(workingPath(base));
    return member?.taskFile && realPath(member.taskFile) === realPath(path) ? member : undefined;
  }

  #memberAt(folder: string): Member | undefined {
    return this.#workspaces.map((it) => it.memberAt(folder)).find(Boolean);
  }

  #openWorkspace(document: Document): Diagnostic[] {
    const diagnostics: Diagnostic[] = [];
    const workspace = this.#workspaceCode!.openWorkspace(document, diagnostics, {
      problems: this.problems,
      loadMember: (member) => this.#loadMember(member),
    });
    document.file.workspace = workspace;
    this.#workspaces.push(workspace);
    return diagnostics;
  }

  #loadMember(member: Member): Linked {
    const { name, folder: base, taskFile: path, span, workspace: { root } } = member;
    const prefix = `${root.prefix}${name}:`;
    const found: Diagnostic[] = [];
    for (const manifest of member.manifests) this.paths.add(`${base}/${manifest}`);
    let loaded: LoadedFile = { errors: [] };
    if (path) {
      const identity = identityOf({ path, base });
      const known = this.#files.get(identity);
      const document = known?.document ??
        this.#read({ path, base, member: true }, prefix, { file: root, span }, found);
      loaded = known ?? { file: document?.file, document, errors: [] };
      this.#files.set(identity, loaded);
      if (document && !known) this.#link(loaded, found);
    } else {
      const location = { path: `${base}/xeq.toml`, base };
      this.paths.add(location.path);
      loaded.file = { ...emptyFile(root.format, root.source, location, prefix), member };
      inherit(loaded.file, root);
      this.#readEnv(loaded.file, undefined, found);
    }
    if (loaded.file) this.#workspaceCode!.addToWorkspace(loaded.file, member, found);
    this.#addProblems(loaded, found);
    return loaded;
  }

  #addProblems(loaded: LoadedFile, found: Diagnostic[]): void {
    for (const diagnostic of found) {
      this.problems.push(diagnostic);
      if (diagnostic.severity === "error") loaded.errors.push(diagnostic);
    }
  }
}

function inherit(file: TaskFile, from: TaskFile): void {
  file.cache ??= from.cache;
  file.replay ??= from.replay;
  file.rootFolder = from.rootFolder;
}

function identityOf({ path, base }: Location): string {
  return `${realPath(path)}\0${realPath(base)}`;
}

/** Errors for the names that a file and one of its includes both give. */
function clashesIn({ file, fields }: Document): Diagnostic[] {
  const own = [...file.scripts.keys(), ...file.aliases.keys()].filter((it) => it.includes(":"));
  return membersOf(fields.include).flatMap(([prefix, , key]) =>
    own.filter((name) => {
      const inner = name.startsWith(`${prefix}:`) && file.includes.get(prefix)!.open().file;
      return inner && collecting([], () => findScript(inner, name.slice(prefix.length + 1)));
    }).map((name) => {
      const message = `This include brings "${name}", which the file already has`;
      return error(message, key, "Rename the script or the include.");
    })
  );
}
