import { survey } from "../../check/survey.ts";
import { hasErrors, userError } from "../../model/diagnostic.ts";
import { allScripts } from "../../model/lookup.ts";
import { targetNamed } from "../../plan/names/mod.ts";
import { standIn } from "../../plan/names/stand_ins.ts";
import { NO_VALUES } from "../../plan/values.ts";
import { logDiagnostics } from "../../report/diagnostics.ts";
import { graphJson, graphOf, renderLines, renderMermaid, renderTree } from "../../report/graph.ts";
import { log, paletteFor, print, printJson } from "../../report/terminal.ts";
import { visible } from "../../report/text.ts";
import { choose, isChoosing, rootFor } from "../choose.ts";
import type { Flags } from "../flags.ts";
import { openToShow, warningsOf } from "../open_file.ts";
import { hiddenScript } from "../subcommands.ts";

/** With more scripts than this, the graph of a workspace is drawn as a line for each. */
const LARGEST_TREE = 40;

/** `xeq graph`. A graph with a cycle is still drawn, since that helps to fix it. */
export async function graph(flags: Flags, name?: string, word?: string): Promise<number> {
  if (flags.has("json") && flags.has("mermaid")) {
    throw userError("Choose one of --json and --mermaid");
  }
  const opened = await openToShow(flags);
  const { here: file, root } = opened;
  logDiagnostics(hiddenScript(word, file));
  const scripts = name === undefined ? allScripts(file) : [targetNamed(name, { file })];
  const surveyed = survey(
    isChoosing(flags) && name === undefined
      ? [standIn("all", scripts, file)]
      : scripts.map((it) => rootFor(it, flags)),
  );
  const diagnostics = [...warningsOf(opened), ...surveyed.diagnostics];
  const selection = hasErrors(diagnostics)
    ? undefined
    : await choose(flags, surveyed.roots[0], NO_VALUES, opened, surveyed.planner);
  const chosen = selection?.job ? [selection.job] : [];
  const edges = graphOf(selection ? chosen : surveyed.roots);
  if (selection) log(paletteFor("stderr").dim(`• ${visible(selection.summary)}`));
  if (flags.has("json")) printJson(graphJson(edges));
  else if (flags.has("mermaid")) print(renderMermaid(edges));
  else if (root.workspace && edges.size > LARGEST_TREE) {
    print(renderLines(edges, paletteFor("stdout")));
  } else if (edges.size > 0) {
    print(
      renderTree(
        edges,
        name !== undefined && !surveyed.roots[0].script.standsFor,
        paletteFor("stdout"),
      ),
    );
  }
  logDiagnostics([...diagnostics, ...selection?.warnings ?? []]);
  return hasErrors(diagnostics) ? 1 : 0;
}
