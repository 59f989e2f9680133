import type { Diagnostic } from "../../model/diagnostic.ts";
import { workingPath } from "../../system/files.ts";
import type { FileDescription, ScriptDescription } from "../description.ts";
import { firstWorkspace, type Workspace, workspacesIn } from "./find.ts";
import { javaScriptScripts } from "./javascript.ts";
import { cargoScripts, denoScripts, goScripts, uvScripts } from "./languages.ts";
import { isPackageManager } from "./packages.ts";
import type { WorkspaceScripts } from "./scripts.ts";

export type { Workspace } from "./find.ts";

/** The workspace whose root is the current folder, if any. Nothing that is wrong is an error. */
export function workspaceHere(
  warnings: Diagnostic[],
  here: string = Deno.cwd(),
): Workspace | undefined {
  const problems: Diagnostic[] = [];
  const root = workingPath(here);
  const workspace = firstWorkspace(workspacesIn(root, problems), root, problems);
  for (const it of problems) warnings.push({ ...it, severity: "warning" });
  return workspace;
}

/** A whole task file for a workspace, and what the user should know that it leaves out. */
export function describeWorkspace(
  workspace: Workspace,
  coverRoot = true,
): { description: FileDescription; notes: string[] } {
  const { scripts, notes } = scriptsFor(workspace, coverRoot);
  const comment = [
    `The workspace of ${workspace.source.name}. Every member has the "*:" scripts.`,
    "`xeq test` tests them all, or the one that you are in. `xeq test --affected` asks git which.",
    "Flags for the test runner go after `--`, as in `xeq test -- --bail`.",
    'A script with ":auto" is skipped, or restored from the cache, until something that it could',
    "read has changed.",
  ].join("\n");
  const description = { comment, ...workspaceSettings(workspace), scripts };
  return { description: workspace.hasCycle ? unordered(description) : description, notes };
}

/** The keys at the top of a file that runs other tools in the members. */
export function workspaceSettings(
  workspace?: Pick<Workspace, "globs">,
): Omit<FileDescription, "scripts"> {
  return {
    workspace: workspace?.globs,
    comments: {
      env_file: "The tools read their own env files. Remove this line to have .env read.",
    },
    env_file: [],
    cache: true,
  };
}

/** The same file without the deps by which members wait for each other. */
export function unordered(file: FileDescription): FileDescription {
  const scripts = file.scripts.map((script): ScriptDescription => {
    const ordering = script.deps?.filter((it) => it[0] === "^") ?? [];
    if (ordering.length === 0) return script;
    const note = `Some members need each other, so ${
      ordering.join(" and ")
    } is not among its deps.`;
    const comment = script.comment ? `${script.comment}\n${note}` : note;
    return { ...script, comment, deps: script.deps!.filter((it) => it[0] !== "^") };
  });
  return { ...file, scripts };
}

function scriptsFor(workspace: Workspace, coverRoot: boolean): WorkspaceScripts {
  const { tool } = workspace;
  if (isPackageManager(tool)) return javaScriptScripts(workspace, coverRoot);
  return { cargo: cargoScripts, go: goScripts, uv: uvScripts, deno: denoScripts }[tool](workspace);
}
