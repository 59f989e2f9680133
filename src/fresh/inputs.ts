import { cacheOf, settingsOf } from "../model/lookup.ts";
import { type Filled, isKnown, type Piece } from "../plan/filled.ts";
import { startFolder } from "../plan/folder.ts";
import { type Call, type Job, type Pattern, significantValues } from "../plan/job.ts";
import { NO_VALUES, type Values, valuesKey } from "../plan/values.ts";
import { readEnv, UNREADABLE } from "../system/environment.ts";
import { type FileSet, fileSet, folderFrom, sourceSets } from "./file_set.ts";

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
  /** It calls a script that has `cache = false`, which a restore would pass over. */
  uncached?: boolean;
  /** Why these cannot vouch for the result. */
  doubt?: string;
}

/** A finished job that has `sources`. */
export interface Fingerprinted {
  /** One hash of all that went in and came out. There is none after a doubt or a failure. */
  fingerprint(): Promise<string | undefined>;
}

/** What only the run knows. */
export interface RunFacts {
  /** Puts the output of snippets in their places. */
  settle(filled: Filled): Promise<Filled>;
  /**
   * A finished dep whose fingerprint stands for all beneath it. Any other dep is followed. Without
   * this function, the outputs of deps count as outputs, not as sources.
   */
  finished?(dep: Call): Fingerprinted | undefined;
}

interface Visit {
  job: Job;
  own: Values;
  folder: string;
  /** Reached through deps alone, so it is over before the job starts. */
  before: boolean;
  root?: boolean;
  /** A `cd` came before its call, so `folder` is not where it runs. */
  moved?: boolean;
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
    if (patterns.every((it) => isKnown(it.text))) return patterns;
    const result: Pattern[] = [];
    for (const it of patterns) result.push({ ...it, text: await facts.settle(it.text) });
    return result;
  };

  const seen = new Map<Job, Set<string>>();
  const visits: Visit[] = [{ job, own, folder, before: false, root: true }];
  for (const { job, own, folder, before, root, moved } of visits) {
    const add = (part: keyof typeof PARTS, value: unknown): number =>
      parts[before ? "deps" : part].push(value);
    const { script } = job;
    const steps = [...job.steps, ...job.onSuccess, ...job.finally];
    add("values", valuesKey(significantValues(job, own), (word) => text(word).map(String).join()));
    add("commands", [
      folderFrom(base, folder),
      steps.map((step) => [step.kind, text(step.line)]),
      [job.sources, job.outputs].map((patterns) => patterns?.map((it) => text(it.text))),
    ]);
    add("env", [[...job.env].map(([name, value]) => [name, text(value)]), outerEnv(job, inputs)]);
    add("shell", job.shell);
    if (moved && (job.sources || job.outputs)) {
      inputs.doubt = `it calls "${script.name}" after a cd`;
    }
    if (!root && !before && cacheOf(script) === false) inputs.uncached = true;
    const firstCd = steps.findIndex((step) => step.kind === "command" && step.cd);
    if (job.sources) inputs.sources.push(...sourceSets(script, folder, await settled(job.sources)));
    if (job.outputs) {
      const made = before && facts.finished ? inputs.sources : inputs.outputs;
      made.push(fileSet(script, folder, await settled(job.outputs)));
    }

    for (const call of [...job.deps, ...steps.filter((step) => step.kind === "call")]) {
      if (!call.script) inputs.doubt = "a snippet decides what it calls";
      if (!call.job) continue;
      const over = call.dep && Boolean(root || before);
      const finished = over && call.job.sources && facts.finished?.(call);
      if (finished) {
        const fingerprint = await finished.fingerprint();
        if (!fingerprint) inputs.doubt = `its dep "${call.job.script.name}" has no fingerprint`;
        parts.deps.push(fingerprint);
        continue;
      }
      const dir = call.job.dir && await facts.settle(call.job.dir);
      const start = startFolder(call.job, dir, call.dep ? undefined : { job, folder });
      const folders = seen.get(call.job) ?? new Set();
      const lost = !call.dep && call.job.script.file === script.file &&
        (moved || (firstCd >= 0 && job.steps.indexOf(call) > firstCd));
      const place = lost ? "" : start;
      if (folders.has(place)) continue;
      seen.set(call.job, folders.add(place));
      visits.push({
        job: call.job,
        own: call.own ?? NO_VALUES,
        folder: start,
        before: over || before,
        moved: lost,
      });
    }
  }
  return inputs;
}

/** `$A`, `${#A}`, `$env:A`, `%A%`, or the arithmetic of `$((A + 1))`. */
const MENTION = /(?:\$(?:\{[#!]?)?(?:env:)?|%)([A-Za-z_]\w*)|\$\(\((?=([^)]{1,200}))/g;

/** What env files and `path` set, and the process variables that the commands mention by name. */
function outerEnv(job: Job, inputs: Inputs): unknown[] {
  const files = settingsOf(job.script);
  const names = new Set(files.flatMap(({ dotenv }) => [...dotenv.keys()]));
  for (
    const { text, code } of [...job.steps, ...job.onSuccess, ...job.finally].flatMap(({ line }) =>
      line
    )
  ) {
    for (const [, name, sum] of code ? text.matchAll(MENTION) : []) {
      for (const it of name ? [name] : sum.match(/[A-Za-z_]\w*/g) ?? []) names.add(it);
    }
  }
  // These two follow the folder that xeq was started in, not the work.
  for (const name of ["PWD", "OLDPWD"]) {
    if (!files.some((it) => it.dotenv.has(name))) names.delete(name);
  }
  const values = [...names].map((name) => {
    const value = files.find((it) => it.dotenv.has(name))?.dotenv.get(name) ?? readEnv(name);
    if (value === UNREADABLE) inputs.doubt = `the value of ${name} is not UTF-8`;
    return [name, value];
  });
  return [...files.map(({ searchPath }) => searchPath), values];
}
