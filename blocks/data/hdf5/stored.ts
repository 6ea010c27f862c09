/** A dataset's numbers, from its bytes. The library's own decoding knows neither half precision nor records of mixed byte order. */
import { type Dataset, Module } from 'h5wasm';
import { ByteReader, isNumberType, type NumberType } from '../binary/bytes.ts';
import { readingLimits, requireBytes } from '../limits.ts';
import { FLOAT, INTEGER } from './nodes.ts';

type Metadata = Dataset['metadata'];

const ENUM = 8;

export function numberTypeOf({ type, size, signed }: Metadata): NumberType | undefined {
  const name = `${type === FLOAT ? 'f' : signed ? 'i' : 'u'}${size}`;
  return (type === INTEGER || type === FLOAT) && isNumberType(name) ? name : undefined;
}

function bytesOf({ file_id: file, path, metadata }: Dataset): Uint8Array {
  const length = metadata.size * metadata.total_size;
  requireBytes('Unpacked, a dataset', length, readingLimits.decompressedBytes);
  const start = Module._malloc(length);
  if (start === 0) throw new RangeError('no memory is left for a dataset');
  try {
    Module.get_dataset_data(file, path, null, null, null, BigInt(start));
    return Module.HEAPU8.slice(start, start + length);
  } finally {
    Module._free(start);
  }
}

export function storedNumbers(dataset: Dataset, type: NumberType): Float64Array {
  const [reader, count] = [new ByteReader(bytesOf(dataset)), dataset.metadata.total_size];
  return (type === 'f8' && reader.borrowDoubles(count)) || reader.peekNumbers(type, count);
}

function ordersIn(metadata: Metadata): boolean[] {
  const { type, littleEndian, array_type: array, compound_type: compound } = metadata;
  if (array ?? compound) return (array ? [array] : (compound?.members ?? [])).flatMap(ordersIn);
  return [INTEGER, FLOAT, ENUM].includes(type) ? [littleEndian] : [];
}

/** Each field of a dataset of records, without values if it is not a number. */
export function storedFields(dataset: Dataset): { name: string; values?: Float64Array }[] {
  const { metadata } = dataset;
  const bytes = bytesOf(dataset);
  // The library turns the bytes round only where all fields are big-endian.
  const isTurned = !ordersIn(metadata).includes(true);
  return (metadata.compound_type?.members ?? []).map((member) => {
    const [type, reader] = [numberTypeOf(member), new ByteReader(bytes, isTurned || member.littleEndian)];
    return {
      name: member.name,
      values: type && reader.peekNumbers(type, metadata.total_size, metadata.size, member.offset),
    };
  });
}
