// An npm registry on loopback. Each of its packages exports its own release and those that it loads.
import type { Project } from "../../support/project.ts";

export class Registry {
  readonly #p: Project;
  readonly #documents = new Map();
  readonly #archives = new Map();
  readonly #server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    const path = decodeURIComponent(new URL(url).pathname);
    if (this.#archives.has(path)) return new Response(this.#archives.get(path));
    const document = this.#documents.get(path.slice(1));
    return Response.json(document ?? {}, { status: document ? 200 : 404 });
  });
  readonly url = `http://127.0.0.1:${this.#server.addr.port}`;

  constructor(p: Project) {
    this.#p = p;
  }

  async publish(name: string, version: string, fields: Record<string, object> = {}): Promise<void> {
    const manifest = { name, version, ...fields };
    const loaded = Object.keys(fields.dependencies ?? {}).map((it) => `require("${it}")`);
    this.#p.write({
      "../package/package.json": JSON.stringify(manifest),
      "../package/index.js": `module.exports = ["${name}@${version}", ${loaded}];`,
    });
    await this.publishFolder(this.#p.path("../package"));
  }

  /** Publishes the files of a folder that has a package.json. */
  async publishFolder(folder: string): Promise<void> {
    const manifest = JSON.parse(Deno.readTextFileSync(`${folder}/package.json`));
    const { name, version } = manifest;
    const pack =
      'mkdir -p link; ln -sfn "$0" link/package; tar -chf - -C link package | gzip -1 > package.tgz';
    await this.#p.out(["sh", "-c", pack, folder], { cwd: ".." });
    const bytes = Deno.readFileSync(this.#p.path("../package.tgz"));
    const digest = async (kind: string) => new Uint8Array(await crypto.subtle.digest(kind, bytes));
    const path = `/${name}/-/${name.split("/").at(-1)}-${version}.tgz`;
    this.#archives.set(path, bytes);
    const dist = {
      tarball: this.url + path,
      integrity: `sha512-${(await digest("SHA-512")).toBase64()}`,
      shasum: (await digest("SHA-1")).toHex(),
    };
    const { versions, time } = this.#documents.get(name) ?? {};
    this.#documents.set(name, {
      name,
      "dist-tags": { latest: version },
      versions: { ...versions, [version]: { ...manifest, dist } },
      // Some package managers pass over a release that is only hours old.
      time: { ...time, [version]: "2020-01-01T00:00:00.000Z" },
    });
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#server.shutdown();
  }
}
