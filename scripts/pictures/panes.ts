// Runs a small web project in panes, and draws the window twice: with the server, and with the tests.
import { Project, ROOT } from "../../tests/support/project.ts";
import { KEYS, Window } from "../../tests/support/window.ts";
import { drawWindows, snapshot } from "./svg.ts";

const PACKAGES = ["vite@8.4.4", "typescript@5.9.3", "vitest@4.1.12"];

const FILES = {
  "xeq.toml": `
path = ["node_modules/.bin"]
dev = { options = ["panes"], deps = ["web", "types", "test"] }
web = { ready.log = "Local:", run = "vite" }
types = { ready.log = "Watching for file changes", run = "tsc --watch" }
test = { sources = ["src"], run = "vitest run" }`,
  "package.json": '{ "private": true, "type": "module" }',
  "tsconfig.json":
    '{ "compilerOptions": { "noEmit": true, "types": [] }, "files": ["src/cart.ts"] }',
  "index.html": '<script type="module" src="/src/cart.ts"></script>',
  "src/cart.ts": "export const total = (prices: number[]) => prices.reduce((a, b) => a + b, 1);\n",
  "src/cart.test.ts": `import { expect, test } from "vitest";
import { total } from "./cart";

test("an empty cart is free", () => {
  expect(total([])).toBeLessThan(1);
});
`,
};

const project = new Project(FILES);
try {
  const args = [
    "install",
    "--loglevel=error",
    "--no-audit",
    "--no-fund",
    "--prefer-offline",
    ...PACKAGES,
  ];
  const npm = await new Deno.Command("npm", { args, cwd: project.dir }).spawn().status;
  if (!npm.success) throw new Error("npm could not install the tools");
  delete project.env.NO_COLOR;
  delete project.env.CI;

  const window = new Window(project, "xeq dev --watch");
  await window.shows("q quit");
  await window.resize(100, 11);
  await window.shows("Local:", /web +ready/, /types +ready/, /test +failed/, "Waiting for changes");
  const server = snapshot(window.screen);
  await window.resize(100, 24);
  await window.type(KEYS.down + KEYS.down);
  await window.shows("AssertionError", "failed with status 1");
  const tests = snapshot(window.screen);
  await window.type("q");
  await window.result();

  const svg = drawWindows([server, tests]);
  if (svg.includes("xeq-test-")) throw new Error("The picture shows the temporary folder");
  Deno.writeTextFileSync(`${ROOT}/docs/panes.svg`, svg);
} finally {
  await project.remove();
}
