/** The columns of the objects that hold samples: iddata, table, timetable and timeseries. */
import { joinNumbers } from '../binary/bytes.ts';
import { requireColumns } from '../limits.ts';
import type { FileColumn } from '../table.ts';
import { secondsPer, timeUnitOf } from '../units.ts';
import type { ObjectStore } from './object-store.ts';
import { type Fields, itemsOf, type MatNumbers, type MatValue, numbersOf, scalarOf, textsOf } from './values.ts';

export interface ObjectRecord {
  readonly columns: readonly FileColumn[];
  /** The variables of a table that hold no numbers. */
  readonly unread?: readonly string[];
}

/** Undefined if the object is not laid out as expected. */
type RecordReader = (fields: Fields, store: ObjectStore) => ObjectRecord | undefined;

const LONG_UNITS: Readonly<Record<string, number | undefined>> = {
  weeks: 604_800,
  months: 2_629_800,
  years: 31_557_600,
};

/** The seconds in one of MATLAB's units of time. None means seconds. */
export function secondsIn(unit: MatValue | undefined): number | undefined {
  const name = textsOf(unit).at(0) || 's';
  const known = timeUnitOf(name);
  return known ? secondsPer[known] : LONG_UNITS[name];
}

const timeColumn = (values: Float64Array, name = 'Time'): FileColumn => ({
  name,
  unit: 's',
  content: 'numbers',
  meaning: 'time',
  values,
});

const evenTimes = (length: number, start: number, step: number): Float64Array =>
  Float64Array.from({ length }, (_, k) => start + k * step);

function matrixColumns(values: Float64Array, rows: number): Float64Array[] {
  const count = rows > 0 ? Math.floor(values.length / rows) : 0;
  requireColumns(count);
  return Array.from({ length: count }, (_, j) => values.subarray(j * rows, (j + 1) * rows));
}

const numbered = (name: string, k: number, count: number): string =>
  count > 1 ? `${name}${/\d$/.test(name) ? '_' : ''}${k + 1}` : name;

/** A duration in seconds, or a datetime in seconds from its first. */
export function timesOf(value: MatValue | undefined, store: ObjectStore): Omit<FileColumn, 'name'> | undefined {
  if (value?.kind !== 'struct' || !['datetime', 'duration'].includes(value.className ?? '')) return undefined;
  const millis = numbersOf(store.field(value.elements.at(0), 'millis', 'data'));
  if (!millis) return undefined;
  const isDate = value.className === 'datetime';
  const origin = isDate ? (millis.real.find(Number.isFinite) ?? 0) : 0;
  // The imaginary part carries the digits that the real one has no room for.
  const values = millis.real.map((whole, k) => (whole - origin + (millis.imaginary?.[k] ?? 0)) / 1000);
  return { unit: 's', content: isDate ? 'dates' : 'numbers', values };
}

/** MATLAB's names for the fields come first, then those of Octave's control package. */
const SIDES = [
  {
    role: 'input',
    letter: 'u',
    data: ['InputData', 'u'],
    names: ['InputName', 'inname'],
    units: ['InputUnit', 'inunit'],
  },
  {
    role: 'output',
    letter: 'y',
    data: ['OutputData', 'y'],
    names: ['OutputName', 'outname'],
    units: ['OutputUnit', 'outunit'],
  },
] as const;

function experimentTimes(fields: Fields, store: ObjectStore, lengths: readonly number[]): Float64Array[] | undefined {
  const scale = secondsIn(store.field(fields, 'TimeUnit'));
  const [steps, starts, instants] = [['Ts', 'tsam'], ['Tstart'], ['SamplingInstants']].map((names) =>
    itemsOf(store.field(fields, ...names)),
  );
  const times = lengths.flatMap((length, e) => {
    const [step = 0, listed] = [scalarOf(steps.at(e) ?? steps.at(0)), numbersOf(instants.at(e))?.real];
    if (step > 0) return [evenTimes(length, scalarOf(starts.at(e)) ?? 0, step)];
    return listed?.length === length ? [listed] : [];
  });
  return scale && times.length === lengths.length ? times.map((own) => own.map((time) => scale * time)) : undefined;
}

/** Each field has a cell for each experiment. They follow one another in the columns. */
const iddata: RecordReader = (fields, store) => {
  const isSpectral =
    /^f/i.test(textsOf(store.field(fields, 'Domain')).join()) || scalarOf(store.field(fields, 'timedomain')) === 0;
  const sides = SIDES.map((side) => ({
    ...side,
    matrices: itemsOf(store.field(fields, ...side.data)).flatMap((item) => numbersOf(item) ?? []),
  })).filter(({ matrices }) => matrices.length > 0);
  if (isSpectral || sides.length === 0) return undefined;
  const lengths = sides[0].matrices.map(({ shape }) => shape[0]);
  const fits = (matrices: readonly MatNumbers[]): boolean =>
    matrices.length === lengths.length &&
    matrices.every(({ real, imaginary }, e) => !imaginary && real.length === lengths[e] * matrices[0].shape[1]);
  if (!sides.every(({ matrices }) => fits(matrices))) return undefined;

  const channels = sides.flatMap(({ role, letter, matrices, ...keys }) => {
    const [names, units] = [keys.names, keys.units].map((own) => textsOf(store.field(fields, ...own)));
    const parts = matrices.map(({ real }, e) => matrixColumns(real, lengths[e]));
    return parts[0].map((_, j): FileColumn => {
      const values = joinNumbers(parts.map((columns) => columns[j]));
      return {
        name: names[j] || `${letter}${j + 1}`,
        alias: letter,
        unit: units.at(j) ?? '',
        content: 'numbers',
        meaning: 'signal',
        role,
        values,
      };
    });
  });
  const times = experimentTimes(fields, store, lengths);
  let row = 0;
  const runs = lengths.map((length) => (row += length) - length);
  if (times) return { columns: [{ ...timeColumn(joinNumbers(times)), runs }, ...channels] };
  if (lengths.length === 1) return { columns: channels };
  // Without a sample time, only a count that starts again can part the experiments.
  const counts = joinNumbers(lengths.map((length) => evenTimes(length, 0, 1)));
  return { columns: [{ ...timeColumn(counts), unit: '', runs }, ...channels] };
};

function variablesOf(
  fields: Fields | undefined,
  units: readonly string[],
  store: ObjectStore,
): ObjectRecord | undefined {
  const [data, rows] = [store.field(fields, 'data'), scalarOf(store.field(fields, 'nrows', 'numRows'))];
  if (data?.kind !== 'cell' || !rows) return undefined;
  const names = textsOf(store.field(fields, 'varNames'));
  const unread: string[] = [];
  const columns = data.items.flatMap((item, v): FileColumn[] => {
    const [value, name] = [store.resolve(item), names.at(v) ?? ''];
    const [times, numbers] = [timesOf(value, store), numbersOf(value)];
    if (times?.values.length === rows) return [{ name, ...times }];
    if (numbers?.shape[0] !== rows) return (unread.push(name), []);
    const imaginary = numbers.imaginary && matrixColumns(numbers.imaginary, rows);
    return matrixColumns(numbers.real, rows).map((values, j, all) => ({
      name: numbered(name, j, all.length),
      alias: name,
      unit: units.at(v) ?? '',
      content: 'numbers',
      values,
      imaginary: imaginary?.[j],
    }));
  });
  return { columns, unread };
}

const table: RecordReader = (fields, store) =>
  variablesOf(fields, textsOf(store.field(store.inner(fields, 'props'), 'VariableUnits')), store);

/** Regular row times are saved as an origin with a step or a rate. Steps of calendar months have no length in seconds. */
function rowTimesOf(saved: Fields | undefined, rows: number, store: ObjectStore): Float64Array | undefined {
  const listed = timesOf(store.field(saved, 'rowTimes'), store)?.values;
  if (listed) return listed.length === rows ? listed : undefined;
  const regular = store.inner(saved, 'rowTimes');
  const [origin, stepSize] = ['origin', 'stepSize'].map(
    (name) => timesOf(store.field(regular, name), store)?.values[0],
  );
  const calendar = store.inner(store.inner(regular, 'stepSize'), 'components');
  const [months, days, millis] = ['months', 'days', 'millis'].map((name) => scalarOf(store.field(calendar, name)) ?? 0);
  const rate = scalarOf(store.field(regular, 'sampleRate'));
  const step = stepSize || (rate && 1 / rate) || (months === 0 && days * secondsPer.d + millis / 1000);
  return step ? evenTimes(rows, origin ?? 0, step) : undefined;
}

const timetable: RecordReader = (fields, store) => {
  const saved = store.inner(fields, 'any') ?? fields;
  const record = variablesOf(saved, textsOf(store.field(saved, 'varUnits')), store);
  if (!record?.columns.length) return record;
  const times = rowTimesOf(saved, record.columns[0].values.length, store);
  const name = textsOf(store.field(saved, 'dimNames')).at(0) || 'Time';
  if (!times) return { ...record, unread: [name, ...(record.unread ?? [])] };
  return { ...record, columns: [timeColumn(times, name), ...record.columns] };
};

/** The samples run down the rows of a matrix, and along the last dimension of anything larger. */
const timeseries: RecordReader = (fields, store) => {
  const clock = store.inner(fields, 'TimeInfo');
  const data = numbersOf(store.field(fields, 'Data'));
  const listed = (numbersOf(store.field(clock, 'Time')) ?? numbersOf(store.field(fields, 'Time')))?.real;
  const [start = 0, step = 0, stated] = ['Start', 'Increment', 'Length'].map((name) =>
    scalarOf(store.field(clock, name)),
  );
  const [length, scale] = [listed?.length ?? stated, secondsIn(store.field(clock, 'Units'))];
  if (!data || data.imaginary || !length || !scale || !(listed ?? step > 0)) return undefined;
  const isLast = data.shape.at(-1) === length && (data.shape.length > 2 || data.shape[0] !== length);
  if (!isLast && data.shape[0] !== length) return undefined;

  const times = (listed ?? evenTimes(length, start, step)).map((time) => scale * time);
  const name =
    textsOf(store.field(fields, 'Name'))
      .at(0)
      ?.replace(/^unnamed$/, '') || 'Data';
  const about = store.inner(fields, 'DataInfo');
  const unit = textsOf(store.field(store.inner(about, 'Units'), 'Name') ?? store.field(about, 'Units')).at(0) ?? '';
  const columns = matrixColumns(data.real, length).map((values, j, { length: count }): FileColumn => ({
    name: numbered(name, j, count),
    alias: name,
    unit,
    content: 'numbers',
    meaning: 'signal',
    values: isLast ? values.map((_, k) => data.real[k * count + j]) : values,
  }));
  return { columns: [timeColumn(times), ...columns] };
};

export const recordReaders: ReadonlyMap<string, RecordReader> = new Map(
  Object.entries({ iddata, table, timetable, timeseries }),
);
