/** Network parameters in Touchstone files of versions 1 and 2, after the IBIS Open Forum's specification. */
import { countOf, type FileSource } from '../../../engine/index.ts';
import { range } from '../../../numerics/vector.ts';
import { damaged } from '../binary/bytes.ts';
import type { ReadingSettings } from '../settings.ts';
import { type FileColumn, type FileTable, info, quoted, type ReadingNotice, warning } from '../table.ts';
import { extensionOf, linesOf, wholeText } from './signatures.ts';

const MOST_PORTS = 99;
const NOISE_WIDTH = 5;
const FREQUENCY_UNITS = ['Hz', 'kHz', 'MHz', 'GHz'];

interface Content {
  readonly options?: readonly string[];
  readonly keywords: ReadonlyMap<string, string>;
  /** The numbers of each line of network data. */
  readonly rows: readonly number[][];
  /** The words of each comment above the data, one of which may head the columns. */
  readonly comments: readonly string[][];
}

function contentOf(lines: readonly string[]): Content {
  const [keywords, rows, comments] = [new Map<string, string>(), [] as number[][], [] as string[][]];
  // A spreadsheet may have put its own separators or decimal mark into the file.
  const hasPoints = lines.some((line) => /^[^!#[]*\./.test(line));
  const wordsOf = (text: string): string[] =>
    text
      .replaceAll(',', hasPoints ? ' ' : '.')
      .split(/[\s;"]+/)
      .filter(Boolean);
  let options: string[] | undefined;
  let section = '';
  lines.forEach((line, k) => {
    const [text, comment] = line.split('!', 2).map((part) => part.trim());
    const [, keyword, argument] = /^\[([^\]]*)\](.*)/.exec(text) ?? [];
    if (comment && !text && rows.length === 0) comments.push(comment.split(/\s+/));
    if (keyword) keywords.set((section = keyword.trim().toLowerCase()), argument.trim().toLowerCase());
    else if (text.startsWith('#')) options ??= wordsOf(text.slice(1).toUpperCase());
    else if (section === '' || section === 'network data') {
      const numbers = wordsOf(text).map((word) =>
        /^-inf/i.test(word) ? -Number.MAX_VALUE : Number(word.replace(/d/i, 'e')),
      );
      if (numbers.some(Number.isNaN) && !/\bnan\b/i.test(text))
        throw damaged(`row ${k + 1} holds ${quoted(text)} among its numbers`);
      if (numbers.length > 0) rows.push(numbers);
    }
  });
  return { options, keywords, rows, comments };
}

/** In version 1 a frequency opens each point, so its first line alone has an odd count of numbers. */
function portCount({ keywords, rows }: Content, name: string): number {
  const next = rows.findIndex((row, k) => k > 0 && row.length % 2 === 1);
  const counted = Math.sqrt((rows.slice(0, next < 0 ? undefined : next).flat().length - 1) / 2);
  const named = /^[a-z](\d+)p$/.exec(extensionOf(name))?.[1];
  const ports = Number(keywords.get('number of ports') ?? (Number.isInteger(counted) && counted > 0 ? counted : named));
  if (!Number.isInteger(ports) || ports < 1) throw damaged('its rows do not fit any number of ports');
  if (ports > MOST_PORTS)
    throw new Error(
      `The file has ${ports} ports and the limit is ${MOST_PORTS}. Save the ports you need on their own.`,
    );
  return ports;
}

/** The row and column of each pair of numbers, in the file's order. */
function entriesOf(ports: number, { keywords }: Content): (readonly [number, number])[] {
  const all = range(ports).flatMap((i) => range(ports).map((j) => [i, j] as const));
  const half = keywords.get('matrix format');
  if (half === 'lower' || half === 'upper') return all.filter(([i, j]) => (half === 'lower' ? j <= i : j >= i));
  return ports === 2 && keywords.get('two-port data order') !== '12_21' ? all.map(([i, j]) => [j, i]) : all;
}

function pointsOf({ rows, keywords }: Content, ports: number, width: number, notices: ReadingNotice[]): number[] {
  const isVersion1 = !keywords.has('version');
  const startsNoise = (row: readonly number[], k: number): boolean =>
    k > 0 && row.length === NOISE_WIDTH && row[0] <= rows[k - 1][0];
  const noise = isVersion1 && ports === 2 && rows[0].length === width ? rows.findIndex(startsNoise) : -1;
  if (noise > 0 || keywords.has('noise data')) notices.push(info('The noise parameters were passed over.'));
  const network = rows.slice(0, noise > 0 ? noise : undefined);
  let count = 0;
  for (const row of network) {
    if ((count % width) + row.length > width)
      throw damaged(
        `point ${Math.floor(count / width) + 1} does not have the ${width} numbers of ${countOf(ports, 'port')}`,
      );
    count += row.length;
  }
  const [points, stated] = [Math.floor(count / width), Number(keywords.get('number of frequencies') ?? 0)];
  if (points === 0) throw damaged('it has no complete point');
  if (count % width > 0 || points < stated)
    notices.push(warning(`The file is cut short after ${countOf(points, 'point')}. Those were read.`));
  return network.flat().slice(0, points * width);
}

/** The power of the ohm in an entry's unit. */
function ohmPower(parameter: string, i: number, j: number): number {
  if (parameter === 'Z' || parameter === 'Y') return parameter === 'Z' ? 1 : -1;
  return parameter === 'S' || i !== j ? 0 : (parameter === 'H') === (i === 0) ? 1 : -1;
}

export async function readTable(file: FileSource, settings: ReadingSettings): Promise<FileTable> {
  const content = contentOf(linesOf(await wholeText(file, settings.encoding)));
  const { options = [], keywords, comments } = content;
  if (content.rows.length === 0) throw damaged('it has no network data');
  const option = (...choices: string[]): string | undefined =>
    choices.find((choice) => options.includes(choice.toUpperCase()));
  const [parameter, form] = [option('Y', 'Z', 'H', 'G') ?? 'S', option('DB', 'RI') ?? 'MA'];
  const resistance = (options.includes('R') && Number(options[options.indexOf('R') + 1])) || 50;
  const notices = content.options
    ? []
    : [warning('The file has no option line, so it was read as GHz, magnitude and degrees. Add one if that is wrong.')];
  const ports = portCount(content, file.name);
  const entries = entriesOf(ports, content);
  const width = 1 + 2 * entries.length;
  const numbers = pointsOf(content, ports, width, notices);
  const valuesAt = (c: number): Float64Array =>
    Float64Array.from({ length: numbers.length / width }, (_, k) => numbers[k * width + c]);
  const headings = comments.findLast((words) => words.length === width && /^freq/i.test(words[0]));

  const pair = (i: number, j: number, at: number, isListed: boolean): FileColumn[] => {
    const power = ohmPower(parameter, i, j);
    // Version 1 divides impedances by the reference resistance, and multiplies admittances by it.
    const scale = keywords.has('version') ? 1 : resistance ** power;
    const [alias, unit] = [`${parameter}${i + 1}${ports > 9 ? '_' : ''}${j + 1}`, ['S', '', 'Ω'][power + 1]];
    const scaled = (c: number): Float64Array =>
      valuesAt(c).map((value) => (form === 'DB' ? value + 20 * Math.log10(scale) : value * scale));
    const column = (
      part: NonNullable<FileColumn['part']>,
      c: number,
      own: string,
      values: Float64Array,
    ): FileColumn => ({
      name: (isListed && headings?.[c]) || `${alias} (${part})`,
      alias,
      unit: own,
      content: 'numbers',
      meaning: 'response',
      part,
      path: { output: `y${i + 1}`, input: `u${j + 1}`, inputUnit: '' },
      values,
    });
    return form === 'RI'
      ? [column('real', at, unit, scaled(at)), column('imaginary', at + 1, unit, scaled(at + 1))]
      : [
          column('magnitude', at, form === 'DB' ? 'dB' : unit, scaled(at)),
          column('phase', at + 1, 'deg', valuesAt(at + 1)),
        ];
  };
  const isHalf = entries.length < ports ** 2;
  const columns: FileColumn[] = [
    {
      name: headings?.[0] ?? 'Frequency',
      unit: option(...FREQUENCY_UNITS) ?? 'GHz',
      content: 'numbers',
      meaning: 'frequency',
      values: valuesAt(0),
    },
    ...entries.flatMap(([i, j], k) => pair(i, j, 1 + 2 * k, true)),
    ...entries.flatMap(([i, j], k) => (isHalf && i !== j ? pair(j, i, 1 + 2 * k, false) : [])),
  ];
  const modes = keywords.get('mixed-mode order');
  if (modes) notices.push(info(`The rows and columns are the modes ${quoted(modes.toUpperCase())}, not single ports.`));
  return { columns, notices, detected: {} };
}
