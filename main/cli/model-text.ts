import { describeMeasure, describeStart, modeOfPole, type Fit, type StateSpace } from '../../blocks/kinds/index.ts';
import { formatNumber } from '../../engine/index.ts';
import { cAbs } from '../../numerics/complex.ts';
import { eigenvalues } from '../../numerics/eigen.ts';
import { matrixText, tableText } from './table-text.ts';
import { columns, indented, paragraphs } from './layout.ts';

export function signalsText({ inputs, outputs }: StateSpace): string {
  const names = (signals: StateSpace['inputs']): string =>
    signals.map(({ name, unit }) => (unit ? `${name} (${unit})` : name)).join(', ') || 'none';
  return columns([
    ['Inputs', names(inputs)],
    ['Outputs', names(outputs)],
  ]);
}

/** One row for each real pole or complex pair, the slowest first. */
export function polesText({ A, domain, sampleTime, timeUnit }: StateSpace): string {
  const hasModes = domain === 'discrete' || domain === 'continuous';
  const poles = eigenvalues(A)
    .filter(({ im }) => im >= 0)
    .map((pole) => ({ pole, mode: hasModes ? modeOfPole(pole, sampleTime) : undefined }))
    .sort((a, b) => (domain === 'discrete' ? cAbs(b.pole) - cAbs(a.pole) : b.pole.re - a.pole.re));
  const inSeconds = timeUnit === 's';
  return tableText({
    columns: [
      { label: 'Pole' },
      { label: 'Frequency', unit: inSeconds ? 'Hz' : 'cycles/sample' },
      { label: 'Damping' },
      { label: 'Time constant', unit: inSeconds ? 's' : 'samples' },
    ],
    rows: poles.map(({ pole: { re, im }, mode }) => ({
      cells: [
        formatNumber(re, 5) + (im ? ` ± ${formatNumber(im, 5)}j` : ''),
        mode?.frequency ?? null,
        mode?.damping ?? null,
        mode && mode.damping > 0 ? 1 / (2 * Math.PI * mode.frequency * mode.damping) : null,
      ],
    })),
  });
}

export function modelText(model: StateSpace): string {
  const matrices = (['A', 'B', 'C', 'D', 'K'] as const).map((name) => {
    const matrix = model[name];
    return matrix !== null && matrix.data.length > 0 && `${name}\n${indented(matrixText(matrix))}`;
  });
  return paragraphs(signalsText(model), model.A.rows > 0 && polesText(model), ...matrices);
}

export function fitText({ entries }: Fit): string {
  if (entries.length === 0) return '';
  const withHold = entries.some(({ holdPercent }) => holdPercent !== undefined);
  const rounded = (percent: number | undefined): number | null =>
    percent === undefined ? null : Number(percent.toFixed(2));
  const heads = [
    { label: 'Output' },
    { label: 'Data' },
    { label: 'Measure' },
    { label: 'Fit', unit: '%' },
    ...(withHold ? [{ label: 'Holding the last value', unit: '%' }] : []),
    { label: 'RMS error' },
    { label: 'Initial state' },
  ];
  const rows = entries.map((entry) => ({
    cells: [
      entry.output,
      entry.on,
      describeMeasure(entry),
      rounded(entry.percent),
      ...(withHold ? [rounded(entry.holdPercent)] : []),
      entry.rmsError,
      describeStart(entry),
    ],
  }));
  return tableText({ columns: heads, rows }, Infinity);
}
