// `:auto` beside the real uv, with a folder of wheels as its index.
import { type Project, test } from "../../support/project.ts";
import { Oracle, taskFile, tool, writeZip } from "./oracle.ts";

async function publish(
  p: Project,
  name: string,
  version: string,
  dependency?: string,
): Promise<void> {
  const info = `${name}-${version}.dist-info`;
  await writeZip(p, `../wheels/${name}-${version}-py3-none-any.whl`, {
    [`${name}.py`]: `${
      dependency ? `from ${dependency} import ID` : "ID = ''"
    }\nID += " ${name} ${version}"\n`,
    [`${info}/METADATA`]: `Metadata-Version: 2.1\nName: ${name}\nVersion: ${version}\n${
      dependency ? `Requires-Dist: ${dependency}\n` : ""
    }`,
    [`${info}/WHEEL`]: "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    [`${info}/RECORD`]: `${name}.py,,\n${info}/METADATA,,\n${info}/WHEEL,,\n${info}/RECORD,,\n`,
  });
}

const member = (name: string, dependencies: string[]) => ({
  [`packages/${name}/pyproject.toml`]: `[project]
name = "${name}"
version = "1.0.0"
requires-python = ">=3.12"
dependencies = ${JSON.stringify(dependencies)}
[build-system]
requires = ["uv_build"]
build-backend = "uv_build"\n`,
  [`packages/${name}/src/${name}/__init__.py`]: 'ID = "the member"\n',
});

const BUILD = `import importlib, re, sys, tomllib
names = tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"]
print([importlib.import_module(re.match(r"\\w+", it)[0]).ID for it in names], sys.version_info[:2])\n`;

for (const python of ["../../.venv/bin/python", "uv run python"]) {
  test(`:auto agrees with uv, for ${python}`, {
    "xeq.toml": taskFile("packages/*", `${python} ../../build.py`),
    ".gitignore": ".venv\ndist\n__pycache__\n",
    "build.py": BUILD,
    "pyproject.toml":
      '[tool.uv.workspace]\nmembers = ["packages/*"]\n[tool.uv.sources]\nbase.workspace = true\n',
    ...member("a", ["left==1.0.0", "mid"]),
    ...member("b", ["right"]),
    ...member("base", []),
  }, async (p) => {
    for (const version of ["1.0.0", "1.1.0", "1.2.0"]) await publish(p, "left", version);
    await publish(p, "deep", "1.0.0");
    await publish(p, "mid", "1.0.0", "base");
    await publish(p, "right", "1.0.0", "deep");
    p.program("uv", `exec ${tool("CONDA")}/uv "$@"`);
    // uv does not take the Python of a conda environment that it has not been pointed to.
    p.write({ "../python": `${tool("CONDA")}/python3` });
    p.write({
      "../home/.config/uv/uv.toml": `offline = true\nno-index = true\npython-downloads = "never"
find-links = ["${p.path("../wheels")}"]\n`,
    });
    const sync = 'uv sync -q --all-packages --python "$(cat ../python)"';
    const oracle = new Oracle(p, `${sync} --locked`);
    const ALL = "a b base";
    await oracle.follow([
      { change: sync, runs: ALL },
      { change: "uv add --package a left==1.1.0", runs: "a" },
      {
        change: "uv add --package a left==1.2.0",
        runs: python.startsWith("uv") ? "" : "a",
        isPulled: true,
      },
      {
        change: async () => (await publish(p, "deep", "1.1.0"), oracle.sh(`${sync} -P deep`)),
        runs: "b",
      },
      { change: "uv add --package b left", runs: "b" },
      { change: "echo 'ID = \"two\"' > packages/base/src/base/__init__.py", runs: "a base" },
      {
        change:
          `printf '[tool.uv]\\noverride-dependencies = ["deep==1.0.0"]\\n' >> pyproject.toml; ${sync}`,
        runs: ALL,
      },
      { change: `uv remove --package a mid; ${sync}`, runs: "a" },
      { change: "echo 'ID = \"three\"' > packages/base/src/base/__init__.py", runs: "base" },
      { change: `echo ${tool("OTHER_CONDA")}/python3 > ../python; ${sync}`, runs: ALL },
    ]);
  });
}
