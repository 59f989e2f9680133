// Deno's own modules have no synchronous hash and no level for gzip, and those of Node do. The first
// use loads Deno's layer for Node, which takes about 30 ms, so it is for large work only.

interface Modules {
  "node:crypto": {
    hash(algorithm: "sha256", data: Uint8Array, encoding: "base64"): string;
  };
  "node:zlib": {
    constants: { Z_SYNC_FLUSH: number; Z_FINISH: number };
    crc32(data: Uint8Array, earlier: number): number;
    deflateRawSync(
      data: Uint8Array,
      options: { level: number; finishFlush: number; chunkSize: number },
    ): Uint8Array;
  };
}

interface NodeGlobals {
  process: { getBuiltinModule<Name extends keyof Modules>(name: Name): Modules[Name] };
}

const loaded: Partial<Modules> = {};

/** One of Node's modules, without waiting. */
export function nodeModule<Name extends keyof Modules>(name: Name): Modules[Name] {
  loaded[name] ??= (globalThis as unknown as NodeGlobals).process.getBuiltinModule(name);
  return loaded[name]!;
}
