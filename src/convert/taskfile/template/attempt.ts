import { attempt as attemptSupported, Unsupported } from "../../unsupported.ts";

/** The result of `action`, or why it has none. Templates can nest until the stack overflows. */
export function attempt<T>(action: () => T): T | Unsupported {
  try {
    return attemptSupported(action);
  } catch (thrown) {
    if (thrown instanceof RangeError) return new Unsupported("its values are nested too deeply");
    throw thrown;
  }
}
