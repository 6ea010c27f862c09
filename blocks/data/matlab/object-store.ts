/**
 * The store in which MATLAB keeps objects of classdef classes: a cell array whose first cell indexes the others.
 * MathWorks does not publish it. The layout follows the matio project's "Subsystem Data Format".
 */
import { ByteReader, byteText, damaged } from '../binary/bytes.ts';
import { type Fields, itemsOf, type MatNumbers, type MatValue, NOTHING } from './values.ts';

const REFERENCE_MARK = 0xdd000000;
const [NAME, CELL] = [0, 1];
const [FIRST_VALUE_CELL, OLDEST_VERSION, NEWEST_VERSION] = [2, 2, 4];
const [CLASS_BYTES, OBJECT_BYTES] = [16, 24];

type Property = readonly [name: number, type: number, value: number];

interface Index {
  readonly names: readonly string[];
  readonly classes: Uint8Array;
  readonly objects: Uint8Array;
  /** The properties of objects that save themselves in a form of their own, and of all others. */
  readonly saved: readonly Property[][];
  readonly plain: readonly Property[][];
}

function propertyLists(region: ByteReader): Property[][] {
  const lists: Property[][] = [];
  while (region.remaining >= 4) {
    const count = region.number('u4');
    const words = region.peekNumbers('u4', 3 * count);
    lists.push(Array.from({ length: count }, (_, k) => [words[3 * k], words[3 * k + 1], words[3 * k + 2]]));
    // Each list is padded to eight bytes.
    region.at += 12 * count + (count % 2 === 0 ? 4 : 0);
  }
  return lists;
}

function readIndex(bytes: Uint8Array): Index | undefined {
  const [version, nameCount, ...starts] = new ByteReader(bytes).peekNumbers('u4', 8);
  if (version < OLDEST_VERSION || version > NEWEST_VERSION) return undefined;
  const region = (k: number): Uint8Array => bytes.subarray(starts[k], starts[k + 1]);
  // The header's length depends on the version, so the names are counted from their end.
  const names = byteText(bytes.subarray(32, starts[0])).split('\0').filter(Boolean).slice(-nameCount);
  return {
    names: ['', ...names],
    classes: region(0),
    saved: propertyLists(new ByteReader(region(1))),
    objects: region(2),
    plain: propertyLists(new ByteReader(region(3))),
  };
}

/** A version, the shape and each string's length as 64-bit words, then the characters in UTF-16. */
function stringsOf({ real, packed }: MatNumbers): MatValue {
  const lengthsAt = 2 + real[1];
  const count = real.subarray(2, lengthsAt).reduce((product, size) => product * size, 1);
  if (!packed || !(lengthsAt + count <= real.length)) return NOTHING;
  const characters = new ByteReader(packed.bytes, true, 8 * (lengthsAt + count));
  const decoder = new TextDecoder('utf-16le');
  const items = Array.from(real.subarray(lengthsAt, lengthsAt + count), (length): MatValue => {
    const isMissing = length > 2 ** 63;
    return { kind: 'text', text: isMissing ? '' : decoder.decode(characters.take(2 * length).slice()) };
  });
  return items.length === 1 ? items[0] : { kind: 'cell', items };
}

/** The objects that an array of 32-bit words refers to: a mark, a shape, their numbers, and that of their class. */
function referredTo(value: MatValue | undefined): number[] | undefined {
  if (value?.kind !== 'numbers' || value.packed?.size !== 4 || value.real[0] !== REFERENCE_MARK) return undefined;
  return [...value.real.subarray(2 + value.real[1], -1)];
}

export class ObjectStore {
  private readonly index?: Index;
  /** An object is made once, so that a walk can tell where it has been. */
  private readonly made = new Map<number, Fields>();

  constructor(private readonly cells: readonly MatValue[] = []) {
    const first = cells.at(0);
    this.index = first?.kind === 'numbers' && first.packed ? readIndex(first.packed.bytes) : undefined;
  }

  /** The object or string that `value` refers to, or else `value` itself. */
  resolve(value: MatValue): MatValue {
    const { index } = this;
    const ids = referredTo(value.kind === 'opaque' ? value.content : value);
    if (!index || !ids?.length) return value;
    const [classId] = new ByteReader(index.objects, true, OBJECT_BYTES * ids[0]).peekNumbers('u4', 1);
    const names = new ByteReader(index.classes, true, CLASS_BYTES * classId).peekNumbers('u4', 2);
    const className = Array.from(names, (name) => index.names[name])
      .filter(Boolean)
      .join('.');
    const elements = ids.map((id) => this.fieldsOf(index, id));
    const saved = elements[0].get('any');
    return className === 'string' && saved?.kind === 'numbers'
      ? stringsOf(saved)
      : { kind: 'struct', className, elements };
  }

  /** The first of the named fields that exists. Case is ignored, as is the underscore that ends a private name. */
  field(fields: Fields | undefined, ...names: string[]): MatValue | undefined {
    const keys = [...(fields?.keys() ?? [])];
    const found = names.flatMap((name) =>
      [`${name}_`, name].flatMap((spelling) => keys.filter((key) => key.toLowerCase() === spelling.toLowerCase())),
    );
    const value = fields?.get(found[0]);
    return value && this.resolve(value);
  }

  /** The fields of the struct or object in a field. */
  inner(fields: Fields | undefined, ...names: string[]): Fields | undefined {
    const value = this.field(fields, ...names);
    return value?.kind === 'struct' ? value.elements.at(0) : undefined;
  }

  private fieldsOf(index: Index, id: number): Fields {
    const known = this.made.get(id);
    if (known) return known;
    const [classId, , , savedId, plainId] = new ByteReader(index.objects, true, OBJECT_BYTES * id).peekNumbers('u4', 5);
    const properties = savedId > 0 ? index.saved.at(savedId) : plainId > 0 ? index.plain.at(plainId) : [];
    if (!properties) throw damaged('an object is missing from its index');
    const defaults = itemsOf(this.cells.at(-1)).at(classId);
    const fields = new Map(defaults?.kind === 'struct' ? defaults.elements.at(0) : []);
    for (const [name, type, value] of properties)
      fields.set(index.names.at(name) ?? '', this.valueOf(index, type, value));
    this.made.set(id, fields);
    return fields;
  }

  private valueOf({ names }: Index, type: number, value: number): MatValue {
    if (type === NAME) return { kind: 'text', text: names.at(value) ?? '' };
    if (type === CELL) return this.cells.at(FIRST_VALUE_CELL + value) ?? NOTHING;
    return { kind: 'numbers', shape: [1, 1], real: Float64Array.of(value) };
  }
}

/** The layout is not published, so a store that cannot be followed costs the file its objects and not its arrays. */
export function unlessUnreadable(open: () => ObjectStore): ObjectStore {
  try {
    return open();
  } catch {
    return new ObjectStore();
  }
}
