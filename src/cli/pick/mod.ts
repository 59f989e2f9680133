import { checkValue } from "../../model/argument_value.ts";
import { userError } from "../../model/diagnostic.ts";
import type { Script, TaskFile } from "../../model/task_file.ts";
import { asText, code } from "../../plan/filled.ts";
import { checkTyped, targetNamed } from "../../plan/names/mod.ts";
import type { Values } from "../../plan/values.ts";
import { type Listed, listedScripts } from "../../report/listed.ts";
import { isTerminal, log, paletteFor } from "../../report/terminal.ts";
import { counted, firstLine } from "../../report/text.ts";
import { PLATFORM } from "../../system/environment.ts";
import { WINDOWS } from "../../system/path.ts";
import type { Flags, Program } from "../flags.ts";
import type { Opened } from "../open_file.ts";
import { type Invocation, readRequest, type Request } from "../request.ts";
import { quoted } from "../quoted.ts";
import { wordsFor } from "./command_line.ts";
import { Keyboard } from "./keyboard.ts";
import type { Item } from "./narrow.ts";
import { askChoice, askText } from "./prompts.ts";
import { questionsFor } from "./questions.ts";

/**
 * `--pick`: asks for a script and what it needs, and prints the command line that this amounts to.
 * The request is read from those very words, so what runs is what was printed.
 */
export async function pick(program: Program, invocation: Opened & Invocation): Promise<Request> {
  const { here, flags, values, name: typed } = invocation;
  if (!Deno.stdin.isTerminal() || !isTerminal("stderr")) {
    const hint = `Name the script instead. \`${
      program === "xeq" ? "xeq list" : "rxe"
    }\` shows them.`;
    throw userError("--pick needs a terminal", undefined, hint);
  }
  const known = invocation.script && typed;
  if (known) checkTyped(known, here, PLATFORM);
  const rows = known ? [] : listedScripts(here);
  if (!known && rows.length === 0) throw userError("There is no script to pick");
  const items = known ? [] : itemsOf(rows, here);
  const first = rows.find(({ isDefault }) => isDefault)?.name;

  const words = await Keyboard.lend(async (keyboard) => {
    const name = known || (await askChoice(keyboard, { label: "Run", typed, first }, items))[0];
    const script = targetNamed(name, { file: here });
    const all = await askValues(keyboard, program, script, values, flags);
    return wordsFor(program, name, script, flags, all);
  });
  log(paletteFor("stderr").bold([program, ...words.map((it) => quoted(it, WINDOWS))].join(" ")));
  return readRequest(program, words);
}

/** A shared script stands once in the list. Typing also finds each member's copy of it. */
function itemsOf(rows: Listed[], here: TaskFile): Item[] {
  const names = new Set(rows.map(({ name }) => name));
  const copies = rows.some(({ members }) => members)
    ? listedScripts(here, { eachMember: true }).filter(({ name }) => !names.has(name))
    : [];
  return [...rows, ...copies].map(({ name, script, members }) => ({
    name,
    aliases: names.has(name) ? script.aliases.map(({ value }) => value) : [],
    description: [
      firstLine(script.description ?? ""),
      members && `(in ${counted(members, "member")})`,
    ]
      .filter(Boolean).join(" "),
    group: script.group,
    onRequest: !names.has(name),
  }));
}

/** Asks one thing at a time, since an answer may decide what is called and what that needs. */
async function askValues(
  keyboard: Keyboard,
  program: Program,
  script: Script,
  given: Values,
  flags: Flags,
): Promise<Values> {
  const values = { ...given, named: new Map(given.named), positional: [...given.positional] };
  while (true) {
    // `rxe` takes no value but those of the command's own arguments.
    const question = questionsFor(script, values, flags).find(({ name }) =>
      program === "xeq" || script.args.some((it) => it.name === name)
    );
    if (!question) return values;
    const { name, type, choices, help, multi, numbered } = question;
    const prompt = { label: numbered ? `value ${name}` : name, help, multi };
    const answers = type === "choice"
      ? await askChoice(keyboard, prompt, choices.map((name) => ({ name })))
      : await askText(keyboard, prompt, (text) => checkValue(question, text));
    const words = answers.map((it) => asText(code(it)));
    if (numbered) values.positional.push(...words);
    else values.named.set(name, { words });
  }
}
