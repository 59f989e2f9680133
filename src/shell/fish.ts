import { type Carrier, HOLE, type Skeleton } from "./holes.ts";

/** Writes a line for fish, with references to environment variables in place of outside text. */
export function spliceFish({ code, holes }: Skeleton, carrier: Carrier): string {
  // The innermost of `(`, `"`, `'` and `#`.
  const open: string[] = [];
  let result = "";
  for (let at = 0, next = 0; at < code.length; at++) {
    const char = code[at];
    const inside = open.at(-1);
    if (char === HOLE) {
      const { words } = holes[next++];
      const quoted = (text: string): string => `"$${carrier.carry(text)}"`;
      if (inside === '"' || inside === "'") result += inside + quoted(words.join(" ")) + inside;
      else if (inside !== "#") result += words.map(quoted).join(" ");
      continue;
    }
    result += char;
    if (inside === "#") {
      if (char === "\n") open.pop();
    } else if (char === "\\") result += code[at + 1] === HOLE ? "\\" : code.charAt(++at);
    else if (inside === "'") {
      if (char === "'") open.pop();
    } else if (char === "$" && code[at + 1] === HOLE) result = `${result.slice(0, -1)}\\$`;
    else if (char === "$" && code[at + 1] === "(") {
      result += code[++at];
      open.push("(");
    } else if (inside === '"') {
      if (char === '"') open.pop();
    } else if (char === ")") open.pop();
    else if (`("'`.includes(char) || (char === "#" && /^$|[\s;(|&]/.test(code.charAt(at - 1)))) {
      open.push(char);
    }
  }
  return result;
}

/** Makes a line that starts with `cd` write where it ended up to the file named by `XEQ_CD`. */
export function trackFish(code: string): string {
  const first = /^\s*cd(?:[^;&|#\n"'\\()]|"[^"\\()]*"|'[^'\\]*')*(?=[;\n](?!\s*(?:and|or)\b))/
    .exec(code)?.[0];
  const guarded = first ? `${first} || exit${code.slice(first.length)}` : code;
  return `function xeq_cd --on-event fish_exit; pwd > $XEQ_CD; end; ${guarded}`;
}
