// A repository whose manifests lie only in subfolders, each of which may be in another language.
import { findMemberFolders, type MemberFolder } from "../../load/workspace/folders.ts";
import { memberNames } from "../../load/workspace/names.ts";
import { globFor } from "../../load/managers/declared.ts";
import { MANIFESTS } from "../../load/managers/mod.ts";
import { stat } from "../../system/files.ts";
import { isWithin, resolve } from "../../system/path.ts";
import type { FileDescription, ScriptDescription } from "../description.ts";
import { packageScripts } from "./javascript.ts";
import { cargoTasks, denoTasks, GO_TASKS, pythonTasks } from "./languages.ts";
import { workspaceSettings } from "./mod.ts";
import { inMember } from "./names.ts";
import { holdsSources } from "./outputs.ts";
import { type Place, readPackage } from "./packages.ts";
import { DEV } from "./scripts.ts";

/** A package.json is often there only for a project's assets, so it comes last. */
const LANGUAGES: [
  manifest: RegExp,
  scriptsFor: (it: Place, root: string) => ScriptDescription[],
][] = [
  [/^Cargo\.toml$/, () => cargoTasks(" --workspace")],
  [/^go\.mod$/, () => GO_TASKS],
  [/^pyproject\.toml$/, ({ folder }) => pythonTasks(folder)],
  [/^deno\.jsonc?$/, ({ folder }) => denoTasks(folder)],
  [/^package\.json$/, packageScripts],
];

const NOT_PROJECTS = /(?:^|\/)(?:vendor|third_party|testdata|fixtures|venv)\//;

/** The task file for the projects up to three folders beneath a root, if there are any. */
export function describeMixed(
  root: string,
): { description: FileDescription; notes: string[] } | undefined {
  const members = [...memberNames(projectsIn(root))];
  if (members.length === 0) return undefined;
  const notes: string[] = [];
  const scripts = members.flatMap(([{ path, folder, files }, name]) => {
    const member = { name, path, folder };
    const [[, scriptsFor], ...others] = LANGUAGES.filter(([it]) =>
      files.some((file) => it.test(file))
    );
    for (const [manifest] of others) {
      notes.push(`${path}/${files.find((it) => manifest.test(it))} is not covered.`);
    }
    return scriptsFor(member, root).map((script) => {
      const deps = script.deps?.map((it) => it[0] === "^" ? it : `${name}:${it}`);
      return inMember(member, { ...script, deps });
    });
  });
  const comment = [
    "Each project in this repository builds, tests and lints with its own tools.",
    "`xeq test` tests them all, or the one that you are in. `xeq test --affected` asks git which.",
  ].join("\n");
  const description = {
    comment,
    ...workspaceSettings({ globs: members.map(([{ path }]) => globFor(path)) }),
    scripts: scripts.some(({ ready }) => ready) ? [...scripts, DEV] : scripts,
  };
  return { description, notes };
}

/** A project inside another is left to that one's tools, and a repository inside this one to itself. */
function projectsIn(root: string): MemberFolder[] {
  const source = { name: "", text: "" };
  const glob = { source, start: 0, end: 0, kind: "string", text: "{*,*/*,*/*/*}" } as const;
  const top = readPackage({ name: "", path: "", folder: root }, []);
  const isOwn = ({ path, folder }: MemberFolder): boolean =>
    isWithin(folder, root) && !NOT_PROJECTS.test(`${path}/`) &&
    path.split("/").every((_, at, names) => {
      const above = names.slice(0, at + 1).join("/");
      return holdsSources(top, above, root) && !stat(resolve(root, above, ".git"));
    });
  const found = findMemberFolders(root, [glob], [])
    .filter((it) => it.files.some((name) => MANIFESTS.includes(name)) && isOwn(it));
  return found.filter(({ path }) => !found.some((other) => path.startsWith(`${other.path}/`)));
}
