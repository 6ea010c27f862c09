const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));
const hexOf = (word: number): string =>
  HEX[word >>> 24] + HEX[(word >>> 16) & 255] + HEX[(word >>> 8) & 255] + HEX[word & 255];

/** A 128-bit mixer in four 32-bit lanes. It names cached results; it is not meant to withstand an adversary. */
class Hasher {
  private a = 0x6a09e667;
  private b = 0xbb67ae85;
  private c = 0x3c6ef372;
  private d = 0xa54ff53a;

  word(word: number): void {
    const mixed = Math.imul(this.a ^ word, 0x9e3779b1);
    this.a = this.b + ((mixed << 13) | (mixed >>> 19));
    this.b = Math.imul(this.c ^ (mixed >>> 15), 0x85ebca6b);
    this.c = this.d ^ Math.imul(this.a, 0xc2b2ae35);
    this.d = mixed;
  }

  text(text: string): void {
    this.word(text.length);
    for (let k = 0; k < text.length; k++) this.word(text.charCodeAt(k));
  }

  value(value: unknown): void {
    if (typeof value !== 'object' || value === null) {
      this.text(`${typeof value}:${String(value)}`);
    } else if (ArrayBuffer.isView(value)) {
      const { buffer, byteOffset, byteLength } = value;
      const aligned = byteOffset % 4 === 0 && byteLength % 4 === 0;
      const words = aligned
        ? new Int32Array(buffer, byteOffset, byteLength / 4)
        : new Uint8Array(buffer, byteOffset, byteLength);
      this.text(`bytes:${byteLength}`);
      for (let k = 0; k < words.length; k++) this.word(words[k]);
    } else if (Array.isArray(value)) {
      this.text(`list:${value.length}`);
      for (const item of value) this.value(item);
    } else {
      const entries = Object.entries(value).filter(([, field]) => field !== undefined);
      this.text(`object:${entries.length}`);
      for (const [key, field] of entries.sort(([p], [q]) => (p < q ? -1 : 1))) {
        this.text(key);
        this.value(field);
      }
    }
  }

  digest(): string {
    for (let round = 0; round < 8; round++) this.word(round);
    return [this.a, this.b, this.c, this.d].map(hexOf).join('');
  }
}

/** A key for plain data, typed arrays included. The order of an object's keys does not matter. */
export function hashOf(value: unknown): string {
  const hasher = new Hasher();
  hasher.value(value);
  return hasher.digest();
}

const knownKeys = new WeakMap<object, string>();

/** Notes the key of the computation that made `value`, which saves hashing its content. */
export function rememberKey(value: unknown, key: string): void {
  if (typeof value === 'object' && value !== null && !knownKeys.has(value)) knownKeys.set(value, key);
}

/** A key for an immutable value, computed once. */
export function keyOf(value: unknown): string {
  const key = (typeof value === 'object' && value !== null ? knownKeys.get(value) : undefined) ?? hashOf(value);
  rememberKey(value, key);
  return key;
}
