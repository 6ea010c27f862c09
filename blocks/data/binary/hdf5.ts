/** MAT-files of version 7.3, and plain HDF5, through the HDF5 library. It is large, so it loads on first use. */
import type { Dataset, File as Hdf5File, Group, Reference } from 'h5wasm';
import { readingLimits, requireNesting } from '../limits.ts';
import { byteText, damaged } from './bytes.ts';
import { elementCount, Variables } from './variables.ts';

const [INTEGER, FLOAT, COMPOUND, REFERENCE] = [0, 1, 6, 7];
const NUMERIC_CLASS = /^(?:double|single|logical|u?int\d+)$/;

type Node = object | null;
const isGroup = (node: Node): node is Group => node !== null && 'keys' in node;
const isDataset = (node: Node): node is Dataset => node !== null && 'shape' in node;

const toDoubles = (value: unknown): Float64Array =>
  typeof value === 'object' && value
    ? Float64Array.from(value as ArrayLike<number | bigint>, Number)
    : Float64Array.of(Number(value));

function matlabClassOf({ attrs }: Group | Dataset): string | undefined {
  const stated = 'MATLAB_class' in attrs ? attrs.MATLAB_class.value : undefined;
  return typeof stated === 'string' ? stated : undefined;
}

class Walk {
  readonly variables = new Variables();
  private visited = 0;

  constructor(
    private readonly file: Hdf5File,
    private readonly fromMatlab: boolean,
  ) {}

  node(node: Node, name: string, depth: number): void {
    requireNesting(depth);
    // Links may form loops and diamonds.
    if (++this.visited > 4 * readingLimits.columns)
      throw new Error(
        `The file has more than ${4 * readingLimits.columns} variables. Save the ones you need on their own.`,
      );
    if (isDataset(node)) return this.dataset(node, name, depth);
    if (!isGroup(node)) return;
    if ('MATLAB_sparse' in node.attrs) return this.variables.skip(name, 'a sparse matrix');
    const keys = node.keys().filter((key) => !key.startsWith('#'));
    for (const key of keys) this.node(node.get(key), name ? `${name}.${key}` : key, depth + 1);
  }

  private dataset(dataset: Dataset, name: string, depth: number): void {
    const { variables, fromMatlab } = this;
    const matlabClass = matlabClassOf(dataset);
    const { type, compound_type: compound } = dataset.metadata;
    // MATLAB writes its arrays by columns, and so lists their dimensions backwards.
    const shape = (fromMatlab ? dataset.shape?.toReversed() : dataset.shape) ?? [0];
    const count = elementCount(shape);
    if (count === 0 || 'MATLAB_empty' in dataset.attrs) return;
    variables.reserve(count);
    const add = (real: Float64Array, imaginary?: Float64Array): void => {
      if (real.length !== count) throw damaged(`${name} should have ${count} numbers and has ${real.length}`);
      variables.numeric.push({ name, shape, columnMajor: fromMatlab, real, imaginary });
    };
    if (matlabClass === 'char')
      variables.texts.set(name, String.fromCharCode(...toDoubles(dataset.value).subarray(0, 10_000)));
    else if (type === REFERENCE && fromMatlab) {
      const references = [dataset.value].flat() as Reference[];
      references.forEach((reference, k) => this.node(this.file.dereference(reference), `${name}{${k + 1}}`, depth + 1));
    } else if (matlabClass && !NUMERIC_CLASS.test(matlabClass))
      variables.skip(name, `an object of class ${matlabClass}`);
    else if (type === INTEGER || type === FLOAT) {
      const { value } = dataset;
      add(value instanceof Float64Array ? value : toDoubles(value));
    } else if (
      type === COMPOUND &&
      /^r(?:eal)?,i(?:mag)?$/.test(compound?.members.map((member) => member.name).join() ?? '')
    ) {
      const pairs = (shape.length === 0 ? [dataset.value] : dataset.value) as number[][];
      add(toDoubles(pairs.map((pair) => pair[0])), toDoubles(pairs.map((pair) => pair[1])));
    } else variables.skip(name, 'not numbers');
  }
}

export async function readHdf5(bytes: Uint8Array): Promise<Variables> {
  const hdf5 = await import('h5wasm');
  const library = await hdf5.ready;
  // Otherwise the library prints its errors and goes on with what it has.
  library.activate_throwing_error_handler();
  const path = '/data.h5';
  library.FS.writeFile(path, bytes);
  let file: Hdf5File | undefined;
  try {
    file = new hdf5.File(path, 'r');
    const walk = new Walk(file, byteText(bytes.subarray(0, 6)) === 'MATLAB');
    walk.node(file, '', -1);
    return walk.variables;
  } catch (error) {
    if (error instanceof Error && error.message.startsWith('The file')) throw error;
    throw damaged('its HDF5 structure cannot be read, or it uses a compression other than deflate');
  } finally {
    file?.close();
    library.FS.unlink(path);
  }
}
