// Runs the contenders of each work in turn, round after round, so that a busy moment hits all alike.
import { type Work, WORKS } from "./works.ts";

/** Long enough for xeq to trust the time stamps of files that were just written. */
const SETTLE_MS = 3200;

function sh(line: string, cwd: string): string {
  const { success, stdout } = new Deno.Command("sh", { args: ["-c", line], cwd }).outputSync();
  if (!success) throw new Error(`\`${line}\` failed in ${cwd}`);
  return new TextDecoder().decode(stdout);
}

/** Milliseconds, or mebibytes for a work that measures memory. */
function measureOnce(work: Work, written: string, folder: string): number {
  const [line, inner = "."] = written.split("> ").reverse();
  const cwd = `${folder}/${inner}`;
  if (work.beforeEach) sh(work.beforeEach, cwd);
  const report = `${folder}/.memory`;
  const [program, ...args] = [
    ...work.measure ? ["/usr/bin/time", "-f", "%M", "-o", report] : [],
    ...line.split(" "),
  ];
  const env = {
    MISE_OFFLINE: "1",
    MISE_TRUSTED_CONFIG_PATHS: folder,
    TURBO_TELEMETRY_DISABLED: "1",
    TURBO_NO_UPDATE_NOTIFIER: "1",
    DENO_DIR: `${folder}/.deno`,
    XEQ_CACHE_DIR: `${folder}/.store`,
    npm_config_update_notifier: "false",
  };
  const command = new Deno.Command(program, {
    args,
    env,
    cwd,
    stdout: "null",
    stderr: "null",
  });
  const start = performance.now();
  const { code } = command.outputSync();
  const elapsed = performance.now() - start;
  if (code !== 0) throw new Error(`\`${line}\` failed with status ${code} in ${folder}`);
  return work.measure ? Number(Deno.readTextFileSync(report)) / 1024 : elapsed;
}

async function mediansOf(work: Work): Promise<[string, number][]> {
  const folder = Deno.makeTempDirSync({ prefix: "xeq-bench-" });
  for (const [name, text] of Object.entries(work.files())) {
    Deno.mkdirSync(`${folder}/${name}`.replace(/[^/]*$/, ""), { recursive: true });
    Deno.writeTextFileSync(`${folder}/${name}`, text);
  }
  if (work.setUp) sh(work.setUp, folder);
  const contenders = Object.entries(work.contenders);
  const round = (): number[] => contenders.map(([, line]) => measureOnce(work, line, folder));
  round();
  if (work.upToDate) await new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
  round();
  const marks = (): string => sh("find . -maxdepth 2 -name '*.ran' -exec wc -l {} +", folder);
  const before = marks();
  const rounds = Array.from({ length: work.rounds }, round);
  if (work.upToDate && marks() !== before) throw new Error(`Something ran again in ${folder}`);
  Deno.removeSync(folder, { recursive: true });
  return contenders.map((
    [name],
    at,
  ) => [name, rounds.map((it) => it[at]).sort((a, b) => a - b)[work.rounds >> 1]]);
}

console.log("| work | xeq | beside | ratio |\n| --- | --- | --- | --- |");
for (const work of WORKS.filter(({ title }) => title.includes(Deno.args[0] ?? ""))) {
  const [[, own], ...others] = await mediansOf(work);
  const figure = (value: number): string =>
    `${value.toFixed(value < 100 ? 1 : 0)} ${work.measure ? "MiB" : "ms"}`;
  others.forEach(([name, value], at) => {
    const lead = at === 0 ? `${work.title} | ${figure(own)}` : "|";
    console.log(`| ${lead} | ${name}, ${figure(value)} | ${(own / value).toFixed(2)} |`);
  });
}
