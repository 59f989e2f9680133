import { type Source, userError } from "../model/diagnostic.ts";

/** Reads a JSON object. Throws a UserError that points at what is wrong with it. */
export function parseJson(source: Source): Record<string, unknown> {
  let value: unknown;
  try {
    value = JSON.parse(source.text);
  } catch (thrown) {
    const { message } = thrown as Error;
    const start = Number(/position (\d+)/.exec(message)?.[1] ?? firstBadOffset(source.text));
    const reason = message.replace(/(?: in JSON)? at position.*|, .* is not valid JSON/s, "");
    throw userError(`This is not valid JSON: ${reason}`, { source, start, end: start + 1 });
  }
  if (value && typeof value === "object" && !Array.isArray(value)) return { ...value };
  throw userError("This is not a JSON object", { source, start: 0, end: 1 });
}

/** V8 gives no position for an unexpected token, so find the shortest beginning that has one. */
function firstBadOffset(text: string): number {
  let low = 0;
  for (let high = text.trimEnd().length; low < high;) {
    const middle = (low + high) >> 1;
    try {
      JSON.parse(text.slice(0, middle + 1));
      low = middle + 1;
    } catch (thrown) {
      if ((thrown as Error).message.startsWith("Unexpected token")) high = middle;
      else low = middle + 1;
    }
  }
  return low;
}
