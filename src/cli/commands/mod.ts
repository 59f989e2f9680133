import { needsUpgrade, userError } from "../../model/diagnostic.ts";
import { logDiagnostics } from "../../report/diagnostics.ts";
import type { Flags } from "../flags.ts";
import { printSubcommandHelp } from "../help.ts";
import { loadChosen } from "../open_file.ts";
import { parseFlags } from "../parse.ts";
import { hiddenScript, type Subcommand } from "../subcommands.ts";

/** The work of a subcommand. It returns the exit status. */
type Action = (flags: Flags, operand?: string, word?: string) => Promise<number> | number;

/** Each is loaded only when it is used. */
const ACTIONS: Record<string, () => Promise<Action>> = {
  list: async () => (await import("./list.ts")).list,
  validate: async () => (await import("./validate.ts")).validate,
  graph: async () => (await import("./graph.ts")).graph,
  init: async () => (await import("./init.ts")).init,
  cache: async () => (await import("./cache.ts")).cache,
  config: async () => (await import("./config.ts")).config,
  toml: async () => (await import("./format.ts")).toml,
  schema: async () => (await import("./format.ts")).schema,
  completions: async () => (await import("./completions.ts")).completions,
};

/** These read the task file anyway, and so say for themselves that they hide a script. */
const READ_THE_FILE = ["list", "validate", "graph"];

/** Reads the words of a subcommand other than `run`, and does its work. `word` is its typed name. */
export async function runSubcommand(
  subcommand: Subcommand,
  args: string[],
  word?: string,
): Promise<number> {
  const { name } = subcommand;
  const key = name === "cache" && !args.includes("--help") ? args.indexOf("key") : -1;
  if (key >= 0) return await (await import("./cache.ts")).cacheKey(args.toSpliced(key, 1));
  let parsed: ReturnType<typeof parseFlags>;
  try {
    parsed = parseFlags(subcommand, args);
  } catch (thrown) {
    await noteHiddenScript(word);
    throw thrown;
  }
  const { flags, operands } = parsed;
  if (flags.has("help")) {
    await noteHiddenScript(word, true);
    return printSubcommandHelp(subcommand);
  }
  const extra = operands[subcommand.operand ? 1 : 0];
  if (extra !== undefined) {
    await noteHiddenScript(word);
    const hint = `For a script called ${word ?? name}, use \`xeq run ${word ?? name}\`.`;
    throw userError(`xeq ${name} does not take "${extra}"`, undefined, hint);
  }
  if (!READ_THE_FILE.includes(name)) await noteHiddenScript(word, name === "completions");
  return await (await ACTIONS[name]())(flags, operands[0], word);
}

/**
 * A task file that is missing or broken is no concern of these subcommands. One that is for a later xeq
 * stops them, unless they `alwaysWork`: a shell loads the completions in whatever folder it starts.
 */
async function noteHiddenScript(word: string | undefined, alwaysWork = false): Promise<void> {
  if (word === undefined) return;
  const loaded = await loadChosen(new Map(), "xeq", false).catch((thrown) => {
    if (needsUpgrade(thrown) && !alwaysWork) throw thrown;
  });
  logDiagnostics(hiddenScript(word, loaded?.project?.here));
}
