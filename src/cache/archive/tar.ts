// The part of the tar format that a cache entry uses: ustar headers, with PAX records for what does
// not fit. The libraries for tar make a stream for each member, which takes longer than its file does.

export const BLOCK = 512;

/** What the header of a member says. */
export interface Header {
  name: string;
  kind: "file" | "link" | "folder" | "other";
  size: number;
  mode: number;
  target?: string;
}

/** Takes the content of one member. Each part is valid only during its call. */
export interface Sink {
  write(part: Uint8Array): void;
  end(): void;
}

/** Where each field of a header starts, and its length. */
const NAME = [0, 100] as const;
const MODE = [100, 8] as const;
const SIZE = [124, 12] as const;
const CHECKSUM = [148, 8] as const;
const TYPE = 156;
const TARGET = [157, 100] as const;
const MAGIC = 257;
const PREFIX = [345, 155] as const;

const TYPES = { file: "0", link: "2", folder: "5", other: "x" };
const KINDS: Record<string, Header["kind"]> = {
  "0": "file",
  "\0": "file",
  "2": "link",
  "5": "folder",
};
const MAX_PLAIN_SIZE = 8 ** 11 - 1;
const MAX_PAX_BYTES = 32_768;

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** A header with no owner and no time, so that the same outputs give the same archive. */
const BLANK = new Uint8Array(BLOCK);
for (const [at, text] of [[108, "0000000"], [116, "0000000"], [136, "00000000000"]] as const) {
  BLANK.set(encoder.encode(text), at);
}
BLANK.set(encoder.encode("ustar\x0000"), MAGIC);
BLANK.fill(32, CHECKSUM[0], CHECKSUM[0] + CHECKSUM[1]);

/** How many zeros follow content of some size. */
export function paddingAfter(size: number): number {
  return (BLOCK - size % BLOCK) % BLOCK;
}

/** The blocks that go before a member's content. */
export function headerBytes(header: Header): Uint8Array {
  const { name, size, target = "" } = header;
  const fits = (text: string): boolean => text.length <= NAME[1] && /^[ -~]*$/.test(text);
  if (fits(name) && fits(target) && size <= MAX_PLAIN_SIZE) return plainHeader(header);
  const records = encoder.encode(
    paxRecord("path", name) + paxRecord("size", `${size}`) +
      (target && paxRecord("linkpath", target)),
  );
  const bytes = new Uint8Array(BLOCK + records.length + paddingAfter(records.length) + BLOCK);
  bytes.set(plainHeader({ name: "PaxHeader", kind: "other", size: records.length, mode: 0o644 }));
  bytes.set(records, BLOCK);
  bytes.set(
    plainHeader({ ...header, size: size > MAX_PLAIN_SIZE ? 0 : size }),
    bytes.length - BLOCK,
  );
  return bytes;
}

/** A record starts with its own length in bytes. */
function paxRecord(key: string, value: string): string {
  const rest = ` ${key}=${value}\n`;
  const length = encoder.encode(rest).length;
  return `${length + `${length + `${length}`.length}`.length}${rest}`;
}

function plainHeader({ name, kind, size, mode, target }: Header): Uint8Array {
  const block = BLANK.slice();
  const put = ([at, length]: readonly [number, number], text: string): void => {
    encoder.encodeInto(text, block.subarray(at, at + length));
  };
  put(NAME, name);
  put(MODE, mode.toString(8).padStart(7, "0"));
  put(SIZE, size.toString(8).padStart(11, "0"));
  if (target) put(TARGET, target);
  block[TYPE] = TYPES[kind].charCodeAt(0);
  put(CHECKSUM, `${sumOf(block).toString(8).padStart(6, "0")}\0`);
  return block;
}

/** The checksum counts its own field as spaces. */
function sumOf(block: Uint8Array): number {
  let sum = 32 * CHECKSUM[1];
  for (let at = 0; at < CHECKSUM[0]; at++) sum += block[at];
  for (let at = TYPE; at < BLOCK; at++) sum += block[at];
  return sum;
}

/** Reads an archive that arrives in parts. It throws for one that is not well formed. */
export class TarReader {
  readonly #onMember: (header: Header) => Sink;
  readonly #block = new Uint8Array(BLOCK);
  #blockLength = 0;
  #sink?: Sink;
  #contentLeft = 0;
  #paddingLeft = 0;
  #pax?: Map<string, string>;
  #ended = false;

  constructor(onMember: (header: Header) => Sink) {
    this.#onMember = onMember;
  }

  /** Whether the block that ends an archive has come. */
  get ended(): boolean {
    return this.#ended;
  }

  write(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length && !this.#ended;) at += this.#take(bytes, at);
  }

  /** Takes content, padding or a part of a header, and returns how many bytes that was. */
  #take(bytes: Uint8Array, at: number): number {
    const available = bytes.length - at;
    if (this.#contentLeft > 0) {
      const count = Math.min(available, this.#contentLeft);
      this.#sink!.write(bytes.subarray(at, at + count));
      this.#contentLeft -= count;
      if (this.#contentLeft === 0) this.#sink!.end();
      return count;
    }
    if (this.#paddingLeft > 0) {
      const count = Math.min(available, this.#paddingLeft);
      this.#paddingLeft -= count;
      return count;
    }
    const count = Math.min(available, BLOCK - this.#blockLength);
    this.#block.set(bytes.subarray(at, at + count), this.#blockLength);
    this.#blockLength = (this.#blockLength + count) % BLOCK;
    if (this.#blockLength === 0) this.#startMember(this.#block);
    return count;
  }

  #startMember(block: Uint8Array): void {
    if (block[CHECKSUM[0]] === 0 && block.every((byte) => byte === 0)) {
      this.#ended = true;
      return;
    }
    if (numberAt(block, CHECKSUM) !== sumOf(block)) throw new Error("A header is damaged");
    const type = String.fromCharCode(block[TYPE]);
    const pax = this.#pax;
    this.#pax = undefined;
    const size = pax?.has("size") ? Number(pax.get("size")) : numberAt(block, SIZE);
    if (!Number.isSafeInteger(size) || size < 0) throw new Error("A size is damaged");
    const prefix = textAt(block, PREFIX);
    this.#sink = type === TYPES.other ? this.#paxSink(size) : this.#onMember({
      name: pax?.get("path") ?? (prefix && `${prefix}/`) + textAt(block, NAME),
      kind: KINDS[type] ?? "other",
      size,
      mode: numberAt(block, MODE),
      target: pax?.get("linkpath") ?? textAt(block, TARGET),
    });
    this.#contentLeft = size;
    this.#paddingLeft = paddingAfter(size);
    if (size === 0) this.#sink.end();
  }

  #paxSink(size: number): Sink {
    if (size > MAX_PAX_BYTES) throw new Error("A header is too long");
    return collecting(size, (bytes) => {
      this.#pax = new Map();
      for (let at = 0; at < size;) {
        const space = bytes.indexOf(32, at);
        const end = at + Number(decoder.decode(bytes.subarray(at, space)));
        if (!(space > at && end > space && end <= size)) throw new Error("A header is damaged");
        const record = decoder.decode(bytes.subarray(space + 1, end - 1));
        this.#pax.set(record.slice(0, record.indexOf("=")), record.slice(record.indexOf("=") + 1));
        at = end;
      }
    });
  }
}

/** A sink that gives the whole content of a member at its end. */
export function collecting(size: number, onEnd: (bytes: Uint8Array) => void): Sink {
  const bytes = new Uint8Array(size);
  let length = 0;
  return {
    write(part): void {
      bytes.set(part, length);
      length += part.length;
    },
    end: () => onEnd(bytes),
  };
}

function textAt(block: Uint8Array, [at, length]: readonly [number, number]): string {
  let end = at;
  while (end < at + length && block[end] !== 0) end++;
  return end === at ? "" : decoder.decode(block.subarray(at, end));
}

function numberAt(block: Uint8Array, [start, length]: readonly [number, number]): number {
  let value = 0;
  for (let at = start; at < start + length; at++) {
    const digit = block[at] - 48;
    if (digit >= 0 && digit < 8) value = value * 8 + digit;
  }
  return value;
}
