// What the launchers start. The first argument says which of the two commands this is.
import { main } from "../src/cli/mod.ts";

const ownCache = Deno.env.get("XEQ_LAUNCHER_DENO_DIR");
for (const name of Deno.env.get("XEQ_LAUNCHER_SET")?.split(" ") ?? []) Deno.env.delete(name);
if (ownCache !== undefined) Deno.env.set("DENO_DIR", ownCache);

const [program, ...args] = Deno.args;
Deno.exit(await main(program === "rxe" ? "rxe" : "xeq", args));
