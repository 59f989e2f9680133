import android from "./android.toml" with { type: "text" };
import ansible from "./ansible.toml" with { type: "text" };
import astro from "./astro.toml" with { type: "text" };
import aws from "./aws.toml" with { type: "text" };
import bun from "./bun.toml" with { type: "text" };
import deno from "./deno.toml" with { type: "text" };
import django from "./django.toml" with { type: "text" };
import docker from "./docker.toml" with { type: "text" };
import dotnet from "./dotnet.toml" with { type: "text" };
import elixir from "./elixir.toml" with { type: "text" };
import expo from "./expo.toml" with { type: "text" };
import fastapi from "./fastapi.toml" with { type: "text" };
import flutter from "./flutter.toml" with { type: "text" };
import git from "./git.toml" with { type: "text" };
import go from "./go.toml" with { type: "text" };
import hugo from "./hugo.toml" with { type: "text" };
import javaGradle from "./java-gradle.toml" with { type: "text" };
import javaMaven from "./java-maven.toml" with { type: "text" };
import kubernetes from "./kubernetes.toml" with { type: "text" };
import laravel from "./laravel.toml" with { type: "text" };
import monorepo from "./monorepo.toml" with { type: "text" };
import nestjs from "./nestjs.toml" with { type: "text" };
import nextjs from "./nextjs.toml" with { type: "text" };
import node from "./node.toml" with { type: "text" };
import python from "./python.toml" with { type: "text" };
import rails from "./rails.toml" with { type: "text" };
import react from "./react.toml" with { type: "text" };
import rust from "./rust.toml" with { type: "text" };
import starter from "./starter.toml" with { type: "text" };
import svelte from "./svelte.toml" with { type: "text" };
import tauri from "./tauri.toml" with { type: "text" };

/** The files of `xeq init`, by name. They are imported so that a binary or JSR carries them. */
export const TEMPLATES: ReadonlyMap<string, string> = new Map([
  ["starter", starter],
  ["android", android],
  ["ansible", ansible],
  ["astro", astro],
  ["aws", aws],
  ["bun", bun],
  ["deno", deno],
  ["django", django],
  ["docker", docker],
  ["dotnet", dotnet],
  ["elixir", elixir],
  ["expo", expo],
  ["fastapi", fastapi],
  ["flutter", flutter],
  ["git", git],
  ["go", go],
  ["hugo", hugo],
  ["java-gradle", javaGradle],
  ["java-maven", javaMaven],
  ["kubernetes", kubernetes],
  ["laravel", laravel],
  ["monorepo", monorepo],
  ["nestjs", nestjs],
  ["nextjs", nextjs],
  ["node", node],
  ["python", python],
  ["rails", rails],
  ["react", react],
  ["rust", rust],
  ["svelte", svelte],
  ["tauri", tauri],
]);
