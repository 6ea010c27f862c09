/** Each kind of value as columns under headings. */
import type { Cell } from '../../engine/index.ts';
import type { ComplexMat } from '../../numerics/complex-matrix.ts';
import { entry } from '../../numerics/matrix.ts';
import {
  frequencyAxis,
  isResponseMatrix,
  lengthOf,
  timesOf,
  type FrequencyResponse,
  type MatrixValue,
  type Spectrum,
  type TableValue,
  type TimeSeries,
  type Trajectory,
} from '../kinds/index.ts';

export type Tabular = TimeSeries | TableValue | MatrixValue | Trajectory | FrequencyResponse | Spectrum;

export interface SheetColumn {
  /** Absent for a matrix without labels. */
  readonly heading?: string;
  at(row: number): Cell;
}

/** Rows that follow one another under the same headings. */
export interface SheetPart {
  readonly rows: number;
  readonly columns: readonly SheetColumn[];
}

const headed = (name: string, unit: string | undefined, at: SheetColumn['at']): SheetColumn => ({
  heading: unit ? `${name} (${unit})` : name,
  at,
});

function recordParts(data: TimeSeries): SheetPart[] {
  return data.experiments.map((experiment, e) => {
    const times = timesOf(data, e);
    // 3 × 0.1 should read 0.3.
    const time = (k: number): number => Number(times[k].toPrecision(15));
    const columns = [
      data.timeUnit === 's' ? headed('Time', 's', time) : headed('Sample', '', time),
      ...data.channels.map(({ name, unit }, j) => headed(name, unit, (k) => experiment.raw[j][k])),
      ...(data.experiments.length > 1 ? [headed('Experiment', '', () => e + 1)] : []),
    ];
    return { rows: lengthOf(experiment), columns };
  });
}

function complexColumns(
  name: string,
  M: ComplexMat,
  column: number,
  lineOf = (row: number): number => row,
): SheetColumn[] {
  return [
    headed(name, 'Real', (k) => M.re[lineOf(k) * M.cols + column]),
    headed(name, 'Imag', (k) => M.im[lineOf(k) * M.cols + column]),
  ];
}

function responsePart(response: FrequencyResponse): SheetPart {
  const { frequencies, U, Y, coherence, inputs, outputs, timeUnit } = response;
  const lines = isResponseMatrix(response) ? inputs.length : 1;
  const frequency = headed('Frequency', frequencyAxis(timeUnit).unit, (k) => frequencies[k * lines]);
  const coherent = (name: string, i: number, j: number): SheetColumn[] =>
    coherence ? [headed(`Coherence ${name}`, '', (k) => entry(coherence, k * lines + j, i))] : [];
  const columns = isResponseMatrix(response)
    ? outputs.flatMap((y, i) =>
        inputs.flatMap((u, j) => [
          ...complexColumns(`${y.name}/${u.name}`, Y, i, (k) => k * lines + j),
          ...coherent(`${y.name}/${u.name}`, i, j),
        ]),
      )
    : [
        ...inputs.flatMap(({ name }, j) => complexColumns(name, U, j)),
        ...outputs.flatMap(({ name }, i) => [...complexColumns(name, Y, i), ...coherent(name, i, 0)]),
      ];
  return { rows: frequencies.length / lines, columns: [frequency, ...columns] };
}

function spectrumPart({ frequencies, density, channels, timeUnit }: Spectrum): SheetPart {
  const n = channels.length;
  const densityUnit = (unit: string): string => (unit && timeUnit === 's' ? `${unit}²/Hz` : '');
  const autos = channels.map(({ name, unit }, i) =>
    headed(`PSD ${name}`, densityUnit(unit), (k) => density.re[k * n * n + i * n + i]),
  );
  const crosses = channels.flatMap((a, i) =>
    channels.flatMap((b, j) => (j > i ? complexColumns(`CSD ${a.name} × ${b.name}`, density, i * n + j) : [])),
  );
  return {
    rows: frequencies.length,
    columns: [headed('Frequency', frequencyAxis(timeUnit).unit, (k) => frequencies[k]), ...autos, ...crosses],
  };
}

function trajectoryPart({ axis, positions, tracks }: Trajectory): SheetPart {
  const columns = tracks.flatMap(({ name, unit, values, deviation }) => [
    headed(name, unit, (k) => values[k]),
    ...(deviation ? [headed(`${name} standard deviation`, unit, (k) => deviation[k])] : []),
  ]);
  return { rows: positions.length, columns: [headed(axis.label, axis.unit, (k) => positions[k]), ...columns] };
}

function matrixPart(M: MatrixValue): SheetPart {
  const { rowLabels, columnLabels } = M;
  const columns = Array.from({ length: M.cols }, (_, j): SheetColumn => ({
    heading: columnLabels?.[j],
    at: (i) => entry(M, i, j),
  }));
  return { rows: M.rows, columns: rowLabels ? [{ at: (i) => rowLabels[i] }, ...columns] : columns };
}

export function sheetOf(value: Tabular): SheetPart[] {
  switch (value.kind) {
    case 'TimeSeries':
      return recordParts(value);
    case 'Table':
      return [
        {
          rows: value.rows.length,
          columns: value.columns.map(({ label, unit }, j) => headed(label, unit, (i) => value.rows[i][j])),
        },
      ];
    case 'Matrix':
      return [matrixPart(value)];
    case 'Trajectory':
      return [trajectoryPart(value)];
    case 'FrequencyResponse':
      return [responsePart(value)];
    case 'Spectrum':
      return [spectrumPart(value)];
  }
}
