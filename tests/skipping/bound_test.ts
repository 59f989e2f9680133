// Results that hold only for one commit, one path or one system.
import { assertEquals } from "@std/assert";
import { how } from "../support/cache.ts";
import { type Project, test } from "../support/project.ts";
import { assertHas } from "../support/text.ts";
import { commit } from "../support/workspace.ts";

const GIT = { programs: ["git"] };

const build = (command: string, words = "") => ({
  "xeq.toml": `cache = true
[b]
sources = [":auto"${words}]
outputs = "dist"
run = ["echo ran", "mkdir -p dist", ${JSON.stringify(`${command} > dist/a`)}]`,
  ".gitignore": "dist\n",
});

/** How the script fares after each line of sh. */
async function after(p: Project, ...changes: string[]): Promise<string[]> {
  const all: string[] = [];
  for (const change of changes) {
    const { code, err } = await p.sh(
      change.replace(
        "COMMIT",
        "git -c user.name=t -c user.email=t@localhost commit -qm c --allow-empty",
      ),
    );
    assertEquals(code, 0, err);
    all.push(await how(p));
  }
  return all;
}

test(
  "a result for which git was asked holds for that commit and its tags, and each keeps its entry",
  build("git describe --tags --always"),
  async (p) => {
    await commit(p);
    assertEquals(
      await after(
        p,
        ":",
        "git checkout -qb other",
        "COMMIT",
        "git tag v1 HEAD^",
        "git tag -d v1",
        "git checkout -q main",
      ),
      ["ran", "fresh", "ran", "ran", "restored", "restored"],
    );
    assertEquals(p.read("dist/a"), await p.out("git describe --tags --always"));
    await commit(p);
    assertHas(
      (await p.run("xeq b")).err,
      "runs because its last result is only for another commit",
    );
    await commit(p);
    await p.sh("rm -r .xeq dist");
    assertHas(
      (await p.run("xeq b")).err,
      "runs because its cached result is only for another commit",
    );
  },
  GIT,
);

test("the branch and uncommitted changes count if git was asked about them", {
  ...build("{ git branch --show-current; git describe --always --dirty; }", ', "!notes"'),
  notes: "",
}, async (p) => {
  await commit(p);
  assertEquals(await after(p, ":", "git checkout -qb other", "echo 2 > notes", "echo 3 > notes"), [
    "ran",
    "ran",
    "ran",
    "fresh",
  ]);
}, GIT);

const UNBOUND = {
  "asks for the top folder and for files": build("{ git rev-parse --show-prefix; git ls-files; }"),
  "uses another repository": build("{ git init -q ../other; git -C ../other status -s; }"),
  "has !:git": build("git rev-parse HEAD", ', "!:git"'),
};
for (const [title, files] of Object.entries(UNBOUND)) {
  test(`a script that ${title} is not bound to the commit`, files, async (p) => {
    await commit(p);
    assertEquals(await after(p, ":", "COMMIT"), ["ran", "fresh"]);
  }, GIT);
}

test(
  "a user's own trace is left alone, and git is still followed",
  build("git rev-parse HEAD"),
  async (p) => {
    await commit(p);
    for (const name of ["GIT_TRACE2_EVENT", "GIT_TRACE2", "GIT_TRACE2_PERF"]) {
      p.env[name] = p.path(`../${name}`);
      assertEquals(await after(p, "COMMIT", ":", "COMMIT"), ["ran", "fresh", "ran"], name);
      assertHas(p.read(`../${name}`), "rev-parse");
    }
  },
  GIT,
);

test(
  "what was built with no repository is not restored in a clone",
  build("{ git rev-parse HEAD || echo unknown; }"),
  async (p) => {
    await how(p);
    await commit(p);
    assertEquals(await after(p, "rm -r .xeq dist"), ["ran"]);
  },
  GIT,
);

test("a caller is bound as a callee that was skipped", {
  "xeq.toml": `version = { sources = ":auto", outputs = "dist", run = "git rev-parse HEAD > dist" }
b = { sources = "xeq.toml", run = ["xeq://version", "echo ran"] }`,
  ".gitignore": "dist\n",
}, async (p) => {
  await commit(p);
  await p.out("xeq version");
  assertEquals(await after(p, ":", ":", "COMMIT"), ["ran", "fresh", "ran"]);
}, GIT);

test("an incremental build stays bound, and starts afresh at another commit", {
  ...build("{ test -f dist/version || git rev-parse HEAD > dist/version; cat src; }"),
  src: "1",
}, async (p) => {
  await commit(p);
  assertEquals(await after(p, ":", "echo 2 > src", "COMMIT"), ["ran", "ran", "ran"]);
  assertEquals(p.read("dist/version"), await p.out("git rev-parse HEAD"));
}, GIT);

test(
  "a run during which the commit moves is not recorded",
  build("git rev-parse HEAD && git tag -f moved"),
  async (p) => {
    await commit(p);
    assertHas(await how(p), "will run again: what it asked git about changed");
  },
  GIT,
);

test(":git adds the commit to any sources", {
  "xeq.toml": 'b = { sources = ":git", run = "echo ran" }',
}, async (p) => {
  await commit(p);
  assertEquals(await after(p, ":", ":", "git tag v1", "COMMIT"), ["ran", "fresh", "ran", "ran"]);
  assertEquals(await p.out("xeq b --force --affected=HEAD"), "");
  assertEquals(await p.out("xeq b --force --affected=v1"), "ran\n");
}, GIT);

const WITH_PATH = {
  "as it is": "pwd -P",
  "in JSON": "pwd -P | sed 's,/,\\\\/,g'",
  "across two pieces of a large file": "{ head -c 4194300 /dev/zero; pwd -P; }",
};
for (const [title, command] of Object.entries(WITH_PATH)) {
  test(
    `outputs that hold the checkout's path ${title} serve only there`,
    build(command),
    async (p) => {
      await how(p);
      await p.sh("cp -R . ../copy");
      const { err } = await p.run("xeq b", { cwd: "../copy" });
      assertHas(err, "only for another path of the checkout");
      for (const cwd of [".", "../copy"]) {
        await p.sh("rm -r dist .xeq", { cwd });
        assertEquals(await how(p, "", { cwd }), "restored");
        assertEquals(
          p.read(`${cwd}/dist/a`).trim().endsWith(cwd === "." ? "project" : "copy"),
          true,
        );
      }
    },
  );
}

test(
  "a path is found however its unusual characters are escaped",
  build("pwd | sed 's/é/%C3%A9/'"),
  async (p) => {
    await p.sh("cp -R . ../josé; cd ../josé; xeq b");
    assertEquals(await how(p), "ran");
  },
);

test("!:path lets such outputs serve anywhere", build("pwd -P", ', "!:path"'), async (p) => {
  await how(p);
  await p.sh("cp -R . ../copy; rm -r ../copy/dist");
  assertEquals(await how(p, "", { cwd: "../copy" }), "restored");
});

for (const [sources, expected] of [['"src"', "ran"], ['"src", "!:system"', "fresh"]]) {
  test(`with the sources ${sources}, another system's record gives "${expected}"`, {
    "xeq.toml": `b = { sources = [${sources}], run = "echo ran" }`,
    src: "",
  }, async (p) => {
    await how(p);
    const record = `.xeq/${
      [...Deno.readDirSync(p.path(".xeq"))].find((it) => it.name.endsWith(".record"))!.name
    }`;
    p.write({
      [record]: p.read(record).replace(`${Deno.build.os} ${Deno.build.arch}`, "windows aarch64"),
    });
    assertEquals(await how(p), expected);
  });
}

test("a path that leads to the checkout through a link binds too, and a longer name does not", {
  "xeq.toml": `cache = true
b = { sources = ":auto", outputs = "dist", run = "echo ran; pwd > dist" }
longer = { sources = ":auto", outputs = "longer", run = "echo $(pwd -P)ile > longer" }`,
  ".gitignore": "dist\nlonger\n",
}, async (p) => {
  await p.sh("cp -R . ../copy; ln -s project ../link; cd ../link; xeq b,longer");
  assertEquals(await how(p, "", { cwd: "../copy" }), "ran");
  assertHas((await p.run("xeq longer", { cwd: "../copy" })).err, "longer was restored");
});

test("a caller has the :path of a script that it calls", {
  "xeq.toml": `cache = true
packed = { sources = ["src", ":path"], outputs = "dist", run = "pwd | gzip > dist" }
b = { sources = "src", run = ["xeq://packed", "echo ran"] }`,
  src: "",
}, async (p) => {
  await p.sh("cp -R . ../copy; xeq b");
  assertEquals(await how(p, "", { cwd: "../copy" }), "ran");
});

test(
  "what is staged counts for a script that asks about it",
  build("git diff --cached --name-only"),
  async (p) => {
    await commit(p);
    assertEquals(await after(p, "touch a", ":", "git add a"), ["ran", "fresh", "ran"]);
  },
  GIT,
);

const INDIRECT = {
  "a repository inside the checkout": [
    build("git -C inner describe --always --tags"),
    "git -C inner tag v1",
  ],
  "git's own folder": [build("git -C .git rev-parse HEAD"), "COMMIT"],
  "git, and then removes the trace": [build("{ git rev-parse HEAD; rm .xeq/*.trace; }"), "COMMIT"],
} as const;
for (const [title, [files, change]] of Object.entries(INDIRECT)) {
  test(`a script that asks ${title} is bound`, { ...files, "inner/a": "" }, async (p) => {
    await commit(p);
    await after(p, "cd inner; git init -q; git add a; COMMIT");
    assertEquals(await after(p, ":", change), ["fresh", "ran"]);
  }, GIT);
}

test("a script stays bound when its tool remembers what git said", {
  ...build("{ test -f ~/memo || git rev-parse HEAD > ~/memo; cat ~/memo src; }"),
  src: "1",
}, async (p) => {
  await commit(p);
  assertEquals(await after(p, ":", "echo 2 > src", "COMMIT"), ["ran", "ran", "ran"]);
}, GIT);

test("a build.rs that watches .git binds, though Cargo may not run it", {
  ...build("true"),
  "build.rs": 'fn main() { println!("cargo:rerun-if-changed=.git/HEAD"); }',
}, async (p) => {
  await commit(p);
  assertEquals(await after(p, ":", ":", "COMMIT"), ["ran", "fresh", "ran"]);
}, GIT);

for (
  const [command, expected] of [["rev-parse HEAD", "restored"], ["rev-list --count HEAD", "ran"]]
) {
  test(
    `in a shallow clone, a script with git ${command} is "${expected}"`,
    build(`git ${command}`),
    async (p) => {
      await commit(p);
      await after(p, "COMMIT", "git clone -q --depth 1 file://$PWD ../shallow");
      assertEquals(await how(p, "", { cwd: "../shallow" }), expected);
    },
    GIT,
  );
}
