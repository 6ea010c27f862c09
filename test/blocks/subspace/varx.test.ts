import { Matrix, inverse } from 'ml-matrix';
import { expect, it } from 'vitest';
import { estimateVarx, varxResiduals } from '../../../blocks/subspace/index.ts';
import { fromRows, hstack, maxAbs } from '../../../numerics/matrix.ts';
import { range } from '../../../numerics/vector.ts';
import { relativeError } from '../../support/errors.ts';
import { S, cut, listener, record } from './support.ts';

const data = cut(record({ samples: 1600 }), 0, 300, 1600);
const plain = (M) => fromRows(M.to2DArray());

/** The regression written out, and solved by the normal equations. */
function reference({ experiments }, inputs, lags, feedthrough) {
  const columns = experiments.flatMap(({ raw }) =>
    range(lags, raw[0].length).map((k) => {
      const sample = (t) => raw.map((values) => values[t]);
      return {
        z: [...range(k - lags, k).flatMap(sample), ...sample(k).slice(0, feedthrough ? inputs : 0)],
        y: sample(k).slice(inputs),
      };
    }),
  );
  const [Z, Y] = ['z', 'y'].map((part) => new Matrix(columns.map((column) => column[part])).transpose());
  const omega = inverse(Z.mmul(Z.transpose()));
  const Xi = Y.mmul(Z.transpose()).mmul(omega);
  const E = Matrix.sub(Y, Xi.mmul(Z));
  return {
    Xi: plain(Xi),
    omega: plain(omega),
    E: plain(E),
    sigma: plain(E.mmul(E.transpose()).div(Z.columns - Z.rows)),
  };
}

const outputsOnly = { ...data, channels: data.channels.map((channel) => ({ ...channel, role: 'output' })) };

it.each([
  [data, 2, false],
  [data, 2, true],
  [outputsOnly, 0, false],
])('matches the written-out regression over several experiments: %#', (values, inputs, feedthrough) => {
  const varx = estimateVarx(values, { lags: 5, feedthrough });
  const { Xi, omega, E, sigma } = reference(values, inputs, 5, feedthrough);
  expect(relativeError(varx.D ? hstack(varx.coefficients, varx.D) : varx.coefficients, Xi)).toBeLessThan(1e-9);
  expect(relativeError(varx.parameterCovariance, omega)).toBeLessThan(1e-9);
  expect(relativeError(varx.residualCovariance, sigma)).toBeLessThan(1e-9);
  expect(relativeError(hstack(...varxResiduals(values, varx).map(fromRows)), E)).toBeLessThan(1e-9);
  expect([varx.samples, varx.rank]).toEqual([1590, Xi.cols]);
});

it('still predicts exactly when clean data make the regressors dependent', () => {
  const clean = record({ samples: 400, noise: 0 });
  const monitor = listener();
  const varx = estimateVarx(clean, { lags: 6, feedthrough: true }, monitor);
  expect(varx.rank).toBe(6 * 2 + 4 + 2);
  expect(monitor.warnings.join()).toMatch('Only 18 of the 26 regressors');
  expect(relativeError(varx.D, S.D)).toBeLessThan(1e-9);
  expect(maxAbs(fromRows(varxResiduals(clean, varx)[0]))).toBeLessThan(1e-10);
});

it('says how many samples the lags need', () => {
  expect(() => estimateVarx(cut(data, 0, 50), { lags: 20 })).toThrow(
    '20 lags of 4 channels need 102 samples, and the data have 50',
  );
});
