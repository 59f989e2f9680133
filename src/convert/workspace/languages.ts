// The scripts for Cargo, Go, uv and Deno workspaces. No build here has `sources`: these tools write
// outside the member's folder or read git's tags, so xeq could not tell that a result is stale.
import { objectOf, parseJson } from "../../load/json.ts";
import { readSource } from "../../load/read_source.ts";
import { collecting } from "../../model/diagnostic.ts";
import { isFolder, stat } from "../../system/files.ts";
import { resolve } from "../../system/path.ts";
import type { ScriptDescription } from "../description.ts";
import { escapeBraces } from "../toml_text.ts";
import type { Workspace } from "./find.ts";
import { rootScriptName } from "./names.ts";
import { shellWord } from "./run_script.ts";
import { AUTO, type WorkspaceScripts } from "./scripts.ts";

const sources = [AUTO];

export function cargoScripts(workspace: Workspace): WorkspaceScripts {
  const scriptsWith = (flags: string): ScriptDescription[] => [
    {
      name: "build",
      comment: "Cargo itself skips what is compiled already, so this has no sources.",
      description: "Compile the crate",
      deps: ["^build"],
      run: [`cargo build${flags}`],
    },
    { name: "test", description: "Test the crate", sources, run: [`cargo test${flags} {{*}}`] },
    { name: "lint", description: "Lint the crate", sources, run: [`cargo clippy${flags} {{*}}`] },
  ];
  const { rootPackage } = workspace;
  // With `default-members`, a plain `cargo test` at the root means other crates.
  const ofRoot = rootPackage === undefined
    ? []
    : scriptsWith(` --package ${escapeBraces(shellWord(rootPackage))}`);
  return { scripts: withRoot(workspace, scriptsWith(""), ofRoot), notes: [] };
}

export function goScripts(workspace: Workspace): WorkspaceScripts {
  const scripts: ScriptDescription[] = [
    {
      name: "build",
      comment: "Go itself skips what is compiled already, so this has no sources.",
      description: "Compile the module",
      deps: ["^build"],
      run: ["go build ./..."],
    },
    {
      name: "test",
      description: "Test the module",
      sources,
      run: ["go test ./... {{*}}"],
    },
    { name: "lint", description: "Vet the module", sources, run: ["go vet {{*}} ./..."] },
  ];
  return { scripts: withRoot(workspace, scripts, workspace.listsRoot ? scripts : []), notes: [] };
}

export function uvScripts(workspace: Workspace): WorkspaceScripts {
  const { root, listsRoot, source } = workspace;
  const build: ScriptDescription = {
    name: "build",
    description: "Build the package",
    deps: ["^build"],
    run: ["uv build"],
  };
  const pytest = "uv run --all-packages pytest";
  const test: ScriptDescription = {
    name: "test",
    description: "Test the package",
    sources,
    comments: { run: "pytest exits with 5 in a package that has no tests." },
    run: [`${pytest} {{*}} || [ $? = 5 ]`],
    run_windows: [
      `${pytest} {{*}} || if errorlevel 6 (exit 1) else if errorlevel 5 (exit 0) else exit 1`,
    ],
  };
  const scripts = withRoot(
    workspace,
    [build, test],
    source.text.includes("[build-system]") ? [build] : [],
  );
  const notes: string[] = [];
  const tests = ["tests", "test"].find((name) => isFolder(resolve(root, name)));
  if (tests) {
    scripts.push({
      name: rootScriptName("test", workspace.members),
      description: "Run the tests at the root",
      sources,
      // Left to itself, pytest would collect the members' tests a second time.
      run: [source.text.includes("testpaths") ? `${pytest} {{*}}` : `${pytest} ${tests} {{*}}`],
    });
  } else if (listsRoot) {
    notes.push("The root package has no tests folder, so `xeq test` covers only the members.");
  }
  if (/\bruff\b/.test(source.text) || stat(resolve(root, "ruff.toml"))) {
    const run = ["uv run --all-packages ruff check {{*}}"];
    scripts.push({ name: "lint", description: "Lint every package", run });
  }
  return { scripts, notes };
}

export function denoScripts(workspace: Workspace): WorkspaceScripts {
  const { root, members } = workspace;
  const shared: ScriptDescription[] = [
    { name: "check", description: "Check the types", sources, run: ["deno check ."] },
    {
      name: "test",
      description: "Run the tests",
      deps: ["check"],
      sources,
      run: ["deno test --permit-no-files {{*}}"],
    },
    {
      name: "lint",
      description: "Lint the code",
      sources,
      run: ["deno lint --permit-no-files {{*}}"],
    },
  ];
  const scripts = withRoot(workspace, shared, []);
  // A member that lacks a task would run the root's, so only those that have one get a script.
  for (const name of ["build", "dev"]) {
    for (const member of members.filter(({ folder }) => denoTasks(folder).includes(name))) {
      scripts.push({
        name: `${member.name}:${name}`,
        dir: escapeBraces(member.path),
        ready: name === "dev" || undefined,
        run: [`deno task ${name}`],
      });
    }
  }
  if (scripts.some(({ ready }) => ready)) {
    const description = "Start every development server";
    scripts.push({ name: "dev", description, options: ["panes"], deps: ["*:dev"] });
  }
  const notes: string[] = [];
  const tasks = denoTasks(root);
  if (tasks.length > 0) notes.push(`The root's own tasks are not covered: ${tasks.join(", ")}.`);
  if (workspace.rootPackage !== undefined) {
    const excluded = members.map(({ path }) => path).join(",");
    const flag = escapeBraces(shellWord(`--ignore=${excluded}`));
    scripts.push({
      name: rootScriptName("test", members),
      description: "Run the tests of the root package",
      sources,
      run: [`deno test --permit-no-files ${flag} {{*}}`],
    });
  }
  return { scripts, notes };
}

function denoTasks(folder: string): string[] {
  const path = ["deno.json", "deno.jsonc"].map((name) => resolve(folder, name)).find(stat);
  const config = path && collecting([], () => parseJson(readSource(path), { comments: true }));
  return Object.keys(objectOf(config && config.tasks));
}

/** The shared scripts, then those of the package at the root. */
function withRoot(
  { members }: Workspace,
  shared: ScriptDescription[],
  ofRoot: ScriptDescription[],
): ScriptDescription[] {
  return [
    ...shared.map((script) => ({ ...script, name: `*:${script.name}` })),
    ...ofRoot.map((script, index) => ({
      ...script,
      name: rootScriptName(script.name, members),
      comment: index === 0 ? "The root is no member, so it has scripts of its own." : undefined,
      description: `${script.description} at the root`,
      deps: script.deps && members.length > 0 ? ["*:build"] : undefined,
    })),
  ];
}
