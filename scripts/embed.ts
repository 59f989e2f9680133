// Copies templates/*.toml into templates/embedded.json. Run it as `scripts/embed` or `deno task embed`.
const FOLDER = new URL("../templates/", import.meta.url);

const names = [...Deno.readDirSync(FOLDER)]
  .flatMap(({ name }) => /^(.+)\.toml$/.exec(name)?.[1] ?? []).sort();
// `xeq init --list` keeps this order, and the starter is what a newcomer wants first.
const texts = Object.fromEntries(
  ["starter", ...names].map((name) => [
    name,
    // With an item for each line, the copy merges and shows in a diff as the file does.
    Deno.readTextFileSync(new URL(`${name}.toml`, FOLDER)).split("\n"),
  ]),
);
Deno.writeTextFileSync(new URL("embedded.json", FOLDER), `${JSON.stringify(texts, null, 2)}\n`);
