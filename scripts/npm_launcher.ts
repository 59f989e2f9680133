// What `npx xeq` starts, in Node. It does what scripts/launcher.sh and scripts/deno_settings do.
// scripts/pack_npm fills in the @NAMES@.
import { accessSync, constants, existsSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import process from "node:process";

// The bundle is CommonJS, which Node starts sooner.
declare const require: ((name: "node:child_process") => typeof import("node:child_process")) & {
  resolve(name: string): string;
};
declare const __dirname: string;

type Environment = Record<string, string | undefined>;

const WINDOWS = process.platform === "win32";
const HIDDEN = "@HIDDEN@".split(" ");
const PLATFORMS = "@PLATFORMS@".split(" ");

/** The program that loads Deno on Linux. A system with musl, such as Alpine, does not have it. */
const GLIBC_LOADERS: Record<string, string> = {
  x64: "/lib64/ld-linux-x86-64.so.2",
  arm64: "/lib/ld-linux-aarch64.so.1",
};

function fail(message: string, hint: string): never {
  process.stderr.write(`error: ${message}\n  help: ${hint}\n`);
  process.exit(1);
}

function findDeno(): string {
  const { platform, arch } = process;
  const name = `${platform}-${arch}${platform === "linux" ? "-glibc" : ""}`;
  const needs = "xeq runs on Linux with glibc, macOS and Windows, each on x64 or arm64.";
  if (!PLATFORMS.includes(name)) {
    fail(`xeq needs Deno, and there is none for ${platform} on ${arch}`, needs);
  }
  if (platform === "linux" && !existsSync(GLIBC_LOADERS[arch])) {
    const hint = "In Docker, start from a Debian image such as node:24-slim.";
    fail("xeq needs Deno, and there is none for a Linux without glibc, such as Alpine", hint);
  }
  try {
    const folder = dirname(require.resolve(`@deno/${name}/package.json`));
    const deno = join(folder, WINDOWS ? "deno.exe" : "deno");
    // Node aborts if it cannot replace itself with the program.
    accessSync(deno, constants.X_OK);
    return deno;
  } catch {
    const hint = "Install the packages again on this system, with their optional dependencies.";
    fail(`xeq needs Deno, and the package @deno/${name} is missing or cannot be run`, hint);
  }
}

/** Where Deno keeps the compiled code. Nothing can be made under /dev/null, so that keeps none. */
function cacheFolder({ DENO_DIR, LOCALAPPDATA, XDG_CACHE_HOME, HOME }: Environment): string {
  const usual = WINDOWS ? [LOCALAPPDATA] : [XDG_CACHE_HOME, HOME && join(HOME, ".cache")];
  return join(DENO_DIR || usual.find((it) => it && isAbsolute(it)) || "/dev/null", "xeq");
}

/** Prepares the environment that Deno starts in, which scripts/entry.ts undoes. */
function prepare(env: Environment, dots: boolean): void {
  const added: Environment = {
    DENO_DIR: cacheFolder(env),
    DENO_NO_PACKAGE_JSON: "1",
    DENO_NO_UPDATE_CHECK: "1",
    DENO_DISABLE_NODE_SHIM: "1",
    ...dots && { XEQ_LAUNCHER_DOTS: "1" },
  };
  const hidden = [...HIDDEN, "DENO_DIR"].filter((name) => env[name] !== undefined);
  for (const name of hidden) {
    env[`XEQ_LAUNCHER_${name}`] = env[name];
    delete env[name];
  }
  Object.assign(env, added, {
    XEQ_LAUNCHER_HIDDEN: hidden.join(" "),
    XEQ_LAUNCHER_SET: [...Object.keys(added), "XEQ_LAUNCHER_SET", "XEQ_LAUNCHER_HIDDEN"].join(" "),
  });
}

/** Stays as Deno's parent, where Node cannot hand its process over: on Windows, and before 22.15. */
function runAsChild(deno: string, args: string[]): void {
  // The console gives these to Deno too, and a signal from Node would end it with no clean-up.
  for (const signal of WINDOWS ? ["SIGINT", "SIGBREAK"] : []) process.on(signal, () => {});
  for (const signal of WINDOWS ? [] : ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const) {
    process.on(signal, () => child.kill(signal));
  }
  const child = require("node:child_process").spawn(deno, args, { stdio: "inherit" });
  child.on("error", ({ message }) => fail(`Cannot start Deno: ${message}`, "Install xeq again."));
  child.on("exit", (status, signal) => {
    if (!signal) process.exit(status);
    process.removeAllListeners(signal).kill(process.pid, signal);
  });
}

const deno = findDeno();
const words = process.argv.slice(2);
// Deno drops carriage returns from the end of each argument, so a dot goes after them.
const dots = words.some((word) => word.endsWith("\r"));
const args = [
  ..."run -A -q --no-config --no-lock --no-npm --no-remote".split(" "),
  join(__dirname, "../lib/xeq.js"),
  "@PROGRAM@",
  ...words.map((word) => dots ? `${word}.` : word),
];
prepare(process.env, dots);
const { execve } = process as { execve?(file: string, args: string[], env: Environment): never };
if (execve && !WINDOWS) execve(deno, [deno, ...args], process.env);
else runAsChild(deno, args);
