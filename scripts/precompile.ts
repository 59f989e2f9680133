// Usage: precompile.ts BUNDLE
// Deno caches only the code that V8 compiles while it loads a file, and V8 puts off every function
// that does not stand in parentheses. This runs one trivial command with the bundle, and puts those
// top-level functions that ran in parentheses, so that a plain run finds them in the cache.

interface Range {
  startOffset: number;
  endOffset: number;
  count: number;
}

/** The functions that a plain run calls, outermost first. */
function functionsThatRun(bundle: string): Range[] {
  const folder = Deno.makeTempDirSync();
  try {
    Deno.writeTextFileSync(`${folder}/xeq.toml`, '[a]\nrun = ["sleep 0", "true"]\n');
    const flags = ["-A", "-q", "--no-config", "--no-lock", `--coverage=${folder}/ran`];
    const args = ["run", ...flags, bundle, "xeq", "a"];
    const env = { DENO_DIR: `${folder}/cache`, PATH: "/usr/bin:/bin", DENO_NO_UPDATE_CHECK: "1" };
    const { success, stderr } = new Deno.Command(Deno.execPath(), {
      args,
      cwd: folder,
      env,
      clearEnv: true,
    }).outputSync();
    if (!success) throw new Error(new TextDecoder().decode(stderr));
    return [...Deno.readDirSync(`${folder}/ran`)].filter(({ name }) => name.endsWith(".json"))
      .flatMap(({ name }) => JSON.parse(Deno.readTextFileSync(`${folder}/ran/${name}`)).functions)
      .map(({ ranges }: { ranges: Range[] }) => ranges[0])
      .filter(({ count, startOffset }) => count > 0 && startOffset > 0)
      .sort((a, b) => a.startOffset - b.startOffset);
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}

const bundle = Deno.realPathSync(Deno.args[0]);
const text = Deno.readTextFileSync(bundle);
let [hoisted, rest, at] = ["", "", 0];
for (const { startOffset, endOffset } of functionsThatRun(bundle)) {
  if (startOffset < at) continue;
  const code = text.slice(startOffset, endOffset);
  const before = text[startOffset - 1];
  const declared = /[;}]/.test(before) && /^(?:async )?function[ *]([\w$]+)/.exec(code)?.[1];
  // The bundler wraps each module's own code in such an arrow.
  const module = before === "(" && code.startsWith("()=>{");
  if (declared) hoisted += `var ${declared}=(${code});`;
  rest += text.slice(at, startOffset) +
    (declared ? "" : module ? `(function()${code.slice(4)})` : code);
  at = endOffset;
}
Deno.writeTextFileSync(bundle, hoisted + rest + text.slice(at));
