// What `init` writes when it converts no file.
import { TEMPLATES } from "../../templates/mod.ts";
import { type Diagnostic, userError } from "../model/diagnostic.ts";
import { didYouMean } from "../model/suggest.ts";
import { counted, someOf } from "../report/text.ts";
import { workingPath } from "../system/files.ts";
import { type Converted, written } from "./converted.ts";
import { suggestTemplate } from "./template.ts";
import { pairs } from "./toml_text.ts";
import { describeMixed } from "./workspace/mixed.ts";
import { describeWorkspace, type Workspace, workspaceHere } from "./workspace/mod.ts";
import { readPackage } from "./workspace/packages.ts";

/** A new file, where it comes from, and what else there is to say. */
export interface Start extends Converted {
  /** It follows "Created xeq.toml". */
  origin: string;
  notes: string[];
}

/** The workspace's file or the template that suits the current folder, which has these entries. */
export function startHere(entries: string[]): Start {
  const warnings: Diagnostic[] = [];
  const workspace = workspaceHere(warnings);
  if (workspace) {
    const { description, notes } = describeWorkspace(workspace);
    return { ...written({ description, warnings }), origin: `for ${nameOf(workspace)}`, notes };
  }
  const suggested = suggestTemplate(Deno.cwd(), entries);
  const mixed = suggested?.isProject ? undefined : describeMixed(workingPath(Deno.cwd()));
  if (mixed) {
    const { description, notes } = mixed;
    const origin = `for the projects in ${someOf(description.workspace!, 5)}`;
    return { ...written({ description, warnings }), origin, notes };
  }
  if (!suggested) {
    const start = fromTemplate("starter", warnings);
    return { ...start, notes: ["`xeq init --list` shows the other templates."] };
  }
  const start = fromTemplate(suggested.template, warnings);
  if (readPackage({ name: "", path: "", folder: Deno.cwd() }, []).scripts.size > 0) {
    start.notes.push(
      "To take the scripts of package.json instead, remove it and run `xeq init --from package.json`.",
    );
  }
  return { ...start, origin: `${start.origin}, since there is ${suggested.file}` };
}

/** A template that was asked for. It keeps its scripts, and gets the workspace's globs if it has any. */
export function startFrom(template: string): Start {
  const start = fromTemplate(template.toLowerCase(), []);
  const workspace = workspaceHere(start.warnings);
  if (!workspace) return start;
  const [line] = pairs({ workspace: workspace.globs });
  const own = /^workspace = .*/m;
  if (own.test(start.text)) {
    start.text = start.text.replace(own, () => line);
    start.notes.push(`It has ${nameOf(workspace)}.`);
  } else start.notes.push(`For ${nameOf(workspace)}, put this at its top:\n${line}`);
  return start;
}

function fromTemplate(name: string, warnings: Diagnostic[]): Start {
  const text = TEMPLATES.get(name);
  if (text === undefined) {
    const hint = didYouMean(name, TEMPLATES.keys()) ?? "`xeq init --list` shows the templates.";
    throw userError(`There is no template named "${name}"`, undefined, hint);
  }
  const notes = text.match(/(?<=^# )Add the tools once: .*/gm) ?? [];
  return { text, names: [], warnings, origin: `from the ${name} template`, notes: [...notes] };
}

function nameOf({ source, members }: Workspace): string {
  return `the workspace of ${source.name}, with ${counted(members.length, "member")}`;
}
