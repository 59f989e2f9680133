// Starts PowerShell so that a script's output, status and folder all arrive.

/** The variable that holds the path of the script file. */
export const SCRIPT_VARIABLE = "XEQ_SCRIPT";

const FAILURE = "$(if ($LASTEXITCODE) { $LASTEXITCODE } else { 1 })";

/** The script file, which exits with its last command's status. */
export function powerShellScript(code: string, trackFolder: boolean): string {
  // In `cd a; make`, a failed cd must not leave make to run in the wrong folder.
  const first = /^\s*cd(?:[^;&|#\n"'(){}`]|"[^"(`]*"|'[^']*')*(?=[;\n])/.exec(code)?.[0];
  const guarded = first && trackFolder
    ? `${first}; if (!$?) { exit 1 }${code.slice(first.length)}`
    : code;
  // Without a byte-order mark, Windows PowerShell reads a script in the legacy code page. The empty
  // line ends a last line that ends in a backtick.
  return `\ufeff${guarded}\n\nif ($?) { exit 0 }\nSet-StrictMode -Off\nexit ${FAILURE}\n`;
}

/**
 * The command that runs the script file. Under `-File`, an `exit` would drop a table that PowerShell
 * is still laying out, and all that follows it. `previous` is the variable that `cd -` goes to.
 */
export function powerShellCommand(code: string, trackFolder: boolean, previous?: string): string {
  const visit = (folder: string): string => `Set-Location -LiteralPath ${folder} -EA Ignore`;
  return [
    // PowerShell's own history of folders starts with the temporary one.
    ...goesBack(code)
      ? ["$xeqHere = $PWD", visit(previous ? `$env:${previous}` : "$PWD"), visit("$xeqHere")]
      : [],
    // As under -File, standard input is read ahead only for a script that asks for it.
    `${readsInput(code) ? "$input | " : ""}. $env:${SCRIPT_VARIABLE}`,
    "$xeqOk = $?",
    "Set-StrictMode -Off",
    ...trackFolder ? ["[IO.File]::WriteAllText($env:XEQ_CD, $PWD.ProviderPath)"] : [],
    `$host.SetShouldExit($(if ($xeqOk) { 0 } else { ${FAILURE} }))`,
  ].join("; ");
}

/** Whether the code uses the script's own `$input`. A function or a block that is called has another. */
function readsInput(code: string): boolean {
  const others =
    /(?<!\S)#.*|'[^'\n]*'|(?:[&%]|\b(?:function|filter)\b[^{]*)\s*\{(?:[^{}]|\{[^{}]*\})*\}/gi;
  return /\$input\b/i.test(code.replace(others, ""));
}

/** Whether the code has a `cd -`. */
export function goesBack(code: string): boolean {
  return /\b(?:cd|chdir|sl|Set-Location)\s+-(?![\w-])/i.test(code);
}

/** The file's flags come first, as `-Login` must. Those that xeq always gives are not repeated. */
export function powerShellFlags(own: readonly string[]): string[] {
  const usual = [["-NoLogo"], ["-NoProfile"], ["-ExecutionPolicy", "Bypass"]];
  const given = new Set(own.map((it) => it.toLowerCase()));
  return [...own, ...usual.filter(([flag]) => !given.has(flag.toLowerCase())).flat()];
}
