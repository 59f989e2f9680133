import type { Job } from "../../plan/job.ts";
import { renderAudit } from "../../report/audit.ts";
import { log, paletteFor } from "../../report/terminal.ts";
import { Audit } from "../../run/audit/mod.ts";
import { targetsOf } from "../../select/targets.ts";
import type { Prepared } from "./prepare.ts";
import type { Session } from "./session.ts";

export { findStrace } from "../../run/audit/strace.ts";

/** Such a service would stay up until Ctrl-C. An audit stops it once it is ready. */
export function hasServiceTarget({ job, own }: Prepared): boolean {
  return job !== undefined && targetsOf(job, own).some((it) => it.job.ready);
}

/** Runs a job under `--audit` and reports. The run's own failure comes before any finding. */
export async function audit(
  strace: string,
  session: Session,
  job: Job,
  prepared: Prepared,
): Promise<number> {
  const audit = new Audit(strace);
  try {
    const status = await session.run(job, prepared, audit);
    await session.close();
    const findings = audit.findings();
    const clean = findings.gaps.length === 0 && findings.untraced.length === 0;
    if (!clean || !job.options.has("quiet") || findings.audited === 0) {
      log(renderAudit(findings, status === 0, paletteFor("stderr")));
    }
    return status || (session.exit ?? (clean ? 0 : 1));
  } finally {
    audit.close();
  }
}
