// The scripts for Cargo, Go, uv and Deno workspaces. No build here has `sources`: these tools write
// outside the member's folder or read git's tags, so xeq could not tell that a result is stale.
import { objectOf, parseJson } from "../../load/json.ts";
import { readSource } from "../../load/read_source.ts";
import { collecting } from "../../model/diagnostic.ts";
import { isFolder, stat, textAt } from "../../system/files.ts";
import { resolve } from "../../system/path.ts";
import type { ScriptDescription } from "../description.ts";
import { escapeBraces } from "../toml_text.ts";
import type { Workspace } from "./find.ts";
import { rootScriptName, shellWord } from "./names.ts";
import { AUTO, DEV, type WorkspaceScripts } from "./scripts.ts";

const sources = [AUTO];

export function cargoTasks(flags: string): ScriptDescription[] {
  return [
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
}

export function cargoScripts(workspace: Workspace): WorkspaceScripts {
  const { rootPackage } = workspace;
  // With `default-members`, a plain `cargo test` at the root means other crates.
  const ofRoot = rootPackage === undefined
    ? []
    : cargoTasks(` --package ${escapeBraces(shellWord(rootPackage))}`);
  return { scripts: withRoot(workspace, cargoTasks(""), ofRoot), notes: [] };
}

export const GO_TASKS: ScriptDescription[] = [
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

export function goScripts(workspace: Workspace): WorkspaceScripts {
  return { scripts: withRoot(workspace, GO_TASKS, workspace.listsRoot ? GO_TASKS : []), notes: [] };
}

function pythonBuild(tool: string): ScriptDescription {
  return {
    name: "build",
    description: "Build the package",
    deps: ["^build"],
    run: [`${tool} build`],
  };
}

function pythonTest(pytest: string): ScriptDescription {
  return {
    name: "test",
    description: "Test the package",
    sources,
    comments: { run: "pytest exits with 5 in a package that has no tests." },
    run: [`${pytest} {{*}} || [ $? = 5 ]`],
    run_windows: [
      `${pytest} {{*}} || if errorlevel 6 (exit 1) else if errorlevel 5 (exit 0) else exit 1`,
    ],
  };
}

/** The scripts for a Python project that is in no workspace of uv. */
export function pythonTasks(folder: string): ScriptDescription[] {
  const text = textAt(resolve(folder, "pyproject.toml")) ?? "";
  const tool = stat(resolve(folder, "poetry.lock")) || text.includes("[tool.poetry")
    ? "poetry"
    : "uv";
  // uv fetches a tool that the project does not list.
  const run = (program: string): string =>
    `${tool} run ${
      tool === "uv" && !text.includes(`"${program}`) ? `--with ${program} ` : ""
    }${program}`;
  return [
    ...text.includes("[build-system]") ? [pythonBuild(tool)] : [],
    pythonTest(run("pytest")),
    { name: "lint", description: "Lint the package", sources, run: [`${run("ruff")} check {{*}}`] },
  ];
}

export function uvScripts(workspace: Workspace): WorkspaceScripts {
  const { root, listsRoot, source } = workspace;
  const build = pythonBuild("uv");
  const pytest = "uv run --all-packages pytest";
  const scripts = withRoot(
    workspace,
    [build, pythonTest(pytest)],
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

/** The scripts for some folders with a deno.json. */
export function denoTasks(...folders: string[]): ScriptDescription[] {
  const scripts: ScriptDescription[] = [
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
  const inUse = (name: string): boolean => folders.some((it) => taskNamesIn(it).includes(name));
  if (inUse("build")) scripts.push({ name: "build", package_script: "build" });
  if (inUse("dev")) scripts.push({ name: "dev", ready: true, watch: [], package_script: "dev" });
  return scripts;
}

export function denoScripts(workspace: Workspace): WorkspaceScripts {
  const { root, members } = workspace;
  const scripts = withRoot(workspace, denoTasks(...members.map(({ folder }) => folder)), []);
  if (scripts.some(({ ready }) => ready)) scripts.push(DEV);
  const notes: string[] = [];
  const tasks = taskNamesIn(root);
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

function taskNamesIn(folder: string): string[] {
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
