import { satisfies } from "@std/semver/satisfies";
import { tryParse } from "@std/semver/try-parse";
import { tryParseRange } from "@std/semver/try-parse-range";

/** Whether a range in npm's syntax allows a version. It does if either cannot be read. */
export function semverAllows(range: string, version: string | undefined): boolean {
  // To semver, `*` leaves out a prerelease. To a workspace it means the member, whatever its version.
  if (version === undefined || range.trim() === "*" || range.trim() === "") return true;
  const parsedVersion = tryParse(version);
  const parsedRange = tryParseRange(range);
  return !parsedVersion || !parsedRange || satisfies(parsedVersion, parsedRange);
}
