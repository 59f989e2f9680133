import type { Scalar } from "../../load/node.ts";
import { findMemberFolders, type MemberFolder } from "../../load/workspace/folders.ts";
import { type Diagnostic, warning } from "../../model/diagnostic.ts";
import { parseGlob } from "../../model/glob.ts";
import type { Declared, Tool } from "./declared.ts";
import { addPathDependencies } from "./path_dependencies.ts";

/** The value of `workspace`, and the members that it gives. */
export interface Translated {
  globs: string[];
  members: MemberFolder[];
}

/**
 * Gives a workspace's own globs in xeq's syntax. The same glob can mean other folders to xeq, for
 * which any manifest makes a member and an exclude takes all beneath it, so single folders follow
 * that make up the difference.
 */
export function translate(declared: Declared, root: string, problems: Diagnostic[]): Translated {
  const patterns = declared.patterns.flatMap((it) => respell(it, problems) ?? []);
  // The other tools apply an exclude wherever it stands, and xeq only to what is before it.
  const includes = patterns.filter(({ text }) => text[0] !== "!");
  const excludes = patterns.filter(({ text }) => text[0] === "!");
  const wanted = membersFor(declared.tool, root, includes, excludes, problems);

  const globs = [...includes, ...excludes];
  const add = (text: string): void =>
    void globs.push({ source: declared.source, start: 0, end: 0, kind: "string", text });
  const matched = (): MemberFolder[] => findMemberFolders(root, globs, []);
  for (const { path } of matched()) if (!wanted.has(path)) add(`!${globFor(path)}`);
  const present = new Set(matched().map(({ path }) => path));
  for (const path of wanted) if (!present.has(path)) add(globFor(path));
  return { globs: globs.map(({ text }) => text), members: matched() };
}

function respell(pattern: Scalar, problems: Diagnostic[]): Scalar | undefined {
  const [, sign, written] = /^(!(?!\()|)(.*)/s.exec(pattern.text)!;
  const path = written.replaceAll("\\", "/").replace(/^(?:\.?\/)+/, "").replace(/(?<!\/)\/+$/, "")
    .replace(/@\(([^()]*)\)/g, (_, choices: string) => `{${choices.replaceAll("|", ",")}}`);
  // The root is never a member.
  if (path === "" || path === ".") return undefined;
  const glob = /[!?*+@]\(/.test(path) ? "xeq has no such syntax" : parseGlob(path);
  if (typeof glob !== "string") return { ...pattern, text: sign + path };
  const hint = "Add its folders to `workspace` by hand.";
  problems.push(warning(`"${pattern.text}" is left out: ${glob}`, pattern, hint));
}

/** The paths of the folders that the tool itself takes for members. */
function membersFor(
  tool: Tool,
  root: string,
  includes: Scalar[],
  excludes: Scalar[],
  problems: Diagnostic[],
): Set<string> {
  const paths = findMemberFolders(root, includes, problems)
    .filter(({ files }) => manifestsOf(tool).some((it) => files.includes(it)))
    .map(({ path }) => path);
  const unsigned = excludes.map((it) => ({ ...it, text: it.text.slice(1) }));
  if (tool !== "cargo") {
    const unwanted = new Set(findMemberFolders(root, unsigned, []).map(({ path }) => path));
    return new Set(paths.filter((it) => !unwanted.has(it)));
  }
  // To Cargo an exclude is a folder and no glob, and a member that is listed by its path stays.
  const beneath = (path: string, folders: Scalar[]): boolean =>
    folders.some(({ text }) => `${path}/`.startsWith(`${text}/`));
  const excluded = (path: string): boolean => beneath(path, unsigned) && !beneath(path, includes);
  const members = new Set(paths.filter((it) => !excluded(it)));
  addPathDependencies(root, members, excluded);
  return members;
}

function manifestsOf(tool: Tool): string[] {
  if (tool === "cargo") return ["Cargo.toml"];
  return tool === "deno" ? ["deno.json", "deno.jsonc", "package.json"] : ["package.json"];
}

/** Globs have no escape, and braces are expanded even within brackets. */
function globFor(path: string): string {
  return path.replace(/[*?[]/g, "[$&]").replace(/[{}]|^!/g, "?");
}
