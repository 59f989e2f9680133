// The sh script that starts a build from the source.
import { assertEquals } from "@std/assert";
import { type Project, ROOT, test } from "../support/project.ts";

/** What the launcher passes to a stand-in for Deno, a line of sh, with only these variables set. */
function launch(p: Project, variables: string[], standIn: string): Promise<string> {
  const launcher = Deno.readTextFileSync(`${ROOT}/scripts/launcher.sh`);
  p.write({ "bin/xeq": launcher.replace("@SETTINGS@", `"${ROOT}/scripts/deno_settings"`) });
  p.write({ "lib/xeq/@BUILD@/deno": `#!/bin/sh\n${standIn}` });
  Deno.chmodSync(p.path("lib/xeq/@BUILD@/deno"), 0o755);
  return p.out(["env", "-i", ...variables, "/bin/sh", "bin/xeq"]);
}

test("the launcher keeps Deno's cache in a folder of the user's, or nowhere", {}, async (p) => {
  const cases = {
    "HOME=/h": "/h/.cache/xeq",
    "HOME=/h XDG_CACHE_HOME=/x": "/x/xeq",
    "HOME=/h XDG_CACHE_HOME=relative": "/h/.cache/xeq",
    "XDG_CACHE_HOME=/x DENO_DIR=/d": "/d/xeq",
    "HOME=": "/dev/null/xeq",
    "OTHER=1": "/dev/null/xeq",
  };
  for (const [variables, folder] of Object.entries(cases)) {
    assertEquals(await launch(p, variables.split(" "), 'printf %s "$DENO_DIR"'), folder, variables);
  }
});

test("the launcher keeps Deno from seeing what would make it listen or connect", {}, async (p) => {
  const names = ["NODE_OPTIONS", "OTEL_DENO", "DENO_CONNECTED", "DENO_UNSTABLE_CONTROL_SOCK"];
  const seen = await launch(p, names.map((name) => `${name}=1`), "/usr/bin/env");
  assertEquals(names.filter((name) => `\n${seen}`.includes(`\n${name}=`)), []);
});

if (Deno.env.has("XEQ_TEST_BIN")) {
  test(
    "variables that Deno acts on reach the commands unchanged, and do nothing to xeq",
    'a = { sources = ["xeq.toml"], cache = true, run = "env -0" }',
    async (p) => {
      const env = {
        NODE_OPTIONS: `--require "some hook" '$(false)' *\n`,
        NODE_CHANNEL_FD: "9",
        NODE_DEBUG: "*",
        NODE_UNIQUE_ID: "1",
        COMPLETE: "fish",
        DENO_AUTH_TOKENS: "malformed",
        DENO_AUDIT_PERMISSIONS: "audit.log",
        DENO_COVERAGE_DIR: "coverage",
        DENO_LOG: "debug",
        DENO_NO_PACKAGE_JSON: "",
        DENO_V8_FLAGS: "--help",
        SSLKEYLOGFILE: "keys.log",
      };
      const { code, out, err } = await p.run("xeq a -q", { env });
      assertEquals([code, err], [0, ""]);
      assertEquals(
        out.split("\0").filter((it) => /^(?:NODE_|DENO_|SSL|COMPLETE|XEQ_LAUNCHER)/.test(it))
          .sort(),
        Object.entries({ ...env, DENO_DIR: p.env.DENO_DIR }).map((it) => it.join("=")).sort(),
      );
      assertEquals(["audit.log", "coverage", "keys.log"].filter((it) => p.exists(it)), []);
    },
  );

  test(
    "so does one that is not UTF-8",
    'a.run = "printenv NODE_OPTIONS | od -An -tx1"',
    async (p) => {
      const { out } = await p.sh(`NODE_OPTIONS=$(printf 'a\\377') xeq a -q`);
      assertEquals(out.trim().split(/\s+/), ["61", "ff", "0a"]);
    },
  );

  test("a build runs with no home, and gives a command none", 'a.run = "env"', async (p) => {
    const { code, out, err } = await p.sh("unset HOME DENO_DIR; xeq a -q");
    assertEquals([code, err, out.match(/^(?:HOME|DENO_|XEQ_LAUNCHER|xeq_).*/gm)], [0, "", null]);
  });
}
