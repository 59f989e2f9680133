import type { Options, Project } from "./project.ts";

/** A cached script that says `ran`, and copies src/a to out/a. */
export const CACHED = {
  "xeq.toml":
    `cache = true\nb = { sources = "src", outputs = "out", run = "echo ran; mkdir -p out; cp src/a out" }`,
  "src/a": "1",
};

/** Says whether the script `b` ran, was restored or was up to date. */
export async function how(p: Project, flags = "", options?: Options): Promise<string> {
  const { code, out, err } = await p.run(`xeq b ${flags}`.trim(), options);
  if (code !== 0) return `failed: ${err}`;
  const what = out.includes("ran") ? "ran" : err.includes("b was restored") ? "restored" : "fresh";
  return [what, ...[...err.matchAll(/^warning: (.*)/gm)].map((it) => it[1])].join("; ");
}

/** The paths of the entries in the default store. */
export function entriesOf(p: Project): string[] {
  const folder = `${p.env.HOME}/${
    Deno.build.os === "darwin" ? "Library/Caches" : ".cache"
  }/xeq/entries`;
  try {
    return [...Deno.readDirSync(folder)].map(({ name }) => `${folder}/${name}`);
  } catch {
    return [];
  }
}

/** All that is in a folder: each file's text and executable bit, each link's target, each folder. */
export function tree(folder: string, lead = ""): string[] {
  return [...Deno.readDirSync(folder)].flatMap(({ name, isSymlink, isDirectory }) => {
    const path = `${folder}/${name}`;
    if (isSymlink) return `${lead}${name} -> ${Deno.readLinkSync(path)}`;
    if (isDirectory) return [`${lead}${name}/`, ...tree(path, `${lead}${name}/`)];
    return `${lead}${name}${Deno.statSync(path).mode! & 0o100 ? "*" : ""} ${
      Deno.readTextFileSync(path).trim()
    }`;
  }).sort();
}
