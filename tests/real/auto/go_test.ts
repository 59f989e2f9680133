// `:auto` beside the real Go, with a folder as its proxy.
import { assertEquals, assertNotEquals } from "@std/assert";
import { type Project, test } from "../../support/project.ts";
import { commit } from "../../support/workspace.ts";
import { Oracle, putOnPath, taskFile, tool, writeZip } from "./oracle.ts";

const goMod = (name: string, rest = "") => `module example.test/${name}\n\ngo 1.25\n${rest}`;

async function publish(p: Project, name: string, version: string): Promise<void> {
  const [folder, inside] = [`../proxy/example.test/${name}/@v`, `example.test/${name}@${version}`];
  p.write({
    [`${folder}/${version}.mod`]: goMod(name),
    [`${folder}/${version}.info`]: JSON.stringify({ Version: version }),
  });
  await writeZip(p, `${folder}/${version}.zip`, {
    [`${inside}/go.mod`]: goMod(name),
    [`${inside}/id.go`]: `package ${name}\nconst ID = "${name} ${version}"\n`,
  });
}

const program = (dependency: string) =>
  `package main
import "runtime"
import "example.test/${dependency}"
func main() { println(${dependency}.ID, runtime.Version(), tag) }\n`;

const member = (name: string, dependency: string) => ({
  [`modules/${name}/go.mod`]: goMod(name),
  [`modules/${name}/main.go`]: program(dependency),
  [`modules/${name}/plain.go`]: '//go:build !other\n\npackage main\nconst tag = "plain"\n',
  [`modules/${name}/other.go`]: '//go:build other\n\npackage main\nconst tag = "other"\n',
});

async function setUp(p: Project): Promise<void> {
  for (const name of ["left", "right"]) {
    for (const version of ["v1.0.0", "v1.1.0"]) await publish(p, name, version);
  }
  putOnPath(p, tool("CONDA"));
  Object.assign(p.env, {
    GOPROXY: `file://${p.path("../proxy")}`,
    GOSUMDB: "off",
    GOTOOLCHAIN: "local",
  });
  // The module cache is read-only otherwise, and could not be removed.
  await p.out(["sh", "-ec", "go telemetry off; go env -w GOFLAGS=-modcacherw CGO_ENABLED=0"]);
}

const FILES = {
  "xeq.toml": taskFile("modules/*", "go run . 2>&1 | cat"),
  ".gitignore": "dist\n",
  ...member("a", "left"),
  ...member("b", "left"),
};
const get = (name: string, what: string) => `(cd modules/${name}; go get example.test/${what})`;

test(":auto agrees with Go", FILES, async (p) => {
  await setUp(p);
  await new Oracle(p, "true").follow([
    { change: `${get("a", "left@v1.0.0")}; ${get("b", "left@v1.0.0")}`, runs: "a b" },
    { change: get("a", "right@v1.0.0"), runs: "a" },
    { change: get("a", "right@v1.1.0"), runs: "a" },
    { change: `${get("a", "right@none")}`, runs: "a" },
    {
      change: () => {
        p.write({
          "../fork/go.mod": goMod("left"),
          "../fork/id.go": 'package left\nconst ID = "fork"\n',
        });
        return p.out("go mod edit -replace example.test/left=../../../fork", { cwd: "modules/b" });
      },
      runs: "b",
    },
    { change: "printf 'package left\\nconst ID = 2\\n' > ../fork/id.go", runs: "b" },
    {
      change: "(cd modules/b; go mod edit -dropreplace example.test/left); go work init modules/*",
      runs: "a b",
    },
    { change: "echo '// edited' >> modules/a/main.go", runs: "a" },
    { change: get("b", "left@v1.1.0"), runs: "a b" },
    { change: "go env -w 'GOFLAGS=-modcacherw -tags=other'", runs: "a b" },
    { change: () => putOnPath(p, tool("OTHER_CONDA")), runs: "a b" },
  ]);
});

test("a Go program, which holds its commit and its path, is restored only where it is right", {
  "xeq.toml":
    'cache = true\nb = { sources = ":auto", outputs = "dist", run = "go build -o dist/app" }',
  ".gitignore": "dist\n",
  "go.mod": goMod("app"),
  "main.go": "package main\nfunc main() {}\n",
}, async (p) => {
  await setUp(p);
  const build = async (cwd = ".") => {
    await p.out("xeq b", { cwd });
    const stamp = await p.out("go version -m dist/app", { cwd });
    assertEquals(
      /vcs.revision=(\w+)/.exec(stamp)![1],
      (await p.out("git rev-parse HEAD", { cwd })).trim(),
    );
    return Deno.readFileSync(p.path(`${cwd}/dist/app`));
  };
  await commit(p);
  await build();
  await commit(p);
  const here = await build();
  await p.out("git clone -q . ../clone");
  assertNotEquals(await build("../clone"), here);
  await p.sh("rm -r dist");
  assertEquals((await p.run("xeq b")).err.includes("b was restored"), true);
  assertEquals(await build(), here);
});
