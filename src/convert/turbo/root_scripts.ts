// The scripts of the root's package.json that call Turborepo, as scripts that do without it.
import { type Diagnostic, warning } from "../../model/diagnostic.ts";
import type { ScriptDescription } from "../description.ts";
import { apartFromShared } from "../workspace/names.ts";
import { commandsReached } from "../workspace/packages.ts";
import type { Task } from "./config.ts";
import {
  attempt,
  type Invocation,
  invocationsIn,
  otherSubcommand,
  readInvocation,
} from "./invocation.ts";
import { type Repository, splitTaskId } from "./repository.ts";
import { callsTurbo, splitCommands, turboCallIn } from "./shell_line.ts";
import { entriesOf, isChain, type Step, Steps } from "./steps.ts";

/** Whether a task's name is one that servers and watchers have. */
export function looksEndless(task: string): boolean {
  return /^(?:dev|start|serve|watch)\b|\bwatch$/.test(task);
}

export class RootScripts {
  readonly #repository: Repository;
  readonly #steps: Steps;
  readonly #warnings: Diagnostic[];
  /** The names of those that lead to Turborepo. A hook counts as a part of its script. */
  readonly names: string[];
  readonly #invocations: Invocation[];

  constructor(repository: Repository, warnings: Diagnostic[]) {
    this.#repository = repository;
    this.#steps = new Steps(repository, this);
    this.#warnings = warnings;
    const { top } = repository;
    const isHook = (name: string): boolean =>
      /^(?:pre|post)/.test(name) && top.scripts.has(name.replace(/^(?:pre|post)/, ""));
    this.names = [...top.scripts.keys()]
      .filter((name) => !isHook(name) && commandsReached(top, name).some(callsTurbo));
    this.#invocations = invocationsIn([...top.scripts.values()]);
  }

  /** Before `persistent`, servers were uncached tasks that were run with `--parallel`. */
  isService(name: string, task: Task): boolean {
    if (task.persistent) return true;
    return task.cache === false && looksEndless(name) &&
      this.#invocationsOf(name).some(({ parallel }) => parallel);
  }

  isWatched(task: string): boolean {
    return this.#invocationsOf(task).some(({ flags }) => flags.includes("--watch"));
  }

  #invocationsOf(name: string): Invocation[] {
    return this.#invocations.filter(({ tasks }) =>
      tasks.some((id) => splitTaskId(id).task === name)
    );
  }

  /** The commands of a task of the root whose script calls Turborepo. Nothing for any other. */
  asTask(
    name: string,
  ): Pick<ScriptDescription, "run" | "package_script" | "notConverted"> | undefined {
    if (!this.names.includes(name)) return undefined;
    const steps = attempt(() => this.#steps.of(name));
    if (typeof steps === "string") return { notConverted: steps };
    const { top } = this.#repository;
    const callsItself = steps.some(({ targets }) =>
      targets?.tasks.some((it) => it.owner === top && it.name === name)
    );
    if (callsItself) return { notConverted: "its script has turbo run this very task" };
    return { run: entriesOf(steps), package_script: undefined };
  }

  /** A script for each one that is not a task itself, unless `xeq NAME` does the same without it. */
  all(): ScriptDescription[] {
    const repository = this.#repository;
    return this.names.filter((name) => !repository.tasksOf(repository.top).has(name))
      .flatMap((name) => this.#describe(name) ?? []);
  }

  #describe(name: string): ScriptDescription | undefined {
    const original = this.#repository.top.scripts.get(name)!;
    const reason = this.#reasonToLeaveOut(name);
    if (reason) {
      const message = `The script "${name}" is left in package.json: ${reason}`;
      this.#warnings.push(warning(message));
      return undefined;
    }
    const naming = this.#naming(name);
    const steps = attempt(() => this.#steps.of(name));
    if (typeof steps === "string") return { ...naming, notConverted: steps, original };
    const [first, ...rest] = steps;
    const hasServices = first.targets !== undefined && this.#steps.hasServices(first.targets);
    const deps = isChain(steps) && !(hasServices && rest.length > 0) ? first.deps : undefined;
    const run = entriesOf(deps ? rest : steps);
    const panes = deps && hasServices && this.#repository.config.tui;
    const isImplied = deps?.length === 1 && [`*:${name}`, name].includes(deps[0]) &&
      run.length === 0;
    if (isImplied && (!panes || deps[0] === name)) return undefined;
    const notes = [naming.comment, ...steps.flatMap((it) => this.#notesOn(it, name))];
    const comment = [...new Set(notes)].filter(Boolean).join("\n");
    // As `npm run` would, it hands its words on. So `xeq build --force` reaches the run inside.
    if (steps.length === 1 && first.takesFlags && !deps) {
      const args = { flags: { positional: true, multi: true } };
      return { ...naming, comment, args, run: [`${run[0]} {{@flags}}`] };
    }
    // Values in a dep's entry would replace those that are typed, which `npm run` adds to them.
    const adds = steps.length === 1 && first.invocation?.passedOn.length;
    const entries = adds ? deps?.map((it) => `${it} {{*}}`) : deps;
    return { ...naming, comment, options: panes ? ["panes"] : undefined, deps: entries, run };
  }

  /** Such a script runs no task, under Turborepo either. */
  #reasonToLeaveOut(name: string): string | undefined {
    const { top, taskNames } = this.#repository;
    for (const command of commandsReached(top, name).flatMap(splitCommands)) {
      const call = turboCallIn(command);
      if (!call) continue;
      const other = otherSubcommand(call.words);
      if (other) return `\`turbo ${other}\` runs no task`;
      const invocation = attempt(() => readInvocation(call.words));
      const unknown = typeof invocation === "object" &&
        invocation.tasks.find((id) => !taskNames.includes(splitTaskId(id).task));
      if (unknown) return `turbo.json has no task "${unknown}"`;
    }
  }

  #naming(name: string): Pick<ScriptDescription, "name" | "aliases" | "comment"> {
    const repository = this.#repository;
    if (repository.tasksOf(repository.top).has(name)) {
      return { name: repository.scriptName(repository.top, name) };
    }
    const shared = repository.taskNames.filter((it) => repository.membersWith(it).length > 0);
    return apartFromShared(name, shared, repository.members);
  }

  #notesOn({ invocation, targets, deps }: Step, name: string): string[] {
    if (!invocation || !targets) return [];
    const tasks = targets.tasks.map((it) => this.#repository.tasksOf(it.owner).get(it.name)!);
    const notes: string[] = [];
    if (invocation.keepGoing && deps) notes.push(`To go on after a failure: xeq -k ${name}`);
    if (invocation.parallel && tasks.some((task) => task.dependsOn?.length)) {
      notes.push("Each script still waits for its deps, which turbo's --parallel skipped.");
    }
    if (invocation.filters.some((it) => /^(?!\.\.\.).*\]|\]\^?\.\.\.$/.test(it))) {
      notes.push("--affected takes the changed packages and their dependants, and no others.");
    } else if (targets.isFrozen) {
      notes.push(`These are the packages that ${invocation.filters.join(" ")} picks today.`);
    }
    return notes;
  }

  /** A script that only ran the task of its own name is not written, and that name still works. */
  nameToCall(name: string): string {
    const naming = this.#naming(name);
    if (naming.name === name || naming.aliases) return naming.name;
    // Looking into a script that runs others could lead back to this one.
    if (commandsReached(this.#repository.top, name).flatMap(splitCommands).length > 1) {
      return naming.name;
    }
    const steps = attempt(() => this.#steps.of(name));
    const isImplied = typeof steps === "object" && steps.length === 1 &&
      steps[0].deps?.join() === name;
    return isImplied ? name : naming.name;
  }
}
