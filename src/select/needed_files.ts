// `--list-sources`: the files without which a run could not be installed and made somewhere else.
import { MANAGERS, MANIFESTS, SPLIT_FILES } from "../load/managers/mod.ts";
import { userError } from "../model/diagnostic.ts";
import { memberOf, settingsOf } from "../model/lookup.ts";
import { addNew, getOrMake } from "../model/sets.ts";
import type { Member, TaskFile } from "../model/task_file.ts";
import type { Filled } from "../plan/filled.ts";
import { startFolder } from "../plan/folder.ts";
import { type Job, reachable } from "../plan/job.ts";
import type { Values } from "../plan/values.ts";
import { pathIn } from "../scan/auto/outside.ts";
import { matchFiles } from "../scan/file_set.ts";
import { GlobMatcher, partsOf } from "../scan/glob_matcher.ts";
import { gatherInputs, type Inputs } from "../scan/inputs.ts";
import { includedPaths, Layout } from "../scan/layout.ts";
import { Scanner } from "../scan/mod.ts";
import { type Hop, Reader } from "../scan/stat_cache.ts";
import { IndexFiles } from "../state/indexes.ts";
import { realPath } from "../system/files.ts";
import { isWithin, lastNameOf, parentOf, relative, resolve, slashed } from "../system/path.ts";

/** What a package manager reads in the root, whatever is built. */
const INSTALL_FILES = [
  ...MANIFESTS,
  ...SPLIT_FILES,
  ...MANAGERS.flatMap(({ workspaceFiles }) => Object.keys(workspaceFiles)),
  ...[".npmrc", ".pnpmfile.cjs", ".yarnrc", ".yarnrc.yml", "bunfig.toml"],
];

/** The names of the files from the root, in order. None is ignored by git. */
export async function neededFiles(root: Job, own: Values, project: TaskFile): Promise<string[]> {
  const resolveNone = (filled: Filled): Promise<Filled> => {
    const { snippet } = filled.find((it) => it.snippet) ?? {};
    if (!snippet) return Promise.resolve(filled);
    throw userError(
      "This snippet decides which files count, and --list-sources runs none",
      snippet.span,
    );
  };
  const folder = startFolder(root, root.dir && await resolveNone(root.dir));
  const inputs = await gatherInputs(root, own, folder, { resolve: resolveNone });
  const scanner = new Scanner(new IndexFiles());
  const layout = Layout.of(project);
  const globbed = matchFiles(inputs.base, inputs.sources);
  const counted = [
    ...await autoPaths(inputs, scanner),
    ...[...globbed.files.values(), ...globbed.links.values()]
      .map(({ path }) => slashed(resolve(realPath(inputs.base), path))),
  ];
  const reader = new Reader();
  const git = scanner.gitFor(inputs);
  const outputs = new GlobMatcher(inputs.outputs);
  const sources = counted.flatMap((it) => withLinks(it, layout.root, reader))
    .filter((it) => !outputs.includes(partsOf(it)) || git.statusOf(it, false).tracked);
  const jobs = [...reachable(root)];
  const members = scanner.treeOf(layout).packages.graph.closureOf([
    ...jobs.flatMap(({ script }) => memberOf(script) ?? []),
    ...sources.flatMap((it) => layout.ownerOf(it) ?? []),
  ]);
  const settings = settingPaths(project, jobs, members).flatMap((it) =>
    withLinks(slashed(it), layout.root, reader)
  );
  scanner.close();
  return [...new Set([...sources, ...settings])].filter((it) => !git.statusOf(it, false).ignored)
    .map((it) => slashed(relative(layout.root, it))).sort();
}

/** The files that each `:auto` stands for, with the outputs among them. */
function autoPaths({ auto }: Inputs, scanner: Scanner): Promise<string[]> {
  return scanner.monitor.inTurn(async () => {
    const paths: string[] = [];
    const filters = new Map<unknown, Set<string>>();
    const autos = scanner.autosOf({ auto: auto.map((it) => ({ ...it, outputs: [] })) });
    for (const { scope, tree } of autos) {
      await tree.update(() => scope.owners);
      for (const owner of scope.owners) {
        const group = await tree.group(owner);
        const { key, keeps } = scope.filterFor(owner);
        if (!addNew(getOrMake(filters, group, () => new Set()), key)) continue;
        const { names } = (await group.body()).snapshot;
        for (const name of names.filter(keeps)) paths.push(pathIn(group.folder, name));
      }
    }
    return paths;
  });
}

/** The task files, env files, manifests, lock files and ignore files. They need not all be there. */
function settingPaths(project: TaskFile, jobs: Job[], members: Set<Member>): string[] {
  const files = new Set([project, ...jobs.flatMap(({ script }) => settingsOf(script))]);
  for (const member of members) files.add(member.open().file ?? project);
  const ofOthers = MANAGERS.flatMap(({ manifests, neededOfEach = [] }) => {
    const uses = (member: Member): boolean => manifests.some((it) => !member.lacks(it));
    const all = [...members].find(uses)?.workspace.members.values() ?? [];
    return [...all].filter(uses)
      .flatMap(({ folder }) => neededOfEach.map((name) => resolve(realPath(folder), name)));
  });
  return [...files].flatMap((file) => [
    ...includedPaths(file),
    ...file.envFiles,
    ...[...INSTALL_FILES, ".gitignore"].map((name) => resolve(realPath(file.base), name)),
  ]).concat(ofOthers);
}

/** A file that is there, and each link on the way to it. What a link finds outside the root is left out. */
function withLinks(path: string, root: string, reader: Reader): string[] {
  const hops: Hop[] = [];
  const target = reader.tryToFollow(path, hops);
  for (let folder = parentOf(path); folder.length > root.length; folder = parentOf(folder)) {
    reader.tryToFollow(folder, hops);
  }
  const files = target?.kind === "file" ? [target] : [];
  if (hops.length === 0) return files.map(() => path);
  return [...hops.map(({ link }) => link), ...files]
    .map((it) => `${slashed(realPath(parentOf(it.path)))}/${lastNameOf(it.path)}`)
    .filter((it) => isWithin(it, root));
}
