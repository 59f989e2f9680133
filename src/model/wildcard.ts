/** Whether text matches a pattern in which `*` is any run of characters. */
export function matchesWildcard(pattern: string, text: string): boolean {
  const runs = pattern.split("*");
  if (runs.length === 1) return pattern === text;
  const first = runs[0];
  const last = runs[runs.length - 1];
  let at = first.length;
  for (const run of runs.slice(1, -1)) {
    at = text.indexOf(run, at);
    if (at < 0) return false;
    at += run.length;
  }
  return text.startsWith(first) && text.endsWith(last) && at <= text.length - last.length;
}
