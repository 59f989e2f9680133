// Runs the examples that need only a shell or Python. templates_test.ts validates and dry-runs all of them.
import { assertEquals, assertMatch } from "@std/assert";
import { type Files, type Project, ROOT, test } from "../support/project.ts";
import { assertHas, assertLacks, lines, sorted } from "../support/text.ts";

const EXAMPLES = `${ROOT}/examples`;

function example(name: string): string {
  return Deno.readTextFileSync(`${EXAMPLES}/${name}`);
}

Deno.test("the README links to every example, and to nothing else", () => {
  const linked = [...example("README.md").matchAll(/\]\(([^/)]+)/g)].map(([, name]) => name);
  const present = [...Deno.readDirSync(EXAMPLES)].map(({ name }) => name);
  assertEquals([...linked, "README.md"].sort(), present.sort());
});

test("arguments.toml: positional values", example("arguments.toml"), async (p) => {
  assertEquals(await p.out("xeq copy notes.txt"), "copying notes.txt to backup\n");
  assertEquals(await p.out("xeq copy notes.txt /mnt/usb"), "copying notes.txt to /mnt/usb\n");
  assertEquals(
    await p.out(["xeq", "each", "two words", "$HOME", "--", "--verbose"]),
    lines("[two words]", "[$HOME]", "[--verbose]"),
  );
  assertEquals(await p.out(["xeq", "pipe", "sort -r | head -n 1"]), "cherry\n");
});

test("arguments.toml: variables", example("arguments.toml"), async (p) => {
  assertEquals(await p.out("xeq where"), "region eu-west\n");
  assertEquals(await p.out("xeq where-backup"), "region ap-south\n");
  assertEquals(await p.out("xeq where-backup region=us-east"), "region us-east\n");
});

test("arguments.toml: typed arguments", example("arguments.toml"), async (p) => {
  assertEquals(
    await p.out("xeq deploy --env staging"),
    "2 replicas to staging, without migrations\n",
  );
  assertEquals(
    await p.out("xeq deploy -t prod -n 5 --migrate"),
    "5 replicas to production, with migrations\n",
  );
  assertHas(await p.refused("xeq deploy --env moon"), "staging", "production");
  assertEquals(
    await p.out(["xeq", "label", "--tag", "bug", "--tag", "good first task"]),
    lines("label: bug", "label: good first task"),
  );
});

test("nested-scripts.toml: the pipeline", example("nested-scripts.toml"), async (p) => {
  const [first, a, b, ...rest] = (await p.out("xeq nightly")).trimEnd().split("\n");
  assertEquals([first, ...[a, b].sort(), ...rest], [
    "fetching",
    "linting",
    "testing",
    "building linux in release mode",
    "building macos in release mode",
    "reporting success",
    "cleaning up",
  ]);
  assertEquals(await p.out("xeq build"), "building linux in debug mode\n");
});

test("nested-scripts.toml: a failure", example("nested-scripts.toml"), async (p) => {
  const { code, out } = await p.run("xeq nightly --broken");
  assertEquals(code, 3);
  assertMatch(out, /\nreporting failure\ncleaning up\n$/);
  assertLacks(out, "building");
});

test("script-options.toml: quiet and summary", example("script-options.toml"), async (p) => {
  const { out, err } = await p.run("xeq version");
  assertEquals([out, err], ["1.4.0\n", ""]);
  assertHas((await p.run("xeq version -q")).err, "echo 1.4.0");
  assertHas((await p.run("xeq timed -q")).err, "echo compiling", "echo linking");
  assertEquals((await p.run("xeq timed -q -s")).err, "");
});

test("script-options.toml: failures", example("script-options.toml"), async (p) => {
  const cases: [string, number, string][] = [
    ["tidy", 0, lines("removing the cache", "removing the logs")],
    ["tidy -C", 1, lines("removing the cache")],
    ["audit", 4, lines("checking licences")],
    ["audit -k", 4, lines("checking licences", "checking links")],
    ["race", 5, ""],
  ];
  for (const [words, ...expected] of cases) {
    const { code, out } = await p.run(`xeq ${words}`);
    assertEquals([code, out], expected, words);
  }
});

test("script-options.toml: parallel", example("script-options.toml"), async (p) => {
  assertEquals(sorted(await p.out("xeq assets")), ["images", "scripts", "styles"]);
  assertEquals(await p.out("xeq assets -p"), lines("styles", "scripts", "images"));
});

const RXE: Files = { "rxe.yaml": example("rxe.yaml") };

test("rxe.yaml: arguments", RXE, async (p) => {
  assertEquals(await p.out("rxe greet --name world"), "Hello, world!\n");
  assertEquals(await p.out("xeq greet -n world --greeting Hi"), "Hi, world!\n");
  assertEquals(
    await p.out("rxe bench --suite pa --rounds 3 --warm"),
    "3 rounds of parser, warm cache\n",
  );
  assertEquals(await p.out("rxe sum --add 2 --add 40"), "total: 42\n");
});

test("rxe.yaml: script keys", RXE, async (p) => {
  assertHas(await p.refused("xeq release"), "Release now?");
  assertEquals(
    await p.out("xeq release --yes"),
    lines("Hello, release!", "released", "cleaning up"),
  );
});

/** Copies the monorepo, less anything that was built in the checkout. */
async function copyMonorepo(p: Project): Promise<void> {
  await p.out(["cp", "-R", `${EXAMPLES}/incremental-monorepo/.`, "."]);
  await p.out("find . ( -name dist -o -name .xeq ) -prune -exec rm -r {} +");
}

test("the monorepo rebuilds only what depends on an edit", {}, async (p) => {
  await copyMonorepo(p);
  const everything = ["built docs", "built the bundle", "built theme", "built web"];
  assertEquals(sorted(await p.out("xeq")), everything);
  assertEquals(
    p.read("dist/site.txt"),
    lines("EXAMPLE SITE", "Welcome", "EXAMPLE SITE", "How to start"),
  );
  assertEquals(await p.out("xeq"), "");

  p.write({ "apps/docs/src/guide.txt": "How to go on\n" });
  assertEquals(await p.out("xeq"), lines("built docs", "built the bundle"));

  p.write({ "packages/theme/src/logo.txt": "new name\n" });
  assertEquals(sorted(await p.out("xeq")), everything);
  assertEquals(p.read("dist/site.txt"), lines("NEW NAME", "Welcome", "NEW NAME", "How to go on"));

  await p.out("xeq clean");
  assertEquals(sorted(await p.out("xeq")), everything);
});

test("a package of the monorepo builds alone, and the root reuses that work", {}, async (p) => {
  await copyMonorepo(p);
  assertEquals(await p.out("xeq build", { cwd: "apps/web" }), lines("built theme", "built web"));
  assertEquals(await p.out("xeq"), lines("built docs", "built the bundle"));
});

/** Listens on a port of loopback, which throws if it is taken, and lets go of it. */
function claim(...ports: number[]): number[] {
  const listeners = ports.map((port) => Deno.listen({ hostname: "127.0.0.1", port }));
  const claimed = listeners.map(({ addr }) => addr.port);
  for (const listener of listeners) listener.close();
  return claimed;
}

test(
  "services.toml: the test has its servers, and leaves nothing",
  example("services.toml"),
  async (p) => {
    const ports = claim(0, 0);
    assertHas(
      await p.out(`xeq test port=${ports[0]} store_port=${ports[1]}`),
      "passed: 3 apples\n",
    );
    assertEquals(claim(...ports), ports);
    assertEquals(p.exists(".stock"), false);
  },
  { programs: ["python3"] },
);
