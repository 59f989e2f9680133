// The decisions of the server's client. server_test.ts tries them against servers.
import { assertEquals } from "@std/assert";
import type { Failure } from "../../src/cache/remote/errors.ts";
import { concernsOneEntry, endsUploads, retryPause } from "../../src/cache/remote/policy.ts";
import { sign, verify } from "../../src/cache/remote/signature.ts";
import { teamIdOf } from "../../src/cache/settings.ts";
import { test } from "../support/project.ts";

const status = (status: number, retryAfter?: string): Failure => ({
  kind: "status",
  status,
  retryAfter,
});

Deno.test("a failure that may pass is tried again, after Retry-After if that is short", () => {
  const now = Date.parse("2026-01-01T00:00:00Z");
  const cases: [Failure, number | undefined][] = [
    [{ kind: "connection" }, 250],
    [status(500), 250],
    [status(429, "2"), 2000],
    [status(503, "10"), 10_000],
    [status(503, "11"), 250],
    [status(429, "0"), 250],
    [status(429, "soon"), 250],
    [status(429, "Thu, 01 Jan 2026 00:00:03 GMT"), 3000],
    [status(429, "Wed, 31 Dec 2025 00:00:00 GMT"), 250],
    [status(401, "1"), undefined],
    [status(413), undefined],
    [{ kind: "stalled" }, undefined],
    [{ kind: "redirect" }, undefined],
  ];
  for (const [failure, pause] of cases) {
    assertEquals(retryPause(failure, now), pause, JSON.stringify(failure));
  }
});

Deno.test("uploads end at a refused token, a stall or the third failure in a row", () => {
  const cases: [Failure, number, boolean][] = [
    [status(403), 1, true],
    [{ kind: "stalled" }, 1, true],
    [status(503), 2, false],
    [status(503), 3, true],
    [{ kind: "connection" }, 1, false],
  ];
  for (const [failure, inARow, ends] of cases) {
    assertEquals(endsUploads(failure, inARow), ends, JSON.stringify(failure));
  }
  assertEquals([409, 413, 500].map((it) => concernsOneEntry(status(it))), [true, true, false]);
});

// Turborepo 2.11.14 sent this body with these tags, for a task that prints "hi".
test("a signature is the one that Turborepo gives the same bytes", {
  body: Uint8Array.fromBase64(
    "KLUv/QBYLQMAYoQPFqC1OfS0lu3B2ujfL9syrKSR6QcORAqH9g4tqj0SNIfmbsRlsEDznZmav10M/61K/HkDVCpIQu0E" +
      "gjqrsRIOAKOBHwBANX8JzgDKwOYE2G4DlAOQHGAAra6gAIajOOQjFCM=",
  ),
}, async (p) => {
  using file = Deno.openSync(p.path("body"));
  const signingKey = "one-long-secret-of-more-than-32-bytes";
  const cases = [
    ["slug", "5ea792a56e1adb7e", "AxrxtiG5BzmH3uIggR8tjP/TtDbCMV1NlEs9TVtp9Ks="],
    ["team_x", "e0da3af6dbcefd90", "orTKb+WHNTNAip59z/+cnDPvNBdvqzYzWJBtemEB2Vg="],
  ];
  for (const [team, key, tag] of cases) {
    const signed = { signingKey, key, teamId: teamIdOf(team) };
    assertEquals(await sign(file, signed), tag);
    assertEquals(await verify(file, signed, tag), true);
    assertEquals(await verify(file, signed, tag.slice(1)), false);
    assertEquals(await verify(file, { ...signed, key: "0" }, tag), false);
  }
});
