// The sh script that starts a build from the source.
import { assertEquals } from "@std/assert";
import { type Project, ROOT, test } from "../support/project.ts";

/** The folder that the launcher gives Deno for its cache, with only these variables set. */
function cacheFor(p: Project, variables: string[]): Promise<string> {
  const launcher = Deno.readTextFileSync(`${ROOT}/scripts/launcher.sh`);
  p.write({ "bin/xeq": launcher.replace("@SETTINGS@", `"${ROOT}/scripts/deno_settings"`) });
  p.write({ "lib/xeq/@BUILD@/deno": '#!/bin/sh\nprintf %s "$DENO_DIR"' });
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
    assertEquals(await cacheFor(p, variables.split(" ")), folder, variables);
  }
});

if (Deno.env.has("XEQ_TEST_BIN")) {
  test("a build runs with no home, and gives a command none", 'a.run = "env"', async (p) => {
    const { code, out, err } = await p.sh("unset HOME DENO_DIR; xeq a -q");
    assertEquals([code, err, out.match(/^(?:HOME|DENO_|XEQ_LAUNCHER|xeq_).*/gm)], [0, "", null]);
  });
}
