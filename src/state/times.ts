import type { Index, Indexes } from "../decide/journal.ts";
import { IndexFiles } from "./indexes.ts";

/** How long each script took when it last ran, by its name. Only the order of a run depends on it. */
export class Times {
  readonly #index: Index<[string, number][]>;
  #known?: Map<string, number>;
  #hasNews = false;

  constructor(root: string, indexes: Indexes = new IndexFiles()) {
    this.#index = indexes.open(root, ":times");
  }

  of(name: string): number | undefined {
    return this.#read().get(name);
  }

  note(name: string, milliseconds: number): void {
    this.#read().set(name, Math.max(1, milliseconds));
    this.#hasNews = true;
  }

  /** Hands what has been noted to the indexes, for their next save. */
  flush(): void {
    if (this.#hasNews) this.#index.update([...this.#read()]);
  }

  #read(): Map<string, number> {
    return this.#known ??= new Map(this.#index.readHead());
  }
}
