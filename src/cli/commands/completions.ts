import { userError } from "../../model/diagnostic.ts";
import { didYouMean } from "../../model/suggest.ts";
import { print } from "../../report/terminal.ts";
import type { Flags } from "../flags.ts";

// Each script passes the words so far to `xeq __complete`, and offers files when that prints
// nothing. The word being typed goes last, behind a colon, since PowerShell drops an empty argument.

const BASH = String.raw`_xeq() {
  local line=$@{COMP_LINE:0:COMP_POINT} word="" value words
  # COMP_WORDS splits at ":" and "=", which script names and values hold.
  # shellcheck disable=SC2162
  read -a words <<<"$line"
  if [[ $line != *[[:space:]] || $line == *\\? ]]; then
    word=$@{words[$@{#words[@]} - 1]}
    unset "words[$@{#words[@]} - 1]"
  fi
  local kept=$@{word%"$2"}
  COMPREPLY=()
  while IFS=$'\t' read -r value _; do
    printf -v value %q "$@{value#"$kept"}"
    # %q escapes a comma, which is special only inside braces, and those stay escaped.
    COMPREPLY+=("$@{value//\\,/,}")
  done < <(command xeq __complete "$@{words[@]}" ":$word" 2>/dev/null)
}
complete -o default -F _xeq xeq rxe`;

const ZSH = String.raw`#compdef xeq rxe
_xeq() {
  local line
  local -a items
  for line in $@{(f)"$(command xeq __complete "$@{(@Q)words[1,CURRENT-1]}" ":$@{(Q)PREFIX}" 2>/dev/null)"}; do
    items+=("$@{$@{line%%$'\t'*}//:/\\:}$@{$@{line#*$'\t'}:+:$@{line#*$'\t'}}")
  done
  if (( $#items )); then _describe xeq items; else compset -P '--*='; _files; fi
}
if [[ $funcstack[1] == _xeq ]]; then _xeq "$@"; else compdef _xeq xeq rxe; fi`;

const FISH = String.raw`function __xeq_complete
    set -l word (commandline -ct)
    set -l items (command xeq __complete (commandline -opc) ":$word" 2>/dev/null)
    if set -q items[1]
        printf '%s\n' $items
    else
        __fish_complete_path "$word"
    end
end
complete -c xeq -f -k -a '(__xeq_complete)'
complete -c rxe -f -k -a '(__xeq_complete)'`;

const POWERSHELL = String
  .raw`Register-ArgumentCompleter -Native -CommandName xeq, rxe -ScriptBlock {
    param($word, $ast, $cursor)
    $before = @($ast.CommandElements | Where-Object { $_.Extent.EndOffset -lt $cursor } |
        ForEach-Object { $_.Extent.Text.Trim('''"') })
    xeq __complete @before ":$word" 2>$null | ForEach-Object {
        $value, $help = $_.Split([char]9)
        $text = if ($value -match '^[\w:=./-]+$') { $value } else { "'" + $value.Replace("'", "''") + "'" }
        if (-not $help) { $help = $value }
        [System.Management.Automation.CompletionResult]::new($text, $value, 'ParameterValue', $help)
    }
}`;

/** The script for each shell. `$@{` stands for the `${` that a template literal cannot hold. */
export const COMPLETIONS: ReadonlyMap<string, string> = new Map(
  Object.entries({ bash: BASH, zsh: ZSH, fish: FISH, powershell: POWERSHELL })
    .map(([shell, text]) => [shell, text.replaceAll("$@{", () => "${")]),
);

/** `xeq completions`. */
export function completions(_: Flags, shell?: string): number {
  const text = COMPLETIONS.get(shell?.toLowerCase().replace(/^pwsh$/, "powershell") ?? "");
  if (text === undefined) {
    const hint = didYouMean(shell ?? "", COMPLETIONS.keys()) ??
      `Use one of: ${[...COMPLETIONS.keys()].join(", ")}.`;
    throw userError(
      shell === undefined ? "No shell was named" : `There are no completions for "${shell}"`,
      undefined,
      hint,
    );
  }
  print(text);
  return 0;
}
