// Files that `:auto` knows by their names.

/** Vim, Emacs, Kate, gedit and the JetBrains editors leave these beside the file that is edited. */
const EDITOR_FILE =
  /~$|\.sw[opx]$|^\..+\.(?:sw[a-p]|kate-swp)$|^#.+#$|^\.#|^4913$|___jb_(?:tmp|old|bak)___$|^\.goutputstream-/;

/** Whether a name is that of an editor's swap or backup file. */
export function isEditorFile(name: string): boolean {
  return EDITOR_FILE.test(name);
}

/** Whether a file's name is `.env` or `.env.*`. */
export function isEnvFile(name: string): boolean {
  return (name === ".env" || name.startsWith(".env.")) && !isEditorFile(name);
}

/** `.editorconfig` is not among these, since formatters read it. */
const SETTINGS = [
  // Code hosts and CI
  ".github/ .gitlab/ .gitea/ .forgejo/ .circleci/ .buildkite/ .gitlab-ci.yml .travis.yml Jenkinsfile",
  "azure-pipelines.yml bitbucket-pipelines.yml CODEOWNERS .mailmap .git-blame-ignore-revs",
  // Bots and hooks
  ".changeset/ .husky/ .githooks/ renovate.json renovate.json5 .renovaterc* .mergify.yml .kodiak.toml",
  "codecov.yml .codecov.yml .coderabbit.yaml .all-contributorsrc lefthook.yml .pre-commit-config.yaml",
  // Editors
  ".vscode/ .idea/ .zed/ .fleet/ .helix/ .devcontainer/ *.code-workspace",
  // Agents
  ".cursor/ .claude/ .codex/ .gemini/ .agents/ .windsurf/ .cursorrules .cursorignore .windsurfrules",
  ".mcp.json AGENTS.md CLAUDE.md",
];

const SETTINGS_PATH = new RegExp(
  `(?:^|/)(?:${
    SETTINGS.join(" ").split(" ").map((it) =>
      it.replaceAll(".", "\\.").replace("*", "[^/]*") + (it.endsWith("/") ? "" : "$")
    ).join("|")
  })`,
);

/** Whether a name from the root is among the settings of editors, agents, bots and code hosts. */
export function isRepositorySetting(name: string): boolean {
  return SETTINGS_PATH.test(name);
}

/** Whether a name from the root is that of a Markdown file directly in it. */
export function isRootMarkdown(name: string): boolean {
  return /^[^/]+\.(?:md|markdown)$/i.test(name);
}
