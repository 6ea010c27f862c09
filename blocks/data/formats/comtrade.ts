/** COMTRADE records (IEEE C37.111 of 1991, 1999 and 2013): a .cfg with its .dat, or one .cff. */
import { countOf, type FileSource } from '../../../engine/index.ts';
import { range } from '../../../numerics/vector.ts';
import { ByteReader, byteText, damaged, type NumberType, sizeOfType } from '../binary/bytes.ts';
import { readingLimits, requireBytes, requireColumns, requireNumbers } from '../limits.ts';
import type { ReadingSettings } from '../settings.ts';
import { type FileColumn, type FileTable, info, type ReadingNotice, warning } from '../table.ts';
import { fileInMemory, isConfiguration, linesOf, partnerOf, startOf, wholeFile, wholeText } from './signatures.ts';

const BINARY_TYPES = new Map<string, NumberType>(
  Object.entries({ BINARY: 'i2', BINARY32: 'i4', FLOAT32: 'f4' } as const),
);
/** What stands for a missing value. */
const MISSING: Readonly<Record<string, number | undefined>> = {
  ASCII: 99_999,
  BINARY: -(2 ** 15),
  BINARY32: -(2 ** 31),
};

interface Analog {
  readonly name: string;
  readonly unit: string;
  readonly gain: number;
  readonly offset: number;
  readonly highest: number;
  readonly isSecondary: boolean;
}

interface Configuration {
  readonly analogs: readonly Analog[];
  readonly states: readonly string[];
  /** Each rate holds up to the sample numbered `last`. With a rate of 0, the stamps give the time. */
  readonly rates: readonly { readonly rate: number; readonly last: number }[];
  readonly coding: string;
  readonly secondsPerStamp: number;
}

function configurationOf(text: string): Configuration {
  const lines = linesOf(text).filter((line, k) => k === 0 || line.trim() !== '');
  let at = 1;
  const fields = (): string[] => {
    if (at >= lines.length) throw damaged('its configuration ends early');
    return lines[at++].split(',').map((field) => field.trim());
  };
  const number = (field: string | undefined): number => {
    if (field && Number.isFinite(Number(field))) return Number(field);
    throw damaged(`row ${at} of its configuration lacks a number`);
  };
  const [analogCount = 0, stateCount = 0] = fields()
    .slice(1, 3)
    .map((field) => Math.abs(parseInt(field) || 0));
  requireColumns(analogCount + stateCount);
  const analogs = range(analogCount).map((): Analog => {
    const [, name = '', , , unit = '', gain, offset, , , highest, , , side] = fields();
    return {
      name,
      unit,
      gain: number(gain),
      offset: number(offset || '0'),
      highest: Number(highest),
      isSecondary: /^s/i.test(side ?? ''),
    };
  });
  const states = range(stateCount).map(() => fields().at(1) ?? '');
  fields();
  const rates: { rate: number; last: number }[] = [];
  for (let left = Math.max(1, number(fields()[0])); left > 0; left--) {
    const [rate, last] = fields();
    rates.push({ rate: number(rate), last: number(last) });
  }
  const [start, , [coding]] = [fields(), fields(), fields()];
  if (!/^(?:ascii|binary|binary32|float32)$/i.test(coding))
    throw damaged('its configuration names no known type of data file');
  const tick = /\.\d{7,}$/.test(start.at(1) ?? '') ? 1e-9 : 1e-6;
  return { analogs, states, rates, coding: coding.toUpperCase(), secondsPerStamp: tick * (Number(lines.at(at)) || 1) };
}

/** The stamps, then each analog channel as it is stored, then each state. */
function binarySamples(bytes: Uint8Array, type: NumberType, { analogs, states }: Configuration): Float64Array[] {
  const statesAt = 8 + analogs.length * sizeOfType(type);
  const size = statesAt + 2 * Math.ceil(states.length / 16);
  const [reader, count] = [new ByteReader(bytes), Math.floor(bytes.length / size)];
  requireNumbers(count * (1 + analogs.length + states.length));
  return [
    reader.peekNumbers('u4', count, size, 4).map((stamp) => (stamp === 2 ** 32 - 1 ? NaN : stamp)),
    ...analogs.map((_, c) => reader.peekNumbers(type, count, size, 8 + c * sizeOfType(type))),
    ...states.map((_, c) =>
      reader.peekNumbers('u2', count, size, statesAt + 2 * (c >> 4)).map((word) => (word >> (c % 16)) & 1),
    ),
  ];
}

function writtenSamples(text: string, { analogs, states }: Configuration): Float64Array[] {
  const width = 2 + analogs.length + states.length;
  const lines = linesOf(text).filter((line) => /\d/.test(line));
  if (lines.length > 0 && lines[lines.length - 1].split(',').length < width) lines.pop();
  requireNumbers(lines.length * width);
  const columns = range(width - 1).map(() => new Float64Array(lines.length));
  lines.forEach((line, k) => {
    const fields = line.split(',');
    if (fields.length < width || fields.slice(width).some((field) => /\d/.test(field)))
      throw damaged(`sample ${k + 1} has ${fields.length} fields, and its configuration ${width}`);
    columns.forEach((values, c) => (values[k] = parseFloat(fields[c + 1])));
  });
  return columns;
}

function timesOf({ rates, secondsPerStamp }: Configuration, stamps: Float64Array): Float64Array {
  if (rates.some(({ rate }) => !(rate > 0))) return stamps.map((stamp) => stamp * secondsPerStamp);
  let [part, from, start] = [0, 0, 0];
  return stamps.map((_, k) => {
    for (; part + 1 < rates.length && k >= rates[part].last; part++) {
      start += (rates[part].last - 1 - from) / rates[part].rate;
      from = rates[part].last - 1;
    }
    return start + (k - from) / rates[part].rate;
  });
}

/** The configuration and the samples, from either file of a pair or from the sections of a .cff. */
async function partsOf(file: FileSource): Promise<[FileSource, FileSource]> {
  const start = await startOf(file);
  if (/^--- file type/i.test(start.text)) {
    const bytes = await wholeFile(file);
    const head = byteText(bytes.subarray(0, 4 * readingLimits.lineBytes));
    const section = /--- file type: dat[^\r\n]*(?:\r\n|\n|\r)/i.exec(head);
    if (!section) throw damaged('its section of samples is missing');
    const [from, to] = [head.indexOf('\n') + 1, section.index];
    return [fileInMemory(file, bytes.subarray(from, to)), fileInMemory(file, bytes.subarray(to + section[0].length))];
  }
  const partner = await partnerOf(start);
  if (partner) return isConfiguration(start) ? [file, partner] : [partner, file];
  throw new Error(
    'A COMTRADE record is a .cfg and a .dat file of one name, and only one was found. Put both in one folder, or drop them together.',
  );
}

export async function readTable(file: FileSource, settings: ReadingSettings): Promise<FileTable> {
  const [described, data] = await partsOf(file);
  requireBytes('The configuration', described.size, 4 * readingLimits.lineBytes);
  const configuration = configurationOf(await wholeText(described, settings.encoding));
  const { analogs, states, rates, coding } = configuration;
  const type = BINARY_TYPES.get(coding);
  const [stamps, ...stored] = type
    ? binarySamples(await wholeFile(data), type, configuration)
    : writtenSamples(await wholeText(data), configuration);
  if (stamps.length === 0) throw damaged('it has no samples');

  const channel = { content: 'numbers', meaning: 'signal' } as const;
  const columns: FileColumn[] = [
    { name: 'Time', unit: 's', content: 'numbers', meaning: 'time', values: timesOf(configuration, stamps) },
    ...analogs.map(({ name, unit, gain, offset, highest }, c) => {
      const missing = coding === 'ASCII' && highest > 99_999 ? undefined : MISSING[coding];
      return {
        ...channel,
        name,
        unit,
        values: stored[c].map((value) => (value === missing ? NaN : gain * value + offset)),
      };
    }),
    ...states.map((name, c) => ({ ...channel, name, unit: '', values: stored[analogs.length + c] })),
  ];
  const notices: ReadingNotice[] = [];
  const stated = rates[rates.length - 1].last;
  if (stated !== stamps.length)
    notices.push(
      warning(
        `The configuration states ${countOf(stated, 'sample')}, and the data file has ${stamps.length}. Check that they belong together.`,
      ),
    );
  if (analogs.some(({ isSecondary }) => isSecondary))
    notices.push(info('Channels that are stored as secondary values of a transformer were left so.'));
  return {
    columns,
    notices,
    sampleTime: rates.length === 1 && rates[0].rate > 0 ? 1 / rates[0].rate : undefined,
    detected: {},
  };
}
