// Holds `xeq schema` against a JSON Schema validator, and parsers that are not xeq's own.
import { assert, assertEquals } from "@std/assert";
import { parse as parseToml } from "@std/toml/parse";
import { parse as parseYaml } from "@std/yaml/parse";
import { Ajv, type ValidateFunction } from "ajv";
import { type Project, ROOT, test } from "../support/project.ts";

/** Compiling is strict, so a keyword that the schema misspells or misplaces fails here. */
async function compile(p: Project, command: string): Promise<ValidateFunction> {
  const ajv = new Ajv({
    strict: true,
    strictRequired: false,
    allowUnionTypes: true,
    allErrors: true,
  });
  return ajv.compile(JSON.parse(await p.out(command)));
}

function tomlFilesIn(folder: string): string[] {
  return [...Deno.readDirSync(folder)].flatMap(({ name, isDirectory }) => {
    if (isDirectory) return name === ".xeq" ? [] : tomlFilesIn(`${folder}/${name}`);
    return name.endsWith(".toml") ? [`${folder}/${name}`] : [];
  });
}

function assertAccepts(check: ValidateFunction, data: unknown, label: string): void {
  check(data);
  assertEquals(check.errors, null, label);
}

/** Each case is a wrong file, its nearest right one, and the place that an error must point at. */
function assertRefuses(
  check: ValidateFunction,
  parse: (text: string) => unknown,
  cases: [wrong: string, right: string, place: string][],
): void {
  for (const [wrong, right, place] of cases) {
    assertAccepts(check, parse(right), right);
    assertEquals(check(parse(wrong)), false, wrong);
    const places = check.errors!.map(({ instancePath }) => instancePath);
    assert(places.includes(place), `${wrong} was refused at ${places}, not at ${place}`);
  }
}

test("the schema accepts every template and example", {}, async (p) => {
  const check = await compile(p, "xeq schema");
  for (const folder of ["templates", "examples"]) {
    const files = tomlFilesIn(`${ROOT}/${folder}`);
    assert(files.length > 0, `${folder} has no task files`);
    for (const file of files) assertAccepts(check, parseToml(Deno.readTextFileSync(file)), file);
  }
});

test("the schema refuses wrong files", {}, async (p) => {
  assertRefuses(await compile(p, "xeq schema"), (text) => parseToml(`a.run = "x"\n${text}`), [
    ['a.options = ["loud"]', 'a.options = ["quiet"]', "/a/options/0"],
    ['a.options = "quiet"', 'a.options = ["quiet"]', "/a/options"],
    ["b.run = 1", 'b.run = "x"', "/b/run"],
    ['b.run = ["x", 1]', 'b.run = ["x", "y"]', "/b/run/1"],
    ['a.descripton = "x"', 'a.description = "x"', "/a"],
    ["a.parallel_threads = 1", "a.parallel_threads = 2", "/a/parallel_threads"],
    ["a.retries = -1", "a.retries = 0", "/a/retries"],
    ['a.timeout = "soon"', 'a.timeout = "90s"', "/a/timeout"],
    ['a.args.n = "integer"', 'a.args.n = "number"', "/a/args/n"],
    ['a.args.n.shrot = "n"', 'a.args.n.short = "n"', "/a/args/n"],
    ['shell = "tcsh"', 'shell = "Bash"', "/shell"],
    ['vars.v = ["x"]', "vars.v = 1", "/vars/v"],
    ['defualt = "a"', 'default = "a"', "/defualt"],
  ]);
});

test("the rxe schema accepts the example", {}, async (p) => {
  const data = parseYaml(Deno.readTextFileSync(`${ROOT}/examples/rxe.yaml`));
  assertAccepts(await compile(p, "xeq schema --rxe"), data, "rxe.yaml");
});

test("the rxe schema refuses wrong files", {}, async (p) => {
  const parse = (text: string) => parseYaml(`cmd: { a: { run: x, ${text} } }`);
  assertRefuses(await compile(p, "xeq schema --rxe"), parse, [
    ["options: [loud]", "options: [quiet]", "/cmd/a/options/0"],
    ["retries: twice", "retries: 2", "/cmd/a/retries"],
    ["descripton: x", "description: x", "/cmd/a"],
    ["parallel_threads: 1", "parallel_threads: 2", "/cmd/a/parallel_threads"],
    ["args: { n: { integer: null } }", "args: { n: { number: null } }", "/cmd/a/args/n"],
  ]);
});
