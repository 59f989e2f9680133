// install.sh, against a loopback server. Small scripts stand in for the programs. The tests
// that install a real build are in tests/real.
import { assertEquals } from "@std/assert";
import { type Project, ROOT, test } from "../support/project.ts";
import { assertHas, assertLacks } from "../support/text.ts";

const INSTALL = `${ROOT}/install.sh`;
const ARCHIVE = `xeq-${Deno.build.target}.tar.gz`;
const CURL = { programs: ["curl"] };

async function writeSum(p: Project, name: string): Promise<void> {
  const sum = `cd site && { sha256sum ${name} || shasum -a 256 ${name}; } >${name}.sha256`;
  await p.out(["sh", "-c", sum]);
}

/** Puts an archive in site/, whose programs start a build in lib/ as the real launchers do. */
async function release(p: Project, version: string, name = ARCHIVE, body = `echo $1 ${version}`) {
  const launcher = `#!/bin/sh\nbuild=\${0%/*}/../lib/xeq/${version}\n. "$build/main"`;
  p.write({
    [`${version}/bin/xeq`]: launcher.replace("\n", "\nset xeq\n"),
    [`${version}/bin/rxe`]: launcher.replace("\n", "\nset rxe\n"),
    [`${version}/lib/xeq/${version}/main`]: body,
    "site/index.html": "",
  });
  await p.out(["tar", "-czf", `site/${name}`, "-C", version, "bin", "lib"]);
  await writeSum(p, name);
}

/** Serves site/ while `body` runs. */
async function serving(p: Project, body: (url: string) => Promise<void>): Promise<void> {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const file = `site${new URL(request.url).pathname}`;
    if (!p.exists(file)) return new Response("", { status: 404 });
    return new Response(Deno.readFileSync(p.path(file)));
  });
  try {
    await body(`http://127.0.0.1:${server.addr.port}`);
  } finally {
    await server.shutdown();
  }
}

function names(p: Project, folder: string): string[] {
  return [...Deno.readDirSync(p.path(folder))].map(({ name }) => name).sort();
}

const install = (...words: string[]) => ["sh", INSTALL, ...words];
const versions = (p: Project, prefix: string) =>
  p.out(["sh", "-c", `"$0/bin/xeq" --version && "$0/bin/rxe" --version`, prefix]);

test("a release's installer works when piped from curl", {}, async (p) => {
  await release(p, "1.0");
  await serving(p, async (url) => {
    await p.out([`${ROOT}/scripts/stamp`, url, "site"]);
    assertHas(p.read("site/install.ps1"), `$release_url='${url}'`);
    const { code, err } = await p.sh(`curl -fsSL ${url}/install.sh | sh`);
    assertEquals(code, 0, err);
    assertHas(err, "Installed xeq 1.0", `export PATH="${p.env.HOME}/.local/bin:$PATH"`);
    assertEquals(await versions(p, `${p.env.HOME}/.local`), "xeq 1.0\nrxe 1.0\n");
  });
}, CURL);

test("XEQ_DOWNLOAD_URL replaces the address, and uname picks the archive", {}, async (p) => {
  const systems = {
    "Linux aarch64": "aarch64-unknown-linux-gnu",
    "Darwin arm64": "aarch64-apple-darwin",
    "Darwin x86_64": "x86_64-apple-darwin",
  };
  p.program("sysctl", "echo 0");
  await serving(p, async (url) => {
    await p.out([`${ROOT}/scripts/stamp`, `${url}/gone`, "."]);
    const options = { env: { XEQ_DOWNLOAD_URL: `${url}/` } };
    for (const [system, target] of Object.entries(systems)) {
      p.program("uname", `echo ${system}`);
      await release(p, `1-${target}`, `xeq-${target}.tar.gz`);
      await p.out("sh install.sh --prefix=opt", options);
      assertHas(await versions(p, "opt"), target);
    }
    p.program("uname", "echo Plan9 mips");
    assertHas(await p.refused("sh install.sh", 1, options), "no build for Plan9 mips");
  });
}, CURL);

test("a failed or corrupt download leaves the earlier install working", {}, async (p) => {
  await release(p, "1.0");
  await p.out(install("--from", `site/${ARCHIVE}`, "--prefix", "opt"));
  const archive = `site/${ARCHIVE}`;
  const cut = () => p.write({ [archive]: Deno.readFileSync(p.path(archive)).slice(0, -60) });
  const failures: [() => unknown, string][] = [
    [() => Deno.removeSync(p.path(archive)), "could not download"],
    [() => Deno.removeSync(p.path(`${archive}.sha256`)), "could not download"],
    [cut, "does not match the SHA-256 sum"],
    [() => p.write({ [`${archive}.sha256`]: "" }), "does not match the SHA-256 sum"],
    [() => (cut(), writeSum(p, ARCHIVE)), "not a whole .tar.gz archive"],
    [() => release(p, "3.0", ARCHIVE, "exit 126"), "does not run here"],
  ];
  await serving(p, async (url) => {
    for (const [spoil, message] of failures) {
      await release(p, "2.0");
      await spoil();
      const env = { XEQ_DOWNLOAD_URL: url };
      assertHas(await p.refused(install("--prefix", "opt"), 1, { env }), message);
      assertEquals(await versions(p, "opt"), "xeq 1.0\nrxe 1.0\n");
      assertEquals([names(p, "opt/bin"), names(p, "opt/lib/xeq")], [["rxe", "xeq"], ["1.0"]]);
    }
  });
}, CURL);

test("an installer that arrives in part does nothing", {}, async (p) => {
  await release(p, "1.0");
  const script = Deno.readTextFileSync(INSTALL).trimEnd();
  for (const missing of [1, 2, 9, 20, 400, 4000]) {
    await p.run(`sh -s -- --from site/${ARCHIVE} --prefix opt`, {
      input: script.slice(0, -missing),
    });
    assertEquals(p.exists("opt"), false);
  }
});

test("an upgrade keeps only the build that it replaced", {}, async (p) => {
  for (const version of ["1.0", "2.0", "3.0"]) {
    await release(p, version);
    await p.out(install("--from", `site/${ARCHIVE}`, "--prefix", "my opt"));
    assertEquals(await versions(p, "my opt"), `xeq ${version}\nrxe ${version}\n`);
  }
  assertEquals(names(p, "my opt/lib/xeq"), ["2.0", "3.0"]);
});

test("the installer copes with a linked bin folder, and names a rival", {}, async (p) => {
  await release(p, "1.0");
  await p.out(["sh", "-c", "mkdir -p opt dotfiles/bin && ln -s ../dotfiles/bin opt/bin"]);
  const command = install("--from", `site/${ARCHIVE}`, "--prefix", "opt");
  const first = await p.run(command, { env: { PATH: `${p.path("opt/bin")}:${p.env.PATH}` } });
  assertLacks(first.err, "PATH");
  assertEquals(await versions(p, "opt"), "xeq 1.0\nrxe 1.0\n");
  const last = await p.run(command, { env: { PATH: `${p.env.PATH}:${p.path("opt/bin")}` } });
  assertHas(last.err, "Another xeq comes first on your PATH");
});

test("bad options and sources are named, and leave no folder behind", {}, async (p) => {
  p.write({ "text.tar.gz": "text" });
  const cases: [string[], number, string][] = [
    [["--prefx", "a"], 2, "unknown option --prefx"],
    [["--from"], 2, "--from needs a value"],
    [[], 1, "sh install.sh --from ."],
    [["--from", "gone.tar.gz"], 1, "there is no file gone.tar.gz"],
    [["--from", "text.tar.gz"], 1, "text.tar.gz is not a whole"],
    [["--from", `file://${p.path("gone")}`], 1, "could not clone"],
    [["--prefix", "text.tar.gz/x"], 1, "cannot write to"],
  ];
  for (const [words, status, message] of cases) {
    assertHas(await p.refused(install("--prefix", "a/b", ...words), status), message);
    assertEquals(names(p, "."), ["text.tar.gz"]);
  }
}, { programs: ["git"] });
