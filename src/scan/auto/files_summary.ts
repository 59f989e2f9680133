import { hashText } from "../../system/hash.ts";

/** What the files of some members come to. */
export interface FilesSummary {
  /** A digest of which members they are. */
  members: string;
  files: string;
  /** The variables that their files mention, or that their packages read. */
  mentions: ReadonlySet<string>;
  /** The path of a file that cannot be read. */
  unreadable?: string;
  /** Why git refuses a repository that holds some of the files. */
  refusal?: string;
}

export const NO_MEMBERS: FilesSummary = { members: "-", files: "-", mentions: new Set() };

/** One summary for several. */
export function combine(all: FilesSummary[]): FilesSummary {
  const summaries = all.filter((it) => it !== NO_MEMBERS);
  if (summaries.length < 2) return summaries[0] ?? NO_MEMBERS;
  const digest = (pick: (summary: FilesSummary) => string): string =>
    hashText(summaries.map(pick).join());
  return {
    members: digest((it) => it.members),
    files: digest((it) => it.files),
    mentions: new Set(summaries.flatMap((it) => [...it.mentions])),
    unreadable: summaries.find((it) => it.unreadable)?.unreadable,
    refusal: summaries.find((it) => it.refusal)?.refusal,
  };
}
