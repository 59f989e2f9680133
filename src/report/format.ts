import {
  ARGUMENT_KEYS,
  FILE_KEYS,
  type Key,
  keysFor,
  MATCH_KEYS,
  POOL_KEYS,
  READY_KEYS,
  SCRIPT_KEYS,
} from "../model/keys.ts";
import { OPTIONS, SHELLS } from "../model/task_file.ts";
import type { Palette } from "./terminal.ts";
import { twoColumns } from "./text.ts";

const PLACEHOLDERS: [string, string][] = [
  ["{{@name}}", "From the command line, the script's vars, or the file's [vars]"],
  ["{{@name | text}}", "The same, else text; works for {{1}} and {{$NAME}} too"],
  ["{{@flag|true=a|false=b}}", "a or b, for a flag argument"],
  ["{{@member}}", "In a workspace, the member's name"],
  ["{{1}} {{2}} {{*}}", "A positional value, or all of them"],
  ["{{$NAME}}", "An environment variable; never shown in logs"],
  ["{{$XEQ_OS}}", "linux, macos or windows; also XEQ_ARCH, XEQ_ROOT and XEQ_CWD"],
  ["{{snippets.name}}", "The output of a snippet"],
  ["{{raw @name}}", "Any of these, spliced in as shell code"],
  ["{{{{", "A literal {{"],
];

const COMMANDS: [string, string][] = [
  ["cd folder", "Moves the rest of the script"],
  ["xeq://name key=value", "Calls a script"],
  ["#!/usr/bin/env python3", "Runs the command under that interpreter"],
];

const NAMES: [string, string][] = [
  ["lint,test", "Both, side by side"],
  ["test:*", "Each script that matches; * stops at a colon"],
  ["^build", "In a member: build in each member that it needs"],
  [":generate", "In a member: the root's script"],
];

/** Draws the format of xeq.toml, for `xeq toml`. */
export function renderFormat(paint: Palette): string {
  const rows = (keys: Record<string, Key>): [string, string][] =>
    keysFor(keys, "xeq").map(([name, { example, help }]) => [`${name} = ${example}`, help]);
  const sections: [string, [string, string][]][] = [
    ["At the top of xeq.toml", rows(FILE_KEYS)],
    ["In a script, under its [name]", rows(SCRIPT_KEYS)],
    ["In an argument: args.name = { ... }", rows(ARGUMENT_KEYS)],
    ["In a variable that depends on a value: vars.name = { ... }", rows(MATCH_KEYS)],
    ["In a service: ready = { ... }", rows(READY_KEYS)],
    ["In a pool: pool = { ... }", rows(POOL_KEYS)],
    ["Options", Object.entries(OPTIONS)],
    ["Special commands in run", COMMANDS],
    ["Names, in deps and on the command line", NAMES],
    ["Placeholders", PLACEHOLDERS],
    ["Shells", [[SHELLS.join(", "), ""], ['["bash", "-eu", "-c"]', "One of these, with flags"]]],
  ];
  return sections.map(([title, list]) => `${paint.bold(title)}\n${twoColumns(list, paint.cyan)}`)
    .join("\n\n");
}
