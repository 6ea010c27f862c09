/** HDF5, and with it NetCDF-4, pandas' frames and MAT-files of version 7.3, through the HDF5 library. */
import { type Dataset, File as Hdf5File, type Group, ready } from 'h5wasm';
import type { FileSource } from '../../../engine/index.ts';
import { byteText, damaged } from '../binary/bytes.ts';
import { applyConventions, type Attributes } from '../binary/conventions.ts';
import { elementCount, type NumericVariable, Variables } from '../binary/variables.ts';
import { wholeFile } from '../formats/signatures.ts';
import { namesSampleTime, sampleTimeFrom } from '../sample-time-names.ts';
import { readMatlabHdf5 } from './matlab.ts';
import { complexParts, FLOAT, isDataset, isGroup, type Node, textAttribute, toDoubles, Visits } from './nodes.ts';
import { addPandasFrame } from './pandas.ts';
import { numberTypeOf, storedFields, storedNumbers } from './stored.ts';

/** Deflate, shuffle, Fletcher's checksum, szip, n-bit and scale-offset come with the library. */
const LAST_BUILT_IN_FILTER = 6;

function attributesOf(dataset: Dataset): Attributes {
  const { attrs } = dataset;
  const holdsNumbers = (name: string): boolean => name in attrs && attrs[name].metadata.type <= FLOAT;
  return {
    numbers: (name) => (holdsNumbers(name) ? toDoubles(attrs[name].value) : undefined),
    text: (name) => textAttribute(dataset, name),
    isFloating: (name) => Object.keys(attrs).some((key) => name.test(key) && attrs[key].metadata.type === FLOAT),
  };
}

/** The first dataset under `node` that is compressed by a plug-in gives the plug-in's name. */
function foreignFilter(node: Node, visits = new Visits(), depth = -1): string | undefined {
  visits.add(depth);
  if (isDataset(node)) return node.filters.find(({ id }) => id > LAST_BUILT_IN_FILTER)?.name;
  if (!isGroup(node)) return undefined;
  return node
    .keys()
    .reduce<string | undefined>((found, key) => found ?? foreignFilter(node.get(key), visits, depth + 1), undefined);
}

/** From an attribute such as `fs` or `dt`. */
function sampleTimeAttribute({ attrs }: Group | Dataset): number | undefined {
  const keys = Object.keys(attrs).filter(namesSampleTime);
  return keys.map((key) => sampleTimeFrom(key, Number(attrs[key].value))).find(Boolean);
}

class Walk {
  readonly variables = new Variables();
  private readonly visits = new Visits();
  /** Octave writes its arrays by columns, and so lists the dimensions backwards. */
  private byColumns = false;

  constructor(private readonly isNetcdf: boolean) {}

  /** `sampleTime` is what an enclosing group states. */
  node(node: Node, name: string, depth: number, sampleTime?: number): void {
    this.visits.add(depth);
    if (isDataset(node)) return this.dataset(node, name, sampleTimeAttribute(node) ?? sampleTime);
    if (!isGroup(node) || addPandasFrame(node, name, this.variables)) return;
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

  /** NetCDF stores no more of a variable than was written, while its dimension may have grown since. */
  private padToDimension(dataset: Dataset): void {
    const { numeric } = this.variables;
    const [variable, scale] = [
      numeric[numeric.length - 1],
      dataset.shape?.length ? dataset.get_attached_scales(0).at(0) : undefined,
    ];
    const dimension = scale ? dataset.root.get(scale) : null;
    const rows = isDataset(dimension) ? (dimension.shape?.[0] ?? 0) : 0;
    if (!(rows > variable.shape[0])) return;
    const shape = variable.shape.with(0, rows);
    this.variables.reserve(elementCount(shape) - variable.real.length);
    const real = new Float64Array(elementCount(shape)).fill(NaN);
    real.set(variable.real);
    numeric[numeric.length - 1] = { ...variable, shape, real };
  }

  private dataset(dataset: Dataset, name: string, sampleTime: number | undefined): void {
    const { variables, byColumns } = this;
    const compound = dataset.metadata.compound_type;
    const shape = (byColumns ? dataset.shape?.toReversed() : dataset.shape) ?? [0];
    const count = elementCount(shape);
    const attributes = attributesOf(dataset);
    if (count === 0 || attributes.text(/^NAME$/)?.startsWith('This is a netCDF dimension but not')) return;
    variables.reserve(count);
    let about: NumericVariable['about'] = { unit: attributes.text(/^units?(?:_string)?$/i) ?? '', sampleTime };
    const add = (real: Float64Array, imaginary?: Float64Array, field = ''): void => {
      if (real.length !== count) throw damaged(`${name} should have ${count} numbers and has ${real.length}`);
      variables.numeric.push({ name: name + field, shape, columnMajor: byColumns, real, imaginary, about });
    };
    const stored = numberTypeOf(dataset.metadata);
    const parts = complexParts(dataset);
    if (parts) add(parts[0], parts[1]);
    else if (stored) {
      const values = storedNumbers(dataset, stored);
      const isNetcdf = this.isNetcdf || 'DIMENSION_LIST' in dataset.attrs;
      about = { ...about, ...applyConventions(values, stored, attributes, isNetcdf) };
      add(values);
      if (isNetcdf) this.padToDimension(dataset);
    } else if (compound && shape.length === 1) {
      variables.reserve(count * compound.members.length);
      for (const { name: field, values } of storedFields(dataset)) {
        if (values) add(values, undefined, `.${field}`);
        else variables.skip(`${name}.${field}`, 'not numbers');
      }
    } else variables.skip(name, dataset.metadata.type === FLOAT ? 'extended precision' : 'not numbers');
  }
}

/** The library's errors name its C functions. Any other error after the file has opened is the reader's own. */
function failureOf(file: Hdf5File | undefined, error: unknown): unknown {
  try {
    const filter = file && foreignFilter(file);
    if (filter !== undefined)
      return new Error(
        `The file is compressed with ${filter || 'a plug-in'}, which is not read. Save it with gzip (zlib), or without compression.`,
      );
    if (file && !/HDF5|H5[A-Z]/.test(String(error))) return error;
  } catch {
    // A file that cannot even be walked is damaged.
  }
  return damaged('its HDF5 structure cannot be read');
}

export async function readVariables(source: FileSource): Promise<Variables> {
  const bytes = await wholeFile(source);
  const library = await ready;
  // Otherwise the library prints its errors and goes on with what it has.
  library.activate_throwing_error_handler();
  const path = '/data.h5';
  library.FS.writeFile(path, bytes);
  let file: Hdf5File | undefined;
  try {
    file = new Hdf5File(path, 'r');
    if (byteText(bytes.subarray(0, 6)) === 'MATLAB') return readMatlabHdf5(file);
    const walk = new Walk('_NCProperties' in file.attrs);
    walk.node(file, '', -1);
    return walk.variables;
  } catch (error) {
    if (error instanceof Error && error.message.startsWith('The file')) throw error;
    throw failureOf(file, error);
  } finally {
    file?.close();
    library.FS.unlink(path);
  }
}
