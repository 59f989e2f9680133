import { addNew } from "../model/sets.ts";
import { shownOf } from "../plan/filled.ts";
import type { Call, Job } from "../plan/job.ts";
import type { Palette } from "./terminal.ts";
import { oneLine } from "./text.ts";

/** A dep or a call. `line` is the name with its values, as filled. */
export interface Edge {
  from: string;
  to: string;
  kind: "dep" | "call" | "on_success" | "on_error" | "finally";
  line: string;
}

/** Each script's edges, by its name. */
export type Graph = Map<string, Edge[]>;

/** Deeper than this, a branch goes on as a tree of its own. */
const MAX_INDENT = 32;

/** The graph of all that the jobs reach. A script counts once, whatever its values. */
export function graphOf(roots: Job[]): Graph {
  const graph: Graph = new Map();
  const jobs = new Set(roots);
  for (const job of jobs) {
    // A list or a pattern that was typed is no script, and its scripts stand side by side.
    if (job === roots[0] && job.script.standsFor && !isMatrix(job)) {
      for (const call of job.deps) if (call.job) jobs.add(call.job);
      continue;
    }
    const from = job.script.name;
    if (job.absent) { for (const { job: dep } of depsOf(job)) if (dep) jobs.add(dep); }
    if (graph.has(from) || job.absent) continue;
    const dep = depsOf(job);
    const { steps: call, onSuccess: on_success, onError: on_error } = job;
    const edges: Edge[] = [];
    for (
      const [kind, steps] of Object.entries({
        dep,
        call,
        on_success,
        on_error,
        finally: job.finally,
      })
    ) {
      for (const step of steps) {
        if (step.kind !== "call") continue;
        const line = shownOf(step.line).trim();
        edges.push({
          from,
          to: (step.job?.script ?? step.script)?.name ?? line,
          kind: kind as Edge["kind"],
          line,
        });
        if (step.job) jobs.add(step.job);
      }
    }
    graph.set(from, edges);
  }
  return graph;
}

/** A script that its member lacks is left out, and its own deps take its place. */
function depsOf({ deps }: Job): Call[] {
  const calls = [...deps];
  const seen = new Set(deps.map(({ job }) => job));
  for (const { job } of calls) {
    if (job?.absent) calls.push(...job.deps.filter((it) => addNew(seen, it.job)));
  }
  return calls.filter(({ job }) => !job?.absent);
}

function isMatrix({ script }: Job): boolean {
  return script.standsFor![0]?.combination !== undefined;
}

/** Draws a tree for each script that nothing before it has drawn. */
export function renderTree(graph: Graph, named: boolean, paint: Palette): string {
  const lines: string[] = [];
  const drawn = new Set<string>();
  const targets = new Set([...graph.values()].flat().map(({ to }) => to));
  const names = [...graph.keys()];
  const tops = named ? names : [...names.filter((name) => !targets.has(name)), ...names];

  function branches(name: string, indent: string): void {
    drawn.add(name);
    graph.get(name)?.forEach(({ to, kind, line }, at, edges) => {
      const last = at === edges.length - 1;
      const deep = indent.length >= MAX_INDENT * 4;
      const hasBranches = Boolean(graph.get(to)?.length);
      let where = "";
      if (hasBranches && drawn.has(to)) where = ", see above";
      else if (hasBranches && deep) where = ", see below";
      const values = line.endsWith(to) || !line.includes(" ") ? "" : line.slice(line.indexOf(" "));
      const connector = paint.dim(indent + (last ? "└── " : "├── "));
      lines.push(`${connector}${oneLine(to + values)} ${paint.dim(`(${kind}${where})`)}`);
      if (where === "") branches(to, indent + (last ? "    " : "│   "));
    });
  }

  for (const name of tops) {
    if (drawn.has(name)) continue;
    lines.push(paint.bold(oneLine(name)));
    branches(name, "");
  }
  return lines.join("\n");
}

/** Draws one line for each script, which a workspace of hundreds of members needs to stay readable. */
export function renderLines(graph: Graph, paint: Palette): string {
  return [...graph].map(([name, edges]) => {
    const targets = edges.map(({ to, kind }) => oneLine(to) + (kind === "dep" ? "" : ` (${kind})`));
    return paint.bold(oneLine(name)) +
      (targets.length > 0 ? ` ${paint.dim("→")} ${targets.join(", ")}` : "");
  }).join("\n");
}

/** Writes the graph as a Mermaid flowchart. Ids are numbers, since a name may be a keyword. */
export function renderMermaid(graph: Graph): string {
  const edges = [...graph.values()].flat();
  const names = new Set([...graph.keys(), ...edges.map(({ to }) => to)]);
  const ids = new Map([...names].map((name, at) => [name, `n${at}`]));
  const escape = (text: string): string =>
    oneLine(text).replace(/["#&<>`]/g, (it) => `#${it.charCodeAt(0)};`);
  return [
    "flowchart TD",
    ...[...ids].map(([name, id]) => `  ${id}["${escape(name)}"]`),
    ...new Set(edges.map(({ from, to, kind }) => `  ${ids.get(from)} -->|${kind}| ${ids.get(to)}`)),
  ].join("\n");
}

/** The graph as `graph --json` gives it. */
export function graphJson(graph: Graph): unknown {
  return { scripts: [...graph.keys()], edges: [...graph.values()].flat() };
}
