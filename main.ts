/**
 * The `xeq` command, which runs the scripts of `xeq.toml` or `rxe.yaml`.
 *
 * ```sh
 * deno run -A main.ts run build
 * ```
 *
 * @module
 */
import { main } from "./src/cli/mod.ts";

if (import.meta.main) Deno.exit(await main("xeq", Deno.args));
