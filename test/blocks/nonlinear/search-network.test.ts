import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { withDeadTimes } from '../../../blocks/nonlinear/search/dead-time.ts';
import { alongEntry, whitened, withSpline, withStates, withUnits } from '../../../blocks/nonlinear/search/edits.ts';
import { freedomOf } from '../../../blocks/nonlinear/search/freedom.ts';
import { Machine, responseOf, traceOf } from '../../../blocks/nonlinear/search/machine.ts';
import { resonanceOf } from '../../../blocks/nonlinear/search/moves.ts';
import { narxStarts } from '../../../blocks/nonlinear/search/narx.ts';
import { curveValue, networkEvaluator } from '../../../blocks/nonlinear/search/network.ts';
import { blockStart } from '../../../blocks/nonlinear/search/starts.ts';
import { delayed, searchRecordOf } from '../../../blocks/nonlinear/search/stretches.ts';
import { withWorkspace } from '../../../numerics/kernels/workspace.ts';
import { matrixOf, maxAbs, rowOf, subtract } from '../../../numerics/matrix.ts';
import { createRandom } from '../../../numerics/random.ts';
import { mean, range } from '../../../numerics/vector.ts';

const [m, n, p, samples] = [2, 3, 2, 40];
const seeds = fc.integer({ min: 1, max: 1e6 });
const runs = { numRuns: 8, seed: 1 };

function stretchOf(random, length = samples) {
  return {
    experiment: 0,
    from: 0,
    U: random.normalMatrix(length, m),
    Y: random.normalMatrix(length, p),
    held: new Uint8Array(length),
  };
}

function draftOf(random, shapes) {
  const units = shapes.map((shape, j) =>
    Array.isArray(shape)
      ? { shape: 'product', factors: shape }
      : {
          shape,
          weights: random.normals(m + n + 1 + j, 0.4),
          coefficients: random.normals({ cubic: 2, spline: 9 }[shape] ?? 0, 0.2),
        },
  );
  const W = matrixOf(n + p, m + n + 1 + units.length, (_, j) => (j > m + n ? 0.04 : 0.2) * random.normal());
  const network = { form: units.length ? 'free' : 'linear', inputs: m, states: n, outputs: p, W, units };
  return { network, starts: random.normalMatrix(1, n) };
}

const CURVES = ['step', 'hinge', 'cubic', 'spline'];
const EVERY_SHAPE = [...CURVES, [0, 2], [2, 2, 4], [3, 1, 3]];

function stepByStep({ network, starts }, { U }) {
  const evaluate = networkEvaluator(network);
  let state = rowOf(starts, 0);
  const rows = range(U.rows).map((k) => {
    const next = evaluate(rowOf(U, k), state).next.slice();
    state = next.subarray(0, network.states);
    return next.subarray(network.states);
  });
  return matrixOf(U.rows, network.outputs, (k, i) => rows[k][i]);
}

/** The largest gap between the kernel's sensitivities and central differences of the plain evaluator. */
function slopeError(draft, stretch) {
  const { size } = freedomOf(draft.network);
  const columns = size + draft.network.states;
  return withWorkspace((space) => {
    const machine = new Machine(space, draft.network);
    const theta = Float64Array.from([...machine.parameters(), ...draft.starts.data]);
    const [U, Y, J] = [space.upload(stretch.U.data), space.reserve(samples * p), space.reserve(samples * p * columns)];
    machine.setState(draft.starts.data);
    machine.resetSlopes();
    space.kernels.runNetworkSlopes(
      machine.record,
      U,
      Y,
      samples,
      J,
      columns,
      columns,
      space.upload(Float64Array.of(1, 1)),
    );
    const slopes = space.download(J, samples * p, columns);
    const responseAt = (j, step) => {
      const moved = theta.with(j, theta[j] + step);
      machine.setParameters(moved);
      return stepByStep(
        { network: machine.network(), starts: { ...draft.starts, data: moved.subarray(size) } },
        stretch,
      ).data;
    };
    const differences = range(columns).map((j) => {
      const [up, down] = [responseAt(j, 1e-6), responseAt(j, -1e-6)];
      return up.map((value, k) => (value - down[k]) / 2e-6);
    });
    return (
      maxAbs(
        subtract(
          slopes,
          matrixOf(samples * p, columns, (k, j) => differences[j][k]),
        ),
      ) / maxAbs(slopes)
    );
  });
}

describe('the network kernels', () => {
  it('simulate as the plain equations do', () => {
    fc.assert(
      fc.property(seeds, (seed) => {
        const random = createRandom(seed);
        const [draft, stretch] = [draftOf(random, EVERY_SHAPE), stretchOf(random)];
        expect(maxAbs(subtract(responseOf(draft, [stretch]), stepByStep(draft, stretch)))).toBeLessThan(1e-11);
      }),
      runs,
    );
  });

  it.each(['free', 'hammerstein', 'wiener', 'hammerstein-wiener', 'narx'])(
    'give the sensitivities of a %s model',
    (form) => {
      const random = createRandom(3);
      const stretch = stretchOf(random);
      const linear = draftOf(random, []);
      const draft =
        form === 'free'
          ? draftOf(random, EVERY_SHAPE)
          : form === 'narx'
            ? narxStarts([stretchOf(random, 400)], 2, { full: [3], sparse: [] })[0]
            : blockStart({ draft: linear, trace: traceOf(linear, [stretch]) }, form, Math.tanh);
      expect(slopeError(draft, stretch)).toBeLessThan(1e-6);
    },
  );
});

describe('a spline', () => {
  it('follows a parabola within its range, and its tangent beyond', () => {
    // The coefficients t² − h²/3 at the knots t give z² exactly.
    const h = 2 / 6;
    const unit = {
      shape: 'spline',
      coefficients: Float64Array.from(range(9), (k) => (-1 + (k - 1) * h) ** 2 - h ** 2 / 3),
    };
    for (const z of [-1, -0.37, 0, 0.9]) expect(curveValue(unit, z)).toBeCloseTo(z * z, 12);
    for (const z of [-3, 1.5]) expect(curveValue(unit, z)).toBeCloseTo(2 * Math.abs(z) - 1, 12);
  });
});

describe('an edit of a network', () => {
  const edits = {
    'adding a unit': (draft) => withUnits(draft, [{ shape: 'product', factors: [0, 3] }]),
    'adding states': (draft, trace) =>
      withStates(draft, resonanceOf(0.5, 0.3), alongEntry(draft.network, m + n + 2), trace),
    whitening: whitened,
    'turning a cubic into a spline': (draft, trace) => withSpline(draft, 2, 12, trace),
  };

  it.each(Object.keys(edits))('keeps the response when %s', (name) => {
    fc.assert(
      fc.property(seeds, (seed) => {
        const random = createRandom(seed);
        const [draft, stretches] = [draftOf(random, CURVES), [stretchOf(random)]];
        const edited = edits[name](draft, traceOf(draft, stretches));
        expect(maxAbs(subtract(responseOf(edited, stretches), responseOf(draft, stretches)))).toBeLessThan(1e-9);
      }),
      runs,
    );
  });

  it('puts dead time back as states', () => {
    const random = createRandom(5);
    const [draft, stretches] = [draftOf(random, EVERY_SHAPE), [stretchOf(random)]];
    for (const delays of [
      [3, 0],
      [1, 4],
    ]) {
      const late = responseOf(withDeadTimes(draft, delays, stretches), stretches);
      expect(maxAbs(subtract(late, responseOf(draft, delayed(stretches, delays))))).toBeLessThan(1e-11);
    }
  });
});

describe('the held-out samples', () => {
  const recordOf = (u) => searchRecordOf([{ u: [u], y: [u] }]);

  it('are the same part of every repeat of an input', () => {
    const once = createRandom(1).normals(400);
    const { period, parts } = recordOf(new Float64Array(1600).map((_, k) => once[k % 400]));
    const { held } = parts.search[0];
    expect(period).toBe(400);
    expect(mean(held)).toBeCloseTo(0.25, 2);
    expect(held.subarray(1200)).toEqual(held.subarray(400, 800));
  });

  it('of a long record are all that the search did not fit', () => {
    const { parts } = recordOf(createRandom(2).normals(40_000));
    const [{ held }] = parts.unseen;
    const fitted = parts.search.flatMap((part) =>
      range(part.held.length)
        .filter((k) => !part.held[k])
        .map((k) => part.from + k),
    );
    expect(fitted.length).toBeLessThan(8192);
    expect(fitted.filter((k) => held[k])).toEqual([]);
    expect(mean(held)).toBeGreaterThan(0.8);
  });
});
