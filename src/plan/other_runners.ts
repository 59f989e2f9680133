// How to say here what Turborepo says with `--filter`, `--only` and `!name`.

/** The hint for one of its flags, which was given `value` after the name of `script`. */
export function foreignFlagHint(flag: string, value = "", script = "NAME"): string | undefined {
  if (flag === "--only") return "To leave out the deps, write --no-deps.";
  if (flag === "--concurrency") return `Write --jobs ${/^\d+$/.test(value) ? value : "N"}.`;
  if (flag !== "--filter" && !flag.startsWith("-F")) return undefined;
  const filter = (flag.startsWith("-F") && flag.slice(2)) || value;
  const [, not, users, name, ref] =
    /^(!?)(\.\.\.)?\^?\{?(?:\.\/)?([^[}^]*?)\}?(?:(?:\.\.\.)?\[(.+?)(?:\.\.\.HEAD)?\])?\^?(?:\.\.\.)?$/
      .exec(filter) ?? [];
  if (!name && !ref) {
    return "Name a member as in MEMBER:NAME, and see --dependents, --except and --affected.";
  }
  if (not) return `Write \`xeq ${script} --except ${inMember(name, script)}\`.`;
  if (name && filter.endsWith("...")) {
    return `Give ${script} the dep "^${script}". \`xeq ${
      inMember(name, script)
    }\` then runs it in ${name} and in what that needs.`;
  }
  const flags = ref ? ` --affected=${ref}` : users ? " --dependents" : "";
  return `Write \`xeq ${name ? inMember(name, script) : script}${flags}\`.`;
}

/** The hint for a word such as `!web` or `!web:build`. */
export function exclusionHint(word: string, script = "NAME"): string {
  const name = word.slice(1);
  return `To leave a target out, write --except ${
    name.includes(":") ? name : inMember(name, script)
  }.`;
}

function inMember(member: string, script: string): string {
  const names = script.split(",").map((it) => `${member.replace("**", "*")}:${it}`).join();
  return names.includes("*") ? `'${names}'` : names;
}
