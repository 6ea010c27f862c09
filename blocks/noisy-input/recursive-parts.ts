import { param, type Readout } from '../../engine/index.ts';
import type { MatrixValue } from '../kinds/index.ts';

export const reportEvery = param.or(
  'auto',
  param.integer(1, 'Samples between two points of the history. "auto" keeps at most 5000 points.', {
    min: 1,
    unit: 'samples',
    advanced: true,
  }),
);

/** A row of labelled numbers as headline figures. */
export function estimateReadout({ data, columnLabels = [] }: MatrixValue): Readout {
  return { type: 'readout', items: columnLabels.map((label, j) => ({ label, value: data[j] })) };
}
