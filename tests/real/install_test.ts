// install.sh, with a real build.
import { assertMatch } from "@std/assert";
import { type Project, ROOT, test } from "../support/project.ts";

const ARCHIVE = `xeq-${Deno.build.target}.tar.gz`;
/** A real build needs the Deno that scripts/setup fetches, and a test fetches nothing. */
const BUILDS = { programs: ["git", `${ROOT}/.tools/deno-${Deno.version.deno}/deno`] };

const install = (...words: string[]) => ["sh", `${ROOT}/install.sh`, ...words];

async function copySource(p: Project): Promise<void> {
  const parts = "deno.json LICENSE src templates scripts".split(" ");
  Deno.mkdirSync(p.path("source"));
  await p.out(["cp", "-R", ...parts.map((part) => `${ROOT}/${part}`), "source"]);
  Deno.symlinkSync(`${ROOT}/.tools`, p.path("source/.tools"));
}

async function assertWorksAlone(p: Project): Promise<void> {
  Deno.removeSync(p.path("source"), { recursive: true });
  const env = { PATH: "/usr/bin:/bin" };
  assertMatch(await p.out([`${ROOT}/scripts/smoke`, "opt/bin"], { env }), /ok: rxe .*\n$/);
}

test("an install from the archive of scripts/build outlives the source", {}, async (p) => {
  await copySource(p);
  await p.out([p.path("source/scripts/build")]);
  await p.out(install("--from", `source/dist/${ARCHIVE}`, "--prefix", "opt"));
  await assertWorksAlone(p);
}, BUILDS);

test("an install from a git URL outlives the source", {}, async (p) => {
  await copySource(p);
  const commit = "git -c user.name=test -c user.email=test@example.com commit -qm source";
  await p.out(["sh", "-c", `cd source && git init -q && git add . && ${commit}`]);
  await p.out(install("--from", `file://${p.path("source")}`, "--prefix", "opt"));
  await assertWorksAlone(p);
}, BUILDS);
