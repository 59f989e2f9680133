// What the launchers start. The first argument says which of the two commands this is.
import { main } from "../src/cli/mod.ts";

for (const name of Deno.env.get("XEQ_LAUNCHER_SET")?.split(" ") ?? []) Deno.env.delete(name);

const [program, ...args] = Deno.args;
Deno.exit(await main(program === "rxe" ? "rxe" : "xeq", args));
