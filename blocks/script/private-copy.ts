import { fromMlMatrix, isMlMatrix } from './from-ml-matrix.ts';
import { TYPED_ARRAYS } from './typed-arrays.ts';

const MAX_NESTING = 100;

/**
 * A deep copy of plain data that shares no memory with the original. Whatever enters or leaves the sandbox passes
 * through here, so a script holds neither the caller's samples nor, once it has returned, its own results.
 */
export function privateCopy<T>(value: T): T {
  const copies = new Map<object, unknown>();
  function copy(part: unknown, depth: number): unknown {
    if (['function', 'symbol', 'bigint'].includes(typeof part)) {
      throw new Error(`it holds a ${typeof part}, and only numbers, text, lists and plain objects can leave a script.`);
    }
    if (typeof part !== 'object' || part === null) return part;
    if (depth > MAX_NESTING) throw new Error(`it contains itself, or nests deeper than ${MAX_NESTING} levels.`);
    if (!copies.has(part))
      copies.set(
        part,
        copyObject(part, (field) => copy(field, depth + 1)),
      );
    return copies.get(part);
  }
  return copy(value, 0) as T;
}

function copyObject(object: object, copy: (field: unknown) => unknown): unknown {
  if (Array.isArray(object)) return Array.from(object, copy);
  if (isMlMatrix(object)) return fromMlMatrix(object);
  const ArrayType = TYPED_ARRAYS.find((type) => object instanceof type);
  if (ArrayType) return new (ArrayType as Float64ArrayConstructor)(object as Float64Array);
  const tag = Object.prototype.toString.call(object).slice('[object '.length, -1);
  if (tag !== 'Object')
    throw new Error(`it holds a ${tag}, and only numbers, text, lists and plain objects can leave a script.`);
  return Object.fromEntries(Object.entries(object).map(([key, field]) => [key, copy(field)]));
}
