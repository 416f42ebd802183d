declare const TextEncoder: new () => { encodeInto(text: string, into: Uint8Array): { written: number } };

const encoder = new TextEncoder();
const FIRST_SIZE = 1 << 14;
const LARGEST_KEPT = 1 << 18;
/** Up to here a loop is quicker than the encoder. */
const SHORT_TEXT = 96;

/** A buffer that grows. Integers and floats are little-endian. */
export class Bytes {
  array = new Uint8Array(FIRST_SIZE);
  #view = new DataView(this.array.buffer);
  length = 0;

  /** Lets go of the room that a large message took. */
  shrink(): void {
    if (this.array.length > LARGEST_KEPT) this.#use(new Uint8Array(FIRST_SIZE));
  }

  byte(byte: number): void {
    this.#reserve(1);
    this.array[this.length++] = byte;
  }

  integer(integer: number): void {
    this.#reserve(4);
    this.#view.setUint32(this.length, integer, true);
    this.length += 4;
  }

  setInteger(at: number, integer: number): void {
    this.#view.setUint32(at, integer, true);
  }

  float(float: number): void {
    this.#reserve(8);
    this.#view.setFloat64(this.length, float, true);
    this.length += 8;
  }

  bytes(bytes: Uint8Array): void {
    this.integer(bytes.length);
    this.#reserve(bytes.length);
    this.array.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** Writes a length and UTF-8. For text with a lone surrogate it writes nothing, and returns false. */
  text(text: string): boolean {
    let size = text.length;
    this.#reserve(4 + 3 * size);
    const array = this.array;
    const start = this.length + 4;
    let seen = 0x80;
    if (size <= SHORT_TEXT) {
      seen = 0;
      for (let index = 0; index < size; index++) {
        const unit = text.charCodeAt(index);
        seen |= unit;
        array[start + index] = unit;
      }
    }
    if (seen >= 0x80) {
      if (!text.isWellFormed()) return false;
      size = encoder.encodeInto(text, array.subarray(start, start + 3 * size)).written;
    }
    this.#view.setUint32(this.length, size, true);
    this.length = start + size;
    return true;
  }

  #reserve(size: number): void {
    if (this.length + size <= this.array.length) return;
    const larger = new Uint8Array(Math.max(this.length + size + FIRST_SIZE, 2 * this.array.length));
    larger.set(this.array.subarray(0, this.length));
    this.#use(larger);
  }

  #use(array: Uint8Array<ArrayBuffer>): void {
    this.array = array;
    this.#view = new DataView(array.buffer);
  }
}
