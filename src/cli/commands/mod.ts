import { userError } from "../../model/diagnostic.ts";
import type { Flags } from "../flags.ts";
import { printSubcommandHelp } from "../help.ts";
import { parseFlags } from "../parse.ts";
import type { Subcommand } from "../subcommands.ts";

/** The work of a subcommand. It returns the exit status. */
type Action = (flags: Flags, operand?: string) => Promise<number> | number;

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

/** Reads the words of a subcommand other than `run`, and does its work. */
export async function runSubcommand(subcommand: Subcommand, args: string[]): Promise<number> {
  const key = subcommand.name === "cache" && !args.includes("--help") ? args.indexOf("key") : -1;
  if (key >= 0) return await (await import("./cache.ts")).cacheKey(args.toSpliced(key, 1));
  const { flags, operands } = parseFlags(subcommand, args);
  if (flags.has("help")) return printSubcommandHelp(subcommand);
  const extra = operands[subcommand.operand ? 1 : 0];
  if (extra !== undefined) {
    const { name } = subcommand;
    throw userError(
      `xeq ${name} does not take "${extra}"`,
      undefined,
      `For a script called ${name}, use \`xeq run ${name}\`.`,
    );
  }
  return await (await ACTIONS[subcommand.name]())(flags, operands[0]);
}
