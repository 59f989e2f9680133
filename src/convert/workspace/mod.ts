import { type Diagnostic, warning } from "../../model/diagnostic.ts";
import { workingPath } from "../../system/files.ts";
import { pairs } from "../toml_text.ts";
import { findCycle } from "./cycle.ts";
import { declaredIn } from "./declared.ts";
import { translate } from "./globs.ts";
import { sharedScripts } from "./scripts.ts";

/** Another tool's workspace, as parts of an xeq.toml. */
export interface Offer {
  /** The name of the manifest that declares it. */
  manifest: string;
  /** `workspace = [...]`. */
  line: string;
  members: number;
  /** Blocks of lines. */
  scripts: string[][];
}

/** The workspace whose root is the current folder, if any. Nothing that is wrong is an error. */
export function offerWorkspace(warnings: Diagnostic[]): Offer | undefined {
  const problems: Diagnostic[] = [];
  const offer = firstOffer(workingPath(Deno.cwd()), problems);
  for (const it of problems) warnings.push({ ...it, severity: "warning" });
  return offer;
}

function firstOffer(root: string, problems: Diagnostic[]): Offer | undefined {
  // A lone crate has an empty [workspace] to stay out of one above it.
  const [first, ...others] = declaredIn(root, problems)
    .map((declared) => ({ declared, ...translate(declared, root, problems) }))
    .filter(({ globs }) => globs.some((it) => it[0] !== "!"));
  if (!first) return undefined;
  const { declared, globs, members } = first;
  const taken = new Set(members.map(({ path }) => path));
  for (const other of others.filter((it) => it.members.some(({ path }) => !taken.has(path)))) {
    const message = `${other.declared.source.name} has a workspace too, which is left out`;
    const hint = `Its members need other commands. Its globs are ${JSON.stringify(other.globs)}.`;
    problems.push(warning(message, undefined, hint));
  }
  const cycle = findCycle(root, members, problems);
  if (cycle) {
    const hint = "So no member waits for another, and --affected misses those that use a change.";
    problems.push(warning(`Members need each other: ${cycle.join(" -> ")}`, undefined, hint));
  }
  return {
    manifest: declared.source.name,
    line: pairs({ workspace: globs })[0],
    members: members.length,
    scripts: sharedScripts(declared, !cycle),
  };
}
