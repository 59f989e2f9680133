import { assertEquals } from "@std/assert";
import { suggestTemplate } from "../../src/convert/template.ts";
import { TEMPLATES } from "../../templates/mod.ts";
import { type Files, test } from "../support/project.ts";

const needing = (name: string) => JSON.stringify({ devDependencies: { [name]: "*" } });

const CASES: [Files, string | undefined][] = [
  [{ "README.md": "" }, undefined],
  [{ "Cargo.toml": "", "Dockerfile": "" }, "rust"],
  [{ "go.mod": "", "package.json": "{}" }, "go"],
  [{ "package.json": "{" }, "node"],
  [{ "package.json": "{}", "bun.lock": "" }, "bun"],
  [{ "package.json": needing("next") }, "nextjs"],
  [{ "package.json": needing("@sveltejs/kit"), "src-tauri/Cargo.toml": "" }, "tauri"],
  [{ "package.json": needing("@vitejs/plugin-react"), "artisan": "" }, "laravel"],
  [{ "pyproject.toml": 'dependencies = ["fastapi>=0.1"]' }, "fastapi"],
  [{ "pyproject.toml": "# not for fastapi" }, "python"],
  [{ "requirements.txt": "", "manage.py": "" }, "django"],
  [{ "Gemfile": 'gem "rails"' }, "rails"],
  [{ "Gemfile": 'gem "jekyll"' }, undefined],
  [{ "build.gradle.kts": "alias(libs.plugins.android.application)" }, "android"],
  [{ "settings.gradle": "" }, "java-gradle"],
  [{ "Shop.csproj": "" }, "dotnet"],
  [{ "compose.yaml": "" }, "docker"],
];

test("a folder's files suggest a template", {}, (p) => {
  CASES.forEach(([files, wanted], index) => {
    const names = Object.keys(files);
    p.write(Object.fromEntries(names.map((name) => [`${index}/${name}`, files[name]])));
    const found = suggestTemplate(p.path(`${index}`), names.map((name) => name.split("/")[0]));
    assertEquals(found?.template, wanted, names.join());
    if (found) assertEquals(TEMPLATES.has(found.template), true);
  });
});
