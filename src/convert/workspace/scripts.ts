import { keyText, pairs } from "../toml_text.ts";
import type { Declared, Tool } from "./declared.ts";

interface Shared {
  name: string;
  description: string;
  deps?: string[];
  if?: string;
  run: string;
}

/** The blocks of the scripts that every member gets. Without `ordered`, none waits for a member. */
export function sharedScripts({ tool, rootPackage }: Declared, ordered: boolean): string[][] {
  const scripts = scriptsFor(tool);
  const blocks = scripts.map(({ name, description, deps, run, if: condition }) => {
    const waits = !ordered && deps?.[0][0] === "^";
    return [
      `[${keyText(`*:${name}`)}]`,
      ...pairs({ description }),
      ...waits ? ["# Some members need each other, and xeq refuses a cycle."] : [],
      ...pairs({ deps }, waits ? "# " : ""),
      ...pairs({ if: condition, run: [run] }),
    ];
  });
  blocks[0].unshift(...adviceFor(tool).map((it) => `# ${it}`));
  // Cargo allows no other name, and this one becomes part of a command.
  if (rootPackage === undefined || !/^[\p{L}\p{N}_-]+$/u.test(rootPackage)) return blocks;
  const own = scripts.map(({ name, description, run }) => [
    `[${name}]`,
    ...pairs({
      description: description.replace("the crate", "every crate"),
      deps: [`*:${name}`],
      run: [run.replace(/^cargo \w+/, `$& --package ${rootPackage}`)],
    }),
  ]);
  own[0].unshift("# The crate at the root is no member, so it has scripts of its own.");
  return [...blocks, ...own];
}

function scriptsFor(tool: Tool): Shared[] {
  if (tool === "cargo") {
    return [
      { name: "build", description: "Compile the crate", deps: ["^build"], run: "cargo build" },
      { name: "test", description: "Test the crate", deps: ["build"], run: "cargo test {{*}}" },
      { name: "lint", description: "Lint the crate", deps: ["build"], run: "cargo clippy {{*}}" },
    ];
  }
  if (tool === "deno") {
    const test = "deno test --permit-no-files {{*}}";
    return [
      { name: "check", description: "Check the types", deps: ["^check"], run: "deno check ." },
      { name: "test", description: "Run the tests", deps: ["check"], run: test },
      { name: "lint", description: "Lint the code", run: "deno lint --permit-no-files {{*}}" },
    ];
  }
  return [
    // A dep gets the values of its caller, and those of a test mean nothing to a build.
    { ...packageScript(tool, "build", false), deps: ["^build"] },
    { ...packageScript(tool, "test", true), deps: ["build"] },
    packageScript(tool, "lint", true),
  ];
}

function packageScript(tool: Tool, name: string, takesValues: boolean): Shared {
  const values = (before = ""): string => takesValues ? `${before} {{*}}` : "";
  const about = { name, description: `Run the package's ${name} script, if it has one` };
  if (tool === "npm") return { ...about, run: `npm run ${name} --if-present${values(" --")}` };
  if (tool === "pnpm") return { ...about, run: `pnpm run --if-present ${name}${values()}` };
  // Where the script is missing, Yarn and Bun look for a program of that name.
  const runtime = tool === "bun" ? "bun" : "node";
  const condition = `${runtime} -e "require('./package.json').scripts.${name}.length"`;
  return { ...about, if: condition, run: `${tool} run ${name}${values()}` };
}

/** No `sources` are guessed: one that is missing would skip a script that has to run. */
function adviceFor(tool: Tool): string[] {
  if (tool === "cargo") {
    return ["Cargo orders the crates by itself. The deps tell --affected what a change reaches."];
  }
  if (tool === "deno") {
    return ['xeq reads no imports. In its own xeq.toml, a member can say needs = ["core"].'];
  }
  return [
    "^build is the build of each member that this one needs. To skip a build that is up to date,",
    'name all that it reads and writes: sources = ["src", ":/*lock*"] and outputs = ["dist"].',
    "Until then, --affected sees no change outside the members, as to the lock file.",
  ];
}
