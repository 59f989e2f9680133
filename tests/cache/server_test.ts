import { assert, assertEquals } from "@std/assert";
import { CACHED, how } from "../support/cache.ts";
import { freePort } from "../support/network.ts";
import { type Project, test } from "../support/project.ts";
import { assertHas, assertLacks } from "../support/text.ts";

const TOKEN = "s3cret-token";
const REAL_SERVER = Deno.env.get("XEQ_TEST_CACHE_SERVER");

let machines = 0;

/** Runs `b` as a machine would that has neither outputs nor a store. */
async function onNewMachine(p: Project, port: number, more = {}): Promise<string> {
  await p.sh("rm -rf out .xeq");
  const env = { XEQ_CACHE_URL: `http://127.0.0.1:${port}`, XEQ_CACHE_TOKEN: TOKEN, ...more };
  return await how(p, "", { env: { XEQ_CACHE_DIR: `../store${++machines}`, ...env } });
}

/** A server that notes each request, and keeps entries unless `odd` answers in its place. */
function mock(
  odd: (request: Request, kept?: Uint8Array) => Response | Promise<Response> | undefined = () =>
    undefined,
) {
  const requests: Request[] = [];
  let kept: Uint8Array | undefined;
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    requests.push(new Request(request.url, { method: request.method, headers: request.headers }));
    const body = await request.bytes();
    const answer = odd(request, kept);
    if (answer) return answer;
    if (request.method === "PUT") kept = body;
    return new Response(request.method === "GET" ? kept : null, { status: kept ? 200 : 404 });
  });
  return { port: server.addr.port, requests, [Symbol.asyncDispose]: () => server.shutdown() };
}

test("a second machine gets the result from the real turborepo-remote-cache", CACHED, async (p) => {
  const port = freePort();
  const env = { HOST: "127.0.0.1", PORT: `${port}`, TURBO_TOKEN: TOKEN, STORAGE_PROVIDER: "local" };
  const storage = { STORAGE_PATH: p.path("../server"), STORAGE_PATH_USE_TMP_FOLDER: "false" };
  await p.start(["node", REAL_SERVER!], { env: { ...env, ...storage } }).until("listening");
  p.write({ "src/a": crypto.getRandomValues(new Uint8Array(60_000)).toHex().repeat(8) });
  assertEquals([await onNewMachine(p, port), await onNewMachine(p, port)], ["ran", "restored"]);
  assertEquals(p.read("out/a"), p.read("src/a"));
  await p.sh("rm -r out");
  assertEquals(await how(p, "", { env: { XEQ_CACHE_DIR: `../store${machines}` } }), "restored");
  assertEquals(await onNewMachine(p, port, { XEQ_CACHE_TEAM: "team_other" }), "ran");
  assertHas(
    await onNewMachine(p, port, { XEQ_CACHE_TOKEN: "wrong" }),
    "ran; Going on without",
    "status 401",
  );
}, { programs: ["node"], on: REAL_SERVER ? undefined : [] });

test("requests are as the API asks, read mode uploads nothing, and commands get no token", {
  ...CACHED,
  "xeq.toml": CACHED["xeq.toml"].replace("cp src/a out", "env > out/a"),
}, async (p) => {
  await using server = mock();
  await onNewMachine(p, server.port, { XEQ_CACHE_MODE: "read", XEQ_CACHE_TEAM: "team_1" });
  await onNewMachine(p, server.port);
  assertLacks(p.read("out/a"), TOKEN);
  assertEquals(
    server.requests.map(({ method, url }) =>
      `${method} ${url.replace(/^.*\d\/v8\/artifacts\/[\da-f]{64}/, "")}`
    ),
    ["GET ?teamId=team_1", "GET ?slug=xeq", "PUT ?slug=xeq"],
  );
  const { headers } = server.requests[2];
  assertEquals([headers.get("authorization"), headers.get("content-type")], [
    `Bearer ${TOKEN}`,
    "application/octet-stream",
  ]);
  assert(Number(headers.get("content-length")) > 0 && headers.has("x-artifact-duration"));
});

test("a redirect is followed, and the token stays with its own host", CACHED, async (p) => {
  await using storage = mock();
  await using front = mock(({ url }) =>
    Response.redirect(
      url.includes("/moved") ? `http://127.0.0.1:${storage.port}/blob` : new URL("/moved", url),
      307,
    )
  );
  assertEquals([await onNewMachine(p, front.port), await onNewMachine(p, front.port)], [
    "ran",
    "restored",
  ]);
  assert(front.requests.every(({ headers }) => headers.has("authorization")));
  assertEquals(storage.requests.map(({ headers }) => headers.get("authorization")), [
    null,
    null,
    null,
  ]);
});

test("a server that is down, refusing or wrong costs one warning and a normal run", {
  ...CACHED,
  "xeq.toml": `${
    CACHED["xeq.toml"].replace("b = { ", 'b = { deps = "c", ')
  }\nc = { sources = "src", run = "true" }`,
}, async (p) => {
  const check = async (port: number, problem: string) => {
    const [result, ...warnings] = (await onNewMachine(p, port)).split("; ");
    assertEquals([result, warnings.length, p.read("out/a")], ["ran", 1, "1"], problem);
    assertHas(warnings[0], problem);
    assertLacks(warnings[0], TOKEN);
  };
  await check(freePort(), "refused");
  const cases: [Parameters<typeof mock>[0], string][] = [
    [() => new Response(TOKEN, { status: 500 }), "status 500"],
    [
      ({ method }) => new Response(null, { status: method === "PUT" ? 403 : 404 }),
      'Cannot upload "c"',
    ],
    [() => new Response("<html>Sign in</html>"), "is damaged"],
    [({ url }) => Response.redirect(url), "redirects again and again"],
  ];
  for (const [odd, problem] of cases) {
    await using server = mock(odd);
    await check(server.port, problem);
  }
  // It keeps one entry, and so answers for `c` with that of `b`.
  await using swapping = mock();
  await onNewMachine(p, swapping.port);
  await check(swapping.port, "belongs to another key");
});

test(
  "a server that never answers is given up, and Ctrl-C does not wait for it",
  CACHED,
  async (p) => {
    let asked = Promise.withResolvers<void>();
    const done = Promise.withResolvers<Response>();
    await using server = mock(() => (asked.resolve(), done.promise));
    const slow = onNewMachine(p, server.port);
    await asked.promise;
    asked = Promise.withResolvers();
    p.write({ "other/xeq.toml": CACHED["xeq.toml"], "other/src/a": "" });
    const running = p.start("xeq b", {
      cwd: "other",
      env: { XEQ_CACHE_URL: `http://127.0.0.1:${server.port}` },
    });
    await asked.promise;
    running.signal("SIGINT");
    const { code, out, err } = await running.result();
    const result = await slow;
    done.resolve(new Response());
    assertEquals([code, out, err.includes("warning")], [130, "", false]);
    assertHas(result, "ran; Going on without", "no progress for 10 seconds");
    assertEquals(server.requests.length, 2);
  },
);
