import { type FileSource, listOf } from '../../../engine/index.ts';
import { joinBytes } from '../binary/bytes.ts';
import { requireColumns } from '../limits.ts';
import { type FileColumn, type FileTable, info } from '../table.ts';
import { asUtf8, detectEncoding } from '../text/encoding.ts';
import { secondsPer, timeUnitOf } from '../units.ts';
import { wholeFile } from './signatures.ts';
import { readUffFunctions, type UffFunction } from './uff-records.ts';

const [TIME_AXIS, FREQUENCY_AXIS] = [17, 18];
const MEANINGS: Readonly<Record<number, FileColumn['meaning']>> = {
  2: 'spectrum',
  3: 'spectrum',
  4: 'response',
  5: 'response',
  6: 'coherence',
  9: 'spectrum',
  10: 'spectrum',
  12: 'spectrum',
  26: 'coherence',
};

function meaningOf({ type, axes, imaginary }: UffFunction): FileColumn['meaning'] {
  if (axes[0].type === TIME_AXIS) return 'signal';
  return MEANINGS[type] ?? (axes[0].type === FREQUENCY_AXIS ? (imaginary ? 'response' : 'spectrum') : 'signal');
}

function nameOf(record: UffFunction, all: readonly UffFunction[]): string {
  const { title, response, reference } = record;
  const meaning = meaningOf(record);
  const isOwnTitle = title !== '' && all.filter((other) => other.title === title).length === 1;
  if (meaning === 'signal' || meaning === 'spectrum') return isOwnTitle || !response ? title : response;
  const pair = response && reference ? `${response}/${reference}` : title;
  return meaning === 'coherence' ? `Coherence ${pair}`.trim() : pair;
}

function axisOf(record: UffFunction): string {
  const { abscissa, start, step, real } = record;
  const spacing = abscissa ? abscissa.reduce((sum, value, k) => sum + value * (k + 1), 0) : [start, step];
  return [meaningOf(record) === 'signal', real.length, spacing].join();
}

function columnOf(record: UffFunction, all: readonly UffFunction[]): FileColumn {
  const { axes, real, imaginary, abscissa, step, response, reference } = record;
  const meaning = meaningOf(record);
  const column = {
    name: nameOf(record, all),
    unit: axes[1].unit,
    content: 'numbers',
    meaning,
    axis: axisOf(record),
    values: real,
    imaginary,
  } as const;
  if (meaning === 'signal') {
    return {
      ...column,
      sampleTime: abscissa || !(step > 0) ? undefined : step * secondsPer[timeUnitOf(axes[0].unit) ?? 's'],
    };
  }
  if (meaning === 'spectrum' || !response || !reference) return column;
  return {
    ...column,
    path: { output: `response ${response}`, input: `reference ${reference}`, inputUnit: axes[2].unit },
  };
}

function axisColumn(record: UffFunction): FileColumn {
  const { abscissa, start, step, real, axes } = record;
  const values = abscissa ?? real.map((_, k) => start + k * step);
  const column = { content: 'numbers', values, axis: axisOf(record) } as const;
  return meaningOf(record) === 'signal'
    ? { ...column, name: 'Time', unit: axes[0].unit || 's', meaning: 'time' }
    : { ...column, name: 'Frequency', unit: axes[0].unit || 'Hz', meaning: 'frequency' };
}

/** An editor may have saved an ASCII universal file as UTF-16. */
async function uffBytes(file: FileSource): Promise<Uint8Array> {
  const bytes = await wholeFile(file);
  const { encoding } = detectEncoding(bytes.slice(0, 128), false);
  if (!encoding.startsWith('utf-16')) return bytes;
  const pieces: Uint8Array[] = [];
  for await (const piece of asUtf8(file.chunks(), encoding)) pieces.push(piece);
  return joinBytes(pieces);
}

/** Column N is the file's Nth function. Frequencies and uneven times follow as further columns. */
export async function readTable(file: FileSource): Promise<FileTable> {
  const { functions, others } = readUffFunctions(await uffBytes(file));
  const otherDatasets = `dataset${others.length > 1 ? 's' : ''} ${listOf(others.slice(0, 12))}`;
  if (functions.length === 0) {
    throw new Error(
      `The file has no dataset 58${others.length > 0 ? `, only ${otherDatasets}` : ''}. Export the measured functions as dataset 58.`,
    );
  }
  requireColumns(functions.length);
  const withAxis = functions.filter((record) => record.abscissa ?? meaningOf(record) !== 'signal');
  const axes = new Map(withAxis.map((record) => [axisOf(record), record]));
  return {
    columns: [...functions.map((record) => columnOf(record, functions)), ...[...axes.values()].map(axisColumn)],
    notices: others.length > 0 ? [info(`Passed over ${otherDatasets}; measurements are in dataset 58.`)] : [],
    detected: {},
  };
}
