// A result is *bound* to what its run turned out to depend on, beyond the inputs that were known
// before it. It holds only while each of those has the value that it had then.

/**
 * The commit with its own tags, the tags and the depth of its history, the branch's name, every tag,
 * every branch, and what is uncommitted.
 */
export const GIT_BINDINGS = ["commit", "history", "branch", "tags", "branches", "changes"] as const;
export type GitBinding = typeof GIT_BINDINGS[number];

/** `install` is for a run with no packages installed. `system` is the OS and the processor type. */
export type Binding = GitBinding | "path" | "install" | "system";

/** The quickest to check come first. */
export const BINDINGS: readonly Binding[] = ["system", "path", "install", ...GIT_BINDINGS];

/** The value of each binding at the end of a run. */
export type Bound = Partial<Record<Binding, string>>;

/** The bindings that have a value, in order. */
export function bindingsOf(bound: Bound = {}): Binding[] {
  return BINDINGS.filter((it) => bound[it] !== undefined);
}

/** Whether a binding is one that git answers for. */
export function isGitBinding(it: Binding): it is GitBinding {
  return GIT_BINDINGS.includes(it as GitBinding);
}
