import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { rootError } from '../../../blocks/check/model-distance.ts';
import { stateSpace } from '../../../blocks/kinds/index.ts';
import { basisSlopes, basisValues, curveOf } from '../../../blocks/nonlinear/chain/curves.ts';
import {
  fitWienerHammerstein,
  refineWienerHammerstein,
  simulateWienerHammerstein,
  splitPoles,
} from '../../../blocks/nonlinear/index.ts';
import { eigenvalues, spectralRadius } from '../../../numerics/eigen.ts';
import { leastSquares } from '../../../numerics/least-squares.ts';
import {
  columnVector,
  diagonal,
  fromColumns,
  fromRows,
  hstack,
  matrixOf,
  scale,
  submatrix,
  vstack,
  zeros,
} from '../../../numerics/matrix.ts';
import { createRandom } from '../../../numerics/random.ts';
import { fromTransferFunction, seriesSystems, transferEvaluator } from '../../../numerics/systems/index.ts';
import { dot, linspace, norm } from '../../../numerics/vector.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import {
  allPoles,
  bestLinear,
  chainRecord,
  equivalentGains,
  filter,
  inputFilter,
  inputPoles,
  outputFilter,
  record,
} from './chain-example.ts';

function responseError(model, truth) {
  const [found, wanted] = [model, truth].map((system) =>
    Array.from(linspace(0, Math.PI, 200)).flatMap((angle) => {
      const { re, im } = transferEvaluator(system)({ re: Math.cos(angle), im: Math.sin(angle) });
      return [...re, ...im];
    }),
  );
  return norm(found.map((value, k) => value - wanted[k])) / norm(wanted);
}

const ort = (data, order = 10) => outputsOf('nonlinear.best-linear', { data }, { order, horizon: 18 });
const trueSplits = splitPoles(bestLinear, { outputOrder: 7 });
const rightSplit = {
  ...trueSplits,
  splits: trueSplits.splits.filter((split) => rootError(split.inputPoles, inputPoles) < 1e-6),
};
const noisy = chainRecord({ samples: 30_000, noise: 0.05 });
const head = ({ u, y }, samples) =>
  record(...[u, y].map((signals) => signals.map((values) => values.subarray(0, samples))));
const plain = (A) =>
  stateSpace({ A, B: matrixOf(A.rows, 1, () => 1), C: matrixOf(1, A.rows, () => 1), D: zeros(1, 1) });

describe('the published example', () => {
  it('finds a linear system exactly, and its 8 splits', async () => {
    const { model } = await ort(chainRecord({ samples: 2000, curves: equivalentGains }).data);
    expect(rootError(eigenvalues(model.A), allPoles)).toBeLessThan(1e-8);
    expect(responseError(model, bestLinear)).toBeLessThan(1e-8);
    expect(splitPoles(model, { outputOrder: 7 }).splits).toHaveLength(8);
  });

  it('fits noise-free data exactly from the right split', () => {
    expect(fitWienerHammerstein(rightSplit, chainRecord({ samples: 2000 }).data).errors.at(-1)).toBeLessThan(1e-6);
  });

  it.each([
    [3, 'polynomial'],
    [5, 'legendre'],
  ])('reaches the noise floor and the true curves at degree %i (%s)', (degree, basis) => {
    const { model, errors } = fitWienerHammerstein(rightSplit, noisy.data, { degree, basis });
    expect(errors.at(-1)).toBeGreaterThan(0.069);
    expect(errors.at(-1)).toBeLessThan(0.076);
    const { inner } = simulateWienerHammerstein(model, noisy.u);
    const values = basisValues(model.curves, inner);
    const [first, second] = noisy.v.map((v) => {
      const j = Math.abs(dot(inner[0], v)) > Math.abs(dot(inner[1], v)) ? 0 : 1;
      const w = curveOf(model.curves.coefficients, degree, values, j, j);
      return leastSquares(fromColumns([v, v.map((x) => x ** 3)]), columnVector(w)).X.data;
    });
    expect(Math.abs(first[0] / first[1])).toBeLessThan(0.02);
    expect(Math.abs(second[1] / second[0] + 0.2)).toBeLessThan(0.005);
  });

  it('finds the whole chain from data alone', async () => {
    const { model: linear, subspace } = await ort(noisy.data);
    expect(rootError(eigenvalues(linear.A), allPoles)).toBeLessThan(0.06);
    expect(responseError(linear, bestLinear)).toBeLessThan(0.04);
    const split = await tryBlock('nonlinear.pole-splits', { model: linear, subspace }, { outputOrder: 7 });
    const data = head(noisy, 2000);
    const fit = await tryBlock('nonlinear.wiener-hammerstein', { splits: split.outputs.splits, data });
    expect([...split.warnings, ...fit.warnings]).toEqual([]);
    expect(rootError(eigenvalues(fit.outputs.model.inputFilter.A), inputPoles)).toBeLessThan(0.06);
    const { model, history } = await outputsOf('nonlinear.wiener-hammerstein-refine', {
      model: fit.outputs.model,
      data,
    });
    expect(history.tracks[0].values.at(-1)).toBeLessThan(0.076);
    const { fit: scores } = await outputsOf('model.compare', { model: [model, linear], data });
    const errors = scores.entries.map(({ rmsError }) => rmsError);
    expect(norm(errors.slice(0, 2))).toBeLessThan(0.076);
    expect(norm(errors.slice(2))).toBeGreaterThan(0.6);
  });

  it('simulates a typed model as its difference equations do', async () => {
    const { model } = await outputsOf(
      'nonlinear.wiener-hammerstein-model',
      { inputFilter, outputFilter },
      {
        coefficients: [
          [0, 0, 0.4444],
          [1.5, 0, -0.3],
        ],
      },
    );
    const { data, y } = chainRecord({ samples: 3000 });
    const { clean } = await outputsOf('model.simulate', { model, data });
    y.forEach((values, i) =>
      expect(norm(values.map((value, k) => value - clean.experiments[0].raw[2 + i][k]))).toBeLessThan(1e-9),
    );
  });
});

describe('variants', () => {
  it('fits curves from every inner signal to every other', () => {
    const curves = ([a, b]) => [
      a.map((v, k) => v + 0.3 * b[k] ** 2),
      b.map((v, k) => v - 0.3 * v ** 3 + 0.2 * a[k] ** 3),
    ];
    const { data } = chainRecord({ samples: 1500, curves });
    expect(fitWienerHammerstein(rightSplit, data, { structure: 'full' }).errors.at(-1)).toBeLessThan(1e-6);
    expect(fitWienerHammerstein(rightSplit, data, { starts: 1 }).errors.at(-1)).toBeGreaterThan(0.1);
  });

  const [first, second] = [
    [
      [0.5, 0.3],
      [1, -0.6],
    ],
    [
      [1, -0.2, 0.4],
      [1, -1.2, 0.7],
    ],
  ];
  const linear = stateSpace(seriesSystems(fromTransferFunction(...first), fromTransferFunction(...second)));
  const single = (u) =>
    filter(
      ...second,
      filter(...first, u).map((v) => v + 0.3 * v * v - 0.1 * v ** 3),
    );

  it('takes feedthrough, operating points, scales and experiments that start in motion', async () => {
    const parts = [1, 2].map((seed) => {
      const u = createRandom(seed).normals(1200);
      return record(
        [u.subarray(200).map((value) => 5 + 100 * value)],
        [
          single(u)
            .subarray(200)
            .map((value) => 7 + 1e-3 * value),
        ],
      );
    });
    const channels = parts[0].channels.map((channel, j) => ({ ...channel, scale: [100, 1e-3][j] }));
    const data = { ...parts[0], channels, experiments: parts.flatMap(({ experiments }) => experiments) };
    const about = stateSpace({
      ...linear,
      B: scale(linear.B, 0.01),
      inputs: [{ name: 'u1', unit: '', offset: 5 }],
      outputs: [{ name: 'y1', unit: '', offset: 7.001 }],
    });
    const { model, errors } = fitWienerHammerstein(splitPoles(about, { outputOrder: 2 }), data, {
      feedthrough: true,
      skip: 150,
    });
    expect(errors.at(-1)).toBeLessThan(1e-7);
    expect(model.outputFilter.outputs[0].offset).toBeCloseTo(7, 8);
    const moved = { ...model, inputFilter: { ...model.inputFilter, A: fromRows([[0.5]]) } };
    const refined = refineWienerHammerstein(moved, data, { skip: 150 }).model;
    expect(refined.inputFilter.A.data[0]).toBeCloseTo(0.6, 6);
    const { fit } = await outputsOf('model.compare', { model: [refined], data });
    expect(fit.entries[0].percent).toBeGreaterThan(99.99);
  });

  it('fits three branches, and unequal numbers of inner signals', () => {
    const random = createRandom(4);
    const u = [0, 1, 2].map(() => random.normals(600));
    const [before, after] = [
      [0.2, 0.5, -0.4],
      [0.7, -0.6, 0.35],
    ];
    const v = u.map((values, j) => filter([1], [1, -before[j]], values));
    const stage = (poles) => ({ A: diagonal(poles), B: diagonal([1, 1, 1]), C: diagonal([1, 1, 1]), D: zeros(3, 3) });
    const all = splitPoles(stateSpace(seriesSystems(stage(before), stage(after))), { outputOrder: 3 });
    const splits = {
      ...all,
      splits: all.splits.filter(
        (split) =>
          rootError(
            split.inputPoles,
            before.map((re) => ({ re, im: 0 })),
          ) < 1e-6,
      ),
    };
    const outputs = (w) =>
      record(
        u,
        w.map((values, i) => filter([1], [1, -after[i]], values)),
      );
    const apart = outputs(v.map((values, j) => values.map((x) => x + 0.1 * (j + 1) * x ** 3)));
    expect(fitWienerHammerstein(splits, apart).errors.at(-1)).toBeLessThan(1e-6);
    const shared = v[0].map((x, k) => x + v[1][k] - v[2][k]);
    const fanned = outputs([shared, shared.map((x) => x * x), shared.map((x) => 0.1 * x ** 3)]);
    expect(
      fitWienerHammerstein(splits, fanned, { structure: 'full', curveInputs: 1, curveOutputs: 3 }).errors.at(-1),
    ).toBeLessThan(1e-6);
  });

  it('warns of inputs that are not Gaussian or have a mean, and of extrapolation', async () => {
    const splits = splitPoles(linear, { outputOrder: 2 });
    const random = createRandom(1);
    const fitOn = (u) =>
      tryBlock(
        'nonlinear.wiener-hammerstein',
        { splits, data: record([u], [single(u)]) },
        { feedthrough: true, starts: 1 },
      );
    expect((await fitOn(random.normals(1000).map(Math.sign))).warnings).toEqual([
      expect.stringContaining('not Gaussian'),
    ]);
    const { warnings, outputs } = await fitOn(random.normals(1000).map((value) => value + 1));
    expect(warnings).toEqual([expect.stringContaining('The mean of "u1"')]);
    const loud = await tryBlock('model.simulate', {
      model: outputs.model,
      data: record([random.normals(100, 10)], []),
    });
    expect(loud.warnings).toEqual([expect.stringContaining('extrapolated')]);
    expect((await fitOn(random.normals(12))).errors).toEqual([expect.stringMatching(/needs at least \d+ samples/)]);
  });

  it('warns when the singular values show no gap', async () => {
    const { model, subspace } = await ort(chainRecord({ samples: 3000, noise: 0.05 }).data, 14);
    const { warnings } = await tryBlock('nonlinear.pole-splits', { model, subspace }, { outputOrder: 2 });
    expect(warnings).toContainEqual(expect.stringContaining('no gap at order 14'));
  });
});

describe('pole splits', () => {
  it('keep the transfer function and put the named poles on each side', () => {
    const property = fc.property(fc.nat(), fc.integer({ min: 3, max: 8 }), (seed, n) => {
      const random = createRandom(seed);
      const A = random.normalMatrix(n, n);
      const model = stateSpace({
        A: scale(A, 0.9 / spectralRadius(A)),
        B: random.normalMatrix(n, 2),
        C: random.normalMatrix(1, n),
        D: random.normalMatrix(1, 2),
      });
      const { A1, C1, A2, B2, M, outputPoles } = splitPoles(model, { outputOrder: 2 }).splits.at(-1);
      const part = (top, left, rows, cols) => submatrix(M, top, left, rows, cols);
      const joined = {
        A: vstack(hstack(A1, part(0, 0, 2, n - 2)), hstack(zeros(n - 2, 2), A2)),
        B: vstack(part(0, n - 2, 2, 2), B2),
        C: hstack(C1, part(2, 0, 1, n - 2)),
        D: part(2, n - 2, 1, 2),
      };
      expect(responseError(joined, model)).toBeLessThan(1e-9);
      expect(rootError(eigenvalues(A1), outputPoles)).toBeLessThan(1e-9);
    });
    fc.assert(property, { seed: 1, numRuns: 15 });
  });

  it('keep a double pole together', () => {
    const { splits } = splitPoles(stateSpace(fromTransferFunction([1], [1, -1.2, 0.45, -0.05])), { outputOrder: 2 });
    expect(splits).toHaveLength(1);
    expect(splits[0].A2.data[0]).toBeCloseTo(0.2, 6);
  });

  it.each([
    [bestLinear, { outputOrder: 10 }, 'allows 1 to 9'],
    [bestLinear, { outputOrder: 7, maxSplits: 7 }, 'There are 8 splits'],
    [
      plain(
        fromRows([
          [0.5, 0.5],
          [-0.5, 0.5],
        ]),
      ),
      { outputOrder: 1 },
      'keeps every complex pair',
    ],
    [
      plain(
        fromRows([
          [0.5, 1],
          [0, 0.5],
        ]),
      ),
      { outputOrder: 1 },
      'repeated pole',
    ],
    [plain(diagonal([1.01, 0.5])), { outputOrder: 1 }, 'unstable'],
    [plain(diagonal(linspace(0, 0.9, 60))), { outputOrder: 30 }, 'the limit is 200'],
  ])('refuse what cannot be split (%#)', async (model, params, message) => {
    expect((await tryBlock('nonlinear.pole-splits', { model }, params)).errors).toEqual([
      expect.stringContaining(message),
    ]);
  });
});

it('refuses diagonal curves of unequal sizes, and degree 0', async () => {
  const inputs = { splits: rightSplit, data: head(noisy, 500) };
  expect((await tryBlock('nonlinear.wiener-hammerstein', inputs, { curveOutputs: 1 })).errors).toEqual([
    expect.stringContaining('2 in, 1 out'),
  ]);
  expect((await tryBlock('nonlinear.wiener-hammerstein', inputs, { degree: 0 })).errors).toEqual([
    expect.stringContaining('degree'),
  ]);
});

it('has Legendre’s polynomials, moved through zero, and their slopes', () => {
  const shape = { basis: 'legendre', degree: 4, scales: [2] };
  const x = 0.3;
  const at = (basis) => basis(shape, [Float64Array.of(2 * x)]).map(([value]) => value);
  const near = (values) => values.map((value) => expect.closeTo(value, 12));
  expect(at(basisValues)).toEqual(near([x, 1.5 * x * x, (5 * x ** 3 - 3 * x) / 2, (35 * x ** 4 - 30 * x * x) / 8]));
  expect(at(basisSlopes)).toEqual(
    near([1, 3 * x, (15 * x * x - 3) / 2, (140 * x ** 3 - 60 * x) / 8].map((slope) => slope / 2)),
  );
});
