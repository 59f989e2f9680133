/**
 * The `rxe` command, which runs the commands of `rxe.yaml` and has no subcommands.
 *
 * @module
 */
import { main } from "./cli/mod.ts";

if (import.meta.main) Deno.exit(await main("rxe", Deno.args));
