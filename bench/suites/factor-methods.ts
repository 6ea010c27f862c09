// The three ways to the triangular factor, and the VARX estimator on the same routines.
import { buildHankel, estimateVarx, factorHankel, varxResiduals } from '../../blocks/subspace/index.ts';
import { formatRatio, formatTime, medianTime, printTable } from '../measure.ts';
import { MILLION, describeSize, makeRecord } from '../subspace/record.ts';

const METHODS = ['qr', 'cholesky', 'fastQR'] as const;
const SIZES = [
  { samples: 9600, inputs: 4, outputs: 4, horizon: 15, order: 9 },
  { samples: 8523, inputs: 2, outputs: 28, horizon: 21, order: 20 },
];
const BRIEFLY = { budget: 200, leastRuns: 1 };

export async function run(): Promise<void> {
  const rows: string[][] = [];
  for (const size of SIZES) {
    const hankel = buildHankel(makeRecord(size), size);
    const times: number[] = [];
    for (const method of METHODS) times.push(await medianTime(() => factorHankel(hankel, { method }), BRIEFLY));
    rows.push([describeSize(size), ...times.map(formatTime), formatRatio(times[0] / times[1])]);
  }
  printTable(['Size', ...METHODS, 'qr over cholesky'], rows);

  const data = makeRecord(MILLION);
  const estimate = estimateVarx(data, { lags: 20 });
  const times = [
    await medianTime(() => estimateVarx(data, { lags: 20 })),
    await medianTime(() => varxResiduals(data, estimate)),
  ];
  printTable(['VARX', 'Estimate', 'Residuals'], [['1,000,000 × (4 + 4), 20 lags', ...times.map(formatTime)]]);
}
