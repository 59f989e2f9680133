// `xeq init`, and the checks that hold for every task file that ships: templates and examples.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { RUN_FLAGS } from "../../src/cli/flags.ts";
import { startFrom } from "../../src/convert/start.ts";
import { TEMPLATES } from "../../templates/mod.ts";
import { type Project, ROOT, test } from "../support/project.ts";
import { assertHas, assertLacks, lines } from "../support/text.ts";
import { diagnosticsOf } from "../support/validate.ts";

const NAMES = `starter android ansible astro aws bun deno django docker dotnet elixir expo fastapi
flutter git go hugo java-gradle java-maven kubernetes laravel monorepo nestjs nextjs node python
rails react rust svelte tauri`.split(/\s/);

const SUBCOMMANDS = "run r list l validate v init i config c toml graph schema completions"
  .split(" ");

const SECRET = "a-secret-value";

interface Argument {
  name: string;
  short: string | null;
  choices: string[];
  required: boolean;
}

interface Script {
  name: string;
  description: string | null;
  run: string[];
  args: Argument[];
}

/** Members for the globs of the monorepo template and example. */
const MANIFEST = '{ "scripts": { "build": "x", "test": "x", "lint": "x", "dev": "x" } }';
const MEMBERS = { "apps/web/package.json": MANIFEST, "packages/ui/package.json": MANIFEST };

function filesIn(folder: string): string[] {
  return [...Deno.readDirSync(`${ROOT}/${folder}`)].map(({ name }) => name).sort();
}

async function assertValid(p: Project, file: string): Promise<void> {
  const systems = [undefined, "windows", "macos"] as const;
  const problems = (await Promise.all(systems.map((it) => diagnosticsOf(p.path(file), it)))).flat()
    .filter((it) =>
      it.severity === "error" || !/^The source ".*" matches no file$/.test(it.message)
    );
  assertEquals(problems.map((it) => it.message), [], file);
}

function writeMembers(p: Project, folder: string): void {
  for (const [path, text] of Object.entries(MEMBERS)) p.write({ [`${folder}/${path}`]: text });
}

function assertEasyToUse({ name, description, args }: Script): void {
  assert(description, `${name} has no description`);
  const typed = name.slice(name.lastIndexOf(":") + 1);
  assert(!SUBCOMMANDS.includes(typed), `\`xeq ${name}\` would run a subcommand`);
  // A script may take --watch for its tool's own watch mode.
  for (const argument of args.filter((it) => it.name !== "watch")) {
    const hidden = RUN_FLAGS.find((it) => it.name === argument.name || it.short === argument.short);
    assertEquals(hidden, undefined, `--${argument.name} of ${name} hides a flag of xeq`);
  }
}

/** The values that a script cannot run without. */
function valuesFor({ args, run }: Script): string[] {
  return [
    ...args.filter((it) => it.required).map((it) => `${it.name}=${it.choices[0] ?? 1}`),
    ...run.some((command) => /\{\{(raw )?1\}\}/.test(command)) ? ["first"] : [],
  ];
}

/** Dry-runs every script. One caller reaches them all, because a process for each is too slow. */
async function assertDryRuns(p: Project, includes: string, scripts: Script[], text: string) {
  const deps = scripts.map((it) => [it.name, ...valuesFor(it)].join(" "));
  p.write({ "caller.toml": `${includes}\nall.deps = ${JSON.stringify(deps)}` });
  const needed = [...text.matchAll(/\{\{\$(\w+)\}\}/g)];
  const env = Object.fromEntries(needed.map(([, name]) => [name, SECRET]));

  const { code, out, err } = await p.run("xeq -f caller.toml all --dry-run", { env });
  assertEquals(code, 0, err);
  for (const { name, run } of scripts) {
    if (run.every((command) => command.startsWith("xeq:"))) continue;
    assertMatch(err, new RegExp(`^# ${name}(,|$)`, "m"));
  }
  assertLacks(out + err, SECRET, "{{@", "{{*", "{{1", "{{raw");
  const programs = scripts.flatMap(({ run }) => run).filter((command) => command.startsWith("#!"));
  const input = programs.reduce((rest, command) => rest.replaceAll(command.trimEnd(), ""), out);
  assertEquals(await p.out("sh -n", { input }), "");
}

/** Checks the scripts of some files, given by name. One caller includes them all. */
async function assertUsable(p: Project, files: Record<string, string>): Promise<void> {
  const includes = Object.entries(files).map(([name, file]) => `include.${name} = "${file}"`)
    .join("\n");
  p.write({ "caller.toml": includes });
  const scripts: Script[] = JSON.parse(await p.out("xeq list --json -f caller.toml"));
  for (const [name, file] of Object.entries(files)) {
    const own = scripts.filter((it) => it.name.startsWith(`${name}:`));
    assert(own.length >= 4, `${file} has only ${own.length} scripts`);
  }
  scripts.forEach(assertEasyToUse);
  await assertDryRuns(p, includes, scripts, Object.values(files).map((it) => p.read(it)).join());
}

const template = (name: string) => Deno.readTextFileSync(`${ROOT}/templates/${name}.toml`);

for (const name of NAMES) {
  test(`init starts from the ${name} template, which is valid`, {}, async (p) => {
    const { text } = startFrom(name);
    assertEquals(text, template(name));
    p.write({ "xeq.toml": text });
    if (name === "monorepo") writeMembers(p, ".");
    await assertValid(p, "xeq.toml");
  });
}

test("init writes a template as it stands, and a monorepo needs no members yet", {}, async (p) => {
  await p.out("xeq init monorepo");
  assertEquals(p.read("xeq.toml"), template("monorepo"));
  await p.out("xeq validate");
});

test("each script of each template is easy to use, and dry-runs", {}, async (p) => {
  for (const name of NAMES) p.write({ [`${name}/xeq.toml`]: template(name) });
  writeMembers(p, "monorepo");
  await assertUsable(p, Object.fromEntries(NAMES.map((name) => [name, `${name}/xeq.toml`])));
});

test("each example is valid, and each of its scripts dry-runs", {}, async (p) => {
  const files: Record<string, string> = {};
  for (const name of filesIn("examples").filter((it) => it !== "README.md")) {
    const folder = name.replace(".", "-");
    const file = `${folder}/${name.endsWith(".yaml") ? "rxe.yaml" : "xeq.toml"}`;
    const source = `${ROOT}/examples/${name}`;
    if (Deno.statSync(source).isDirectory) {
      await p.out(["cp", "-R", source, folder]);
    } else {
      p.write({ [file]: Deno.readFileSync(source) });
      writeMembers(p, folder);
    }
    await assertValid(p, file);
    files[folder] = file;
  }
  await assertUsable(p, files);
});

Deno.test("every file in templates/ is embedded as it stands, the starter first", () => {
  assertEquals([...TEMPLATES.keys()], NAMES);
  const files = [...NAMES.map((it) => `${it}.toml`), "embedded.json", "mod.ts"];
  assertEquals(filesIn("templates"), [...files, "README.md"].sort());
  for (const [name, text] of TEMPLATES) {
    assert(text === template(name), `templates/${name}.toml has changed. Run scripts/embed.`);
  }
});

test("init --list says what each template is for, and writes nothing", {}, async (p) => {
  const rows = (await p.out("xeq init --list")).trimEnd().split("\n")
    .map((line) => line.trim().split(/ {2,}/));
  assertEquals(rows.map(([name]) => name), NAMES);
  for (const [name, purpose] of rows) {
    assertMatch(purpose, /^[A-Z].{8,56}$/);
    assertEquals(TEMPLATES.get(name)!.split("\n")[0], `# ${purpose}`);
  }
  assertEquals(p.exists("xeq.toml"), false);
});

test("init alone writes the starter, which runs as it is", {}, async (p) => {
  await p.out("xeq init");
  assertEquals(p.read("xeq.toml"), TEMPLATES.get("starter"));
  assertEquals(await p.out("xeq hello --name you"), "Hello, you\n");
  assertMatch(await p.out("xeq all"), /^Hello, world\n.* builds my-project .*\n.* tests .*\n$/);
});

test("init never overwrites a file", "# mine", async (p) => {
  for (const command of ["xeq init", "xeq init rust"]) {
    assertHas(await p.refused(command, 1), "xeq.toml already exists");
    assertEquals(p.read("xeq.toml"), "# mine");
  }
});

test("an unknown template gets a suggestion, and nothing is written", {}, async (p) => {
  assertHas(await p.refused("xeq init djnago"), 'no template named "djnago"', '"django"');
  assertHas(await p.refused("xeq init zzzzzzzz"), "xeq init --list");
  assertEquals([...Deno.readDirSync(p.dir)], []);
});

test(
  "the laravel template keeps .env from overriding the settings of the tests",
  { ".env": "DB_DATABASE=development" },
  async (p) => {
    p.program("php", 'echo "$2 ${DB_DATABASE-unset}"');
    await p.out("xeq init laravel");
    assertEquals(await p.out("xeq test"), "config:clear unset\ntest unset\n");
  },
);

test(
  "the node template installs again only when the packages change",
  { "package.json": "{}" },
  async (p) => {
    p.program("npm", 'mkdir -p node_modules; : >node_modules/.package-lock.json; echo "npm $*"');
    p.program("node", 'echo "node $*"');
    await p.out("xeq init node");
    assertEquals(await p.out("xeq test"), "npm install\nnode --test\n");
    assertEquals(await p.out("xeq test --watch a.js"), "node --test --watch a.js\n");
    p.write({ "package.json": '{ "type": "module" }' });
    assertEquals(await p.out("xeq test"), "npm install\nnode --test\n");
  },
);

test(
  "the node template does not install again in a project with no dependencies",
  { "package.json": '{ "name": "app" }' },
  async (p) => {
    const env = { npm_config_offline: "true", npm_config_update_notifier: "false" };
    await p.out("xeq init node");
    assertHas((await p.run("xeq install", { env })).err, "npm install");
    assertHas((await p.run("xeq install", { env })).err, "install is up to date");
  },
  { programs: ["node", "npm"] },
);

test("flags for go test leave every package among those tested", {}, async (p) => {
  p.program("go", 'echo "$*"');
  await p.out("xeq init go");
  assertEquals(await p.out("xeq test -v"), "test ./... -v\n");
  assertEquals(await p.out("xeq test -- -v"), "test ./... -v\n");
  assertEquals(await p.out("xeq test --pkg ./api"), "test ./api\n");
});

test("flags that xeq has too reach the tool, and no script before it", {}, async (p) => {
  p.program("uv", 'shift 3; echo "$*"');
  await p.out("xeq init django");
  assertEquals(await p.out("xeq test -k login -d a=b"), "test -k login -d a=b\n");
  assertEquals(await p.out("xeq dev --noreload"), "migrate\nrunserver 8000 --noreload\n");
});

test("a stray word does not narrow the tests of any template's check", {}, async (p) => {
  const names = NAMES.filter((name) => /^\[check\]/m.test(template(name)) && name !== "monorepo");
  for (const name of names) p.write({ [`${name}/xeq.toml`]: template(name) });
  p.write({
    "xeq.toml": lines(
      ...names.map((name) => `include.${name} = "${name}"`),
      `all.deps = ${JSON.stringify(names.map((name) => `${name}:check`))}`,
    ),
  });
  const commands = await p.out("xeq --dry-run all stray");
  assertHas(commands, "cargo test --workspace", "uv run pytest");
  assertLacks(commands, "stray");
});

test("the astro template's check fails when the checker is not installed", {}, async (p) => {
  p.program("npm", "true");
  p.program("astro", "true");
  await p.out("xeq init astro");
  const { code, err } = await p.run("xeq check");
  assertEquals(code, 127);
  assertHas(err, "astro-check");
});

Deno.test("no template lets the words that are passed take the place of a default", () => {
  for (const [name, text] of TEMPLATES) assert(!/\{\{(\*|@rest) *\|/.test(text), name);
});

test(
  "the nextjs template builds again only when an input changes",
  { "package.json": '{ "dependencies": { "next": "16" } }', ".gitignore": ".next\nnext-env.d.ts" },
  async (p) => {
    p.program("npm", "echo {} >package-lock.json");
    p.program("node", "echo v22.0.0");
    p.program(
      "next",
      "mkdir -p .next/cache; touch .next/id .next/cache/a next-env.d.ts; echo built",
    );
    await p.out("xeq init nextjs");
    assertEquals(await p.out("xeq build"), "built\n");
    p.write({ ".next/cache/a": "changed by the server" });
    assertEquals(await p.out("xeq build"), "");
    p.write({ "public/logo.svg": "<svg/>" });
    assertEquals(await p.out("xeq build"), "built\n");
    assertEquals(await p.out("xeq build", { env: { NEXT_PUBLIC_API: "staging" } }), "built\n");
  },
);

Deno.test("no template or example lists the sources of a build or a check by hand", () => {
  const examples = filesIn("examples").filter((it) => it.endsWith(".toml"))
    .map((it) => Deno.readTextFileSync(`${ROOT}/examples/${it}`));
  for (const text of [...TEMPLATES.values(), ...examples]) {
    for (const table of text.split(/^(?=\[)/m)) {
      const sources = table.match(/^sources = .*/m)?.[0];
      if (sources && !table.startsWith("[install]")) assertHas(sources, '":auto"');
    }
  }
});

test("the kubernetes template names the cluster before it deletes", {}, async (p) => {
  p.program("kubectl", 'echo "$*"');
  await p.out("xeq init kubernetes");
  assertHas(await p.refused("xeq delete env=production"), "from the cluster production?");
  assertEquals(
    await p.out("xeq delete env=production --yes"),
    "--context production --namespace my-app delete --kustomize k8s/overlays/production\n",
  );
});

test(
  "the monorepo template builds in order, and serves only the members that have a server",
  {
    "pnpm-workspace.yaml": "packages: [site, libs/*]",
    "site/package.json":
      '{ "scripts": { "dev": "vite", "test": "vitest" }, "dependencies": { "ui": "*" } }',
    "libs/ui/package.json": '{ "name": "ui", "scripts": { "build": "tsc" } }',
  },
  async (p) => {
    p.program("pnpm", 'echo "${PWD##*/}: $*"; if [ "$2" = dev ]; then exec sleep 60; fi');
    await p.out("xeq init monorepo");
    assertEquals(
      await p.out("xeq site:test"),
      "ui: run build\nsite: run test\n",
    );
    const dev = p.start("xeq dev");
    await dev.until("site: run dev");
    dev.signal("SIGTERM");
    assertLacks((await dev.result()).out, "ui: run dev");
  },
  { programs: ["node"] },
);
