// Which variables of the process count among a script's sources.
import type { VariableRule } from "../plan/sources.ts";
import { readEnv } from "../system/environment.ts";
import { WINDOWS } from "../system/path.ts";

/** They describe the machine or the session, so `:auto` leaves them out. `$NAME` still adds one. */
const SESSION_VARIABLES = [
  // The shell and the user
  "PATH HOME USER USERNAME LOGNAME HOSTNAME SHELL SHLVL PWD OLDPWD _ PS1 PS2 PS4 IFS",
  "MAIL MANPATH INFOPATH LANG LANGUAGE LC_* TMPDIR TMP TEMP EDITOR VISUAL PAGER LESS LESSOPEN LESSCLOSE",
  "HISTSIZE HISTFILE* HISTCONTROL BASH_* ZSH ZSH_* ZDOTDIR FPATH DIRENV_* SUDO_*",
  // The terminal and the desktop
  "TERM TERM_* TERMINFO* COLORTERM COLORFGBG COLUMNS LINES NO_COLOR FORCE_COLOR CLICOLOR*",
  "LS_COLORS LSCOLORS TMUX TMUX_* STY WINDOWID ITERM_* KITTY_* WEZTERM_* WT_* VTE_* VSCODE_*",
  "DISPLAY WAYLAND_DISPLAY XAUTHORITY XDG_* DBUS_* DESKTOP_SESSION SESSION_MANAGER SSH_* GPG_*",
  "__CF* XPC_* COMMAND_MODE WSL_* WSLENV",
  // The network, and where tools are installed
  "HTTP_PROXY HTTPS_PROXY ALL_PROXY NO_PROXY http_proxy https_proxy all_proxy no_proxy SSL_CERT_*",
  "NODE_EXTRA_CA_CERTS CARGO_HOME RUSTUP_HOME GOPATH GOROOT GOCACHE GOMODCACHE DENO_DIR",
  "DENO_INSTALL BUN_INSTALL NVM_* FNM_* VOLTA_HOME PYENV_* ASDF_* MISE_* HOMEBREW_* VIRTUAL_ENV*",
  "JAVA_HOME GRADLE_USER_HOME UV UV_RUN_RECURSION_DEPTH UV_INTERNAL__* UV_CACHE_DIR UV_*INSTALL_DIR",
  // What npm run and its kin add
  "npm_command npm_execpath npm_node_execpath npm_lifecycle_* npm_package_* npm_config_user_agent",
  "npm_config_cache npm_config_*prefix npm_config_*config npm_config_node_gyp npm_config_registry",
  "npm_config_noproxy npm_config_npm_version npm_config_loglevel",
  "npm_config_global_ignore_file npm_config_argv npm_config__jsr_registry npm_config_frozen_lockfile",
  "npm_config_bin_links npm_config_ignore_* npm_config_strict_ssl npm_config_init_* npm_config_version_*",
  "*npm_config_verify_deps_before_run YARN_WRAP_OUTPUT BUN_INTERNAL_*",
  "INIT_CWD PNPM_* COREPACK_* BERRY_BIN_FOLDER PROJECT_CWD",
  // CI, and the hooks of git
  "CI GITHUB_ACTIONS GITHUB_WORKSPACE GITHUB_OUTPUT GITHUB_ENV GITHUB_PATH GITHUB_STEP_SUMMARY",
  "GITHUB_EVENT_PATH GITHUB_STATE RUNNER_* GITLAB_CI CIRCLECI BUILDKITE TF_BUILD",
  "GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE GIT_PREFIX GIT_EXEC_PATH GIT_EDITOR GIT_PAGER GIT_ASKPASS",
  "GIT_TRACE*",
  // xeq's own
  "XEQ_CWD XEQ_ROOT XEQ_OS XEQ_ARCH XEQ_RUN XEQ_CONFIG RXE_CONFIG XEQ_CACHE_*",
];

/** Elsewhere than on Windows, these names are free for other uses. */
const WINDOWS_VARIABLES = [
  "PATHEXT COMSPEC OS SYSTEMROOT SYSTEMDRIVE WINDIR USERPROFILE HOMEDRIVE HOMEPATH APPDATA PUBLIC",
  "LOCALAPPDATA PROGRAMDATA PROGRAMFILES* COMPUTERNAME USERDOMAIN* SESSIONNAME PSMODULEPATH PROMPT",
  "PROCESSOR_* NUMBER_OF_PROCESSORS",
];

/** And so are these, outside `npm run`. */
const NPM_RUN_VARIABLES = ["NODE COLOR"];

/** And these, outside WSL. */
const WSL_VARIABLES = ["NAME HOSTTYPE PULSE_SERVER WSL2_*"];

/** And these, outside a hook of git. */
const HOOK_VARIABLES = ["GIT_AUTHOR_*"];

function sessionVariables(): string[] {
  return [
    ...SESSION_VARIABLES,
    ...WINDOWS ? WINDOWS_VARIABLES : [],
    ...readEnv("npm_execpath") === undefined ? [] : NPM_RUN_VARIABLES,
    ...readEnv("WSL_DISTRO_NAME") === undefined ? [] : WSL_VARIABLES,
    ...readEnv("GIT_INDEX_FILE") === undefined ? [] : HOOK_VARIABLES,
  ].flatMap((line) => line.split(" "));
}

const matchers = new Map<string, RegExp>();

/** Matches a name that is one of some patterns, where `*` stands for any text. Windows ignores case. */
function matcherOf(patterns: readonly string[]): RegExp {
  const source = patterns.join("|");
  const matcher = matchers.get(source) ??
    new RegExp(`^(?:${source.replaceAll("*", ".*")})$`, WINDOWS ? "i" : "");
  matchers.set(source, matcher);
  return matcher;
}

/** Those of some names that match one of the patterns. */
export function matchingNames(patterns: readonly string[], names: readonly string[]): string[] {
  const matcher = matcherOf(patterns);
  return names.filter((name) => matcher.test(name));
}

let allNames: string[] | undefined;
let workNames: string[] | undefined;

/** The names of the process's variables, in order. */
function variableNames(): string[] {
  allNames ??= [...new Set([...Object.keys(Deno.env.toObject()), ...namesAtStart()])]
    .filter((name) => readEnv(name) !== undefined)
    .sort();
  return allNames;
}

/** Deno does not list a variable whose value is not UTF-8, but Linux does. */
function namesAtStart(): string[] {
  try {
    return Deno.readTextFileSync("/proc/self/environ").split("\0").map((it) => it.split("=")[0]);
  } catch {
    return [];
  }
}

/** The variables that `:auto` may count, which are all but those of the machine and the session. */
export function candidateNames(): string[] {
  if (!workNames) {
    const isOfSession = matcherOf(sessionVariables());
    workNames = variableNames().filter((name) => !isOfSession.test(name));
  }
  return workNames;
}

/** The variables that some rules choose, of those that are set. `auto` has what `:auto` found. */
export function chooseVariables(rules: readonly VariableRule[], auto: Iterable<string>): string[] {
  const chosen = new Set<string>();
  for (const rule of rules) {
    if ("autoExcept" in rule) {
      const excluded = matcherOf(rule.autoExcept);
      for (const name of auto) if (!excluded.test(name)) chosen.add(name);
      continue;
    }
    const { pattern, exclude } = rule;
    const names = matchingNames([pattern], [...variableNames(), ...chosen]);
    if (names.length === 0 && readEnv(pattern) !== undefined) names.push(pattern);
    for (const name of names) {
      if (exclude) chosen.delete(name);
      else chosen.add(name);
    }
  }
  return [...chosen].sort();
}

/** Whether the last rule that names a variable excludes it, or else the file takes it from `:auto`. */
export function isExcluded(rules: readonly VariableRule[], name: string): boolean {
  const last = rules.filter((it) => "pattern" in it)
    .findLast(({ pattern }) => matcherOf([pattern]).test(name));
  return last?.exclude ??
    rules.some((it) => "autoExcept" in it && matcherOf(it.autoExcept).test(name));
}
