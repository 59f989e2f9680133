import { type Diagnostic, UserError, userError } from "../model/diagnostic.ts";
import { getEnv } from "../system/environment.ts";
import { reasonOf, stat, writeAtomically } from "../system/files.ts";
import { readSource } from "./read_source.ts";
import { parseToml } from "./toml/mod.ts";

/**
 * Where the Rust xeq keeps the global path, through the `confy` crate. The first place is written;
 * the second is where confy before version 2 put it on macOS.
 */
export function settingsPaths(os: string, env: (name: string) => string | undefined): string[] {
  if (os === "windows") {
    const roaming = env("APPDATA");
    return roaming ? [`${roaming}\\xeq\\config\\path.toml`] : [];
  }
  const home = env("HOME");
  const xdg = env("XDG_CONFIG_HOME");
  const config = xdg?.startsWith("/") ? xdg : home && `${home}/.config`;
  return [
    ...(config ? [`${config}/xeq/path.toml`] : []),
    ...(os === "darwin" && home ? [`${home}/Library/Application Support/rs.xeq/path.toml`] : []),
  ];
}

/** The path that `xeq config` saved, if any. */
export function readSavedPath(): string | undefined {
  const settings = settingsPaths(Deno.build.os, getEnv).find((path) => stat(path));
  if (!settings) return undefined;
  const diagnostics: Diagnostic[] = [];
  const value = parseToml(readSource(settings), diagnostics).members.get("path")?.value;
  if (diagnostics.length > 0) {
    throw new UserError([{
      ...diagnostics[0],
      hint: "Save the path again with `xeq config PATH`.",
    }]);
  }
  return value?.kind === "string" && value.text !== "" ? value.text : undefined;
}

/** Saves the absolute path of the global file. */
export function writeSavedPath(path: string): void {
  const [settings] = settingsPaths(Deno.build.os, getEnv);
  if (!settings) {
    throw userError("Cannot find your settings folder: neither HOME nor APPDATA is set");
  }
  try {
    writeAtomically(settings, `path = ${JSON.stringify(path).replaceAll("\x7f", "\\u007f")}\n`);
  } catch (thrown) {
    throw userError(`Cannot write ${settings}: ${reasonOf(thrown)}`);
  }
}
