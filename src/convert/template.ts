// Which of `init`'s templates suits a folder.
import { readSource } from "../load/read_source.ts";
import { collecting } from "../model/diagnostic.ts";
import { resolve } from "../system/path.ts";
import { readPackage } from "./workspace/packages.ts";

/** A template, and the sign of a project that it suits. */
interface Sign {
  template: string;
  /** The name of a file or folder. */
  file: RegExp;
  /** What that file must say. */
  holding?: RegExp;
  /** What the package.json must depend on. */
  dependency?: string;
}

const PACKAGE_JSON = /^package\.json$/;
const PYTHON = /^(?:pyproject\.toml|requirements\.txt|setup\.py|Pipfile)$/;
const GRADLE = /^(?:build|settings)\.gradle(?:\.kts)?$/;

/** The first sign that is found decides. Many projects have a package.json only for their assets. */
const SIGNS: Sign[] = [
  { template: "tauri", file: /^src-tauri$/ },
  { template: "laravel", file: /^artisan$/ },
  { template: "rails", file: /^Gemfile$/, holding: /^\s*gem\s*\(?["']rails["']/m },
  { template: "django", file: /^manage\.py$/ },
  { template: "flutter", file: /^pubspec\.yaml$/ },
  { template: "elixir", file: /^mix\.exs$/ },
  { template: "hugo", file: /^hugo\.(?:toml|ya?ml|json)$/ },
  { template: "rust", file: /^Cargo\.toml$/ },
  { template: "go", file: /^go\.mod$/ },
  { template: "fastapi", file: PYTHON, holding: /(?:^|["'])fastapi\b/im },
  { template: "python", file: PYTHON },
  { template: "android", file: GRADLE, holding: /android/ },
  { template: "java-gradle", file: GRADLE },
  { template: "java-maven", file: /^pom\.xml$/ },
  { template: "dotnet", file: /\.(?:slnx?|[cf]sproj)$/ },
  { template: "deno", file: /^deno\.jsonc?$/ },
  { template: "expo", file: PACKAGE_JSON, dependency: "expo" },
  { template: "nextjs", file: PACKAGE_JSON, dependency: "next" },
  { template: "nestjs", file: PACKAGE_JSON, dependency: "@nestjs/core" },
  { template: "astro", file: PACKAGE_JSON, dependency: "astro" },
  { template: "svelte", file: PACKAGE_JSON, dependency: "@sveltejs/kit" },
  { template: "react", file: PACKAGE_JSON, dependency: "@vitejs/plugin-react" },
  { template: "react", file: PACKAGE_JSON, dependency: "@vitejs/plugin-react-swc" },
  { template: "bun", file: /^bun(?:\.lockb?|fig\.toml)$/ },
  { template: "node", file: PACKAGE_JSON },
  { template: "ansible", file: /^ansible\.cfg$/ },
  { template: "kubernetes", file: /^kustomization\.ya?ml$/ },
  { template: "docker", file: /^(?:Dockerfile|(?:docker-)?compose\.ya?ml)$/ },
];

/** These say how something is run, and its manifests may lie in subfolders. */
const DEPLOYMENTS = ["ansible", "kubernetes", "docker"];

/** The template for a folder with entries of these names, and the one that shows it. */
export function suggestTemplate(
  folder: string,
  names: string[],
): { template: string; file: string; isProject: boolean } | undefined {
  const { dependencies } = readPackage({ name: "", path: "", folder }, []);
  const textOf = (name: string): string =>
    collecting([], () => readSource(resolve(folder, name)).text) ?? "";
  for (const { template, file: pattern, holding, dependency } of SIGNS) {
    if (dependency && !dependencies.has(dependency)) continue;
    const file = names.find((it) => pattern.test(it) && (!holding || holding.test(textOf(it))));
    if (file) return { template, file, isProject: !DEPLOYMENTS.includes(template) };
  }
}
