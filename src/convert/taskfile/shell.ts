// Plain shell for what Task has a key for. Every command runs in bash with `-e`.
import { Unsupported } from "../unsupported.ts";
import { code, concat, defaultOf, joined, type Text, trimmed, writtenIn } from "./template/text.ts";
import { ARCH, combine, type Condition, isOneOf, OS, word } from "./template/value.ts";

/** The `shell` for Task's `set` and `shopt`. */
export function shellFor(set: string[], shopt: string[]): string[] {
  const flags = [
    ...[...new Set(set)].filter((it) => it !== "e" && it !== "errexit")
      .flatMap((it) => it.length === 1 ? [`-${it}`] : ["-o", it]),
    ...[...new Set(shopt)].flatMap((it) => ["-O", it]),
  ];
  return flags.length === 0 ? ["bash", "-ec"] : ["bash", "-e", ...flags, "-c"];
}

/** Turns on the options of one command. */
export function withOptions(command: Text, set: string[], shopt: string[]): Text {
  const lines = [
    ...set.map((it) => it.length === 1 ? `set -${it}` : `set -o ${it}`),
    ...shopt.map((it) => `shopt -s ${it}`),
  ];
  return concat(...lines.map((line) => line + (isOneLine(command) ? "; " : "\n")), command);
}

/** Task applies `set` only to `cmds`, and not to a variable's command or a check. */
export function withoutFileOptions(command: Text, set: string[]): Text {
  const written = writtenIn(command);
  const has = (...names: string[]): boolean => names.some((name) => set.includes(name));
  return concat(
    has("pipefail") && /(?<!\|)\|(?!\|)/.test(written) ? "set +o pipefail; " : "",
    has("u", "nounset") && /\$[{\w]/.test(written) ? "set +u; " : "",
    has("f", "noglob") ? "set +f; " : "",
    command,
  );
}

function isOneLine(command: Text): boolean {
  return !/[\n#]|\\$/.test(writtenIn(command));
}

/** Whether `&&` or `||` can follow it and leave its meaning alone. */
function isSimple(command: Text): boolean {
  return isOneLine(command) && defaultOf(command) !== "" &&
    !/;|&\s*$|\b(?:exit|exec|cd)\b/.test(writtenIn(command));
}

/** A comment at the end of a line would swallow the bracket, so that gets a line of its own. */
export function subshell(command: Text): Text {
  if (defaultOf(command) === "") return code`(\n:\n${command}\n)`;
  const isInline = isOneLine(command) && !/^\(/.test(writtenIn(command));
  return isInline ? code`(${command})` : code`(\n${command}\n)`;
}

/** Keeps xeq from reading a command as a `cd`, a call or a script for an interpreter. */
export function asCommand(given: Text): Text {
  let command = trimmed(given);
  if (typeof command[0] === "string") {
    command = trimmed([
      command[0].replace(/^#!.*\n/, "").replace(/^#!/, "# !"),
      ...command.slice(1),
    ]);
  }
  const last = command.at(-1);
  if (typeof last === "string" && /(?<!\\)\\$/.test(last)) command = concat(command, "\n");
  const firstWords = command.findIndex((it) => typeof it === "string" && it.trim() !== "");
  const lead = command.slice(0, firstWords < 0 ? undefined : firstWords + 1);
  const moves = lead.some((it) =>
    (typeof it === "string" ? /^\s*cd(?![^\s;&|])/ : /\bcd\b/).test(writtenIn([it]))
  );
  return moves ? subshell(command) : command;
}

export function inFolder(folder: Text, command: Text): Text {
  if (folder.length === 0) return command;
  return code`cd ${word(folder)}${isOneLine(command) ? "; " : "\n"}${command}`;
}

/** Runs commands up to the first failure and leaves the status in `$?`. Beside `||`, `-e` is off. */
function trying(commands: Text[], redirect = ""): Text {
  const body = commands.length === 1 ? commands[0] : joined(commands.map(subshell), "\n");
  return code`set +e\n(\nset -e\n${body}\n)${redirect}\n`;
}

export function ignoringFailure(command: Text): Text {
  return isSimple(command) ? code`${command} || true` : code`${trying([command])}true`;
}

const SILENCE = " >/dev/null 2>&1";

/** A command that succeeds if all of these do, and prints nothing. */
export function allSucceed(commands: Text[], silence: string = SILENCE): Text {
  if (!commands.every(isSimple)) return code`${trying(commands, silence)}[ $? = 0 ]`;
  const grouped = (it: Text): Text => /[|&>]/.test(writtenIn(it)) ? code`{ ${it}; }` : it;
  if (commands.length > 1) {
    const chain = joined(commands.map(grouped), " && ");
    return silence ? code`{ ${chain}; }${silence}` : chain;
  }
  const written = writtenIn(commands[0]);
  const isSilent = /^(?:! )?(?:test|\[\[?) /.test(written) || /> ?\/dev\/null 2>&1$/.test(written);
  if (silence === "" || (isSilent && !/\||&&/.test(written))) return commands[0];
  return code`${grouped(commands[0])}${silence}`;
}

/** The `if` for a `status`. */
export function anyFails(commands: Text[]): Text {
  if (!commands.every(isSimple)) return code`${trying(commands)}[ $? != 0 ]`;
  const all = allSucceed(commands, "");
  return /&&|\|\||^!/.test(writtenIn(all)) ? code`! { ${all}; }` : code`! ${all}`;
}

export function failWith(message: Text): Text {
  return code`{ echo ${word(trimmed(message))} >&2; exit 1; }`;
}

/** `test` must be one list of commands, as {@link allSucceed} gives. */
export function onlyIf(test: Text, command: Text): Text {
  if (!isOneLine(test)) return code`${test} || exit 0\nset -e\n${command}`;
  const isInline = isOneLine(command) && defaultOf(command) !== "" &&
    !/[;&]\s*$/.test(writtenIn(command));
  if (isInline) return code`if ${test}; then ${command}; fi`;
  return code`${test} || exit 0\n${command}`;
}

const SYSTEMS = new Map([["linux", "linux"], ["darwin", "macos"], ["windows", "windows"]]);
const PROCESSORS = /^(?:386|amd64|arm|arm64|loong64|mips\w*|ppc64\w*|riscv64|s390x|wasm)$/;

/** xeq's `platforms` for Task's, if they name only systems. */
export function systemsOf(platforms: string[]): string[] | undefined {
  if (platforms.some((it) => it.includes("/") || PROCESSORS.test(it))) return undefined;
  const systems = platforms.flatMap((it) => SYSTEMS.get(it) ?? []);
  if (systems.length > 0 || platforms.length === 0) return [...new Set(systems)];
  throw new Unsupported(`it is only for ${platforms.join(" and ")}`);
}

export function onPlatform(platforms: string[]): Condition {
  if (platforms.length === 0) return true;
  const isPlain = (it: string): boolean => !it.includes("/") && !PROCESSORS.test(it);
  if (platforms.every(isPlain)) return isOneOf(OS, platforms);
  const matches = (part: string): Condition => isOneOf(PROCESSORS.test(part) ? ARCH : OS, [part]);
  return combine("or", platforms.map((it) => combine("and", it.split("/").map(matches))));
}

/** Commands that only ask about the machine or change text. */
const STEADY =
  /^(?:pwd|uname|whoami|id|hostname|nproc|date|which|command -v|echo|printf|basename|dirname|tr|true|go env|git rev-parse --show-toplevel)(?: |$)/;

/** Whether other commands could change what this one prints. */
export function mayChange(command: Text): boolean {
  const line = command.map((it) => typeof it === "string" ? it : "x").join("");
  return /\$\(|[`*<]/.test(line) ||
    !line.split(/\|\|?|&&|[;\n]/).every((part) => STEADY.test(part.trim()));
}
