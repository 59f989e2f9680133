/** Text as it must be written between single quotes, for sh. */
export function escapeSingleQuoted(text: string): string {
  return text.replaceAll("'", "'\\''");
}

/** Text as it must be written between double quotes, for sh. */
export function escapeDoubleQuoted(text: string): string {
  return text.replace(/["$\\`]/g, "\\$&");
}
