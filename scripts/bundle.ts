// Usage: bundle.ts IMPORT_MAP FOLDER
// Writes xeq as a few files. Deno's start-up grows with the size of all the code that it can see, and
// each further file costs some milliseconds too. So the modules that xeq imports late are sorted into
// tiers, each of which needs those before it, and a run loads only as many tiers as it uses.
import { dirname, relative, resolve } from "../src/system/path.ts";

/** The first tier is what a plain run needs. A late import that matches none of these goes in the last. */
const TIERS: [name: string, modules: RegExp][] = [
  [
    "skipping",
    /^src\/(?:load\/(?:workspace|yaml|managers|package_scripts)|scan|decide|state|run\/skipping|cache\/archive|check\/(?:overlap|survey))/,
  ],
  ["more", /^src\/(?!cli\/commands\/init)/],
  ["init", /./],
];

/** Only panes need the terminal emulator, which is large and shares no code with the rest. */
const EMULATOR = "src/report/panes/xterm.ts";

/** A library that asks `process` whether it is on Windows would load all of Deno's layer for Node. */
const NO_PROCESS = "var process;";

const LATE_IMPORT = /\bimport\(\s*"(\.[^"]+\.ts)",?\s*\)/g;

const [importMap, folder] = Deno.args;
const root = resolve(import.meta.dirname!, "..");
const work = Deno.makeTempDirSync();
const lateModules = TIERS.map(() => new Set<string>());

/** Deno reads a file at every start if an import names it in plain text. */
function unseenImport(name: string): string {
  return `import(import.meta.resolve("./${name}"))`;
}

/** Copies the source, with each late import turned into one of its tier. */
function copy(path: string): void {
  const from = resolve(root, path);
  if (Deno.statSync(from).isDirectory) {
    for (const { name } of Deno.readDirSync(from)) copy(`${path}/${name}`);
    return;
  }
  const text = Deno.readTextFileSync(from).replace(LATE_IMPORT, (_, specifier) => {
    const target = relative(root, resolve(dirname(from), specifier));
    if (target === EMULATOR) return unseenImport("xterm.js");
    const tier = TIERS.findIndex(([, modules]) => modules.test(target));
    lateModules[tier].add(target);
    const loaded = `globalThis.lateModules?.["${target}"]`;
    const load = `import("${work}/${TIERS[tier][0]}.ts").then(() => ${loaded})`;
    return `(${loaded} ? Promise.resolve(${loaded}) : ${load})`;
  });
  Deno.mkdirSync(dirname(resolve(work, path)), { recursive: true });
  Deno.writeTextFileSync(resolve(work, path), text);
}

/** Since each tier imports all before it, the bundler finds just one set of shared code for each. */
function writeTiers(): void {
  const earlier = ['import "./scripts/entry.ts";'];
  TIERS.forEach(([name], tier) => {
    const own = [...lateModules[tier]].map((path, at) =>
      `import * as m${at} from "./${path}"; (globalThis.lateModules ??= {})["${path}"] = m${at};`
    );
    Deno.writeTextFileSync(`${work}/${name}.ts`, [...earlier, ...own].join("\n"));
    earlier.push(`import "./${name}.ts";`);
  });
}

function bundle(...args: string[]): void {
  const flags = ["-q", "--no-config", "--no-lock", "--import-map", importMap];
  // For reading a profile.
  if (!Deno.env.has("XEQ_READABLE")) flags.push("--minify");
  const command = new Deno.Command(Deno.execPath(), {
    args: ["bundle", ...flags, ...args],
    stderr: "inherit",
  });
  if (!command.outputSync().success) throw new Error("The bundler failed");
}

/**
 * The bundler puts a tier's code in a chunk, and adds a file that only imports it. This gives each
 * chunk its tier's name, so that no such file is loaded.
 */
function writeChunks(out: string): void {
  const files = [...Deno.readDirSync(out)].map(({ name }) => name);
  const read = (name: string): string => Deno.readTextFileSync(`${out}/${name}`);
  const newNames = new Map<string, string>();
  const chunks: string[] = [];
  for (const tier of ["entry", ...TIERS.map(([name]) => name)]) {
    const file = files.find((name) => name.startsWith(tier))!;
    const unnamed = read(file).match(/chunk-\w+\.js/g)!.find((name) => !newNames.has(name));
    chunks.push(unnamed ?? file);
    for (const name of [file, unnamed ?? file]) {
      newNames.set(name, `${tier === "entry" ? "xeq" : tier}.js`);
    }
  }
  if (newNames.size !== files.length) throw new Error(`Unexpected chunks: ${files.join(" ")}`);
  for (const chunk of chunks) {
    const text = read(chunk)
      .replace(
        /"\.\/([\w-]+\.js)"/g,
        (written, name) => newNames.has(name) ? `"./${newNames.get(name)}"` : written,
      )
      .replace(/\bimport\("\.\/(\w+\.js)"\)/g, (_, name) => unseenImport(name));
    Deno.writeTextFileSync(`${folder}/${newNames.get(chunk)}`, NO_PROCESS + text);
  }
}

try {
  for (const path of ["src", "templates", "deno.json", "scripts/entry.ts"]) copy(path);
  writeTiers();
  bundle("--code-splitting", "--outdir", `${work}/out`, `${work}/scripts/entry.ts`);
  writeChunks(`${work}/out`);
  bundle("-o", `${folder}/xterm.js`, resolve(root, EMULATOR));
} finally {
  Deno.removeSync(work, { recursive: true });
}
