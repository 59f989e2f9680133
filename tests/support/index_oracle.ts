// Indexes and stat caches may only save time. So two copies of a workspace go through the same
// seeded changes, one of them loses all of those before each run, and both must run the same scripts.
import { assert, assertEquals } from "@std/assert";
import type { Project } from "./project.ts";
import { Random } from "./random.ts";
import { lines, sorted } from "./text.ts";
import { commit, packages } from "./workspace.ts";

/** `$m` is a member's folder, and `$n` a number that is new each time. */
const CHANGES = [
  "echo $n > $m/src/a",
  "echo $n > $m/src/extra",
  "rm -f $m/src/extra",
  "echo $n > hidden/one/file",
  "echo $n > hidden/two/file",
  "ln -sfn ../../../hidden/hop/file $m/src/link",
  "test $(readlink hidden/hop) = one && ln -sfn two hidden/hop || ln -sfn one hidden/hop",
  "ln -sfn ../../../../outside $m/src/folder",
  "echo $n > ../outside/file$((n % 2))",
  "test -s $m/.gitignore && : > $m/.gitignore || echo local > $m/.gitignore",
  "test -e packages/.gitignore && rm packages/.gitignore || echo local > packages/.gitignore",
  "test -s .git/info/exclude && : > .git/info/exclude || echo local > .git/info/exclude",
  "echo $n > $m/src/local",
  "git add -f $m/src/local",
  "git rm -qf --cached --ignore-unmatch $m/src/local",
  "mv $m/src $m/old; mkdir $m/src; cp -P $m/old/* $m/src; echo $n > $m/src/a; rm -r $m/old",
  "rm -rf $m/dist",
  "ln -f hidden/hard $m/src/hard",
  "echo $n > hidden/hard",
];

export async function compareWithoutIndexes(
  p: Project,
  size: number,
  steps: number,
): Promise<void> {
  const random = new Random(size);
  const names = Array.from({ length: size }, (_, at) => `m${at}`);
  p.write({
    ...packages(...names.map((name, at) => at > 0 ? `${name}:m${at - 1}` : name)),
    ...Object.fromEntries(names.map((name) => [`packages/${name}/src/local`, ""])),
    // `tick` is a command between any two builds. One of them makes the change that comes during a run.
    "xeq.toml": `workspace = ["packages/*"]
"*:tick" = { deps = "^b", run = "test ! -e ../../../during-{{@member}} || (cd ../..; . ../during-{{@member}})" }
"*:b" = { deps = "tick", sources = ":auto", outputs = "dist", run = "echo {{@member}}; echo x > dist" }`,
    ".gitignore": "dist\nhidden\n",
    "hidden/one/file": "one",
    "hidden/hard": "",
    "hidden/two/file": "two",
    "../outside/file": "",
  });
  await p.sh("ln -s one hidden/hop; ln -s ../../../hidden/hop/file packages/m1/src/link");
  await commit(p);
  await p.sh(
    "git rm -qr --cached packages/*/src/local; mkdir ../twin; cp -R . ../twin/project; cp -R ../outside ../twin",
  );
  const copies = [".", "../twin/project"];
  const forget = () => {
    const indexes = `${copies[1]}/.xeq/inputs`;
    if (p.exists(indexes)) Deno.removeSync(p.path(indexes), { recursive: true });
    for (const member of names) {
      const folder = p.path(`${copies[1]}/packages/${member}/.xeq`);
      for (const { name } of Deno.readDirSync(folder)) {
        if (!name.endsWith(".record")) continue;
        const record = JSON.parse(Deno.readTextFileSync(`${folder}/${name}`));
        Deno.writeTextFileSync(
          `${folder}/${name}`,
          JSON.stringify({ ...record, statCaches: undefined }),
        );
      }
    }
  };
  const run = () =>
    Promise.all(copies.map(async (cwd) => sorted(await p.out("xeq b -q --output raw", { cwd }))));
  await run();

  const log: string[] = [];
  let idle = 0;
  for (let step = 0; step < steps; step++) {
    const change = `m=packages/${random.pick([names[1], names.at(-2)])} n=${step}; ${
      random.pick(CHANGES)
    }`;
    const during = random.below(2) ? random.pick(names.slice(-3)) : undefined;
    log.push(`${during ? `before ${during}` : "between runs"}: ${change}`);
    for (const cwd of copies) {
      if (during) p.write({ [`${cwd}/../during-${during}`]: change });
      else await p.sh(change, { cwd });
    }
    // The second run finds what a change during the first has left to do.
    for (const _ of [1, 2]) {
      forget();
      const [ran, expected] = await run();
      assertEquals(ran, expected, lines(...log));
      if (ran.length === 0) idle++;
      await p.sh("rm -f ../during-* ../twin/during-*");
    }
    // What was decided in the middle of a run must agree with a scan from nothing, too.
    const last = `xeq cache key ${names.at(-1)}:b`;
    forget();
    assertEquals(await p.out(last), await p.out(last, { cwd: copies[1] }), lines(...log));
  }
  assert(idle > 0 && idle < steps * 2);
}

/** A change in the middle of a run must be seen by each script that starts after it. */
export async function compareDuringRun(p: Project, size: number): Promise<void> {
  await compareWithoutIndexes(p, size, 2);
  const last = `m${size - 1}`;
  for (const [step, change] of CHANGES.entries()) {
    p.write({ [`../during-${last}`]: `m=packages/m1 n=${100 + step}; ${change}` });
    await p.out("xeq b -q");
    await p.sh("rm -r ../during-* .xeq/inputs");
    const files = (text: string) => text.match(/files \w+ \S+/g);
    const recorded = [...Deno.readDirSync(p.path(`packages/${last}/.xeq`))].find(({ name }) =>
      name.endsWith(".record")
    );
    const { inferred } = JSON.parse(p.read(`packages/${last}/.xeq/${recorded.name}`));
    assertEquals(
      files(inferred.map((it) => it.join(" ")).join("\n")),
      files(await p.out(`xeq cache key ${last}:b`)),
      change,
    );
  }
}
