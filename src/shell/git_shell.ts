// What Git for Windows's shell does to text on its way to a Windows program.
import { HOLE, type Skeleton } from "./holes.ts";

/** Lists, between semicolons, the starts of the arguments that the shell must leave as they are. */
export const KEEP_ARGUMENTS = "MSYS2_ARG_CONV_EXCL";

/**
 * The starts of the words that hold a value with a slash. The shell would take such a word for a
 * path, and turn `/api` into `C:/Program Files/Git/api`.
 */
export function wordsToKeep({ code, holes }: Skeleton): string[] {
  const starts: string[] = [];
  let before = "";
  code.split(HOLE).slice(0, -1).forEach((text, at) => {
    const own = /[^\s;|&()<>]*$/.exec(text)![0];
    before = (own === text ? before : "") + own.replace(/["']/g, "");
    holes[at].words.forEach((word, index) => {
      before = index === 0 ? before + word : word;
      // The value alone serves where it goes through a variable first.
      if (word.includes("/")) starts.push(word, before);
    });
  });
  return [...new Set(starts.map((it) => it.split(";")[0]))].filter((it) => it !== "" && it !== "*");
}
