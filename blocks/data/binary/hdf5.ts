/** MAT-files of version 7.3, and plain HDF5, through the HDF5 library. It is large, so it loads on first use. */
import type { Dataset, File as Hdf5File, Group, Reference } from 'h5wasm';
import { readingLimits, requireNesting } from '../limits.ts';
import { namesSampleTime, sampleTimeFrom } from '../sample-time-names.ts';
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

function textAttribute({ attrs }: Group | Dataset, name: RegExp): string | undefined {
  const key = Object.keys(attrs).find((own) => name.test(own));
  const stated = key && attrs[key].value;
  return typeof stated === 'string' ? stated : undefined;
}

/** From an attribute such as `fs` or `dt`. */
function sampleTimeAttribute({ attrs }: Group | Dataset): number | undefined {
  const keys = Object.keys(attrs).filter(namesSampleTime);
  return keys.map((key) => sampleTimeFrom(key, Number(attrs[key].value))).find(Boolean);
}

class Walk {
  readonly variables = new Variables();
  private visited = 0;
  /** MATLAB and Octave write their arrays by columns, and so list the dimensions backwards. */
  private byColumns: boolean;

  constructor(
    private readonly file: Hdf5File,
    private readonly fromMatlab: boolean,
  ) {
    this.byColumns = fromMatlab;
  }

  /** `sampleTime` is what an enclosing group states. */
  node(node: Node, name: string, depth: number, sampleTime?: number): void {
    requireNesting(depth);
    // Links may form loops and diamonds.
    if (++this.visited > 4 * readingLimits.columns)
      throw new Error(
        `The file has more than ${4 * readingLimits.columns} variables. Save the ones you need on their own.`,
      );
    if (isDataset(node)) return this.dataset(node, name, depth, sampleTimeAttribute(node) ?? sampleTime);
    if (!isGroup(node)) return;
    if ('MATLAB_sparse' in node.attrs) return this.variables.skip(name, 'a sparse matrix');
    const keys = node.keys().filter((key) => !key.startsWith('#'));
    const stated = sampleTimeAttribute(node) ?? sampleTime;
    // Octave wraps each variable in a group, beside the name of its type.
    if ('OCTAVE_NEW_FORMAT' in node.attrs) return this.octaveVariable(node, name, depth);
    for (const key of keys) this.node(node.get(key), name ? `${name}.${key}` : key, depth + 1, stated);
  }

  private octaveVariable(group: Group, name: string, depth: number): void {
    const [type, value] = [group.get('type'), group.get('value')];
    const kind = isDataset(type) && typeof type.value === 'string' ? type.value : '';
    this.byColumns = true;
    if (kind.endsWith('string')) return;
    if (/^(?:scalar struct|(?!sparse).*(?:matrix|scalar))$/.test(kind)) this.node(value, name, depth + 1);
    else this.variables.skip(name, kind || 'not numbers');
  }

  private dataset(dataset: Dataset, name: string, depth: number, sampleTime: number | undefined): void {
    const { variables, fromMatlab, byColumns } = this;
    const matlabClass = textAttribute(dataset, /^MATLAB_class$/);
    const { type, compound_type: compound } = dataset.metadata;
    const shape = (byColumns ? dataset.shape?.toReversed() : dataset.shape) ?? [0];
    const count = elementCount(shape);
    if (count === 0 || 'MATLAB_empty' in dataset.attrs) return;
    variables.reserve(count);
    const about = { unit: textAttribute(dataset, /^units?(?:_string)?$/i) ?? '', sampleTime };
    const add = (real: Float64Array, imaginary?: Float64Array, field = ''): void => {
      if (real.length !== count) throw damaged(`${name} should have ${count} numbers and has ${real.length}`);
      variables.numeric.push({ name: name + field, shape, columnMajor: byColumns, real, imaginary, about });
    };
    if (matlabClass === 'char')
      variables.texts.set(name, String.fromCharCode(...toDoubles(dataset.value).subarray(0, 10_000)));
    else if (type === REFERENCE && fromMatlab) {
      const references = [dataset.value].flat() as Reference[];
      references.forEach((reference, k) => this.node(this.file.dereference(reference), `${name}{${k + 1}}`, depth + 1));
    } else if (matlabClass && !NUMERIC_CLASS.test(matlabClass)) variables.skipObject(name, matlabClass);
    else if (type === INTEGER || type === FLOAT) {
      const { value } = dataset;
      add(value instanceof Float64Array ? value : toDoubles(value));
    } else if (
      type === COMPOUND &&
      /^r(?:eal)?,i(?:mag)?$/.test(compound?.members.map((member) => member.name).join() ?? '')
    ) {
      const pairs = (shape.length === 0 ? [dataset.value] : dataset.value) as number[][];
      add(toDoubles(pairs.map((pair) => pair[0])), toDoubles(pairs.map((pair) => pair[1])));
    } else if (compound && shape.length === 1) {
      variables.reserve(count * compound.members.length);
      const records = dataset.value as unknown[][];
      compound.members.forEach((member, m) => {
        if (member.type !== INTEGER && member.type !== FLOAT) variables.skip(`${name}.${member.name}`, 'not numbers');
        else add(toDoubles(records.map((record) => record[m])), undefined, `.${member.name}`);
      });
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
