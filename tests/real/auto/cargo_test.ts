// `:auto` beside the real Cargo, with a folder as its registry.
import { assertEquals } from "@std/assert";
import { type Project, test } from "../../support/project.ts";
import { commit } from "../../support/workspace.ts";
import { Oracle, putOnPath, taskFile, tool } from "./oracle.ts";

function crate(folder: string, name: string, version: string, dependency = "") {
  const inner = dependency ? `${dependency}::id()` : '""';
  return {
    [`${folder}/Cargo.toml`]: `[package]\nname = "${name}"\nversion = "${version}"\nedition = "2021"
[dependencies]\n${dependency && `${dependency} = "1"\n`}`,
    [`${folder}/src/lib.rs`]: `pub fn id() -> String { format!("${
      folder.split("/").at(-1)
    } {}", ${inner}) }\n`,
  };
}

function publish(p: Project, name: string, version: string, dependency?: string): void {
  const folder = `../registry/${name}-${version}`;
  const checksum = {
    files: {},
    package: new TextEncoder().encode(name + version).toHex().padEnd(64, "0"),
  };
  p.write({
    ...crate(folder, name, version, dependency),
    [`${folder}/.cargo-checksum.json`]: JSON.stringify(checksum),
  });
}

const member = (name: string, dependency?: string) => ({
  ...crate(`crates/${name}`, name, "1.0.0", dependency),
  [`crates/${name}/src/main.rs`]:
    `fn main() { println!("{} {}", ${name}::id(), cfg!(debug_assertions)); }\n`,
});

test(":auto agrees with Cargo", {
  "xeq.toml": taskFile("crates/*", "{ cargo run -q --locked && rustc --version; }"),
  ".gitignore": "target\ndist\n",
  "Cargo.toml": '[workspace]\nmembers = ["crates/*"]\nresolver = "2"\n',
  ...member("a", "mid"),
  ...member("b", "right"),
  ...member("base"),
}, async (p) => {
  for (const name of ["base", "deep", "left"]) publish(p, name, "1.0.0");
  publish(p, "mid", "1.0.0", "base");
  publish(p, "right", "1.0.0", "deep");
  p.write({
    "../home/.cargo/config.toml": `net.offline = true
source.crates-io.replace-with = "folder"
source.folder.directory = "${p.path("../registry")}"\n`,
    ...crate("../outside", "outside", "1.0.0"),
  });
  putOnPath(p, tool("CONDA"));
  const oracle = new Oracle(p, "true");
  const ALL = "a b base";
  const lock = "cargo metadata --format-version 1 > /dev/null";
  await oracle.follow([
    { change: lock, runs: ALL },
    {
      change: () => (publish(p, "deep", "1.1.0"), oracle.sh("cargo update deep")),
      runs: "b",
    },
    { change: "cargo add -p a left", runs: "a" },
    {
      change: "sed -i.old s/base/one/ crates/base/src/lib.rs; rm crates/base/src/*.old",
      runs: "base",
    },
    {
      change:
        `echo 'patch.crates-io.base.path = "crates/base"' | cat - Cargo.toml > new; mv new Cargo.toml; ${lock}`,
      runs: ALL,
    },
    {
      change: "sed -i.old s/one/two/ crates/base/src/lib.rs; rm crates/base/src/*.old",
      runs: "a base",
    },
    { change: "cargo remove -p a left; echo >> crates/a/src/lib.rs", runs: "a" },
    {
      change:
        `cargo add -p b --path ../outside; echo 'fn main() { println!("{}", outside::id()); }' > crates/b/src/main.rs; ${lock}`,
      runs: "b",
    },
    { change: `echo 'pub fn id() -> u8 { 2 }' > ../outside/src/lib.rs`, runs: "b" },
    { change: () => p.env.CARGO_PROFILE_DEV_DEBUG_ASSERTIONS = "false", runs: ALL },
    { change: () => putOnPath(p, tool("OTHER_CONDA")), runs: ALL },
  ]);
});

test("a program whose build.rs asks git always holds the commit that is checked out", {
  "xeq.toml": `cache = true
b = { sources = ":auto", outputs = ["dist", "!target"], run = "cargo run -q > dist" }`,
  ".gitignore": "target\ndist\n",
  "Cargo.toml": '[package]\nname = "app"\nversion = "1.0.0"\nedition = "2021"\n',
  "src/main.rs": 'fn main() { println!(env!("COMMIT")); }\n',
  "build.rs": `fn main() {
    let git = std::process::Command::new("git").args(["rev-parse", "HEAD"]).output().unwrap();
    println!("cargo:rustc-env=COMMIT={}", String::from_utf8(git.stdout).unwrap());
    println!("cargo:rerun-if-changed={}", ".git/logs/HEAD");
}\n`,
}, async (p) => {
  putOnPath(p, tool("CONDA"));
  await p.out("cargo generate-lockfile --offline");
  await commit(p);
  await p.out(["sh", "-ec", "xeq b; echo // >> src/main.rs; xeq b"]);
  await commit(p);
  await p.out("xeq b");
  assertEquals(p.read("dist"), await p.out("git rev-parse HEAD"));
});
