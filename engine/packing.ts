// Plain data as bytes: the length of a JSON outline, the outline, and then the typed arrays that it points to.
const ARRAYS = { Float64Array, Float32Array, Int32Array, Uint32Array, Int16Array, Uint16Array, Int8Array, Uint8Array };
type ArrayName = keyof typeof ARRAYS;

/** Every node is a text, a boolean, null, a plain number, or a tagged list. */
type Outline = string | number | boolean | null | readonly [tag: string, ...rest: unknown[]];

class NotPlain extends Error {}

const aligned = (bytes: number): number => 8 * Math.ceil(bytes / 8);

/** Undefined for a value that holds anything but plain data. An object that occurs twice is kept once. */
export function pack(value: unknown): Uint8Array | undefined {
  const arrays: { bytes: Uint8Array; offset: number }[] = [];
  const seen = new Map<object, number>();
  let size = 0;
  function outline(part: unknown): Outline {
    if (part === undefined) return ['undefined'];
    if (typeof part === 'number')
      return Object.is(part, -0) ? ['number', '-0'] : Number.isFinite(part) ? part : ['number', String(part)];
    if (part === null || typeof part === 'string' || typeof part === 'boolean') return part;
    if (typeof part !== 'object') throw new NotPlain();
    if (seen.has(part)) return ['again', seen.get(part)];
    seen.set(part, seen.size);
    if (Array.isArray(part)) return ['list', Array.from(part, outline)];
    if (Object.getPrototypeOf(part) === Object.prototype)
      return ['object', Object.entries(part).map(([key, field]) => [key, outline(field)])];
    const name = (Object.keys(ARRAYS) as ArrayName[]).find((each) => part instanceof ARRAYS[each]);
    if (!name || !ArrayBuffer.isView(part)) throw new NotPlain();
    const offset = size;
    arrays.push({ bytes: new Uint8Array(part.buffer, part.byteOffset, part.byteLength), offset });
    size += aligned(part.byteLength);
    return [name, offset, part.byteLength];
  }
  try {
    const text = new TextEncoder().encode(JSON.stringify(outline(value)));
    const start = aligned(4 + text.length);
    const packed = new Uint8Array(start + size);
    new DataView(packed.buffer).setUint32(0, text.length, true);
    packed.set(text, 4);
    for (const { bytes, offset } of arrays) packed.set(bytes, start + offset);
    return packed;
  } catch (error) {
    if (error instanceof NotPlain) return undefined;
    throw error;
  }
}

export function unpack(packed: Uint8Array): unknown {
  const length = new DataView(packed.buffer, packed.byteOffset).getUint32(0, true);
  const start = aligned(4 + length);
  const seen: unknown[] = [];
  function build(node: Outline): unknown {
    if (typeof node !== 'object' || node === null) return node;
    const [tag, first, second] = node;
    if (tag === 'undefined') return undefined;
    if (tag === 'number') return Number(first);
    if (tag === 'again') return seen[first as number];
    const place = seen.push(undefined) - 1;
    if (tag === 'list') return (seen[place] = (first as Outline[]).map(build));
    if (tag === 'object')
      return (seen[place] = Object.fromEntries(
        (first as [string, Outline][]).map(([key, field]) => [key, build(field)]),
      ));
    const from = start + (first as number);
    const copy = new Uint8Array(packed.subarray(from, from + (second as number)));
    return (seen[place] = new ARRAYS[tag as ArrayName](copy.buffer));
  }
  return build(JSON.parse(new TextDecoder().decode(packed.subarray(4, 4 + length))) as Outline);
}
