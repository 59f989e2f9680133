/** Says why a script or a variable cannot be converted. The message is a clause: "it uses ...". */
export class Unsupported extends Error {}

/** Runs `action`, and returns the reason if it turns out to be unsupported. */
export function attempt<T>(action: () => T): T | Unsupported {
  try {
    return action();
  } catch (thrown) {
    if (thrown instanceof Unsupported) return thrown;
    throw thrown;
  }
}
