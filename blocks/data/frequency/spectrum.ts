import { BlockError, countOf, param, type ParamValues } from '../../../engine/index.ts';
import { complexZeroMatrix, setComplexEntry } from '../../../numerics/complex-matrix.ts';
import { complex } from '../../../numerics/complex.ts';
import type { Spectrum } from '../../kinds/index.ts';
import { findColumns } from '../columns.ts';
import { requireNumbers } from '../limits.ts';
import { columnName, type FileColumn, type FileTable } from '../table.ts';
import { clockOfLines, frequencyAxisOf, lineParams, usableLines, type Warn } from './lines.ts';
import { isInDecibels, partOf, tracesOf } from './traces.ts';

export const spectrumParams = {
  columns: param.texts([], 'The spectrum of each channel. Empty: found from the headings.'),
  scale: param.choice(
    ['auto', 'density', 'amplitude-density', 'decibel', 'power', 'amplitude'],
    'Units²/Hz, units/√Hz, dB of units²/Hz, or the power or RMS amplitude in each line.',
  ),
  cross: param.texts(
    [],
    'Cross densities S12, S13, …, S23, …: one complex column, or real and imaginary parts, for each.',
    { advanced: true },
  ),
  ...lineParams,
};
export type SpectrumSettings = ParamValues<typeof spectrumParams>;
type Scale = Exclude<SpectrumSettings['scale'], 'auto'>;

const DENSITY_NAME = /psd|density/i;
const PER_ROOT_HERTZ = /\s*\/\s*(?:√|sqrt|rt)\(?Hz\)?$/i;
const PER_HERTZ = /(?:\^2|²|\*\*2)?\s*\/\s*Hz$/i;

function scaleOf(column: FileColumn, label: string, warn: Warn): Scale {
  if (isInDecibels(column)) return 'decibel';
  if (PER_ROOT_HERTZ.test(column.unit)) return 'amplitude-density';
  if (!PER_HERTZ.test(column.unit) && !DENSITY_NAME.test(column.name)) {
    warn(
      `"${label}" does not say how it is scaled, and was read as a power density in units²/Hz. Set scale to settle it.`,
    );
  }
  return 'density';
}

const TO_DENSITY: Record<Scale, (value: number, spacing: number) => number> = {
  density: (value) => value,
  'amplitude-density': (value) => value ** 2,
  decibel: (value) => 10 ** (value / 10),
  power: (value, spacing) => value / spacing,
  amplitude: (value, spacing) => value ** 2 / spacing,
};

const signalUnit = ({ unit }: FileColumn): string =>
  /^db/i.test(unit)
    ? ''
    : unit
        .replace(PER_ROOT_HERTZ, '')
        .replace(PER_HERTZ, '')
        .replace(/^\((.*)\)$/, '$1');

/** Auto spectra are real, though some formats store them with a zero imaginary part. */
const isReal = ({ imaginary }: FileColumn): boolean => !imaginary || imaginary.every((value) => value === 0);

function spectrumColumns(table: FileTable, members: readonly number[]): number[] {
  const real = members.filter(
    (c) => isReal(table.columns[c]) && ['magnitude', undefined].includes(partOf(table.columns[c])),
  );
  const densities = real.filter((c) => DENSITY_NAME.test(table.columns[c].name));
  return densities.length > 0 ? densities : real;
}

export function spectrumOf(table: FileTable, settings: SpectrumSettings, warn: Warn): Spectrum {
  const [chosen, crossColumns] = (['columns', 'cross'] as const).map((name) =>
    settings[name].flatMap((wanted) => findColumns(table, wanted, name)),
  );
  const { column, members } = frequencyAxisOf(table, settings, chosen.at(0), warn);
  const used = chosen.length > 0 ? chosen : spectrumColumns(table, members);
  if (used.length === 0 || !used.every((c) => isReal(table.columns[c]))) {
    throw new BlockError(
      'A spectrum needs a column of real numbers for each channel. For a response, use the frequency response file block.',
      { param: 'columns' },
    );
  }
  const n = used.length;
  const cross = tracesOf(table, crossColumns, { form: 'real-imaginary', phaseUnit: 'auto' }, warn);
  const pairs = (n * (n - 1)) / 2;
  if (cross.length === 0 && pairs > 0)
    warn('No cross spectra are chosen, so the channels are taken as uncorrelated. Set cross, or choose one column.');
  else if (cross.length !== pairs) {
    throw new BlockError(
      `${countOf(n, 'channel')} need ${pairs} cross spectra, and ${cross.length} are chosen. List one for each pair.`,
      { param: 'cross' },
    );
  }
  const { frequencies, rows } = usableLines(table, column, [...used, ...crossColumns], settings, warn);
  requireNumbers(2 * rows.length * n * n);
  const spacing = (frequencies[rows.length - 1] - frequencies[0]) / (rows.length - 1);
  const density = complexZeroMatrix(rows.length, n * n);
  let pair = 0;
  used.forEach((c, i) => {
    const label = columnName(table, c);
    const scale = settings.scale === 'auto' ? scaleOf(table.columns[c], label, warn) : settings.scale;
    rows.forEach((row, k) => {
      const value = TO_DENSITY[scale](table.columns[c].values[row], spacing);
      if (value >= 0 && value < Infinity) return setComplexEntry(density, k, i * n + i, complex(value));
      throw new BlockError(
        `"${label}" gives a density of ${value} at ${frequencies[k]} Hz. Check scale: decibels may be negative, powers may not.`,
        { param: 'scale' },
      );
    });
    for (let j = i + 1; j < n && cross.length > 0; j++, pair++) {
      rows.forEach((row, k) => {
        const { re, im } = cross[pair].at(row);
        setComplexEntry(density, k, i * n + j, complex(re, im));
        setComplexEntry(density, k, j * n + i, complex(re, -im));
      });
    }
  });
  const channels = used.map((c) => ({ name: columnName(table, c), unit: signalUnit(table.columns[c]) }));
  return { kind: 'Spectrum', frequencies, density, channels, ...clockOfLines(settings) };
}
