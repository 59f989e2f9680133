import type { Text } from "./placeholders.ts";

const STYLES: Record<string, number> = {
  NORMAL: 0,
  BOLD: 1,
  ITALIC: 3,
  UNDERLINE: 4,
  INVERT: 7,
  HIDE: 8,
  STRIKETHROUGH: 9,
};
const COLOURS = ["BLACK", "RED", "GREEN", "YELLOW", "BLUE", "MAGENTA", "CYAN", "WHITE"];

/** The variables that every justfile has. */
export const CONSTANTS: ReadonlyMap<string, string> = new Map([
  ["HEX", "0123456789abcdef"],
  ["HEXLOWER", "0123456789abcdef"],
  ["HEXUPPER", "0123456789ABCDEF"],
  ["CLEAR", "\x1bc"],
  ...Object.entries(STYLES).map(([name, code]): [string, string] => [name, `\x1b[${code}m`]),
  ...COLOURS.flatMap((name, index): [string, string][] => [
    [name, `\x1b[${30 + index}m`],
    [`BG_${name}`, `\x1b[${40 + index}m`],
  ]),
]);

/** Constants and functions that have one value on Windows and another elsewhere. */
export const BY_SYSTEM: ReadonlyMap<string, { windows: string; unix: string }> = new Map([
  ["PATH_SEP", { windows: "\\", unix: "/" }],
  ["PATH_VAR_SEP", { windows: ";", unix: ":" }],
  ["os_family", { windows: "windows", unix: "unix" }],
]);

interface UserFolder {
  /** The variable that names it on Linux, and its place in the home folder without that. */
  xdg: string;
  linux: string;
  macos: string;
  /** The variable that names it on Windows. */
  windows: string;
}

const SUPPORT = "Library/Application Support";
const CONFIG = { xdg: "XDG_CONFIG_HOME", linux: ".config", macos: SUPPORT };
const DATA = { xdg: "XDG_DATA_HOME", linux: ".local/share", macos: SUPPORT };
const CACHE = { xdg: "XDG_CACHE_HOME", linux: ".cache", macos: "Library/Caches" };

export const USER_FOLDERS: ReadonlyMap<string, UserFolder> = new Map([
  ["cache_directory", { ...CACHE, windows: "LOCALAPPDATA" }],
  ["config_directory", { ...CONFIG, windows: "APPDATA" }],
  ["config_local_directory", { ...CONFIG, windows: "LOCALAPPDATA" }],
  ["data_directory", { ...DATA, windows: "APPDATA" }],
  ["data_local_directory", { ...DATA, windows: "LOCALAPPDATA" }],
]);

interface ShellFunction {
  /** POSIX code that prints the result, given the arguments as quoted words. */
  code(...words: Text[]): Text;
  /** It looks at files, programs or the clock. */
  looksOutside?: boolean;
}

const TRIM_START = 's=${s#"${s%%[![:space:]]*}"}';
const TRIM_END = 's=${s%"${s##*[![:space:]]}"}';
const PRINT = 'printf %s "$s"';

function pure(code: ShellFunction["code"]): ShellFunction {
  return { code };
}

function outside(code: ShellFunction["code"]): ShellFunction {
  return { code, looksOutside: true };
}

function trimRepeatedly(text: Text, part: Text, trimmed: string): Text {
  return `s=${text}; p=${part}; while [ "${trimmed}" != "$s" ]; do s=${trimmed}; done; ${PRINT}`;
}

/** Does something to each word of a text, as `append` and `prepend` do. */
function eachWord(text: Text, changed: Text): Text {
  return `set -f; t=${text}; s=; for w in $(printf %s "$t"); do s=\${s:+$s }${changed}; done; ${PRINT}`;
}

/** Takes `.`, `..` and repeated slashes out of the path in `$s`, without looking at any file. */
const CLEAN = [
  "set -f; IFS=/; root=; clean=; case $s in /*) root=/ ;; esac",
  "for part in $s; do",
  "  case $part:/$clean in",
  "    :* | .:*) ;;",
  '    ..:/ | ..:*/../) [ -n "$root" ] || clean=$clean../ ;;',
  '    ..:*) clean=${clean%/}; clean=${clean%"${clean##*/}"} ;;',
  "    *) clean=$clean$part/ ;;",
  "  esac",
  "done",
  's=$root${clean%/}; printf %s "${s:-.}"',
].join("\n");

/** Splits a text into words where `snakecase` and its like do, and joins them in one letter case. */
function inCase(separator: string, letters: "upper" | "lower"): ShellFunction {
  const edits = [
    `s/([[:lower:]][0-9]*)([[:upper:]])/\\1 \\2/g`,
    `s/([[:upper:]][0-9]*)([[:upper:]][[:lower:]])/\\1 \\2/g`,
    `s/[^[:alnum:]]+/${separator}/g`,
    `s/^${separator}|${separator}$//g`,
  ].join("; ");
  const other = letters === "upper" ? "lower" : "upper";
  return pure((text) =>
    `printf %s ${text} | sed -E '${edits}' | tr '[:${other}:]' '[:${letters}:]'`
  );
}

/** The functions of just that a snippet can compute. */
export const SHELL_FUNCTIONS: ReadonlyMap<string, ShellFunction> = new Map(Object.entries({
  uppercase: pure((text) => `printf %s ${text} | tr '[:lower:]' '[:upper:]'`),
  lowercase: pure((text) => `printf %s ${text} | tr '[:upper:]' '[:lower:]'`),
  snakecase: inCase("_", "lower"),
  shoutysnakecase: inCase("_", "upper"),
  kebabcase: inCase("-", "lower"),
  shoutykebabcase: inCase("-", "upper"),
  clean: pure((path) => `s=${path}\n${CLEAN}`),
  absolute_path: outside((path) => `s=${path}; case $s in /*) ;; *) s=$PWD/$s ;; esac\n${CLEAN}`),
  trim: pure((text) => `s=${text}; ${TRIM_START}; ${TRIM_END}; ${PRINT}`),
  trim_start: pure((text) => `s=${text}; ${TRIM_START}; ${PRINT}`),
  trim_end: pure((text) => `s=${text}; ${TRIM_END}; ${PRINT}`),
  trim_start_match: pure((text, part) => `s=${text}; p=${part}; printf %s "\${s#"$p"}"`),
  trim_end_match: pure((text, part) => `s=${text}; p=${part}; printf %s "\${s%"$p"}"`),
  trim_start_matches: pure((text, part) => trimRepeatedly(text, part, '${s#"$p"}')),
  trim_end_matches: pure((text, part) => trimRepeatedly(text, part, '${s%"$p"}')),
  replace: pure((text, from, to) =>
    `s=${text}; from=${from}; to=${to}; [ -n "$from" ] || exit 1\n` +
    `while [ "\${s#*"$from"}" != "$s" ]; do printf %s "\${s%%"$from"*}$to"; s=\${s#*"$from"}; done\n` +
    PRINT
  ),
  append: pure((suffix, text) => eachWord(text, `"$w"${suffix}`)),
  prepend: pure((prefix, text) => eachWord(text, `${prefix}"$w"`)),
  quote: pure((text) => `printf "'%s'" "$(printf %s ${text} | sed "s/'/'\\\\\\\\''/g")"`),
  file_name: pure((path) => `basename -- ${path}`),
  file_stem: pure((path) => `basename -- ${path} | sed 's/\\(.\\)\\.[^.]*$/\\1/'`),
  extension: pure((path) => `s=$(basename -- ${path}); expr "x$s" : 'x..*\\.\\(.*\\)'`),
  without_extension: pure((path) => `printf %s ${path} | sed 's|\\([^/]\\)\\.[^./]*$|\\1|'`),
  parent_directory: pure((path) => `dirname -- ${path}`),
  join: pure((first, ...rest) =>
    `s=${first}; for p in ${rest.join(" ")}; do ` +
    `case $p in /*) s=$p ;; *) s=\${s:+\${s%/}/}$p ;; esac; done; ${PRINT}`
  ),
  num_cpus: pure(() => "nproc 2>/dev/null || getconf _NPROCESSORS_ONLN"),
  path_exists: outside((path) => `if [ -e ${path} ]; then echo true; else echo false; fi`),
  canonicalize: outside((path) => `[ -e ${path} ] && realpath -- ${path}`),
  read: outside((path) => `cat -- ${path}`),
  which: outside((name) => `command -v ${name} || true`),
  require: outside((name) => `command -v ${name} || { echo ${name} is missing >&2; exit 1; }`),
  datetime: outside((format) => `date +${format}`),
  datetime_utc: outside((format) => `date -u +${format}`),
  error: outside((message) => `printf '%s\\n' ${message} >&2; exit 1`),
}));

/** Whether `date` reads a format as just does. */
export function isPortableDateFormat(format: string): boolean {
  return /^(?:[^%\0]|%[YymdHMSsFTjz%])*$/.test(format);
}

/** Whether `grep -E` reads a regular expression as just does. */
export function isPortableRegex(pattern: string): boolean {
  return !/\0|\\[^.+*?()[\]{}|^$\\]|\(\?|[*+?}]\?|\[[^\]]*\\/.test(pattern);
}
