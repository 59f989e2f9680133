// What the launchers start. The first argument says which of the two commands this is.
import { main } from "../src/cli/mod.ts";

const dotted = Deno.env.has("XEQ_LAUNCHER_DOTS");
const ownCache = Deno.env.get("XEQ_LAUNCHER_DENO_DIR");
for (const name of Deno.env.get("XEQ_LAUNCHER_SET")?.split(" ") ?? []) Deno.env.delete(name);
if (ownCache !== undefined) Deno.env.set("DENO_DIR", ownCache);

const [program, ...words] = Deno.args;
const args = dotted ? words.map((word) => word.slice(0, -1)) : words;
Deno.exit(await main(program === "rxe" ? "rxe" : "xeq", args));
