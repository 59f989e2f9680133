// What the commands that PowerShell starts do with their arguments.

/** What the program at the other end of the line can lose or misread. */
export interface PowerShellHost {
  /** Windows PowerShell 5.1, which does not escape what it passes to a program. */
  legacy: boolean;
  /** On Windows the program may be a batch file, whose arguments cmd parses again. */
  windows: boolean;
}

const ALIASES =
  /^(?:copy|del|dir|erase|move|md|ni|ri|gc|gci|gi|ft|fl|select|group|measure|compare|sls|where|foreach|[%?])$/i;
/** Elsewhere these are programs. */
const WINDOWS_ALIASES = /^(?:cat|cp|ls|mkdir|mv|rm|rmdir|sort)$/i;
const VERB =
  /^(?:add|clear|compress|convert\w*|copy|format|get|import|invoke|join|move|new|remove|select|set|sort|start|stop|test|write)-\w+$/i;

/** Whether a command is surely PowerShell's own. */
export function isCmdlet(name: string): boolean {
  return /^(?:[A-Z][A-Za-z]+-[A-Z]\w+|echo|write|cd)$/.test(name);
}

/** Whether a command takes `a,b` as a list. A program gets it as one word. */
export function takesLists(name: string, code: string, host: PowerShellHost): boolean {
  const functions = [...code.matchAll(/\b(?:function|filter)\s+([\w-]+)/gi)];
  return isCmdlet(name) || VERB.test(name) || ALIASES.test(name) || /^\{|\.ps1\W?$/i.test(name) ||
    (host.windows && WINDOWS_ALIASES.test(name)) ||
    functions.some(([, it]) => it.toLowerCase() === name.toLowerCase());
}

/** Why a value would not reach a program as it is. `isAlone` says that it is a whole argument. */
export function reasonToRefuse(
  word: string,
  host: PowerShellHost,
  isAlone: boolean,
): string | undefined {
  if (isAlone && word === "--%") return "PowerShell never passes --% to a program";
  if (host.legacy && (word === "" || /"|\s.*\\$/s.test(word))) {
    return 'Windows PowerShell cannot pass empty text, a " or a last backslash to a program';
  }
  if (host.windows && (/["\r\n]|%.*%/.test(word) || (/[&|<>^]/.test(word) && !/\s/.test(word)))) {
    return "a batch file started by PowerShell would read it as code";
  }
}
