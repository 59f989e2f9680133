import { type Diagnostic, UserError } from "../../model/diagnostic.ts";
import { follow } from "../../model/lookup.ts";
import type { Member } from "../../model/task_file.ts";
import { stat } from "../../system/files.ts";
import { dirname } from "../../system/path.ts";
import { LINKING_MANIFESTS, type Manifest, type ManifestName, readManifest } from "./manifest.ts";

/** Works out which members need which. It reads manifests only when it is first asked. */
export class Needs {
  readonly #members: ReadonlyMap<string, Member>;
  readonly #problems: Diagnostic[];
  readonly #manifests = new Map<string, Manifest>();
  readonly #packages = new Map<ManifestName, Map<string | undefined, Member[]>>();
  readonly #known = new Map<Member, Member[]>();

  constructor(members: ReadonlyMap<string, Member>, problems: Diagnostic[]) {
    this.#members = members;
    this.#problems = problems;
  }

  /** The members that one needs. Throws a UserError if its task file or a manifest is broken. */
  of(member: Member): Member[] {
    const known = this.#known.get(member);
    if (known) return known;
    const needed = new Set(follow(member).needs.map(({ value }) => this.#members.get(value)!));
    for (const kind of LINKING_MANIFESTS) {
      for (const name of this.packagesOf(member, kind)) {
        for (const other of this.#index(kind).get(name) ?? []) needed.add(other);
      }
    }
    needed.delete(member);
    this.#known.set(member, [...needed]);
    return [...needed];
  }

  /** The packages that a member's manifest lists. Throws a UserError if that is broken. */
  packagesOf({ folder, manifests }: Member, kind: ManifestName): string[] {
    if (!manifests.includes(kind)) return [];
    const { dependencies, inherited, errors } = this.#manifest(folder, kind);
    if (errors.length > 0) throw new UserError(errors);
    const renames = inherited.length > 0 ? this.#cargoRenames(folder) : undefined;
    return [...dependencies, ...inherited.map((name) => renames?.get(name) ?? name)];
  }

  /** Cargo takes them from the nearest manifest above that defines any. */
  #cargoRenames(start: string): Map<string, string> | undefined {
    for (let folder = start; folder !== dirname(folder); folder = dirname(folder)) {
      if (!stat(`${folder}/Cargo.toml`)) continue;
      const { renames, errors } = this.#manifest(folder, "Cargo.toml");
      if (errors.length > 0) throw new UserError(errors);
      if (renames?.size) return renames;
    }
  }

  #index(kind: ManifestName): Map<string | undefined, Member[]> {
    let index = this.#packages.get(kind);
    if (!index) {
      const members = [...this.#members.values()].filter((it) => it.manifests.includes(kind));
      index = Map.groupBy(members, ({ folder }) => this.#manifest(folder, kind).name);
      this.#packages.set(kind, index);
    }
    return index;
  }

  #manifest(folder: string, kind: ManifestName): Manifest {
    const path = `${folder}/${kind}`;
    let manifest = this.#manifests.get(path);
    if (!manifest) {
      this.#manifests.set(path, manifest = readManifest(folder, kind));
      this.#problems.push(...manifest.errors);
    }
    return manifest;
  }
}
