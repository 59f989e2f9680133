// `validate --platform`.
import { type Diagnostic, narrow, type Span, warning } from "../model/diagnostic.ts";
import type { Platform, Shell } from "../model/task_file.ts";
import type { Filled } from "../plan/filled.ts";
import { type Job, stepsOf } from "../plan/job.ts";
import { shellOf } from "../plan/make_job.ts";
import { HOLE, knownCodeOf } from "../shell/holes.ts";
import { findPosixSyntax } from "../shell/posix_syntax.ts";

const MISSING_SHELLS: Record<Platform, Shell[]> = {
  linux: ["cmd"],
  macos: ["cmd"],
  windows: ["zsh", "fish"],
};

/** Warns of the commands that would not work on a system. The jobs were planned for it. */
export function checkPlatform(jobs: Job[], platform: Platform): Diagnostic[] {
  return jobs.filter(({ skipped, absent }) => !skipped && !absent).flatMap((job) => {
    const { script, shell, condition, ready } = job;
    const commands = [
      ...stepsOf(job).flatMap((it) =>
        it.kind === "command" ? { text: it.line, span: it.span } : []
      ),
      ...[condition, ready?.run].flatMap((it) => it ?? []),
    ].filter(({ text }) => !text[0]?.text.startsWith("#!"));
    if (commands.length > 0 && MISSING_SHELLS[platform].includes(shell)) {
      const hint = "Set shell_windows beside shell, or limit the script with platforms.";
      return warning(
        `"${script.name}" runs in ${shell}, which ${platform} lacks`,
        script.span,
        hint,
      );
    }
    if (platform !== "windows") return [];
    const isForCmd = job.shellIsNamed || script.runWindows !== undefined;
    const texts = [...commands.map(({ text }) => text), ...job.env.values(), job.dir ?? []];
    return [
      ...commands.flatMap(({ text, span }) => shell === "cmd" ? check(text, span, isForCmd) : []),
      ...texts.flatMap(checkSnippets),
    ];
  });
}

function checkSnippets(text: Filled): Diagnostic[] {
  return text.flatMap(({ snippet }) => {
    if (!snippet) return [];
    const { file, line, span } = snippet;
    const { shell, shellIsNamed = false } = shellOf([file], file.format, true);
    return [...shell === "cmd" ? check(line, span, shellIsNamed) : [], ...checkSnippets(line)];
  });
}

function check(line: Filled, span: Span, isForCmd: boolean): Diagnostic[] {
  const code = knownCodeOf(line);
  const found = code.startsWith("#!") ? undefined : findPosixSyntax(code, isForCmd);
  if (!found) return [];
  const message = `\`${
    found.text.replaceAll(HOLE, "...")
  }\` would not work on Windows: ${found.problem}`;
  const hint = 'Set shell = "sh" to use the shell of Git for Windows, or add run_windows.';
  return [warning(message, narrow(span, found.text), hint)];
}
