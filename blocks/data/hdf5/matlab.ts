/** MAT-files of version 7.3. They list dimensions backwards, and keep the content of cells and objects by reference. */
import type { Dataset, File as Hdf5File, Group, Reference } from 'h5wasm';
import { damaged } from '../binary/bytes.ts';
import { elementCount, type Variables } from '../binary/variables.ts';
import { requireNumbers } from '../limits.ts';
import { variablesOfMat } from '../matlab/collect.ts';
import { ObjectStore, unlessUnreadable } from '../matlab/object-store.ts';
import { type Fields, itemsOf, type MatValue, NOTHING } from '../matlab/values.ts';
import {
  complexParts,
  FLOAT,
  INTEGER,
  isDataset,
  isGroup,
  type Node,
  REFERENCE,
  textAttribute,
  toDoubles,
  Visits,
} from './nodes.ts';

const NUMERIC_CLASS = /^(?:double|single|logical|u?int\d+)$/;
const LONGEST_TEXT = 10_000;
/** An object has dozens of properties, each a dataset. */
const MOST_STORED = 200_000;

const classOf = (node: Group | Dataset): string | undefined => textAttribute(node, 'MATLAB_class');

class ValueReader {
  private numbers = 0;

  constructor(
    private readonly file: Hdf5File,
    private readonly visits: Visits,
  ) {}

  fields(group: Group, depth: number): Fields {
    const keys = group.keys().filter((key) => !key.startsWith('#'));
    return new Map(keys.map((key) => [key, this.value(group.get(key), depth + 1)]));
  }

  value(node: Node, depth: number): MatValue {
    this.visits.add(depth);
    if (isDataset(node)) return this.dataset(node, depth);
    if (!isGroup(node)) return NOTHING;
    if ('MATLAB_sparse' in node.attrs) return { kind: 'other', what: 'a sparse matrix' };
    const className = classOf(node) === 'iddata' ? 'iddata' : undefined;
    return { kind: 'struct', className, elements: [this.fields(node, depth)] };
  }

  private dataset(dataset: Dataset, depth: number): MatValue {
    const [className, shape] = [classOf(dataset), dataset.shape?.toReversed() ?? [0]];
    const { type, size, signed } = dataset.metadata;
    const count = elementCount(shape);
    if (count === 0 || 'MATLAB_empty' in dataset.attrs)
      return className === 'char' ? { kind: 'text', text: '' } : NOTHING;
    requireNumbers((this.numbers += count));
    if (className === 'char')
      return { kind: 'text', text: String.fromCharCode(...toDoubles(dataset.value).subarray(0, LONGEST_TEXT)) };
    if (type === REFERENCE) {
      const references = [dataset.value].flat() as Reference[];
      return { kind: 'cell', items: references.map((to) => this.value(this.file.dereference(to), depth + 1)) };
    }
    const value = type === INTEGER || type === FLOAT ? dataset.value : undefined;
    const [real, imaginary] = value === undefined ? (complexParts(dataset) ?? []) : [toDoubles(value)];
    if (!real) return { kind: 'other', what: 'not numbers' };
    if (real.length !== count) throw damaged(`an array should have ${count} numbers and has ${real.length}`);
    const isPacked = type === INTEGER && !signed && ArrayBuffer.isView(value);
    const packed = isPacked
      ? { size, bytes: new Uint8Array(value.buffer, value.byteOffset, value.byteLength) }
      : undefined;
    const content: MatValue = { kind: 'numbers', shape, real, imaginary, packed };
    return className && !NUMERIC_CLASS.test(className) ? { kind: 'opaque', className, content } : content;
  }
}

export function readMatlabHdf5(file: Hdf5File): Variables {
  const values = new ValueReader(file, new Visits()).fields(file, -1);
  const stored = (): MatValue => new ValueReader(file, new Visits(MOST_STORED)).value(file.get('#subsystem#/MCOS'), -1);
  const hasStore = file.keys().includes('#subsystem#');
  return variablesOfMat(
    values,
    unlessUnreadable(() => new ObjectStore(hasStore ? itemsOf(stored()) : [])),
  );
}
