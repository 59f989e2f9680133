// The one way that end-to-end tests run the real program: in a temporary folder, with a home and a
// PATH of its own.
import { assertEquals } from "@std/assert";
import { fromFileUrl } from "@std/path/from-file-url";
import { findProgram, PATH_DELIMITER } from "../../src/system/programs.ts";
import { dirname, resolve, WINDOWS } from "../../src/system/path.ts";
import { Running } from "./running.ts";

export const ROOT = resolve(fromFileUrl(import.meta.url), "../../..");

/** The folder with the `xeq` and `rxe` under test. Without it, the source is run. */
const BUILT = Deno.env.get("XEQ_TEST_BIN");

/** A cache for each test would compile xeq again and again, and lack the imports of the source. */
const CACHE = {
  DENO_DIR: BUILT ? resolve(ROOT, ".tools/cache") : ownCache(),
  ...Deno.env.has("JSR_URL") && { JSR_URL: Deno.env.get("JSR_URL")! },
};

function ownCache(): string {
  const { stdout } = new Deno.Command(Deno.execPath(), { args: ["info", "--json"] }).outputSync();
  return JSON.parse(new TextDecoder().decode(stdout)).denoDir;
}

export type Files = Record<string, string | Uint8Array>;

export interface Options {
  env?: Record<string, string>;
  /** Relative to the project. */
  cwd?: string;
  input?: string;
  /** Runs in a pseudo-terminal of this many columns. Both streams then arrive in `out`. */
  terminal?: number;
}

/** Whether a program is installed. */
export function has(program: string): boolean {
  return findProgram(program, Deno.env.get("PATH") ?? "", ROOT) !== undefined;
}

export class Project {
  /** Holds the project, its home folder and its temporary folder. */
  readonly outer = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "xeq-test-" }));
  readonly dir = resolve(this.outer, "project");
  readonly env: Record<string, string>;
  readonly #running: Running[] = [];

  constructor(files: Files = {}) {
    const [home, tmp, bin] = ["home", "tmp", "bin"].map((name) => resolve(this.outer, name));
    for (const folder of [this.dir, home, tmp, bin]) Deno.mkdirSync(folder);
    const path = [bin, BUILT, resolve(ROOT, "tests/support/bin"), Deno.env.get("PATH")];
    this.env = {
      ...WINDOWS ? Deno.env.toObject() : {},
      [WINDOWS && "Path" in Deno.env.toObject() ? "Path" : "PATH"]: path.filter(Boolean).join(
        PATH_DELIMITER,
      ),
      HOME: home,
      APPDATA: home,
      LOCALAPPDATA: home,
      TMPDIR: tmp,
      LANG: "C.UTF-8",
      TERM: "xterm",
      NO_COLOR: "1",
      CI: "",
      ...CACHE,
    };
    for (const name of BUILT || WINDOWS ? [] : ["xeq", "rxe"]) {
      this.program(name, `exec ${commandLine(name).map((word) => `'${word}'`).join(" ")} "$@"`);
    }
    this.write(files);
  }

  path(name: string): string {
    return resolve(this.dir, name);
  }

  write(files: Files): void {
    for (const [name, content] of Object.entries(files)) {
      Deno.mkdirSync(dirname(this.path(name)), { recursive: true });
      if (typeof content === "string") Deno.writeTextFileSync(this.path(name), content);
      else Deno.writeFileSync(this.path(name), content);
    }
  }

  /** Puts a shell script on the PATH, ahead of any real program of that name. */
  program(name: string, body: string): void {
    Deno.writeTextFileSync(resolve(this.outer, "bin", name), `#!/bin/sh\n${body}\n`, {
      mode: 0o755,
    });
  }

  read(name: string): string {
    return Deno.readTextFileSync(this.path(name));
  }

  exists(name: string): boolean {
    try {
      return Boolean(Deno.lstatSync(this.path(name)));
    } catch {
      return false;
    }
  }

  /** Makes named pipes, at which commands can wait for each other or for the test. */
  async pipes(...names: string[]): Promise<void> {
    assertEquals((await this.run(["mkfifo", ...names])).code, 0);
  }

  /** Lets go a command that waits in `cat PIPE`. */
  async release(pipe: string): Promise<void> {
    await Deno.writeTextFile(this.path(pipe), "");
  }

  /** Starts a program. A string is split at its spaces. */
  start(command: string | string[], options: Options = {}): Running {
    let words = typeof command === "string" ? command.split(" ") : command;
    if (WINDOWS && /^(?:xeq|rxe)$/.test(words[0])) {
      words = [...commandLine(words[0]), ...words.slice(1)];
    }
    if (options.terminal) {
      words = [
        "python3",
        resolve(ROOT, "tests/support/terminal.py"),
        `${options.terminal}`,
        ...words,
      ];
    }
    const env = { ...this.env, ...options.env };
    const running = new Running(words, this.path(options.cwd ?? "."), env, options.input);
    this.#running.push(running);
    return running;
  }

  /** Runs a program to its end. */
  run(command: string | string[], options?: Options) {
    return this.start(command, { input: "", ...options }).result();
  }

  /** Runs a line of sh. */
  sh(script: string, options?: Options) {
    return this.run(["sh", "-c", script], options);
  }

  /** Runs a program that must succeed, and returns its standard output. */
  async out(command: string | string[], options?: Options): Promise<string> {
    const { code, out, err } = await this.run(command, options);
    assertEquals(code, 0, `${command} failed: ${err}${out}`);
    return out;
  }

  /** Runs a program that must fail before it prints anything, and returns its standard error. */
  async refused(command: string | string[], status = 1, options?: Options): Promise<string> {
    const { code, out, err } = await this.run(command, options);
    assertEquals({ code, out }, { code: status, out: "" }, `${command}: ${err}`);
    return err;
  }

  async remove(): Promise<void> {
    for (const running of this.#running) await running.dispose();
    Deno.removeSync(this.outer, { recursive: true });
  }
}

function commandLine(name: string): string[] {
  if (BUILT) return [resolve(BUILT, name)];
  const entry = resolve(ROOT, name === "xeq" ? "main.ts" : "src/rxe.ts");
  const flags = ["-A", "-q", "--cached-only", "--config", resolve(ROOT, "deno.json")];
  return [Deno.execPath(), "run", ...flags, entry];
}

export interface Needs {
  /** The test shows as skipped where one of these is not installed. */
  programs?: string[];
  /** Where it runs. Most tests are written for sh, so the default leaves out Windows. */
  on?: (typeof Deno.build.os)[];
}

/** Declares a test that gets a project with some files. A lone string is its xeq.toml. */
export function test(
  name: string,
  files: Files | string,
  body: (project: Project) => void | Promise<void>,
  { programs = [], on = ["linux", "darwin"] }: Needs = {},
): void {
  Deno.test({
    name,
    ignore: !on.includes(Deno.build.os) || !programs.every(has),
    async fn() {
      const project = new Project(typeof files === "string" ? { "xeq.toml": files } : files);
      try {
        await body(project);
      } finally {
        await project.remove();
      }
    },
  });
}
