/** The data frames and series that pandas' `to_hdf` writes, in its fixed and its table format. */
import type { Dataset, Group } from 'h5wasm';
import { stampColumn } from '../binary/stamps.ts';
import { elementCount, type Variables } from '../binary/variables.ts';
import { requireColumns } from '../limits.ts';
import type { FileColumn } from '../table.ts';
import { splitHeading, timeUnitOf } from '../units.ts';
import { BITFIELD, complexParts, FLOAT, INTEGER, isDataset, textAttribute, toDoubles } from './nodes.ts';

type Values = ArrayLike<number | bigint>;

/** The strings and integers in a list that Python has pickled as text. Nothing in it is run. */
const pickledWords = (pickle = ''): string[] =>
  [...pickle.matchAll(/^[(as]*(?:V(.*)|[IL](-?\d+)L?)$/gm)].map(([, text, integer]) =>
    (text ?? integer).replace(/\\u([\da-f]{4})/g, (_, code: string) => String.fromCharCode(parseInt(code, 16))),
  );

/** Python's None is pickled as "N.". */
const labelOf = (node: Group | Dataset): string => textAttribute(node, 'name')?.replace(/^N\.$/, '') ?? '';

/** `kind` is NumPy's name for the type, as in datetime64[us]. */
function columnOf(heading: string, values: Values, kind = ''): FileColumn {
  const [, time, unit = 'ns'] = /^(datetime|timedelta)64(?:\[(\w+))?/.exec(kind) ?? [];
  if (!time) return { ...splitHeading(heading), content: 'numbers', values: toDoubles(values) };
  const stamps = stampColumn(values as ArrayLike<bigint>, timeUnitOf(unit) ?? 'ns', time === 'datetime');
  return { name: heading || 'Time', ...stamps };
}

/** An unnamed index of integers only numbers the rows. */
function indexColumns(heading: string, values: Values, kind = ''): FileColumn[] {
  if (!/^(?:datetime64|timedelta64|float|integer)/.test(kind) || (kind === 'integer' && !heading)) return [];
  return [columnOf(heading, values, kind)];
}

const holdsNumbers = (type: number): boolean => [INTEGER, FLOAT, BITFIELD].includes(type);

class Frame {
  constructor(
    private readonly group: Group,
    private readonly path: string,
    private readonly variables: Variables,
  ) {}

  series(): FileColumn[] {
    const name = labelOf(this.group) || this.path;
    return [...this.index('index'), ...this.block(this.dataset('values'), [name])];
  }

  /** Columns of one type share a block, with a row for each sample. */
  fixed(): FileColumn[] {
    const labels = (key: string): string[] => Array.from((this.dataset(key)?.value ?? []) as Values, String);
    const blocks = this.group.keys().flatMap((key) => /^(block\d+)_values$/.exec(key)?.[1] ?? []);
    const columns = blocks.flatMap((block) => this.block(this.dataset(`${block}_values`), labels(`${block}_items`)));
    const order = labels('axis0').map((label) => splitHeading(label).name);
    return [...this.index('axis1'), ...columns.sort((a, b) => order.indexOf(a.name) - order.indexOf(b.name))];
  }

  /** One dataset of records, whose fields are the index, the blocks and the columns that can be queried. */
  table(): FileColumn[] {
    const table = this.dataset('table');
    if (!table) return [];
    const records = table.value as unknown[][];
    const info = pickledWords(textAttribute(this.group, 'info'));
    const indexName = info.includes('index_name') ? (info.at(info.indexOf('index_name') + 1) ?? '') : '';
    return (table.metadata.compound_type?.members ?? []).flatMap(({ name, type, array_type: array }, m) => {
      const kind = textAttribute(table, `${name}_kind`);
      const field = (j: number): Values =>
        records.map((record) => (array ? (record[m] as Values)[j] : (record[m] as number)));
      if (name === 'index') return holdsNumbers(type) ? indexColumns(indexName, field(0), kind) : [];
      const headings = pickledWords(kind);
      if (!holdsNumbers(array?.type ?? type) || textAttribute(table, `${name}_meta`) === 'category')
        return this.skip(headings);
      this.variables.reserve(records.length * headings.length);
      return headings.map((heading, j) => columnOf(heading, field(j), textAttribute(table, `${name}_dtype`)));
    });
  }

  private dataset(key: string): Dataset | undefined {
    const node = this.group.keys().includes(key) ? this.group.get(key) : null;
    if (!isDataset(node)) return undefined;
    this.variables.reserve(elementCount(node.shape ?? [0]));
    return node;
  }

  private index(key: string): FileColumn[] {
    const index = this.dataset(key);
    if (!index || !holdsNumbers(index.metadata.type)) return [];
    return indexColumns(labelOf(index), index.value as Values, textAttribute(index, 'kind'));
  }

  private block(block: Dataset | undefined, headings: readonly string[]): FileColumn[] {
    requireColumns(headings.length);
    const [rows = 0, width = 1] = block?.shape ?? [];
    const parts = block && (holdsNumbers(block.metadata.type) ? [block.value as Values] : complexParts(block));
    if (!block || !parts || width !== headings.length) return this.skip(headings);
    return headings.map((heading, j) => {
      const [real, imaginary] = parts.map((all) => Array.from({ length: rows }, (_, k) => all[k * width + j]));
      const column = columnOf(heading, real, textAttribute(block, 'value_type'));
      return parts.length > 1 ? { ...column, imaginary: toDoubles(imaginary) } : column;
    });
  }

  private skip(headings: readonly string[]): FileColumn[] {
    for (const heading of headings) this.variables.skip(heading, 'not numbers');
    return [];
  }
}

/** False if the group is no data frame, or one with several levels of column names. */
export function addPandasFrame(group: Group, path: string, variables: Variables): boolean {
  const [type, frame] = [textAttribute(group, 'pandas_type'), new Frame(group, path, variables)];
  if (!type || textAttribute(group, 'axis0_variety') === 'multi') return false;
  const columns = type === 'frame' ? frame.fixed() : type === 'series' ? frame.series() : frame.table();
  // Rows of several levels interleave the samples of different channels or runs.
  if (['index', 'axis1'].some((key) => textAttribute(group, `${key}_variety`) === 'multi'))
    variables.skip(
      `the index of ${path}`,
      'it has several levels, so its rows may mix channels; save it after unstack()',
    );
  if (columns.length > 0) variables.addRecord(path, columns);
  return columns.length > 0;
}
