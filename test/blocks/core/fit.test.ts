import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { minimize, NormalSums, sumOfProducts, vectorCoordinates } from '../../../blocks/core/fit.ts';
import { columnOf, entry, matrixOf, sliceRows } from '../../../numerics/matrix.ts';
import { dot, range } from '../../../numerics/vector.ts';

const times = Float64Array.from(range(300), (k) => k / 100);
const decay = ([gain, rate]: Float64Array) => times.map((t) => gain * Math.exp(-rate * t) - 2 * Math.exp(-1.5 * t));
function* errors(x: Float64Array) {
  const all = decay(x);
  for (let from = 0; from < all.length; from += 128) yield all.subarray(from, from + 128);
}

describe('the accumulator', () => {
  it('sums rows and columns of any shape to the plain products', () => {
    fc.assert(
      fc.property(fc.integer({ min: 2, max: 1500 }), fc.integer({ min: 1, max: 19 }), (rows, cols) => {
        const J = matrixOf(rows, cols, (i, j) => Math.sin(i * i + 7 * j * i + j));
        const columns = range(cols).map((j) => columnOf(J, j));
        const byRows = sumOfProducts(cols, (add) => [sliceRows(J, 0, 1), sliceRows(J, 1)].forEach(add));
        const byColumns = sumOfProducts(cols, (add) => add(columns));
        const plain = matrixOf(cols, cols, (i, j) => dot(columns[i], columns[j]));
        return [byRows, byColumns].every(({ data }) => data.every((v, k) => Math.abs(v - plain.data[k]) < 1e-9));
      }),
      { seed: 1, numRuns: 25 },
    );
  });

  it('projects out a level as centring does', () => {
    const e = times.map((t) => Math.sin(t));
    const sums = new NormalSums(2);
    sums.add((add) => add([times, times.map(() => 1), e]), { places: [1], eliminated: 1 });
    const centred = times.map((t) => t - 1.495);
    expect(entry(sums.hessian, 1, 1)).toBeCloseTo(dot(centred, centred), 6);
    expect([...sums.gradient]).toEqual([0, expect.closeTo(dot(centred, e), 6)]);
  });
});

describe('minimize', () => {
  it('finds the truth by differences, and gives the normal matrix there', () => {
    const fit = minimize({ ...vectorCoordinates(2), errors }, Float64Array.of(1, 0.2));
    expect([...fit.point]).toEqual([expect.closeTo(2, 7), expect.closeTo(1.5, 7)]);
    const slope = times.map((t) => Math.exp(-1.5 * t));
    expect(entry(fit.normalEquations().hessian, 0, 0)).toBeCloseTo(dot(slope, slope), 4);
  });

  it('stops at a bound, with the other parameter at its best', () => {
    const coordinates = vectorCoordinates(2, { lower: [0, 0], upper: [Infinity, 1] });
    const { point, converged } = minimize({ ...coordinates, errors }, Float64Array.of(1, 0.2));
    const [shape, measured] = [1, 1.5].map((rate) => times.map((t) => Math.exp(-rate * t)));
    expect(converged).toBe(true);
    expect([...point]).toEqual([expect.closeTo((2 * dot(shape, measured)) / dot(shape, shape), 6), 1]);
  });
});
