// Which files `:auto` stands for.
import { assertEquals } from "@std/assert";
import { assertReruns, NOTHING, reruns } from "../support/auto.ts";
import { test } from "../support/project.ts";
import { assertHas } from "../support/text.ts";
import { commit, packages } from "../support/workspace.ts";

const GIT = { programs: ["git"] };
const ALONE = 't = { sources = ":auto", run = "echo t" }';
const WORKSPACE = {
  "xeq.toml": `workspace = ["packages/*"]
"*:t" = { sources = ":auto", run = "echo {{@member}}" }
r = { sources = ":auto", run = "echo root" }`,
  ".gitignore": ".env*\n",
  ...packages("a", "b"),
};

test("ignore rules, and what is tracked, follow core.ignorecase", {
  "xeq.toml": ALONE,
  ".gitignore": "*.json\n!Config.json\nthumbs.db\n",
  "Kept.json": "",
}, async (p) => {
  await commit(p);
  await p.sh("git add -f Kept.json; mv Kept.json kept.json; touch config.json Thumbs.db");
  await assertReruns(p, "t", [
    ["echo 2 > config.json; echo 2 > kept.json", NOTHING],
    ["git config core.ignorecase true", "t: config.json was added (and 2 more)"],
    ["echo 3 > Thumbs.db", NOTHING],
    ["echo 3 > kept.json", "t: kept.json changed"],
  ]);
}, { ...GIT, on: ["linux"] });

test(
  "where git refuses the repository every script runs, with one warning",
  WORKSPACE,
  async (p) => {
    await commit(p);
    await reruns(p, "t,r");
    p.write({ ".git/index": "damaged" });
    for (const _ of [1, 2]) {
      const { out, err } = await p.run("xeq t,r");
      assertEquals(out.trim().split("\n").length, 3);
      assertEquals(err.match(/^warning: .*/gm)?.length, 1);
      assertHas(err, "always run here, since git says: ", "because git refuses the repository");
    }
    await p.sh("rm -rf .git; mkdir .git");
    await reruns(p, "t,r");
    assertEquals(await reruns(p, "t,r"), NOTHING);
  },
  GIT,
);
