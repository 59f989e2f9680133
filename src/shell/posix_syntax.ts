// Recognises what a command means for sh, and cmd would read in another way or not know.

const COMMAND = String.raw`(?<=(?:^|[\n&|])[ \t(]*)`;
const UNIX_COMMANDS = [
  "rm cp mv cat ls ln touch chmod chown pwd sleep grep sed awk head tail tee tr cut wc xargs which",
  "kill pkill printf env export unset source exec eval trap read test true false basename dirname",
  "mktemp uname diff du uniq seq command wait while until case",
].join(" ").replaceAll(" ", "|");

/** sh expands these inside double quotes too. */
const EXPANSIONS: [RegExp, string][] = [
  [/\$\(|`/, "cmd does not put a command's output in a line"],
  [/\$(?!env:)(?:\{?[A-Za-z_]\w*\}?|[?@*!$\d])/, "cmd writes a variable as %NAME%"],
];

const SYNTAX: [RegExp, string][] = [
  [new RegExp(String.raw`${COMMAND}[A-Za-z_]\w*=`), "cmd cannot set a variable in this way"],
  [
    new RegExp(String.raw`${COMMAND}(?:${UNIX_COMMANDS}|[.[:!]|\[\[)(?=\s|$)`),
    "cmd has no such command",
  ],
  [
    new RegExp(String.raw`${COMMAND}(?:mkdir|rmdir|set|find|sort|date) +[-+][\w%]+`),
    "cmd's own takes no such flag",
  ],
  [
    new RegExp(String.raw`${COMMAND}(?:for \w+ in|if .*\bthen)\b`),
    "cmd writes this in another way",
  ],
  [new RegExp(String.raw`${COMMAND}[\w.-]*\/[\w./-]*`), "cmd needs \\ in the path of a program"],
  [new RegExp(String.raw`${COMMAND}mkdir +[\w.-]+\/`), "cmd's mkdir needs \\ in a path"],
  [new RegExp(String.raw`${COMMAND}find +[\w./]+ +-\w+`), "Windows's find only searches text"],
  [new RegExp(`${COMMAND}#`), "cmd has no such comments"],
  [/(?<=^|[\s=])'[^'\n]*'/, "cmd passes single quotes on to the program"],
  [/;(?=\s|$)|(?<=\bcd +\S+);/, "cmd passes ; on to the program"],
  [/(?<=[\s<>=])\/dev\/\w+/, "Windows has no such file"],
  [/<<|&>/, "cmd has no such redirection"],
  [/(?<=\s)&(?=[ \t]*(?:\n|$))/, "cmd does not start a command in the background"],
  [/(?<=\s)\\(?=\n)/, "cmd continues a line with ^"],
  [/(?<=\s)~(?=[/\s]|$)/, "cmd does not expand ~"],
];

/**
 * The first piece of POSIX syntax in a command, and what cmd makes of it. A command that `isForCmd`
 * may quote the code of another shell.
 */
export function findPosixSyntax(
  code: string,
  isForCmd: boolean,
): { text: string; problem: string } | undefined {
  const blank = (text: string): string => "_".repeat(text.length);
  const uncommented = code.replace(/^[ \t]*(?:@?rem\s|::).*/gim, blank);
  const unquoted = uncommented.replace(/"(?:\\"(?=.*")|[^"\n])*"/g, blank);
  const find = (rules: [RegExp, string][], text: string) =>
    rules.flatMap(([pattern, problem]) => {
      const match = pattern.exec(text);
      return match ? { at: match.index, length: match[0].length, problem } : [];
    });
  const [first] = [
    ...find(SYNTAX, unquoted),
    ...find(EXPANSIONS, isForCmd ? unquoted : uncommented),
  ]
    .sort((a, b) => a.at - b.at);
  return first && { text: code.slice(first.at, first.at + first.length), problem: first.problem };
}
