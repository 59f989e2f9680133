// The scripts of the root's package.json that call Turborepo, as scripts that do without it.
import { type Diagnostic, warning } from "../../model/diagnostic.ts";
import type { ScriptDescription } from "../description.ts";
import { escapeBraces } from "../toml_text.ts";
import { apartFromShared, depEntry } from "../workspace/names.ts";
import { commandsReached } from "../workspace/packages.ts";
import { shellWord } from "../workspace/run_script.ts";
import type { Task } from "./config.ts";
import type { Graph } from "./graph.ts";
import { type Invocation, NotConvertible, otherSubcommand, readInvocation } from "./invocation.ts";
import { type Repository, splitTaskId } from "./repository.ts";
import { callsTurbo, type Command, quotesTurbo, splitCommands, turboCallIn } from "./shell_line.ts";
import { type Targets, targetsOf } from "./targets.ts";
import { valuesGiven } from "./values.ts";

/** A command of a script, in the forms that it can take in the new file. */
interface Step {
  /** As a shell command, in which xeq stands for Turborepo. */
  line: string;
  /** As entries of `deps`, if it does nothing but run scripts. */
  deps?: string[];
  /** As a call, if it does nothing but run scripts that end. */
  call?: string;
  /** The operators between it and the next. */
  after: string;
  invocation?: Invocation;
  targets?: Targets;
}

/** Commands whose effect on the shell reaches the commands after them. */
const CHANGES_SHELL = /^(?:cd|pushd|export|source|set|unset|\.|\w+=\S*$)(?:\s|$)/;

const RUNS_SCRIPT = /^([^"']*?)\b(npm|pnpm|yarn|bun)(?: run)? ([\w:.-]+)(.*)$/s;

/** Whether a task's name is one that servers and watchers have. */
export function looksEndless(task: string): boolean {
  return /^(?:dev|start|serve|watch)\b|\bwatch$/.test(task);
}

export class RootScripts {
  readonly #repository: Repository;
  readonly #graph: Graph;
  readonly #warnings: Diagnostic[];
  /** The names of those that lead to Turborepo. A hook counts as a part of its script. */
  readonly names: string[];
  readonly #invocations: Invocation[];

  constructor(repository: Repository, graph: Graph, warnings: Diagnostic[]) {
    this.#repository = repository;
    this.#graph = graph;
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

  passesValuesTo(task: string): boolean {
    return this.#invocationsOf(task).some(({ passedOn }) => passedOn.length > 0);
  }

  #invocationsOf(name: string): Invocation[] {
    return this.#invocations.filter(({ tasks }) =>
      tasks.some((id) => splitTaskId(id).task === name)
    );
  }

  /** The commands of a task of the root whose script calls Turborepo. Nothing for any other. */
  asTask(name: string): Pick<ScriptDescription, "run" | "notConverted"> | undefined {
    if (!this.names.includes(name)) return undefined;
    const steps = attempt(() => this.#stepsOf(name));
    if (typeof steps === "string") return { notConverted: steps };
    const { top } = this.#repository;
    const callsItself = steps.some(({ targets }) =>
      targets?.tasks.some((it) => it.owner === top && it.name === name)
    );
    if (callsItself) return { notConverted: "its script has turbo run this very task" };
    return { run: entriesOf(steps) };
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
    const steps = attempt(() => this.#stepsOf(name));
    if (typeof steps === "string") return { ...naming, notConverted: steps, original };
    const [first, ...rest] = steps;
    const hasServices = first.targets !== undefined && this.#hasServices(first.targets);
    const deps = isChain(steps) && !(hasServices && rest.length > 0) ? first.deps : undefined;
    const run = entriesOf(deps ? rest : steps);
    const panes = deps && hasServices && this.#repository.config.tui;
    const isImplied = deps?.length === 1 && [`*:${name}`, name].includes(deps[0]) &&
      run.length === 0;
    if (isImplied && (!panes || deps[0] === name)) return undefined;
    const notes = [naming.comment, ...steps.flatMap((it) => this.#notesOn(it, name))];
    const comment = [...new Set(notes)].filter(Boolean).join("\n");
    return { ...naming, comment, options: panes ? ["panes"] : undefined, deps, run };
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
    const tasks = targets.tasks.map((it) => ({
      name: it.name,
      task: this.#repository.tasksOf(it.owner).get(it.name)!,
    }));
    const notes: string[] = [];
    if (invocation.keepGoing && deps) notes.push(`To go on after a failure: xeq -k ${name}`);
    if (invocation.parallel && tasks.some(({ task }) => task.dependsOn?.length)) {
      notes.push("Each script still waits for its deps, which turbo's --parallel skipped.");
    }
    const unwatched = invocation.flags.includes("--watch") &&
      tasks.find(({ name, task }) => task.cache === false && !this.isService(name, task));
    if (unwatched) {
      const message = `--watch does not run "${unwatched.name}" again until that has sources`;
      notes.push(`${message}.`);
      const hint =
        'It has cache: false. With sources = [":auto"] it is watched, and may be skipped.';
      if (!this.#warnings.some((it) => it.message === message)) {
        this.#warnings.push(warning(message, undefined, hint));
      }
    }
    return notes;
  }

  #hasServices({ tasks }: Targets): boolean {
    return tasks.some(({ owner, name }) =>
      this.isService(name, this.#repository.tasksOf(owner).get(name)!)
    );
  }

  /** The steps of a script with those of its hooks. Throws NotConvertible. */
  #stepsOf(name: string): Step[] {
    const { scripts } = this.#repository.top;
    return [`pre${name}`, name, `post${name}`].flatMap((it) => {
      const line = scripts.get(it)?.trim();
      if (!line) return [];
      const steps = this.#stepsOfLine(line);
      if (isChain(steps)) return steps.map((step) => ({ ...step, after: "&&" }));
      // In parentheses, a line does not move the commands after it.
      const whole = steps.map((step) => step.line + step.after).join("");
      return { line: /^cd\b/.test(whole) ? `(${whole})` : whole, after: "&&" };
    });
  }

  #stepsOfLine(line: string): Step[] {
    const commands = splitCommands(line);
    let hasMoved = false;
    return commands.map((command, index) => {
      const start = command.words[0]?.start ?? 0;
      const end = command.words.at(-1)?.end ?? 0;
      const after = line.slice(end, commands[index + 1]?.words[0].start);
      if (hasMoved && (turboCallIn(command) || quotesTurbo(command))) {
        throw new NotConvertible("it calls turbo from another folder");
      }
      const step = hasMoved ? undefined : this.#stepFor(command, line);
      hasMoved ||= ["cd", "pushd"].includes(command.words[0]?.text);
      return { line: line.slice(start, end), ...step, after };
    });
  }

  /** What takes the place of a command that leads to Turborepo. Nothing for any other. */
  #stepFor(command: Command, line: string): Omit<Step, "after"> | undefined {
    const { words } = command;
    const call = turboCallIn(command);
    if (!call) return this.#stepForScript(command, line);
    const invocation = readInvocation(call.words);
    const targets = targetsOf(invocation, this.#repository);
    if (targets.names.length === 0) {
      throw new NotConvertible("no package that it picks has the task");
    }
    const { passedOn, graph, keepGoing } = invocation;
    const flags = targets.since
      ? [...invocation.flags, `--affected=${targets.since}`]
      : invocation.flags;
    const passed = passedOn.map(({ start, end }) => line.slice(start, end));
    const tasks = invocation.tasks.map((id) => splitTaskId(id).task);
    const values = valuesGiven(tasks, passed, this.#graph);
    const hasServices = this.#hasServices(targets);
    const own = [...flags, ...keepGoing ? ["-k"] : []];
    if (hasServices && this.#repository.config.tui) own.push("--panes");
    const list = targets.names.join(",");
    const xeq = ["xeq", ...graph ? ["graph"] : own, list].map(shellWord).join(" ");
    const step = {
      line: line.slice(words[0].start, words[call.from].start) + xeq + values,
      invocation,
      targets,
    };
    // Only a shell can set variables first, or expand the values.
    if (call.from > 0 || flags.length > 0 || graph || /[$`\\*?~]/.test(values)) return step;
    const deps = targets.names.map((name) => {
      const own = tasks.filter((task) => name === task || name.endsWith(`:${task}`));
      return depEntry(name) + escapeBraces(valuesGiven(own, passed, this.#graph));
    });
    return { ...step, deps, call: hasServices ? undefined : depEntry(list) + escapeBraces(values) };
  }

  /** `pnpm build`, where that script leads to Turborepo. */
  #stepForScript(command: Command, line: string): Omit<Step, "after"> | undefined {
    const { words } = command;
    const text = line.slice(words[0]?.start, words.at(-1)?.end ?? 0);
    const { top } = this.#repository;
    const reached = commandsReached({ ...top, scripts: new Map([...top.scripts, ["", text]]) }, "");
    if (!reached.some(callsTurbo)) return undefined;
    const [, before, tool, name, after] = RUNS_SCRIPT.exec(text) ?? [];
    if (quotesTurbo(command) || !this.names.includes(name)) {
      throw new NotConvertible(`it has ${words[0].text} call turbo`);
    }
    // The words go to Turborepo, for which they may be flags. Only pnpm hands on the `--` too.
    const rest = tool === "pnpm" ? after : after.replace(/^ --(?= |$)/, "");
    if (rest) return this.#withWords(name, before, rest);
    const script = this.#nameToCall(name);
    const step = { line: `${before}xeq run ${shellWord(script)}` };
    // A service stays up only as the target of a run of its own.
    const mayServe = invocationsIn(reached).flatMap(({ tasks }) => tasks).some((id) =>
      this.#isEverService(splitTaskId(id).task)
    );
    return before || mayServe ? step : { ...step, call: depEntry(script) };
  }

  #isEverService(name: string): boolean {
    const { top, members } = this.#repository;
    return [top, ...members].flatMap((it) => this.#repository.tasksOf(it).get(name) ?? [])
      .some((task) => this.isService(name, task));
  }

  /** The one command of a script, with more words before and after it. */
  #withWords(name: string, before: string, rest: string): Omit<Step, "after"> | undefined {
    const { scripts } = this.#repository.top;
    const line = before + scripts.get(name)! + rest;
    const [command, ...others] = splitCommands(line);
    const hasHooks = scripts.has(`pre${name}`) || scripts.has(`post${name}`);
    if (others.length > 0 || hasHooks || !turboCallIn(command)) {
      throw new NotConvertible(`it hands${rest} to turbo through the script ${name}`);
    }
    return this.#stepFor(command, line);
  }

  /** A script that only ran the task of its own name is not written, and that name still works. */
  #nameToCall(name: string): string {
    const naming = this.#naming(name);
    if (naming.name === name || naming.aliases) return naming.name;
    const steps = attempt(() => this.#stepsOf(name));
    const isImplied = typeof steps === "object" && steps.length === 1 &&
      steps[0].deps?.join() === name;
    return isImplied ? name : naming.name;
  }
}

/** The calls of Turborepo in some lines, but for those that cannot be read. */
function invocationsIn(lines: string[]): Invocation[] {
  return lines.flatMap(splitCommands).flatMap((command) => {
    const call = turboCallIn(command);
    const invocation = call && attempt(() => readInvocation(call.words));
    return typeof invocation === "object" ? [invocation] : [];
  });
}

/** Whether each step runs after the one before has passed, and shares nothing else with it. */
function isChain(steps: Step[]): boolean {
  return steps.every(({ line, after }) =>
    line !== "" && ["&&", ""].includes(after.trim()) && !CHANGES_SHELL.test(line)
  ) || steps.every(({ after }) => after === "&&");
}

function entriesOf(steps: Step[]): string[] {
  return steps.map(({ line, call }) => call ? `xeq://${call}` : escapeBraces(line));
}

/** The result of an action, or why it is not convertible. */
function attempt<T extends object>(action: () => T): T | string {
  try {
    return action();
  } catch (thrown) {
    if (thrown instanceof NotConvertible) return thrown.message;
    throw thrown;
  }
}
