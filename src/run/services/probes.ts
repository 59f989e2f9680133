// The checks of `ready` that go over the network. They use no proxy and follow no redirect.
import { trustSystemCertificates } from "../../system/certificates.ts";

/** A server that accepts a connection and then says nothing must not hold up the next try. */
const TRY_MS = 5000;

async function connect(
  hostname: string,
  port: number,
  signal: AbortSignal,
): Promise<Deno.TcpConn | undefined> {
  const connection = await Deno.connect({ hostname, port, signal }).catch(() => undefined);
  // Linux may give the caller the very port that it calls, and so connect it to itself.
  if (connection?.localAddr.port !== port) return connection;
  connection.close();
}

/** Whether a port accepts a connection on loopback, over IPv4 or IPv6. */
export async function portAccepts(port: number): Promise<boolean> {
  for (const hostname of ["127.0.0.1", "::1"]) {
    const connection = await connect(hostname, port, AbortSignal.timeout(TRY_MS));
    connection?.close();
    if (connection) return true;
  }
  return false;
}

/** What is wrong with the answer of a URL. Nothing if it is 2xx or 3xx. */
export async function urlProblem(address: string, stop: AbortSignal): Promise<string | undefined> {
  const { protocol, host, hostname, port, pathname, search, username, password } = new URL(address);
  const signal = AbortSignal.any([stop, AbortSignal.timeout(TRY_MS)]);
  const secure = protocol === "https:";
  const name = hostname.replace(/^\[|\]$/g, "");
  let plain: Deno.TcpConn | undefined;
  for (const it of name === "localhost" ? ["127.0.0.1", "::1"] : [name]) {
    plain ??= await connect(it, Number(port) || (secure ? 443 : 80), signal);
  }
  if (!plain) return "it accepts no connection";
  let connection: Deno.Conn = plain;
  const close = (): void => connection[Symbol.dispose]();
  signal.addEventListener("abort", close);
  try {
    if (secure) {
      trustSystemCertificates();
      connection = await Deno.startTls(plain, { hostname: name });
    }
    const login = username &&
      `Authorization: Basic ${btoa(decodeURIComponent(`${username}:${password}`))}\r\n`;
    const request =
      `GET ${pathname}${search} HTTP/1.1\r\nHost: ${host}\r\n${login}Accept: */*\r\nConnection: close\r\n\r\n`;
    await connection.write(new TextEncoder().encode(request));
    const status = await readStatus(connection);
    if (status === undefined) return "it does not answer in HTTP";
    return status < 400 ? undefined : `it answers ${status}`;
  } catch (thrown) {
    return signal.aborted ? "it does not answer" : `it fails with ${(thrown as Error).message}`;
  } finally {
    signal.removeEventListener("abort", close);
    close();
  }
}

/** Reads the status of an HTTP answer. Interim answers, which are 1xx, may come first. */
async function readStatus(connection: Deno.Conn): Promise<number | undefined> {
  const bytes = new Uint8Array(4096);
  let text = "";
  while (text.length < 65_536) {
    const count = await connection.read(bytes);
    if (!count) return undefined;
    text += new TextDecoder().decode(bytes.subarray(0, count));
    const status = /^HTTP\/[\d.]+ ([2-9]\d\d)/m.exec(text)?.[1];
    if (status) return Number(status);
  }
}
