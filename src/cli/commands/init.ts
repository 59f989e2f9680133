import { TEMPLATES } from "../../../templates/mod.ts";
import type { Converted } from "../../convert/converted.ts";
import { convert, runnerFilesAmong } from "../../convert/mod.ts";
import { withGlobs, workspaceFile } from "../../convert/workspace/file.ts";
import { offerWorkspace } from "../../convert/workspace/mod.ts";
import { type Diagnostic, type UserError, userError } from "../../model/diagnostic.ts";
import { didYouMean } from "../../model/suggest.ts";
import { logDiagnostics } from "../../report/diagnostics.ts";
import { log, paletteFor, print } from "../../report/terminal.ts";
import { counted, twoColumns } from "../../report/text.ts";
import { reasonOf, removeIfThere, stat } from "../../system/files.ts";
import { type Flags, textFlag } from "../flags.ts";
import { hiddenNames } from "../subcommands.ts";

const NAME = "xeq.toml";

/** `xeq init`. */
export function init(flags: Flags, template?: string): number {
  if (flags.has("list")) {
    // Each template opens with a comment that says what it is for.
    const rows = [...TEMPLATES].map((
      [name, text],
    ): [string, string] => [name, text.slice(2, text.indexOf("\n"))]);
    print(twoColumns(rows, paletteFor("stdout").cyan));
    return 0;
  }
  const from = textFlag(flags, "from");
  if (from !== undefined && template !== undefined) {
    throw userError("Choose either a template or --from");
  }
  if (stat(NAME)) throw alreadyExists();
  const [found, ...others] = from === undefined && template === undefined
    ? runnerFilesAmong(filesHere())
    : [];
  const source = from ?? found;
  const converted = source === undefined ? start(template) : convert(source);
  const { text, warnings, names, notConverted = [], workspace } = converted;
  create(text);
  logDiagnostics([...warnings, ...hiddenNames(names)]);
  for (const { name, reason } of notConverted) log(`not converted: ${name}: ${reason}`);
  const origin = source === undefined ? "" : ` from ${source}`;
  log(
    `${paletteFor("stderr").green("✓")} Created ${NAME}${origin}. \`xeq list\` shows its scripts.`,
  );
  for (const other of others) {
    log(`${other} is here too. \`xeq init --from ${other}\` converts it.`);
  }
  if (workspace) log(aboutWorkspace(workspace));
  if (source !== undefined) {
    log(`Converted ${names.length - notConverted.length} of ${counted(names.length, "script")}.`);
  }
  return 0;
}

function filesHere(): string[] {
  return [...Deno.readDirSync(".")].filter((it) => !it.isDirectory).map(({ name }) => name);
}

function alreadyExists(): UserError {
  return userError(`${NAME} already exists`, undefined, "Move it away to start again.");
}

/** A template that was asked for keeps its scripts. With none, a workspace gets its own file. */
function start(template?: string): Converted {
  const plain = textOf(template);
  const warnings: Diagnostic[] = [];
  const offer = offerWorkspace(warnings);
  const fitted = offer && (template === undefined ? workspaceFile(offer) : withGlobs(plain, offer));
  const workspace = offer && { offer, taken: fitted !== undefined };
  return { text: fitted ?? plain, names: [], warnings, workspace };
}

function aboutWorkspace({ offer, taken }: NonNullable<Converted["workspace"]>): string {
  const { manifest, members, line } = offer;
  const what = `${manifest}, with ${counted(members, "member")}`;
  if (taken) return `It has the workspace of ${what}.`;
  return `For the workspace of ${what}, put this at its top:\n${line}`;
}

function textOf(template = "starter"): string {
  const text = TEMPLATES.get(template.toLowerCase());
  if (text !== undefined) return text;
  const hint = didYouMean(template, TEMPLATES.keys()) ?? "`xeq init --list` shows the templates.";
  throw userError(`There is no template named "${template}"`, undefined, hint);
}

function create(text: string): void {
  try {
    Deno.openSync(NAME, { write: true, createNew: true }).close();
  } catch (thrown) {
    if (!(thrown instanceof Deno.errors.AlreadyExists)) {
      throw userError(`Cannot create ${NAME}: ${reasonOf(thrown)}`);
    }
    throw alreadyExists();
  }
  try {
    Deno.writeTextFileSync(NAME, text);
  } catch (thrown) {
    removeIfThere(NAME);
    throw userError(`Cannot write ${NAME}: ${reasonOf(thrown)}`);
  }
}
