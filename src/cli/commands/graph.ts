import { survey } from "../../check/survey.ts";
import { Fault, fault, hasErrors } from "../../model/diagnostic.ts";
import { unknownScript } from "../../plan/read_call.ts";
import { logDiagnostics } from "../../report/diagnostics.ts";
import { graphJson, graphOf, renderMermaid, renderTree } from "../../report/graph.ts";
import { paletteFor, print, printJson } from "../../report/terminal.ts";
import type { Flags } from "../flags.ts";
import { openToShow } from "../open_file.ts";

/** `xeq graph`. A graph with a cycle is still drawn, since that helps to mend it. */
export async function graph(flags: Flags, name?: string): Promise<number> {
  if (flags.has("json") && flags.has("mermaid")) throw fault("Choose one of --json and --mermaid");
  const file = await openToShow(flags);
  const script = name === undefined ? undefined : file.scripts.get(name);
  if (name !== undefined && !script) throw new Fault([unknownScript(name, file)]);
  const { roots, diagnostics } = survey(script ? [script] : [...file.scripts.values()]);
  const edges = graphOf(roots);
  if (flags.has("json")) printJson(graphJson(edges));
  else if (flags.has("mermaid")) print(renderMermaid(edges));
  else if (edges.size > 0) print(renderTree(edges, script !== undefined, paletteFor("stdout")));
  logDiagnostics(diagnostics);
  return hasErrors(diagnostics) ? 1 : 0;
}
