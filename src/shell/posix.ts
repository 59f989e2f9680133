import { applyEdits, type Carrier, type Hole, isPlainText, type Skeleton } from "./holes.ts";
import { scanPosix, type Site } from "./posix_scan.ts";

const COMPARISON = "-(?:eq|ne|lt|le|gt|ge)";
const EVALUATED_BEFORE = new RegExp(
  String
    .raw`\[\[ .*(?:${COMPARISON}|-v) +\S*$|\b(?:let|(?:declare|local|typeset) +-\w*i) [^;&|]*$|\$\w+\[[^\]]*$`,
);
const EVALUATED_AFTER = new RegExp(String.raw`^(?:\S* +${COMPARISON} .*\]\]|[^\s[]*\]\+?=)`);
const ASSIGNMENT =
  /(?:^|[;&|(\n`]|\b(?:export|local|env|then|do|else))\s*(?:\w+=\S*\s+)*\w+=[^\s"']*$/;

/**
 * Writes a line for sh, bash or zsh. Outside text travels in environment variables and the code
 * gets only references, so even a misjudged quote cannot turn a value into code.
 */
export function splicePosix({ code, holes }: Skeleton, carrier: Carrier): string {
  if (holes.length === 0) return code;
  const { sites, edits } = scanPosix(code);
  sites.forEach((site, index) => {
    const text = reference(code, site, holes[index], carrier);
    edits.push({ start: site.at, end: site.at + 1, text });
  });
  return applyEdits(code, edits);
}

function reference(code: string, { at, quoting }: Site, hole: Hole, carrier: Carrier): string {
  const joined = hole.words.join(" ");
  const variable = (text: string): string => `\${${carrier.carry(text)}}`;
  const before = code.slice(Math.max(0, at - 200), at);
  // bash and zsh run the `$(...)` of `a[$(...)]` wherever they evaluate a variable as a number.
  const evaluated = /[[$`]/.test(joined) &&
    (EVALUATED_BEFORE.test(before.slice(before.lastIndexOf("\n") + 1)) ||
      EVALUATED_AFTER.test(code.slice(at + 1, at + 200)));
  if (quoting === "comment") return "";
  if (evaluated || (quoting === "arithmetic" && !/^[+-]?\d+(?:\.\d+)?$/.test(joined))) {
    carrier.refuse(hole, "it stands in arithmetic and is not a number");
  }
  switch (quoting) {
    case "bare":
      // After `NAME=`, a second word would be run as the command.
      return (hole.words.length > 1 && !ASSIGNMENT.test(before) ? hole.words : [joined])
        .map((word) => `"${variable(word)}"`).join(" ");
    case "double":
      return variable(joined);
    case "single":
      return `'"${variable(joined)}"'`;
    case "ansi":
      return `'"${variable(joined)}"$'`;
    case "arithmetic":
      return joined;
    case "literal":
      if (joined !== "" && isPlainText(joined)) return joined;
      return carrier.refuse(hole, "only letters and digits are safe where it stands");
  }
}

/** Makes a line that starts with `cd` write where it ended up to the file named by `XEQ_CD`. */
export function trackPosix(code: string, windows: boolean): string {
  // Git's shell would write /c/app for C:/app.
  const record = `pwd ${windows ? "-W " : ""}>| "$XEQ_CD"`;
  // In `cd a; make`, a failed cd must not leave make to run in the wrong folder.
  const first = /^\s*cd(?:[^;&|#\n"'\\()`]|\\.|"[^"\\()`]*"|'[^']*')*(?=[;\n])/.exec(code)?.[0];
  const guarded = first ? `${first} || exit${code.slice(first.length)}` : code;
  // The line's own trap would replace this one.
  const after = /\btrap\b/.test(code) ? `\nxeq_status=$?; ${record}; exit $xeq_status` : "";
  return `trap '${record}' EXIT; ${guarded}${after}`;
}
