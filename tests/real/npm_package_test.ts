// The packed npm package, installed by each real package manager with install scripts off.
import { assert, assertEquals } from "@std/assert";
import { type Project, ROOT, test } from "../support/project.ts";
import { assertHas } from "../support/text.ts";
import { MANAGERS, useManager } from "./auto/node_managers.ts";
import { Registry } from "./auto/npm_registry.ts";
import { putOnPath, tool } from "./auto/oracle.ts";

const json = (path: string) => JSON.parse(Deno.readTextFileSync(path));
const PACKAGE = tool("PACKAGE");
const { name: NAME, version: VERSION, optionalDependencies, scripts } = json(
  `${PACKAGE}/package.json`,
);

const FILES = {
  "xeq.toml": `
    fail.run = "exit 7"
    say.run = "show {{*}}"
    copy.run = "cat"
    tty.run = "test -t 0 && test -t 1 && echo terminal"
    shown.run = "env | grep -E '^(DENO_|XEQ_LAUNCHER|SSLKEY)' | sort"
    wait = { run = "echo $$ > pid; echo waiting; exec sleep 600", finally = "sleep 0.3; echo cleaned" }
    made = { cache = true, sources = [":auto"], run = "echo made" }`,
  "rxe.yaml": "cmd: { hi: { run: echo hi } }",
  ".gitignore": "node_modules\n.yarn\n.pnp.*\npid\n",
};

/** How each manager starts a package's program. */
const STARTERS: Record<string, string> = {
  npm: "npm exec --no --",
  pnpm: "pnpm exec",
  yarn: "yarn",
  bun: "bun run",
};

async function install(p: Project, registry: Registry, name: string, flags = ""): Promise<void> {
  const manager = MANAGERS[name];
  await registry.publishFolder(PACKAGE);
  for (const [other, version] of Object.entries<string>(optionalDependencies)) {
    const [os, cpu] = other.split(/[/-]/).slice(1);
    const isOurs = other === json(`${tool("DENO_PACKAGE")}/package.json`).name;
    if (isOurs) await registry.publishFolder(tool("DENO_PACKAGE"));
    else await registry.publish(other, version, { os: [os], cpu: [cpu] });
  }
  p.write({
    "package.json": JSON.stringify({ private: true, devDependencies: { [NAME]: VERSION } }),
    ...manager.files(registry.url),
  });
  useManager(p, manager);
  // The built xeq must not be found in place of the package's.
  for (const program of ["xeq", "rxe"]) p.program(program, "exit 99");
  delete p.env.DENO_DIR;
  const noScripts = manager.tool === "YARN" ? "--mode=skip-build" : "--ignore-scripts";
  await p.out(["sh", "-c", `${manager.install} ${noScripts} ${flags}`]);
}

Deno.test("the package is named from deno.json, and has no install script", () => {
  const { name, version } = json(`${ROOT}/deno.json`);
  assertEquals([NAME, VERSION, scripts], [name, version, undefined]);
});

for (const [name, { program }] of Object.entries(MANAGERS)) {
  test(`the package runs when ${name} has installed it`, FILES, async (p) => {
    await using registry = new Registry(p);
    await install(p, registry, name);
    const start = STARTERS[program];
    assertHas(await p.out(`${start} xeq --version`), `xeq ${VERSION}`);
    assertHas(await p.out(`${start} rxe -q hi`), "hi\n");
    assertEquals((await p.run(`${start} xeq fail`)).code, 7);
    assertHas(await p.out(`${start} xeq copy`, { input: "typed" }), "typed");
    assertHas(await p.out(`${start} xeq tty -q`, { terminal: 80 }), "terminal");
    await p.out(`${start} xeq made`);
    assertHas((await p.run(`${start} xeq made`)).err, "up to date");
    const running = p.start(`${start} xeq wait -q`, { terminal: 80 });
    await running.until("waiting");
    await running.type("\x03");
    await running.result();
    await assertEnded(p);
  });
}

async function assertEnded(p: Project): Promise<void> {
  // Some package managers exit before xeq does.
  await p.out(["sh", "-c", "while kill -0 $(cat pid) 2>/dev/null; do sleep 0.05; done"]);
}

for (const node of ["OLD_NODE", "OTHER_NODE"]) {
  test(`the package behaves as an installed xeq on ${node}`, FILES, async (p) => {
    await using registry = new Registry(p);
    await install(p, registry, "npm");
    putOnPath(p, tool(node));
    putOnPath(p, p.path("node_modules/.bin"));
    const words = ["", "a b", "--inspect", "$x'\"", "é\r"];
    assertEquals(await p.out(["xeq", "say", "--", ...words]), `<${words.join("><")}>\n`);
    assertEquals([await p.run("xeq fail -q"), await p.run("xeq --no-such")].map((it) => it.code), [
      7,
      2,
    ]);
    assertEquals(await p.out("xeq copy", { input: "typed" }), "typed");
    const env = { DENO_V8_FLAGS: "--version", DENO_DIR: p.path("../deno") };
    assertEquals(
      await p.out("xeq shown", { env }),
      `DENO_DIR=${env.DENO_DIR}\nDENO_V8_FLAGS=--version\n`,
    );
    assertEquals((await p.run("xeq shown -q")).err, "");

    const atTerminal = p.start("xeq wait -q", { terminal: 80 });
    await atTerminal.until("waiting");
    await atTerminal.type("\x03");
    assertEquals((await atTerminal.result()).code, 130);
    assertHas(atTerminal.out, "cleaned");
    for (const [signal, status] of [["SIGTERM", 143], ["SIGINT", 130], ["SIGHUP", 129]] as const) {
      const running = p.start("xeq wait -q");
      await running.until("waiting");
      running.signal(signal);
      const { code, out } = await running.result();
      assertEquals([code, out], [status, "waiting\ncleaned\n"]);
      assert((await p.sh("kill -0 $(cat pid)")).code !== 0);
    }
  });
}

test("without a Deno for the system, the package says why", FILES, async (p) => {
  await using registry = new Registry(p);
  await install(p, registry, "npm", "--omit=optional");
  const errorWith = (code: string) => {
    p.write({ "../hook.cjs": code });
    return p.refused(["node", "-r", "../hook.cjs", "node_modules/.bin/xeq", "--version"]);
  };
  const on = (platform: string) =>
    `Object.defineProperty(process, "platform", { value: "${platform}" });`;
  assertHas(await errorWith(""), "@deno/", "optional dependencies");
  assertHas(await errorWith(on("freebsd")), "none for freebsd");
  assertHas(await errorWith(`${on("linux")} require("fs").existsSync = () => false`), "Alpine");
});

test("packing refuses a folder that holds other files", { "bin/mine": "kept" }, async (p) => {
  assertHas(await p.refused([`${ROOT}/scripts/pack_npm`, p.dir]), "holds other files");
  assertEquals(p.read("bin/mine"), "kept");
});

test("the workflows, and the one in the manual, pass actionlint", {}, async (p) => {
  const manual = Deno.readTextFileSync(`${ROOT}/docs/ci.md`);
  p.write({ "manual.yml": /```yml\n([^]*?)```/.exec(manual)![1] });
  const actionlint = `${tool("ACTIONLINT")}/actionlint`;
  await p.out([actionlint, "manual.yml"]);
  await p.out(["cp", "-R", `${ROOT}/.github`, "."]);
  await p.out(["sh", "-c", `git init -q && ${actionlint}`]);
});
