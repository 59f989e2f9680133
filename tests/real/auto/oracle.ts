// Holds `:auto` to a forced run in a clean copy, through a series of changes made with a real tool.
import { assert, assertEquals } from "@std/assert";
import type { Project } from "../../support/project.ts";
import { commit } from "../../support/workspace.ts";

/** The path of a tool that scripts/test_real has fetched. A test fails without it, and is not skipped. */
export function tool(name: string): string {
  const path = Deno.env.get(`XEQ_TEST_${name}`);
  assert(path, `XEQ_TEST_${name} is not set. Run this test with scripts/test_real.`);
  return path;
}

/** Puts a folder at the front of the project's PATH. */
export function putOnPath(p: Project, folder: string): void {
  p.env.PATH = `${folder}:${p.env.PATH}`;
}

/** A task file in which each member's `command` prints what it has found into dist/out. */
export function taskFile(members: string, command: string): string {
  return `workspace = ["${members}"]
cache = true
["*:build"]
sources = [":auto"]
outputs = ["dist"]
run = ["echo ran {{@member}}", "mkdir -p dist", ${JSON.stringify(`${command} > dist/out`)}]
`;
}

export interface Step {
  /** A line of sh, or code that changes the project. */
  change: string | (() => unknown);
  /** The members that must run, and the only ones that may. */
  runs: string;
  /** A teammate makes the change, so that here it arrives before its packages do. */
  isPulled?: boolean;
}

export class Oracle {
  readonly #p: Project;
  readonly #install: string;
  #copies = 0;

  /** `install` installs exactly what is locked. */
  constructor(p: Project, install: string) {
    this.#p = p;
    this.#install = install;
  }

  async sh(script: string, cwd = "."): Promise<string> {
    return await this.#p.out(["sh", "-ec", script], { cwd });
  }

  async follow(steps: Step[]): Promise<void> {
    await commit(this.#p);
    for (const { change, runs, isPulled } of steps) {
      if (typeof change !== "string") await change();
      else if (isPulled) await this.#pull(change);
      else await this.sh(change);
      const { code, out, err } = await this.#p.run("xeq build");
      assertEquals(code, 0, `${change}\n${err}`);
      assertEquals(err.match(/^warning: .*/gm), null, `${change}\n${err}`);
      const ran = [...out.matchAll(/\bran (\w+)$/gm)].map((it) => it[1]).sort().join(" ");
      assertEquals(ran, runs, `${change}\n${err}`);
      await this.#compareWithCleanCopy(`${change}`);
    }
  }

  /** The build before the install may well fail. If it does not, it must not pass for a later one. */
  async #pull(change: string): Promise<void> {
    const teammate = await this.#copy();
    await this.sh(`${this.#install}; (${change}); ${copyFiles(this.#p.dir)}`, teammate);
    await this.#p.run("xeq build --keep-going");
    await this.sh(this.#install);
  }

  async #compareWithCleanCopy(change: string): Promise<void> {
    const copy = await this.#copy();
    await this.sh(`${this.#install}; xeq build --force --no-cache`, copy);
    for (
      const question of [
        "git ls-files -oi --exclude-standard | grep /dist/out$ | xargs grep ''",
        "xeq cache key build",
      ]
    ) {
      assertEquals(await this.sh(question), await this.sh(question, copy), change);
    }
  }

  async #copy(): Promise<string> {
    const folder = `${this.#p.outer}/copy${++this.#copies}`;
    await this.sh(`git init -q ${folder}; ${copyFiles(folder)}`);
    return folder;
  }
}

function copyFiles(to: string): string {
  return `git ls-files -co --exclude-standard | tar cf - -T - | tar xf - -C ${to}`;
}

/** Writes a zip archive, as Go's and Python's packages are. */
export async function writeZip(
  p: Project,
  path: string,
  files: Record<string, string>,
): Promise<void> {
  const code = `import json, sys, zipfile
with zipfile.ZipFile(sys.argv[1], "w") as archive:
    for name, text in json.load(sys.stdin).items(): archive.writestr(name, text)`;
  p.write({ [path]: "" });
  await p.out([`${tool("CONDA")}/python3`, "-c", code, path], { input: JSON.stringify(files) });
}
