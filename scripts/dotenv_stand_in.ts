// The npm copy of the standard library has no dotenv. xeq asks it only to decode the escapes of
// one `NAME="..."` line, so that is all this stands in for.

const ESCAPES: Record<string, string> = {
  n: "\n",
  r: "\r",
  t: "\t",
  '"': '"',
  "'": "'",
  "\\": "\\",
};

/** Parses one double-quoted assignment as `@std/dotenv/parse` does. */
export function parse(line: string): Record<string, string> {
  const equals = line.indexOf("=");
  const body = line.slice(equals + 2, -1);
  return { [line.slice(0, equals)]: body.replace(/\\(.)/gs, (all, char) => ESCAPES[char] ?? all) };
}
