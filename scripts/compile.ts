// `deno task compile [TARGET...]` writes a release's archives, and their sums, into dist/release.
import manifest from "../deno.json" with { type: "json" };

const TARGETS = [
  "x86_64-unknown-linux-gnu",
  "aarch64-unknown-linux-gnu",
  "x86_64-apple-darwin",
  "aarch64-apple-darwin",
  "x86_64-pc-windows-msvc",
];
const ENTRIES = { xeq: "main.ts", rxe: "src/rxe.ts" };
const RELEASE = "dist/release";

async function run(program: string, args: string[], cwd?: string): Promise<string> {
  const { success, stdout } = await new Deno.Command(program, { args, cwd, stderr: "inherit" })
    .output();
  if (!success) throw new Error(`${[program, ...args].join(" ")} failed`);
  return new TextDecoder().decode(stdout).trim();
}

/** One module starts faster than a hundred, and it is the form that the tests run. */
async function bundle(work: string): Promise<void> {
  const importMap = Deno.env.get("XEQ_IMPORT_MAP");
  const imports = importMap ? ["--import-map", importMap] : [];
  for (const [program, entry] of Object.entries(ENTRIES)) {
    const output = `${work}/${program}.js`;
    await run(Deno.execPath(), ["bundle", "-q", ...imports, "--minify", "-o", output, entry]);
  }
}

async function compile(work: string, target: string, program: string): Promise<void> {
  const binary = `${work}/${target}/bin/${program}${target.includes("windows") ? ".exe" : ""}`;
  const flags = ["-A", "-q", "--no-config", "--no-lock", "--no-npm", "--no-check"];
  // Otherwise the binary loads V8 bytecode from a file in the shared temporary folder without
  // checking its owner, and another user of the machine could supply that file.
  flags.push("--no-code-cache");
  const files = ["--target", target, "-o", binary, `${work}/${program}.js`];
  await run(Deno.execPath(), ["compile", ...flags, ...files]);
  // With a wrong DENORT_BIN, `deno compile` succeeds and writes some other program.
  if (target !== Deno.build.target) return;
  const [version] = (await run(binary, ["--version"])).split("\n");
  if (!version.startsWith(`${program} `) || !version.endsWith(` ${manifest.version}`)) {
    throw new Error(`The binary for ${target} calls itself "${version}", not ${program}`);
  }
}

async function pack(work: string, target: string): Promise<void> {
  const folder = `${work}/${target}`;
  const name = `xeq-${target}.${target.includes("windows") ? "zip" : "tar.gz"}`;
  await Deno.copyFile("LICENSE", `${folder}/LICENSE`);
  // The tar of macOS and Windows can write a zip, but GNU tar cannot.
  const needsZip = name.endsWith(".zip") && Deno.build.os === "linux";
  await run(needsZip ? "zip" : "tar", [needsZip ? "-qr" : "-acf", name, "bin", "LICENSE"], folder);

  const digest = await crypto.subtle.digest("SHA-256", await Deno.readFile(`${folder}/${name}`));
  const sum = Array.from(new Uint8Array(digest), (byte) => byte.toString(16).padStart(2, "0"));
  await Deno.writeTextFile(`${folder}/${name}.sha256`, `${sum.join("")}  ${name}\n`);
  for (const file of [name, `${name}.sha256`]) {
    await Deno.rename(`${folder}/${file}`, `${RELEASE}/${file}`);
  }
  console.error(`Built ${RELEASE}/${name}`);
}

async function main(targets: string[]): Promise<void> {
  const unknown = targets.find((target) => !TARGETS.includes(target));
  if (unknown) throw new Error(`${unknown} is not one of ${TARGETS.join(", ")}`);
  await Deno.mkdir(RELEASE, { recursive: true });
  const work = await Deno.realPath(await Deno.makeTempDir({ dir: RELEASE, prefix: ".draft" }));
  try {
    await bundle(work);
    for (const target of targets) {
      for (const program of Object.keys(ENTRIES)) await compile(work, target, program);
      await pack(work, target);
    }
  } finally {
    await Deno.remove(work, { recursive: true });
  }
}

try {
  await main(Deno.args.length > 0 ? Deno.args : TARGETS);
} catch (error) {
  console.error(`compile: ${error instanceof Error ? error.message : error}`);
  Deno.exit(1);
}
