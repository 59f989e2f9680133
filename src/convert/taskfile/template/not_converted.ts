/** Thrown for what xeq cannot say exactly. The message is a clause: "it calls uuid". */
export class NotConverted extends Error {}

/** The result of `action`, or the reason why it has none. */
export function attempt<T>(action: () => T): T | NotConverted {
  try {
    return action();
  } catch (thrown) {
    if (thrown instanceof NotConverted) return thrown;
    if (thrown instanceof RangeError) return new NotConverted("its values are nested too deeply");
    throw thrown;
  }
}
