// Usage: precompile.ts FOLDER
// Deno caches only the code that V8 compiles while it loads a file, and V8 puts off every function
// that does not stand in parentheses. This runs some everyday work with the bundle in FOLDER, and puts
// the top-level functions that ran in parentheses, so that such a run finds them in the cache.

interface Range {
  startOffset: number;
  endOffset: number;
  count: number;
}

/** For each file of the bundle, a project and the script to run in it. */
const WORKS: Record<string, { files: Record<string, string>; before?: string }> = {
  "xeq.js": { files: { "xeq.toml": '[a]\nrun = ["sleep 0", "true"]\n' } },
  "skipping.js": {
    files: {
      "xeq.toml": `workspace = ["*"]
cache = true
"*:a" = { deps = "^a", sources = [":auto", "src/*"], outputs = "out", run = "mkdir -p src; cp -R src out" }`,
      ".gitignore": "out",
      "package.json": "{}",
      "package-lock.json": '{ "lockfileVersion": 3, "packages": { "": {}, "app": {}, "lib": {} } }',
      "lib/package.json": '{ "name": "lib" }',
      "app/package.json": '{ "name": "app", "dependencies": { "lib": "*" } }',
      "lib/src/a": "",
      "app/src/a": "",
      // Enough for ranks and a tally.
      ...Object.fromEntries([..."abcdefg"].map((it) => [`${it}/package.json`, "{}"])),
    },
    // So that one member is up to date, and the other is restored.
    before: '"$@" && rm -r app/out',
  },
};

/** The functions of one file that its work calls, outermost first. */
function functionsThatRun(bundle: string, name: string): Range[] {
  const folder = Deno.makeTempDirSync();
  try {
    const { files, before = "true" } = WORKS[name];
    for (const [path, text] of Object.entries(files)) {
      Deno.mkdirSync(`${folder}/project/${path}`.replace(/[^/]*$/, ""), { recursive: true });
      Deno.writeTextFileSync(`${folder}/project/${path}`, text);
    }
    const xeq = [
      Deno.execPath(),
      "run",
      "-A",
      "-q",
      "--no-config",
      "--no-lock",
      `${bundle}/xeq.js`,
    ];
    const { success, stderr } = new Deno.Command("sh", {
      args: ["-c", `${before} && DENO_COVERAGE_DIR=../ran "$@"`, "sh", ...xeq, "xeq", "a"],
      cwd: `${folder}/project`,
      env: {
        HOME: folder,
        DENO_DIR: `${folder}/cache`,
        PATH: "/usr/bin:/bin",
        DENO_NO_UPDATE_CHECK: "1",
        DENO_NO_PACKAGE_JSON: "1",
      },
      clearEnv: true,
    }).outputSync();
    if (!success) throw new Error(new TextDecoder().decode(stderr));
    const loaded = [...Deno.readDirSync(`${folder}/ran`)].filter((it) => it.name.endsWith(".json"))
      .map((it) => JSON.parse(Deno.readTextFileSync(`${folder}/ran/${it.name}`)));
    if (loaded.some(({ url }) => url.endsWith("/more.js"))) {
      throw new Error("Everyday work loads more.js. Add its late import to a tier in bundle.ts.");
    }
    return loaded.flatMap(({ url, functions }) => url.endsWith(`/${name}`) ? functions : [])
      .map(({ ranges }: { ranges: Range[] }) => ranges[0])
      .filter(({ count, startOffset }) => count > 0 && startOffset > 0)
      .sort((a, b) => a.startOffset - b.startOffset);
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}

/** A declaration cannot stand in parentheses, so it becomes a variable at the top. */
function withParentheses(text: string, functions: Range[]): string {
  let hoisted = "";
  let rest = "";
  let at = 0;
  for (const { startOffset, endOffset } of functions) {
    if (startOffset < at) continue;
    const code = text.slice(startOffset, endOffset);
    const startsStatement = /[;}]/.test(text[startOffset - 1]);
    const declared = startsStatement && /^(?:async )?function[ *]([\w$]+)/.exec(code)?.[1];
    if (declared) hoisted += `var ${declared}=(${code});`;
    rest += text.slice(at, startOffset) + (declared ? "" : code);
    at = endOffset;
  }
  return hoisted + rest + text.slice(at);
}

const bundle = Deno.realPathSync(Deno.args[0]);
for (const name of Object.keys(WORKS)) {
  const text = Deno.readTextFileSync(`${bundle}/${name}`);
  Deno.writeTextFileSync(
    `${bundle}/${name}`,
    withParentheses(text, functionsThatRun(bundle, name)),
  );
}
