import { didYouMean } from "./suggest.ts";
import type { Argument } from "./task_file.ts";

/** A value in the form that is filled in, or what is wrong with it. */
export type Checked = { value: string } | { problem: string; hint?: string };

/** Checks one value of a typed argument. `problem` continues a sentence that names the value. */
export function checkValue(argument: Pick<Argument, "type" | "choices">, text: string): Checked {
  switch (argument.type) {
    case "text":
      return { value: text };
    case "flag":
      return text === "true" || text === "false"
        ? { value: text }
        : { problem: "is neither true nor false" };
    case "number": {
      const value = plainNumber(text);
      return value ? { value } : { problem: "is not a decimal number" };
    }
    case "choice":
      return matchChoice(argument.choices, text);
  }
}

function matchChoice(choices: string[], text: string): Checked {
  if (choices.includes(text)) return { value: text };
  const matches = text === "" ? [] : choices.filter((choice) => choice.startsWith(text));
  if (matches.length === 1) return { value: matches[0] };
  if (matches.length > 1) return { problem: `is ambiguous: it could be ${matches.join(" or ")}` };
  return { problem: `is not one of ${choices.join(", ")}`, hint: didYouMean(text, choices) };
}

/** Moves the point in the digits themselves, so that a long id is not rounded as a float. */
function plainNumber(text: string): string | undefined {
  const match = /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(text);
  if (!match) return undefined;
  const [, sign, whole, fraction = "", exponent = "0"] = match;
  const digits = whole + fraction;
  if (digits === "" || digits.length > 1000 || Math.abs(Number(exponent)) > 400) return undefined;
  const point = whole.length + Number(exponent);
  const padded = "0".repeat(Math.max(0, -point)) + digits.padEnd(point, "0");
  const before = padded.slice(0, Math.max(0, point)).replace(/^0+/, "") || "0";
  const after = padded.slice(Math.max(0, point)).replace(/0+$/, "");
  const plain = after ? `${before}.${after}` : before;
  return sign === "-" && plain !== "0" ? `-${plain}` : plain;
}
