import { TEMPLATES } from "../../../templates/mod.ts";
import { convert } from "../../convert/mod.ts";
import { fault } from "../../model/diagnostic.ts";
import { didYouMean } from "../../model/suggest.ts";
import { logDiagnostics } from "../../report/diagnostics.ts";
import { log, paletteFor, print } from "../../report/terminal.ts";
import { twoColumns } from "../../report/text.ts";
import { reasonOf, removeIfThere } from "../../system/files.ts";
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
    throw fault("Choose either a template or --from");
  }
  const { text, warnings, names } = from === undefined
    ? { text: textOf(template), warnings: [], names: [] }
    : convert(from);
  create(text);
  logDiagnostics([...warnings, ...hiddenNames(names)]);
  log(`${paletteFor("stderr").green("✓")} Created ${NAME}. \`xeq list\` shows its scripts.`);
  return 0;
}

function textOf(template = "starter"): string {
  const text = TEMPLATES.get(template.toLowerCase());
  if (text !== undefined) return text;
  const hint = didYouMean(template, TEMPLATES.keys()) ?? "`xeq init --list` shows the templates.";
  throw fault(`There is no template named "${template}"`, undefined, hint);
}

function create(text: string): void {
  try {
    Deno.openSync(NAME, { write: true, createNew: true }).close();
  } catch (thrown) {
    if (!(thrown instanceof Deno.errors.AlreadyExists)) {
      throw fault(`Cannot create ${NAME}: ${reasonOf(thrown)}`);
    }
    throw fault(`${NAME} already exists`, undefined, "Move it away to start again.");
  }
  try {
    Deno.writeTextFileSync(NAME, text);
  } catch (thrown) {
    removeIfThere(NAME);
    throw fault(`Cannot write ${NAME}: ${reasonOf(thrown)}`);
  }
}
