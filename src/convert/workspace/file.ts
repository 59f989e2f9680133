import { fileText } from "../toml_text.ts";
import type { Offer } from "./mod.ts";

/** A whole xeq.toml for a workspace. */
export function workspaceFile({ manifest, line, scripts }: Offer): string {
  return fileText([
    [
      `# The workspace of ${manifest}. Every member has the "*:" scripts.`,
      "# `xeq test` tests them all, or the one that you are in. `xeq test --affected` asks git which.",
      line,
    ],
    [
      "# The members' tools read their own env files. Remove this line to have .env read.",
      "env_file = []",
    ],
    ...scripts,
  ]);
}

/** Puts a workspace's globs in place of a template's own. Nothing if the template has none. */
export function withGlobs(template: string, { line }: Offer): string | undefined {
  const own = /^workspace = .*/m;
  return own.test(template) ? template.replace(own, () => line) : undefined;
}
