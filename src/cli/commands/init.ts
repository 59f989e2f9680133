import { TEMPLATES } from "../../../templates/mod.ts";
import { convert, runnerFilesAmong } from "../../convert/mod.ts";
import { type Start, startFrom, startHere } from "../../convert/start.ts";
import { type UserError, userError } from "../../model/diagnostic.ts";
import { logDiagnostics } from "../../report/diagnostics.ts";
import { log, paletteFor, print } from "../../report/terminal.ts";
import { counted, twoColumns, visible } from "../../report/text.ts";
import { linkStat, reasonOf, removeIfThere, stat } from "../../system/files.ts";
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
  if (linkStat(NAME)) throw alreadyExists();
  const { text, warnings, names, aliases = [], notConverted = [], origin, notes } = choose(
    from,
    template,
  );
  create(text);
  const typed = new Set([...names, ...aliases].map((name) => name.replace(/^\*:/, "")));
  logDiagnostics([...warnings, ...hiddenNames(typed)]);
  for (const { name, reason } of notConverted) log(visible(`not converted: ${name}: ${reason}`));
  const tick = paletteFor("stderr").green("✓");
  log(`${tick} Created ${NAME} ${visible(origin)}. \`xeq list\` shows its scripts.`);
  for (const note of notes) log(visible(note));
  return 0;
}

function choose(from?: string, template?: string): Start {
  if (from !== undefined) return converted(from, []);
  if (template !== undefined) return startFrom(template);
  const entries = entriesHere();
  const [found, ...others] = runnerFilesAmong(entries.filter((name) => stat(name)?.isFile));
  return found === undefined ? startHere(entries) : converted(found, others);
}

function converted(file: string, others: string[]): Start {
  const result = convert(file);
  const { names, notConverted = [] } = result;
  const notes = [
    ...others.map((other) =>
      `${other} is left out. \`xeq init --from ${other}\` converts that one.`
    ),
    `Converted ${names.length - notConverted.length} of ${counted(names.length, "script")}.`,
  ];
  return { ...result, origin: `from ${file}`, notes };
}

function entriesHere(): string[] {
  try {
    return [...Deno.readDirSync(".")].map(({ name }) => name).sort();
  } catch (thrown) {
    throw userError(`Cannot list this folder: ${reasonOf(thrown)}`);
  }
}

function alreadyExists(): UserError {
  return userError(`${NAME} already exists`, undefined, "Move it away to start again.");
}

function create(text: string): void {
  try {
    Deno.openSync(NAME, { write: true, createNew: true }).close();
  } catch (thrown) {
    if (thrown instanceof Deno.errors.AlreadyExists) throw alreadyExists();
    throw userError(`Cannot create ${NAME}: ${reasonOf(thrown)}`);
  }
  try {
    Deno.writeTextFileSync(NAME, text);
  } catch (thrown) {
    removeIfThere(NAME);
    throw userError(`Cannot write ${NAME}: ${reasonOf(thrown)}`);
  }
}
