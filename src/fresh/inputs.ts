import { type Filled, isKnown, type Piece } from "../plan/filled.ts";
import { startFolder } from "../plan/folder.ts";
import { type Call, type Job, type Pattern, significantValues } from "../plan/job.ts";
import { NO_VALUES, type Values, valuesKey } from "../plan/values.ts";
import { getEnv } from "../system/environment.ts";
import { relative } from "../system/path.ts";
import type { FileSet } from "./file_set.ts";

/** What a change of each part of the inputs is called in the log. */
export const PARTS = {
  values: "its values changed",
  commands: "its commands changed",
  env: "its environment changed",
  shell: "its shell changed",
  deps: "one of its deps changed",
};

/** All that decides a job's result: its own settings and those of what it calls or depends on. */
export interface Inputs {
  /** Ready to hash. Nothing in them is an absolute path, unless the file or a value is one. */
  parts: Record<keyof typeof PARTS, unknown[]>;
  /** The pieces whose text is a snippet's output. */
  snippets: Piece[];
  sources: FileSet[];
  outputs: FileSet[];
  /** Why these cannot vouch for the result. */
  doubt?: string;
}

/** What only the run knows. */
export interface RunFacts {
  /** Puts the output of snippets in their places. */
  settle(filled: Filled): Promise<Filled>;
  /**
   * The fingerprint of a finished dep that has `sources`, which stands for all beneath it. Without
   * this function, every dep is followed.
   */
  fingerprintOf?(dep: Call): Promise<string | undefined>;
}

interface Visit {
  job: Job;
  own: Values;
  folder: string;
  /** Reached through deps alone, so it is over before the job starts. */
  before: boolean;
  root?: boolean;
}

/** Gathers the inputs of a job that starts in `folder`. */
export async function gatherInputs(
  job: Job,
  own: Values,
  folder: string,
  facts: RunFacts,
): Promise<Inputs> {
  const parts: Inputs["parts"] = { values: [], commands: [], env: [], shell: [], deps: [] };
  const inputs: Inputs = { parts, snippets: [], sources: [], outputs: [] };
  const { base } = job.script.file;
  const text = (filled: Filled): unknown[] => {
    if (!isKnown(filled)) inputs.snippets.push(...filled.filter(({ snippet }) => snippet));
    return filled.map((piece) => [piece.code, piece.text]);
  };
  const settled = async (patterns: Pattern[]): Promise<Pattern[]> => {
    const result: Pattern[] = [];
    for (const it of patterns) result.push({ ...it, text: await facts.settle(it.text) });
    return result;
  };

  const seen = new Map<Job, Set<string>>();
  const visits: Visit[] = [{ job, own, folder, before: false, root: true }];
  for (const { job, own, folder, before, root } of visits) {
    const add = (part: keyof typeof PARTS, value: unknown): number =>
      parts[before ? "deps" : part].push(value);
    const steps = [...job.steps, ...job.onSuccess, ...job.finally];
    add("values", valuesKey(significantValues(job, own), (word) => text(word).map(String).join()));
    add("commands", [
      relative(base, folder).replaceAll("\\", "/"),
      steps.map((step) => [step.kind, text(step.line)]),
      [job.sources, job.outputs].map((patterns) => patterns?.map((it) => text(it.text))),
    ]);
    add("env", [[...job.env].map(([name, value]) => [name, text(value)]), outerEnv(job)]);
    add("shell", job.shell);
    if (job.sources) inputs.sources.push({ folder, patterns: await settled(job.sources) });
    if (job.outputs) {
      const made = before && facts.fingerprintOf ? inputs.sources : inputs.outputs;
      made.push({ folder, patterns: await settled(job.outputs) });
    }

    for (const call of [...job.deps, ...steps.filter((step) => step.kind === "call")]) {
      if (!call.script) inputs.doubt = "a snippet decides what it calls";
      if (!call.job) continue;
      const finished = call.dep && Boolean(root || before);
      if (finished && call.job.sources && facts.fingerprintOf) {
        const fingerprint = await facts.fingerprintOf(call);
        if (!fingerprint) inputs.doubt = `its dep "${call.job.script.name}" has no fingerprint`;
        parts.deps.push(fingerprint);
        continue;
      }
      const dir = call.job.dir && await facts.settle(call.job.dir);
      const start = startFolder(call.job, dir, call.dep ? undefined : { job, folder });
      const folders = seen.get(call.job) ?? new Set();
      if (folders.has(start)) continue;
      seen.set(call.job, folders.add(start));
      const over = finished || before;
      visits.push({ job: call.job, own: call.own ?? NO_VALUES, folder: start, before: over });
    }
  }
  return inputs;
}

/** What env files and `path` set, and the process variables that the commands mention by name. */
function outerEnv({ script: { file }, steps }: Job): unknown[] {
  const mentioned = new Set<string>();
  for (const { text, code } of steps.flatMap(({ line }) => line)) {
    for (const [, name] of code ? text.matchAll(/(?:\$\{?(?:env:)?|%)([A-Za-z_]\w*)/g) : []) {
      // These two follow the folder that xeq was started in, not the work.
      if (name !== "PWD" && name !== "OLDPWD") mentioned.add(name);
    }
  }
  const names = new Set([...file.dotenv.keys(), ...mentioned]);
  return [file.searchPath, [...names].map((name) => [name, file.dotenv.get(name) ?? getEnv(name)])];
}
