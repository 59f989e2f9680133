import { assertEquals } from "@std/assert";
import type { Files, Project } from "./project.ts";

/** npm packages under packages/, each with a file src/a. `"app:ui,core"` needs ui and core. */
export function packages(...words: string[]): Files {
  return Object.fromEntries(words.flatMap((word) => {
    const [name, needs = ""] = word.split(":");
    const dependencies = Object.fromEntries(
      needs.split(",").filter(Boolean).map((it) => [`@x/${it}`, "*"]),
    );
    return [
      [`packages/${name}/package.json`, JSON.stringify({ name: `@x/${name}`, dependencies })],
      [`packages/${name}/src/a`, name],
    ];
  }));
}

/** Commits all that is in the project, in a repository that is made on first use. */
export async function commit(p: Project): Promise<void> {
  const { code, err } = await p.sh(
    "{ test -d .git || git init -qb main; } && git add -A && " +
      "git -c user.name=t -c user.email=t@localhost commit -qm c --allow-empty",
  );
  assertEquals(code, 0, err);
}
