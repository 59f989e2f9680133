/**
 * Frees the whole buffer behind some bytes. V8 lets tens of megabytes of used buffers pile up before
 * it collects them, which would be most of the memory that a large stream takes.
 */
export function release(bytes: Uint8Array): void {
  (bytes.buffer as ArrayBuffer).transfer(0);
}
