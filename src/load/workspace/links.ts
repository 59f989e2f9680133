import type { Diagnostic, Span } from "../../model/diagnostic.ts";
import { getOrMake } from "../../model/sets.ts";
import { realPath } from "../../system/files.ts";
import { dirname } from "../../system/path.ts";
import type { Dependency, Manifest, ManifestReader } from "../managers/manager.ts";
import { managerOf, manifestReader, MANIFESTS } from "../managers/mod.ts";
import type { MemberFolder } from "./folders.ts";

/** How firmly one member needs another. A cycle is broken where this is lowest. */
export const STRENGTH = {
  /** It has the member's name, but means another copy of the package. */
  otherCopy: 0,
  /** It leads through a package that is no member, and not by plain dependencies alone. */
  indirect: 1,
  peer: 2,
  dev: 3,
  /** Where it is installed, the package is built with it, which is not so of a dev dependency. */
  optional: 4,
  /** A plain dependency in a language that allows cycles, or one by way of a non-member. */
  tolerant: 5,
  firm: Infinity,
} as const;

/** One reason why a member needs another. */
export interface MemberLink {
  from: MemberFolder;
  to: MemberFolder;
  /** Comparing versions takes time, so this is asked only in a cycle. */
  strength(): number;
  /** No cycle could break it. If this is false, one still may not. */
  surelyFirm: boolean;
  span(): Span;
}

/** Reads the links between members from their manifests, each of which it reads once. */
export class ManifestLinks {
  readonly #root: string;
  readonly #members: readonly MemberFolder[];
  readonly #problems: Diagnostic[];
  readonly #reported = new Set<Diagnostic>();
  readonly #readers = new Map<string, ManifestReader>();
  /** For each kind of manifest, the members by the names of their packages. */
  readonly #packages = new Map<string, Map<string | undefined, MemberFolder[]>>();
  readonly #namelessErrors = new Map<string, boolean>();
  readonly #ofRoot = new Map<string, MemberFolder[]>();
  #byFolder?: Map<string, MemberFolder>;

  constructor(root: string, members: readonly MemberFolder[], problems: Diagnostic[]) {
    this.#root = root;
    this.#members = members;
    this.#problems = problems;
  }

  /** The manifests of a member, by their file names. */
  manifestsOf({ folder, files }: MemberFolder): Map<string, Manifest> {
    const names = MANIFESTS.filter((it) => files.includes(it));
    return new Map(names.map((name) => [name, this.#manifest(folder, name)]));
  }

  /** Whether a member may depend on another whose manifest is too broken to give its name. */
  mayLackLinks(from: MemberFolder): boolean {
    return [...this.manifestsOf(from)].some(([file, { dependencies }]) =>
      dependencies.length > 0 && this.#hasNamelessErrors(file)
    );
  }

  /** The links that a member's manifests give, as far as those can be read. */
  of(from: MemberFolder): MemberLink[] {
    const links: MemberLink[] = [];
    for (const [file, manifest] of this.manifestsOf(from)) {
      if (manifest.dependencies.length === 0) continue;
      const packages = this.#packagesOf(file);
      const rootPackage = this.#reader(file)(this.#root)?.name;
      const mayBeLocal = ({ name, path }: Dependency): boolean =>
        path !== undefined || packages.has(name) || name === rootPackage;
      for (const dependency of manifest.dependencies.filter(mayBeLocal)) {
        const span = dependency.span;
        for (const to of this.#targets(dependency, file)) {
          const strength = (): number => this.#strength(dependency, file, to);
          const surelyFirm = dependency.kind === "normal" && isAnyVersion(dependency) &&
            strength() === STRENGTH.firm;
          links.push({ from, to, strength, surelyFirm, span });
        }
        for (const [to, strength] of this.#targetsBeyond(dependency, file)) {
          links.push({ from, to, strength: () => strength, surelyFirm: false, span });
        }
      }
    }
    return links.filter(({ to }) => to !== from);
  }

  /** The members that one list of the root's own manifest leads to. */
  ofRoot(file: string, list: "dependencies" | "patches"): MemberFolder[] {
    return getOrMake(
      this.#ofRoot,
      `${file} ${list}`,
      () =>
        (this.#reader(file)(this.#root)?.[list] ?? []).flatMap((it) => [
          ...this.#targets(it, file),
          ...this.#targetsBeyond(it, file).map(([member]) => member),
        ]),
    );
  }

  /** The member at a dependency's path, or else those whose package has its name. */
  #targets({ name, path, kind }: Dependency, file: string): MemberFolder[] {
    const member = path === undefined ? undefined : this.#memberAround(path);
    if (member && member.folder === path) return [member];
    // go.mod may replace a module with a folder that does not exist, so that nobody requires it.
    if (kind === "unused" && path !== undefined) return member ? [member] : [];
    const named = this.#packagesOf(file).get(name) ?? [];
    return member && !named.includes(member) ? [member, ...named] : named;
  }

  /** The members that a local package needs which is no member itself, with each link's strength. */
  #targetsBeyond(first: Dependency, file: string): [MemberFolder, number][] {
    if (this.#nonMemberFolder(first, file) === undefined) return [];
    const found: [MemberFolder, number][] = [];
    const visited = new Set<string>();
    const pending: [Dependency, number][] = [[first, STRENGTH.tolerant]];
    for (const [dependency, before] of pending) {
      const folder = this.#nonMemberFolder(dependency, file);
      if (folder === undefined || visited.has(folder)) continue;
      visited.add(folder);
      // What is wrong with a manifest that is no member's is for its own tool to report.
      for (const next of this.#reader(file)(folder)?.dependencies ?? []) {
        const plain = dependency.kind === "normal" && next.kind === "normal";
        const strength = plain ? before : STRENGTH.indirect;
        for (const member of this.#targets(next, file)) found.push([member, strength]);
        pending.push([next, strength]);
      }
    }
    return found;
  }

  #nonMemberFolder({ name, path }: Dependency, file: string): string | undefined {
    if (path !== undefined) return this.#memberAt(path) ? undefined : path;
    const isRoot = this.#reader(file)(this.#root)?.name === name;
    return isRoot && !this.#packagesOf(file).has(name) ? this.#root : undefined;
  }

  #strength(dependency: Dependency, file: string, to: MemberFolder): number {
    const { allowsVersion, allowsCycles } = managerOf(file);
    const { path, range } = dependency;
    if (path !== undefined) {
      if (this.#memberAround(path) !== to) return STRENGTH.otherCopy;
    } else if (allowsVersion && range !== undefined && !isAnyVersion(dependency)) {
      if (!allowsVersion(range, this.#manifest(to.folder, file).version)) return STRENGTH.otherCopy;
    }
    return Math.min(kindStrength(dependency), allowsCycles ? STRENGTH.tolerant : STRENGTH.firm);
  }

  #memberAt(folder: string): MemberFolder | undefined {
    this.#byFolder ??= new Map(this.#members.map((it) => [it.folder, it]));
    return this.#byFolder.get(folder);
  }

  /** A path may lead into a member, as to its `dist` or to an archive that it packs. */
  #memberAround(path: string): MemberFolder | undefined {
    let folder = this.#memberAt(path) ? path : realPath(path);
    while (!this.#memberAt(folder) && folder !== this.#root && folder !== dirname(folder)) {
      folder = dirname(folder);
    }
    return this.#memberAt(folder);
  }

  #packagesOf(file: string): Map<string | undefined, MemberFolder[]> {
    let packages = this.#packages.get(file);
    if (!packages) {
      const members = this.#members.filter((it) => it.files.includes(file));
      packages = Map.groupBy(members, ({ folder }) => this.#manifest(folder, file).name);
      this.#packages.set(file, packages);
    }
    return packages;
  }

  #hasNamelessErrors(file: string): boolean {
    if (!this.#namelessErrors.has(file)) {
      const nameless = this.#packagesOf(file).get(undefined) ?? [];
      this.#namelessErrors.set(
        file,
        nameless.some(({ folder }) => this.#manifest(folder, file).errors.length > 0),
      );
    }
    return this.#namelessErrors.get(file)!;
  }

  #reader(file: string): ManifestReader {
    if (!this.#readers.has(file)) this.#readers.set(file, manifestReader(file));
    return this.#readers.get(file)!;
  }

  /** A manifest that a member is known to have. */
  #manifest(folder: string, file: string): Manifest {
    const manifest = this.#reader(file)(folder, true)!;
    for (const error of manifest.errors) {
      if (!this.#reported.has(error)) this.#problems.push(error);
      this.#reported.add(error);
    }
    return manifest;
  }
}

function isAnyVersion({ path, range }: Dependency): boolean {
  return path !== undefined || range === undefined || range === "*";
}

function kindStrength({ kind }: Dependency): number {
  if (kind === "normal") return STRENGTH.firm;
  return kind === "unused" ? STRENGTH.otherCopy : STRENGTH[kind];
}
