import {
  type Diagnostic,
  error,
  type Source,
  type Span,
  UserError,
} from "../../model/diagnostic.ts";
import { hashText } from "../../system/hash.ts";
import { resolve } from "../../system/path.ts";
import type { Scalar } from "../node.ts";
import type { Place } from "./build_tool.ts";
import { DISK } from "./disk.ts";
import { type LockFile, sharedOnly } from "./locks/lock_file.ts";
import type { Declaration, Dependency, LockContext, Manager, Manifest } from "./manager.ts";
import { NATIVE_VARIABLES } from "./native.ts";

const MANIFESTS = ["go.mod"];

/** These change what Go builds. `go env -w` can set each without a variable. */
const SETTINGS = [
  "GO111MODULE GO386 GOAMD64 GOARCH GOARM GOARM64 GOEXPERIMENT GOFIPS140 GOFLAGS GOMIPS GOMIPS64 GOOS",
  "GOPPC64 GORISCV64 GOWASM AR CC CXX CGO_ENABLED CGO_CFLAGS CGO_CPPFLAGS CGO_CXXFLAGS CGO_LDFLAGS",
].join(" ").split(" ");

export const go: Manager = {
  manifests: MANIFESTS,
  parseManifest,
  allowsCycles: true,
  neededOfEach: ["go.mod", "go.sum"],
  workspaceFiles: { "go.work": workspace },
  pathReaders: { "go.work": workPaths },
  lockFiles: ["go.sum", "go.work.sum"],
  lockReaders: { "go.work": readModules },
  tools: [{
    markers: [...MANIFESTS, "go.work"],
    programs: ["go"],
    variables: [...SETTINGS, "CGO_*", "GODEBUG", "GOWORK", ...NATIVE_VARIABLES],
    toolchain: {
      name: "go",
      questions: () => [
        {
          program: "go",
          args: ["version"],
          significant: (output) => output.trim().replace(/^go version (?:go)?| \w+\/\w+$/g, ""),
        },
        { program: "go", args: ["env", "-json", ...SETTINGS], significant: settingsDigest },
      ],
      pinIn,
    },
  }],
};

/** Each go.mod or go.work may ask for a toolchain of its own. A workspace's comes before its modules'. */
function pinIn(folder: string, { folders }: Place): string | undefined {
  const name = folders.some((it) => it.has("go.work")) ? "go.work" : "go.mod";
  return DISK.text(`${folder}/${name}`)?.match(/^\s*(?:go|toolchain)\s.*/gm)?.join();
}

/** A value may be secret, and the version is shown. */
function settingsDigest(output: string): string {
  return hashText(output.replace(/\s+/g, " ")).slice(0, 12);
}

/** One line of go.mod or go.work. In a block, the verb is the block's. */
interface Directive {
  verb: string;
  words: string[];
  comment: string;
  span: Span;
}

/** A comment, a quoted word, a mark, a bare word, or a quote that is never closed. */
const TOKEN = /\/\/.*|"(?:[^"\\]|\\.)*"|`[^`]*`|[()]|=>|(?:(?!\/\/|=>)[^\s()"`])+|["`]/g;

function parseDirectives(source: Source, errors: Diagnostic[]): Directive[] {
  const directives: Directive[] = [];
  let block: { verb: string; span: Span } | undefined;
  for (const line of source.text.matchAll(/\S.*/g)) {
    const span = { source, start: line.index, end: line.index + line[0].length };
    const tokens: string[] = line[0].match(TOKEN) ?? [];
    const comment = tokens.at(-1)?.startsWith("//") ? tokens.pop()! : "";
    if (tokens.length === 0) continue;
    if (tokens.includes('"') || tokens.includes("`")) {
      errors.push(error("This quote is never closed", span));
    } else if (tokens[0] === ")") {
      if (!block) errors.push(error("This `)` closes no block", span));
      block = undefined;
    } else if (tokens[1] === "(") {
      if (block) errors.push(neverClosed(block.span));
      block = tokens[2] === ")" ? undefined : { verb: tokens[0], span };
    } else if (!block && !/^[a-z]+$/.test(tokens[0])) {
      errors.push(error("This line does not start with a directive, such as `require`", span));
    } else {
      const verb = block?.verb ?? tokens.shift()!;
      directives.push({ verb, words: tokens.map(unquote), comment, span });
    }
  }
  if (block) errors.push(neverClosed(block.span));
  return directives;
}

function neverClosed(span: Span): Diagnostic {
  return error("This block is never closed", span, "Add `)` on a line of its own.");
}

function unquote(word: string): string {
  if (word[0] === "`") return word.slice(1, -1);
  return word[0] === '"' ? word.slice(1, -1).replace(/\\(.)/g, "$1") : word;
}

function parseManifest(source: Source, folder: string): Manifest {
  const errors: Diagnostic[] = [];
  let name: string | undefined;
  const required: Dependency[] = [];
  const replacements: [replaced: string, by: Dependency][] = [];
  for (const { verb, words, comment, span } of parseDirectives(source, errors)) {
    if (verb === "module") {
      name = words[0];
      if (words.length !== 1) errors.push(error("`module` takes one path", span));
    } else if (verb === "require") {
      const kind = /^\/\/\s*indirect\b/.test(comment) ? "optional" : "normal";
      if (words.length === 2) required.push({ name: words[0], kind, span: () => span });
      else errors.push(error("`require` takes a module and its version", span));
    } else if (verb === "replace") {
      const arrow = words.indexOf("=>");
      const target = arrow > 0 ? words[arrow + 1] : undefined;
      if (target === undefined) {
        errors.push(error("`replace` takes a module, `=>`, and a folder or a module", span));
        continue;
      }
      const isPath = /^(?:\.\.?(?:[/\\]|$)|[/\\]|[a-z]:)/i.test(target);
      const by = isPath ? { name: words[0], path: resolve(folder, target) } : { name: target };
      replacements.push([words[0], { ...by, kind: "unused", span: () => span }]);
    }
  }
  return { name, dependencies: replace(required, replacements), complete: true, errors };
}

/** A replacement is as strong as the `require` that it stands in for, if there is one. */
function replace(required: Dependency[], replacements: [string, Dependency][]): Dependency[] {
  const kinds = new Map(required.map(({ name, kind }) => [name, kind]));
  const replaced = new Set(replacements.map(([name]) => name));
  return [
    ...required.map((it): Dependency => replaced.has(it.name) ? { ...it, kind: "unused" } : it),
    ...replacements.map(([name, by]) => ({ ...by, kind: kinds.get(name) ?? by.kind })),
  ];
}

function workspace(source: Source): Declaration {
  const errors: Diagnostic[] = [];
  const patterns: Scalar[] = [];
  for (const { verb, words, span } of parseDirectives(source, errors)) {
    if (verb !== "use") continue;
    if (words.length === 1) patterns.push({ ...span, kind: "string", text: words[0] });
    else errors.push(error("`use` takes one folder", span));
  }
  if (errors.length > 0) throw new UserError(errors);
  return { tool: "go", source, patterns, manifests: MANIFESTS, excludes: "all" };
}

/** The folders that go.work uses, or puts in the place of a module. */
function workPaths(source: Source, folder: string): string[] {
  const used = parseDirectives(source, []).filter(({ verb }) => verb === "use");
  const replacing = parseManifest(source, folder).dependencies.flatMap(({ path }) => path ?? []);
  return [...used.map(({ words }) => resolve(folder, words[0] ?? ".")), ...replacing];
}

/** In a workspace, Go builds each module with the highest version that any module requires. */
function readModules(text: string, root: string, { disk }: LockContext): Promise<LockFile> {
  const modules = workspace({ name: "go.work", text }).patterns.map(({ text: path }) => {
    const manifest = disk.text(resolve(root, path, "go.mod")) ?? "";
    return [`${path.replace(/^\.\//, "")}/go.mod`, manifest] as const;
  });
  return Promise.resolve(sharedOnly(text, new Map(modules)));
}
