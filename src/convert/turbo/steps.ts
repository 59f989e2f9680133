// The commands of a script of the root, with xeq in the place of Turborepo.
import { escapeBraces } from "../toml_text.ts";
import { depEntry, shellWord } from "../workspace/names.ts";
import { commandsReached } from "../workspace/packages.ts";
import type { Task } from "./config.ts";
import { type Invocation, invocationsIn, NotConvertible, readInvocation } from "./invocation.ts";
import { type Repository, splitTaskId } from "./repository.ts";
import { callsTurbo, type Command, quotesTurbo, splitCommands, turboCallIn } from "./shell_line.ts";
import { type Targets, targetsOf } from "./targets.ts";

/** A command of a script, in the forms that it can take in the new file. */
export interface Step {
  /** As a shell command, in which xeq stands for Turborepo. */
  line: string;
  /** As entries of `deps`, if it does nothing but run scripts. */
  deps?: string[];
  /** As a call, if it does nothing but run scripts that end. */
  call?: string;
  /** The operators between it and the next. */
  after: string;
  /** Its line is one call of xeq, after which more flags may stand. */
  takesFlags?: boolean;
  invocation?: Invocation;
  targets?: Targets;
}

/** Commands whose effect on the shell reaches the commands after them. */
const CHANGES_SHELL = /^(?:cd|pushd|export|source|set|unset|\.|\w+=\S*$)(?:\s|$)/;

const RUNS_SCRIPT = /^([^"']*?)\b(npm|pnpm|yarn|bun)(?: run)? ([\w:.-]+)(.*)$/s;

/** What the steps of one script need to know of the others. */
interface OtherScripts {
  /** The names of those that lead to Turborepo. */
  names: string[];
  nameToCall(name: string): string;
  isService(name: string, task: Task): boolean;
}

export class Steps {
  readonly #repository: Repository;
  readonly #scripts: OtherScripts;

  constructor(repository: Repository, scripts: OtherScripts) {
    this.#repository = repository;
    this.#scripts = scripts;
  }

  hasServices({ tasks }: Targets): boolean {
    return tasks.some(({ owner, name }) =>
      this.#scripts.isService(name, this.#repository.tasksOf(owner).get(name)!)
    );
  }

  /** The steps of a script with those of its hooks. Throws NotConvertible. */
  of(name: string): Step[] {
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
    const flags = [...invocation.flags, ...targets.flags];
    const passed = passedOn.map(({ start, end }) => line.slice(start, end));
    const values = passed.length > 0 ? ` -- ${passed.join(" ")}` : "";
    const hasServices = this.hasServices(targets);
    const own = [...flags, ...keepGoing ? ["-k"] : []];
    if (hasServices && this.#repository.config.tui) own.push("--panes");
    const list = targets.names.join(",");
    const xeq = ["xeq", ...graph ? ["graph", ...targets.flags] : own, list].map(shellWord).join(
      " ",
    );
    const step = {
      line: line.slice(words[0].start, words[call.from].start) + xeq + values,
      takesFlags: !graph && !/[<>]/.test(values),
      invocation,
      targets,
    };
    // Only a shell can set variables first, or expand the values.
    if (call.from > 0 || flags.length > 0 || graph || /[$`\\*?~]/.test(values)) return step;
    const deps = targets.names.map((name) => depEntry(name) + escapeBraces(values));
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
    if (quotesTurbo(command) || !this.#scripts.names.includes(name)) {
      throw new NotConvertible(`it has ${words[0].text} call turbo`);
    }
    // The words go to Turborepo, for which they may be flags. Only pnpm hands on the `--` too.
    const rest = tool === "pnpm" ? after : after.replace(/^ --(?= |$)/, "");
    if (rest) return this.#withWords(name, before, rest);
    const script = this.#scripts.nameToCall(name);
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
      .some((task) => this.#scripts.isService(name, task));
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
}

/** Whether each step runs after the one before has passed, and shares nothing else with it. */
export function isChain(steps: Step[]): boolean {
  return steps.every(({ line, after }) =>
    line !== "" && ["&&", ""].includes(after.trim()) && !CHANGES_SHELL.test(line)
  ) || steps.every(({ after }) => after === "&&");
}

export function entriesOf(steps: Step[]): string[] {
  return steps.map(({ line, call }) => call ? `xeq://${call}` : escapeBraces(line));
}
