import { assertEquals } from "@std/assert";
import { fromJustfile } from "../../src/convert/just/mod.ts";
import { writeTaskFile } from "../../src/convert/writer.ts";
import { test } from "../support/project.ts";
import { diagnosticsOf } from "../support/validate.ts";
import { CASES } from "./just_cases.ts";

/** xeq takes a variable's value after the script's name. */
function wordsFor(program: string, words: string[]): string[] {
  return program === "xeq" && words[0]?.includes("=") ? [...words.slice(1), words[0]] : words;
}

for (const [name, { files, runs, failures = {}, env, programs = [] }] of Object.entries(CASES)) {
  test(`xeq does what just does: ${name}`, files, async (project) => {
    const { description, warnings } = fromJustfile(project.path("justfile"), project.dir);
    assertEquals(warnings.map(({ message }) => message), []);
    assertEquals(description.scripts.flatMap(({ notConverted }) => notConverted ?? []), []);
    const text = writeTaskFile(description);

    const resultsOf = async (program: string, added: Record<string, string>) => {
      const results = [];
      for (const words of runs) {
        Deno.removeSync(project.dir, { recursive: true });
        project.write({ ...files, ...added });
        const { out, code } = await project.run([program, ...wordsFor(program, words)], { env });
        results.push({ words, out, code });
      }
      return results;
    };
    const expected = await resultsOf("just", {});
    assertEquals(expected.map(({ code }) => code), runs.map((_, index) => failures[index] ?? 0));
    project.program("just", "echo just was started; exit 99");
    assertEquals(await resultsOf("xeq", { "xeq.toml": text }), expected, text);
    const diagnostics = await diagnosticsOf(project.path("xeq.toml"));
    assertEquals(diagnostics.map(({ message }) => message), [], text);
  }, { programs: ["just", ...programs] });
}
