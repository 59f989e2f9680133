// Writes a task as a script. A script goes through deps, dir, if, sources and run, in that order.
// Where the task's order is another, the rest of it goes into a private script that the first calls.
import type { ScriptDescription } from "../description.ts";
import type { Call } from "./calls.ts";
import { type Graph, isHandedOn } from "./graph.ts";
import type { FlatTask } from "./flat.ts";
import type { Placeholders } from "./placeholders.ts";
import { type Action, allTextOf, type Plan, textsOfCall } from "./plan.ts";
import { allSucceed } from "./shell.ts";
import {
  code,
  concat,
  keyOf,
  partsOf,
  type Placeholder,
  placeholdersOf,
  ROOT,
  solePiece,
  type Text,
} from "./template/text.ts";
import { outputOf, word } from "./template/value.ts";
import { wildcardNames } from "./variables.ts";

/** The names that tasks and their values have in xeq.toml. */
export interface Names {
  script(task: FlatTask): string;
  /** Takes a name for a private script. */
  helper(wanted: string): string;
  value(task: FlatTask, name: string): string;
}

/** The end of a task's name, without its namespaces. */
export function shortName({ name }: FlatTask): string {
  return name.replaceAll("*", "").split(":").findLast(Boolean) ?? "task";
}

/** A list of entries, and the folder that its end is in. */
interface Cursor {
  entries: string[];
  inFolder: boolean;
}

export class ScriptWriter {
  readonly #plan: Plan;
  readonly #graph: Graph;
  readonly #names: Names;
  readonly #write: Placeholders;
  readonly #scripts: ScriptDescription[];
  #script: ScriptDescription;
  #run: Cursor = { entries: [], inFolder: false };
  #folderExists: boolean;
  #deferred: Action[] = [];

  constructor(
    first: ScriptDescription,
    plan: Plan,
    graph: Graph,
    names: Names,
    write: Placeholders,
  ) {
    this.#plan = plan;
    this.#graph = graph;
    this.#names = names;
    this.#write = write;
    this.#scripts = [first];
    this.#script = first;
    this.#folderExists = plan.folderExists;
    first.run = this.#run.entries;
  }

  /** The task's own script, and then its private ones. */
  write(): ScriptDescription[] {
    const plan = this.#plan;
    if (this.#graph.isCalledAgain(plan.task)) {
      const inner = this.#helper("once");
      this.#script.deps = [this.#quotedName(inner.name)];
      this.#comment("deps", "As a dep, this runs only once, however often it is called.");
      this.#continueIn(inner);
    }
    for (const it of plan.requirements) this.#anywhere(it);
    for (const it of plan.conditions) this.#guard().if = this.#write.command(it);
    if (plan.deps.length > 0) this.#readEarly();
    this.#deps();
    for (const it of plan.preconditions) this.#command(it, this.#run);
    this.#skipping();
    if (plan.deps.length === 0) this.#readEarly();
    for (const action of plan.actions) {
      if (action.deferred) this.#defer(action);
      else this.#action(action, this.#run);
    }
    this.#script.timeout = plan.timeout;
    this.#finish();
    return this.#scripts;
  }

  #comment(key: string, text: string): void {
    this.#script.comments = { ...this.#script.comments, [key]: text };
  }

  #helper(suffix: string, keys: Partial<ScriptDescription> = {}): ScriptDescription {
    const name = this.#names.helper(`${this.#scripts[0].name}:${suffix}`);
    const script = { name, private: true, ...keys };
    this.#scripts.push(script);
    return script;
  }

  #quotedName(name: string): string {
    return /[\s"'{]/.test(name) ? this.#write.callWord([name]) : name;
  }

  #callOf({ name }: ScriptDescription): string {
    return `xeq://${this.#quotedName(name)}`;
  }

  #continueIn(script: ScriptDescription): void {
    this.#finish();
    this.#script = script;
    this.#run = { entries: [], inFolder: false };
    script.run = this.#run.entries;
  }

  #split(): void {
    const inner = this.#helper("body");
    this.#call(this.#callOf(inner), this.#run);
    this.#continueIn(inner);
  }

  #finish(): void {
    const cursor = { entries: [], inFolder: this.#script.dir !== undefined };
    for (const action of this.#deferred.reverse()) this.#action(action, cursor);
    this.#script.finally = cursor.entries;
    if (this.#deferred.some((it) => "call" in it)) {
      this.#comment("finally", "A call that fails here fails the script. Task ignored that.");
    }
    this.#deferred = [];
  }

  /** Task makes a folder that is missing. */
  #makeFolder(): void {
    if (this.#folderExists) return;
    this.#folderExists = true;
    this.#run.entries.push(this.#write.command(code`mkdir -p ${word(this.#plan.folder)}`));
  }

  #useDir(): void {
    const { folder } = this.#plan;
    const isFirst = this.#run.entries.length === 0;
    if (folder.length === 0 || !isFirst || !this.#folderExists) return;
    this.#script.dir = this.#write.data(folder);
    this.#run.inFolder = true;
  }

  /** A script that has done nothing yet but its deps, and starts in the task's folder. */
  #guard(): ScriptDescription {
    this.#makeFolder();
    if (this.#run.entries.length > 0 || this.#script.if !== undefined) this.#split();
    this.#useDir();
    return this.#script;
  }

  #anywhere(command: Text): void {
    this.#useDir();
    this.#run.entries.push(this.#write.command(command));
  }

  #command(command: Text, cursor: Cursor): void {
    const { folder } = this.#plan;
    this.#makeFolder();
    if (cursor === this.#run) this.#useDir();
    if (folder.length > 0 && !cursor.inFolder) {
      cursor.entries.push(this.#write.command(code`cd ${word(folder)}`));
      cursor.inFolder = true;
    }
    cursor.entries.push(this.#write.command(command));
  }

  /** A callee starts where its caller is, and in Task at the root. */
  #call(entry: string, cursor: Cursor): void {
    if (cursor.inFolder) cursor.entries.push(this.#write.command(code`cd ${word([ROOT])}`));
    cursor.inFolder = false;
    cursor.entries.push(entry);
  }

  #action(action: Action, cursor: Cursor): void {
    if ("command" in action) return this.#command(action.command, cursor);
    let entry = `xeq://${this.#callText(action.call)}`;
    if (action.ignoreError && !action.deferred) {
      const outer = this.#helper("ignore-error", { options: ["continue_on_err"] });
      const comments = { on_error: "With a handler, the callee still stops at its failure." };
      const inner = this.#helper("try", { run: [entry], on_error: ["true"], comments });
      outer.run = [this.#callOf(inner)];
      entry = this.#callOf(outer);
    }
    if (action.condition) {
      const { folder } = this.#plan;
      const enter = folder.length > 0 ? code`cd ${word(folder)} || exit; ` : "";
      const condition = this.#write.command(concat(enter, action.condition));
      entry = this.#callOf(this.#helper("if", { if: condition, run: [entry] }));
    }
    this.#call(entry, cursor);
  }

  #callText({ name, targets, isDynamic, matches, values }: Call): string {
    const words = new Map<string, Text>(
      wildcardNames(targets[0].name).map((it, at) => [it, concat(matches[at] ?? "")]),
    );
    for (const target of targets) {
      for (const [given, { text }] of values) {
        const own = this.#graph.uses(target, given) && this.#names.value(target, given);
        const isInherited = own === given && isHandedOn(given, text) &&
          this.#write.data(text) === `{{@${given}}}` && !this.#write.vars.has(given);
        if (own && !isInherited) words.set(own, text);
      }
    }
    return [
      isDynamic ? this.#write.data(name) : this.#quotedName(this.#names.script(targets[0])),
      ...[...words].map(([key, text]) => `${key}=${this.#write.callWord(text)}`),
    ].join(" ");
  }

  /** The deps that must be calls to run each time. A private script for each keeps them parallel. */
  #calledDeps(): Call[] {
    const { deps, task } = this.#plan;
    const canWrap = deps.length > 1 && !this.#graph.isRepeated(task);
    return canWrap ? [] : deps.filter((it) => this.#graph.isRepeatedDep(it));
  }

  #deps(): void {
    const { deps, task } = this.#plan;
    const isFirst = this.#run.entries.length === 0 && this.#script.if === undefined;
    const mayCall = !isFirst && deps.length === 1 &&
      !deps[0].targets.some((it) => this.#graph.runsOnce(it));
    const called = mayCall ? deps : this.#calledDeps();
    const listed = deps.filter((it) => !called.includes(it)).map((call) => {
      if (!this.#graph.isRepeatedDep(call)) return this.#callText(call);
      const wrapper = this.#helper(call.isDynamic ? "dep" : shortName(call.targets[0]), {
        comment: "A dep runs once in a run, but Task ran this one for each task that needs it.",
        run: [`xeq://${this.#callText(call)}`],
      });
      return this.#quotedName(wrapper.name);
    });
    if (listed.length > 0) {
      const holder = isFirst ? this.#script : this.#helper("deps");
      holder.deps = listed;
      if (task.failfast) holder.options = ["fail_fast"];
      if (!isFirst) this.#call(this.#callOf(holder), this.#run);
    }
    for (const call of called) this.#call(`xeq://${this.#callText(call)}`, this.#run);
  }

  #skipping(): void {
    const { outdated, sources, outputs } = this.#plan;
    if (sources.length === 0) {
      if (outdated) this.#guard().if = this.#write.command(outdated);
      return;
    }
    const script = this.#guard();
    script.sources = sources.map((it) => this.#write.data(it));
    if (outputs.length > 0) script.outputs = outputs.map((it) => this.#write.data(it));
    if (!outdated) return;
    const { folder } = this.#plan;
    const enter = folder.length > 0 ? code`cd ${word(folder)}; ` : "";
    const command = code`${enter}${allSucceed([outdated])} && echo "$$ $RANDOM" || true`;
    script.env = { TASK_STATUS: this.#write.data(outputOf("status", command)) };
    this.#comment("env", "This changes while the status check fails, so the script runs then too.");
  }

  /** `finally` runs whatever came before, and `defer` only once it has been reached. */
  #defer(action: Action): void {
    this.#makeFolder();
    if (this.#run.entries.length > 0 || this.#script.deps) this.#split();
    this.#useDir();
    this.#deferred.push(action);
  }

  /** Task runs the commands of all variables first, and xeq each at its first use. */
  #readEarly(): void {
    const { task, deps, actions, preconditions, env } = this.#plan;
    const [first] = actions.filter((it) => !it.deferred);
    const sideBySide = this.#calledDeps().length === 0 ? deps : deps.slice(0, 1);
    const firstCalls = deps.length === 0 && first && "call" in first ? [first.call] : sideBySide;
    const atOnce = firstCalls.flatMap(({ targets }) =>
      targets.length === 1 ? this.#graph.volatileGlobals(targets[0]) : []
    ) as Text;
    if (deps.length === 0 && first) {
      const texts = "command" in first ? [first.command, ...env.values()] : textsOfCall(first.call);
      const isHandedOver = "call" in first && actions.length > 1;
      atOnce.push(...preconditions.flat(), ...isHandedOver ? [] : texts.flat());
    }
    const covered = new Set(placeholdersOf(atOnce).map((it) => keyOf([it])));
    const ofCallees = this.#graph.volatileGlobals(task).filter((it) => this.#write.isFileWide(it));
    const needed = [...volatileIn(allTextOf(this.#plan)), ...ofCallees]
      .filter((it) => !covered.has(keyOf([it])));
    const words = [...new Set(needed.map((it) => this.#write.data([it])))];
    if (words.length === 0) return;
    this.#useDir();
    this.#run.entries.push(`: ${words.map((it) => `"${it}"`).join(" ")}`);
    this.#comment("run", "The `:` reads these values first, before a command can change them.");
  }
}

/** The values in a text that a command gives, and that another command could change. */
function volatileIn(text: Text): Placeholder[] {
  const isVolatile = (it: Placeholder): boolean => {
    if (it.kind !== "variable") return it.kind === "snippet" && it.volatile === true;
    const value = it.origin === "global" && solePiece(it.value);
    return value ? isVolatile(value) : it.late === true;
  };
  const inner = (it: Placeholder): Text[] => isVolatile(it) ? [] : partsOf(it);
  return placeholdersOf(text, inner).filter(isVolatile);
}
