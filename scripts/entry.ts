// What the launchers start. The first argument says which of the two commands this is.
import { main } from "../src/cli/mod.ts";

/** The names in one of the lists that scripts/deno_settings makes. */
function namesIn(list: string): string[] {
  return Deno.env.get(list)?.split(" ").filter((name) => name !== "") ?? [];
}

function moveVariable(from: string, to: string): void {
  try {
    Deno.env.set(to, Deno.env.get(from)!);
  } catch {
    copyBytes(from, to);
  }
  Deno.env.delete(from);
}

/** Deno cannot read a value that is not UTF-8, but the C library can copy it. */
function copyBytes(from: string, to: string): void {
  const { symbols } = Deno.dlopen(Deno.build.os === "darwin" ? "libSystem.dylib" : "libc.so.6", {
    getenv: { parameters: ["buffer"], result: "pointer" },
    setenv: { parameters: ["buffer", "pointer", "i32"], result: "i32" },
  });
  const encoder = new TextEncoder();
  symbols.setenv(encoder.encode(`${to}\0`), symbols.getenv(encoder.encode(`${from}\0`)), 1);
}

const dotted = Deno.env.has("XEQ_LAUNCHER_DOTS");
const hidden = namesIn("XEQ_LAUNCHER_HIDDEN");
for (const name of namesIn("XEQ_LAUNCHER_SET")) Deno.env.delete(name);
for (const name of hidden) moveVariable(`XEQ_LAUNCHER_${name}`, name);

const [program, ...words] = Deno.args;
const args = dotted ? words.map((word) => word.slice(0, -1)) : words;
// Late code imports this module, so it must not wait at its top level.
Deno.exitCode = 1;
main(program === "rxe" ? "rxe" : "xeq", args).then(Deno.exit);
