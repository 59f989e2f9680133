/** A word as it must be typed: for PowerShell on Windows, and elsewhere for sh, zsh and fish alike. */
export function quoted(word: string, windows: boolean): string {
  const [, lead, value] = /^((?:--)?\w[\w-]*=)?(.*)$/s.exec(word)!;
  if (windows) {
    return /^\w[\w:./-]*$|^--\w[\w=-]*$/.test(word)
      ? word
      : `'${word.replace(/['\u2018-\u201b]/g, "$&$&")}'`;
  }
  if (/^[\p{L}\p{N}_:./-][\p{L}\p{N}_@+=:,./-]*$/u.test(word)) return word;
  // Within quotes, fish alone gives a backslash a meaning. A control character would not survive
  // being shown and copied.
  const parts = value.split(/(['\\]|[^\P{Cc}\n])/u).map((part, at) => {
    if (at % 2 === 0) return part && `'${part}'`;
    if (part === "'" || part === "\\") return `\\${part}`;
    const bytes = [...new TextEncoder().encode(part)];
    return `"$(printf '${bytes.map((it) => `\\${it.toString(8)}`).join("")}')"`;
  });
  return (lead ?? "") + (parts.join("") || "''");
}
