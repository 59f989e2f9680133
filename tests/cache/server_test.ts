import { assert, assertEquals } from "@std/assert";
import { CACHED, how } from "../support/cache.ts";
import { freePort } from "../support/network.ts";
import { type Project, test } from "../support/project.ts";
import { assertHas, assertLacks } from "../support/text.ts";

const TOKEN = "s3cret-token";
const SIGNING = { XEQ_CACHE_SIGNING_KEY: "one-long-secret-of-more-than-32-bytes" };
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
  tls = {},
) {
  const requests: Request[] = [];
  let kept: Uint8Array | undefined;
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {}, ...tls },
    async (request) => {
      requests.push(new Request(request.url, { method: request.method, headers: request.headers }));
      const body = await request.bytes();
      const answer = odd(request, kept);
      if (answer) return answer;
      if (request.method === "PUT") kept = body;
      return new Response(request.method === "GET" ? kept : null, { status: kept ? 200 : 404 });
    },
  );
  return { port: server.addr.port, requests, [Symbol.asyncDispose]: () => server.shutdown() };
}

/** Starts turborepo-remote-cache, and returns its port. */
async function realServer(p: Project, more = {}): Promise<number> {
  const port = freePort();
  const env = { HOST: "127.0.0.1", PORT: `${port}`, TURBO_TOKEN: TOKEN, STORAGE_PROVIDER: "local" };
  const storage = { STORAGE_PATH: p.path("../server"), STORAGE_PATH_USE_TMP_FOLDER: "false" };
  await p.start(["node", REAL_SERVER!], { env: { ...env, ...storage, ...more } }).until(
    "listening",
  );
  return port;
}

const WITH_REAL_SERVER = { programs: ["node"], on: REAL_SERVER ? undefined : [] };

test("a second machine gets the result from the real turborepo-remote-cache", CACHED, async (p) => {
  const port = await realServer(p);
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
  // With signing off, it does not keep signatures.
  assertHas(await onNewMachine(p, port, SIGNING), "ran; ", "is not signed");
}, WITH_REAL_SERVER);

test("the real server with signing on serves only those who have the key", CACHED, async (p) => {
  const port = await realServer(p, { TURBO_REMOTE_CACHE_SIGNATURE_KEY: "on" });
  p.write({ "src/a": crypto.getRandomValues(new Uint8Array(60_000)).toHex().repeat(8) });
  assertHas(await onNewMachine(p, port), "ran; Only signed entries are served");
  assertEquals(await onNewMachine(p, port, SIGNING), "ran");
  assertEquals(await onNewMachine(p, port, SIGNING), "restored");
  assertEquals(p.read("out/a"), p.read("src/a"));
  const other = { XEQ_CACHE_SIGNING_KEY: "another", XEQ_CACHE_MODE: "read" };
  assertHas(await onNewMachine(p, port, other), "ran; ", "has a wrong signature");
}, WITH_REAL_SERVER);

test("a signature may come with a redirect, and covers the entry's bytes", CACHED, async (p) => {
  let append = "";
  await using server = mock(({ method, url }, kept) => {
    if (method === "PUT" || !kept) return undefined;
    if (url.endsWith("/blob")) return new Response(new Blob([kept, append]));
    const tag = server.requests[1].headers.get("x-artifact-tag")!;
    return new Response(null, {
      status: 302,
      headers: { location: "/blob", "x-artifact-tag": tag },
    });
  });
  assertEquals(await onNewMachine(p, server.port, SIGNING), "ran");
  assertEquals(await onNewMachine(p, server.port, SIGNING), "restored");
  append = "\0";
  assertHas(await onNewMachine(p, server.port, SIGNING), "ran; ", "has a wrong signature");
});

test("a signing key that cannot be read never lets unsigned entries in", CACHED, async (p) => {
  await using server = mock();
  const env = { XEQ_CACHE_URL: `http://127.0.0.1:${server.port}` };
  const { err } = await p.sh(`XEQ_CACHE_SIGNING_KEY=$(printf '\\377') xeq b`, { env });
  assertHas(err, "XEQ_CACHE_SIGNING_KEY is not UTF-8");
  assertEquals(server.requests, []);
});

test("a busy server or a broken connection gets a second try", CACHED, async (p) => {
  const busy = () => new Response(null, { status: 429, headers: { "retry-after": "3600" } });
  const cut = (kept?: Uint8Array) =>
    new Response(ReadableStream.from([kept!.slice(0, 40)]), {
      headers: { "content-length": `${kept!.length}` },
    });
  // A miss and an upload, each at the second try; then a download that breaks off.
  const answers = [busy, undefined, () => new Response(null, { status: 503 }), undefined, cut];
  await using server = mock((_, kept) => answers.shift()?.(kept));
  assertEquals(await onNewMachine(p, server.port), "ran");
  assertEquals(await onNewMachine(p, server.port), "restored");
  assertEquals(server.requests.map(({ method }) => method).join(" "), "GET GET PUT PUT GET GET");
});

test("uploads that fail never stop downloads", {
  ...CACHED,
  "xeq.toml": `${CACHED["xeq.toml"].replace("b = { ", 'b = { deps = "wait", ')}
    wait = { deps = "c", run = "cat gate" }
    c = { sources = "src", run = "true" }`,
}, async (p) => {
  await p.pipes("gate");
  await using server = mock(({ method }) =>
    new Response(null, { status: method === "PUT" ? 503 : 404 })
  );
  const running = p.start("xeq b", { env: { XEQ_CACHE_URL: `http://127.0.0.1:${server.port}` } });
  await running.until('Cannot upload "c"');
  await p.release("gate");
  assertEquals((await running.result()).code, 0);
  assertEquals(server.requests.map(({ method }) => method).join(" "), "GET PUT PUT GET PUT PUT");
});

test("a certificate authority of the system's is trusted, and no other", {
  ...CACHED,
  "xeq.toml": CACHED["xeq.toml"].replace("cp src/a out", "env > out/a"),
}, async (p) => {
  const request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
  await p.out(`${request} -subj /CN=ca -keyout ca.key -out ca.pem`);
  await p.out(
    `${request} -subj /CN=server -keyout key -out cert -CA ca.pem -CAkey ca.key ` +
      "-addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE",
  );
  await using server = mock(undefined, { key: p.read("key"), cert: p.read("cert") });
  const run = (env: Record<string, string>) =>
    onNewMachine(p, server.port, { XEQ_CACHE_URL: `https://127.0.0.1:${server.port}`, ...env });
  assertHas(await run({}), "ran; Going on without", "certificate");
  // This variable says where the system's store is.
  assertEquals(await run({ SSL_CERT_FILE: p.path("ca.pem") }), "ran");
  assertLacks(p.read("out/a"), "DENO_TLS_CA_STORE");
  assertEquals(await run({ SSL_CERT_FILE: p.path("ca.pem"), DENO_CERT: "missing" }), "restored");
  assertEquals(await run({ SSL_CERT_FILE: "missing", DENO_CERT: p.path("ca.pem") }), "restored");
}, { programs: ["openssl"], on: ["linux"] });

test("requests are as the API asks, read mode uploads nothing, and commands get no secret", {
  ...CACHED,
  "xeq.toml": CACHED["xeq.toml"].replace("cp src/a out", "env > out/a"),
}, async (p) => {
  await using server = mock();
  await onNewMachine(p, server.port, { XEQ_CACHE_MODE: "read", XEQ_CACHE_TEAM: "team_1" });
  await onNewMachine(p, server.port, SIGNING);
  assertLacks(p.read("out/a"), TOKEN);
  assertLacks(p.read("out/a"), SIGNING.XEQ_CACHE_SIGNING_KEY);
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
  "a silent server is given up for a download but not yet for an upload, and Ctrl-C does not wait",
  CACHED,
  async (p) => {
    // This upload starts before the download below, and is answered after that has been given up.
    const sent = Promise.withResolvers<void>();
    const stored = Promise.withResolvers<Response>();
    await using slowToStore = mock(({ method }) => {
      if (method !== "PUT") return undefined;
      sent.resolve();
      return stored.promise;
    });
    p.write({ "upload/xeq.toml": CACHED["xeq.toml"], "upload/src/a": "upload" });
    const upload = how(p, "", {
      cwd: "upload",
      env: { XEQ_CACHE_URL: `http://127.0.0.1:${slowToStore.port}` },
    });
    await sent.promise;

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
    stored.resolve(new Response());
    assertEquals(await upload, "ran");
    assertEquals([code, out, err.includes("warning")], [130, "", false]);
    assertHas(result, "ran; Going on without", "no progress for 10 seconds");
    assertEquals(server.requests.length, 2);
  },
);
