// What depends on how tasks call each other. Task and xeq differ in two ways here: a callee in Task
// gets none of its caller's values, and a dep in Task runs each time that it is asked for.
import type { Call } from "./calls.ts";
import type { FlatTask } from "./flat.ts";
import { allTextOf, callsOf, type Plan } from "./plan.ts";
import {
  constantOf,
  keyOf,
  partsOf,
  type Placeholder,
  placeholdersOf,
  solePiece,
  type Text,
  type Variable,
} from "./template/text.ts";

/** How often each task runs, by a key of its name and values. */
type Counts = Map<string, Count>;

interface Count {
  task: FlatTask;
  asDep: number;
  called: number;
}

/** Remembers a result for each task. In a cycle, the inner question gets `empty`. */
function perTask<T>(empty: T, work: (task: FlatTask) => T): (task: FlatTask) => T {
  const results = new Map<FlatTask, T>();
  return (task) => {
    if (!results.has(task)) {
      results.set(task, empty);
      results.set(task, work(task));
    }
    return results.get(task)!;
  };
}

function isVariable(piece: Placeholder | undefined, ...origins: string[]): piece is Variable {
  return piece?.kind === "variable" && origins.includes(piece.origin);
}

/** Whether a value is just the variable of that name, which xeq hands on by itself. */
export function isHandedOn(name: string, text: Text): boolean {
  const piece = solePiece(text);
  return isVariable(piece, "global", "input", "passed") && piece.name === name;
}

export class Graph {
  /** Why some tasks cannot be converted. */
  readonly problems: Map<FlatTask, string> = new Map();
  readonly #plans: ReadonlyMap<FlatTask, Plan>;
  readonly #defaultRun?: string;
  /** The passed values that need a name of their own, by task. */
  readonly #renamed = new Map<FlatTask, Set<string>>();
  readonly #repeatedDeps = new Set<string>();
  readonly #repeatedTasks = new Set<FlatTask>();
  readonly #calledAgain = new Set<FlatTask>();

  constructor(plans: ReadonlyMap<FlatTask, Plan>, defaultRun?: string) {
    this.#plans = plans;
    this.#defaultRun = defaultRun;
    this.#findCycles();
    this.#findLeaks();
    this.#findRepeats();
  }

  /** Whether a task runs once for each set of values, as a dep does in xeq. */
  runsOnce({ run = this.#defaultRun }: FlatTask): boolean {
    return run === "once" || run === "when_changed";
  }

  /** Whether Task would run this dep again where xeq would not. */
  isRepeatedDep(call: Call): boolean {
    return call.targets.some((it) =>
      !this.runsOnce(it) && this.#repeatedDeps.has(this.#key(call, it))
    );
  }

  /** Whether one run can reach a task twice. */
  isRepeated(task: FlatTask): boolean {
    return this.#repeatedTasks.has(task) && !this.runsOnce(task);
  }

  /** Whether xeq would run a task again where Task would not. */
  isCalledAgain(task: FlatTask): boolean {
    return this.#calledAgain.has(task);
  }

  /** The values from calls that a task reads. */
  readonly passedTo: (task: FlatTask) => Variable[] = perTask<Variable[]>(
    [],
    (task) => this.#placeholders(task).filter((it) => isVariable(it, "passed")),
  );

  uses(task: FlatTask, name: string): boolean {
    return this.passedTo(task).some((it) => it.name === name);
  }

  /** Under its own name, the value would reach a variable or a callee that Task keeps it from. */
  isRenamed(task: FlatTask, name: string): boolean {
    return this.#renamed.get(task)?.has(name) ?? false;
  }

  /** The global variables that need a command, of a task and of all that it reaches. */
  readonly volatileGlobals: (task: FlatTask) => Variable[] = perTask<Variable[]>([], (task) => {
    const own = this.#placeholders(task, partsOf).filter((it): it is Variable => {
      const snippet = isVariable(it, "global") ? solePiece(it.value) : undefined;
      return snippet?.kind === "snippet" && snippet.volatile === true;
    });
    const all = [...own, ...this.#targets(task).flatMap(this.volatileGlobals)];
    return [...new Map(all.map((it) => [it.name, it])).values()];
  });

  #calls(task: FlatTask): Call[] {
    const plan = this.#plans.get(task);
    return plan ? callsOf(plan) : [];
  }

  #targets(task: FlatTask): FlatTask[] {
    return this.#calls(task).flatMap(({ targets }) => targets);
  }

  /** By default, what a passed value is otherwise does not count. */
  #placeholders(
    task: FlatTask,
    inner = (it: Placeholder): Text[] => isVariable(it, "passed") ? [] : partsOf(it),
  ): Placeholder[] {
    const plan = this.#plans.get(task);
    return plan ? placeholdersOf(allTextOf(plan), inner) : [];
  }

  #findCycles(): void {
    const path: FlatTask[] = [];
    const done = new Set<FlatTask>();
    const visit = (task: FlatTask): void => {
      if (path.includes(task)) {
        for (const it of path.slice(path.indexOf(task))) this.problems.set(it, "it calls itself");
      } else if (!done.has(task)) {
        path.push(task);
        for (const call of this.#calls(task)) if (!call.isDynamic) visit(call.targets[0]);
        done.add(path.pop()!);
      }
    };
    for (const task of this.#plans.keys()) visit(task);
  }

  #findLeaks(): void {
    const takes = (task: FlatTask, name: string): boolean =>
      this.uses(task, name) && !this.isRenamed(task, name);
    let hasChanged = true;
    const rename = (task: FlatTask, name: string): void => {
      hasChanged ||= !this.isRenamed(task, name);
      this.#renamed.set(task, (this.#renamed.get(task) ?? new Set<string>()).add(name));
    };
    while (hasChanged) {
      hasChanged = false;
      // The names under which an inherited value would change a task or its callees.
      const exposed = perTask(new Set<string>(), (task): Set<string> => {
        const names = new Set(
          this.#placeholders(task).filter((it) => isVariable(it, "global", "input"))
            .map(({ name }) => name),
        );
        for (const { targets, values } of this.#calls(task)) {
          for (const name of targets.flatMap((it) => [...exposed(it)])) {
            const reached = targets.filter((it) => exposed(it).has(name));
            if (values.has(name) && reached.every((it) => takes(it, name))) continue;
            names.add(name);
            // One line must suit every task that the call can lead to.
            if (values.has(name)) reached.forEach((it) => rename(it, name));
          }
        }
        for (const { name, value } of this.passedTo(task)) {
          if (names.has(name) || !isHandedOn(name, value)) rename(task, name);
        }
        const read = placeholdersOf(this.passedTo(task)).filter((it) => it.kind === "variable");
        for (const { name, origin } of read) if (origin !== "local") names.add(name);
        return names;
      });
      for (const task of this.#plans.keys()) exposed(task);
    }
  }

  #key({ values, matches }: Call, task: FlatTask): string {
    const own = [...values].filter(([name, it]) =>
      this.uses(task, name) && !isHandedOn(name, it.text)
    )
      .map(([name, { text }]) => [name, constantOf(text) ?? (this.runsOnce(task) && keyOf(text))]);
    return JSON.stringify([task.name, matches, own.sort()]);
  }

  #findRepeats(): void {
    // What a task runs, down to the tasks that run only once.
    const beneath = perTask<Counts>(new Map(), (task): Counts => {
      const counts: Counts = new Map();
      for (const call of this.#calls(task)) {
        const isDep = this.#plans.get(task)!.deps.includes(call);
        // Only one of a call's targets runs.
        const most: Counts = new Map();
        for (const target of call.targets) {
          const own = { task: target, asDep: isDep ? 1 : 0, called: isDep ? 0 : 1 };
          mergeCounts(most, new Map([[this.#key(call, target), own]]), Math.max);
          if (!this.runsOnce(target)) mergeCounts(most, beneath(target), Math.max);
        }
        mergeCounts(counts, most, add);
      }
      return counts;
    });
    for (const root of this.#plans.keys()) {
      const counts = new Map(beneath(root));
      for (const { task } of counts.values()) {
        if (this.runsOnce(task)) mergeCounts(counts, beneath(task), add);
      }
      const seen = new Set<FlatTask>();
      for (const [key, { task, asDep, called }] of counts) {
        if (asDep > 1) this.#repeatedDeps.add(key);
        if (asDep + called > 1 || seen.has(task)) this.#repeatedTasks.add(task);
        if (this.runsOnce(task) && called > 0 && asDep + called > 1) this.#calledAgain.add(task);
        if ((task.run ?? this.#defaultRun) === "once" && seen.has(task)) {
          const reason = `it reaches "${task.name}", which runs once, with different values`;
          this.problems.set(root, reason);
        }
        seen.add(task);
      }
    }
  }
}

function add(first: number, second: number): number {
  return first + second;
}

function mergeCounts(counts: Counts, more: Counts, merge: typeof add): void {
  for (const [key, { task, asDep, called }] of more) {
    const known = counts.get(key) ?? { asDep: 0, called: 0 };
    counts.set(key, {
      task,
      asDep: merge(known.asDep, asDep),
      called: merge(known.called, called),
    });
  }
}
