/** First guesses: linear models, and each family of nonlinear model built around one. */
import { eigen } from '../../../numerics/eigen.ts';
import { complexEntry } from '../../../numerics/complex-matrix.ts';
import { columnOf, entry, fromColumns, hstack, matrixOf, rowOf, vstack, zeros } from '../../../numerics/matrix.ts';
import { orthonormalComplement } from '../../../numerics/qr.ts';
import type { Random } from '../../../numerics/random.ts';
import { range } from '../../../numerics/vector.ts';
import {
  numberedSignals,
  plainChannel,
  timeSeriesKind,
  type Channel,
  type Role,
  type TimeSeries,
} from '../../kinds/index.ts';
import { longestHorizon, SubspaceIdentifier } from '../../subspace/index.ts';
import { alongEntry, inCoordinates, productsOf, splineAlong, withStates, withUnits } from './edits.ts';
import { hasInputCurves, hasOutputCurves, MOST_DENSE_STATES, stateMatrixOf } from './freedom.ts';
import { traceOf, type Draft } from './machine.ts';
import { curveAlong, lagOf, randomDirection, resonanceOf, type Ground } from './moves.ts';
import { constantIndex, type Form } from './network.ts';
import { besideDrift, type Stretch } from './stretches.ts';

const HORIZONS = [12, 50];
const MOST_HANKEL_ROWS = 600;
const MOST_PRODUCTS = 36;
const BLOCK_INTERVALS = 6;

/** A network without states, whose outputs are zero. */
export function emptyDraft(stretches: readonly Stretch[]): Draft {
  const [inputs, outputs] = [stretches[0].U.cols, stretches[0].Y.cols];
  const network = { form: 'linear' as const, inputs, states: 0, outputs, W: zeros(outputs, inputs + 1), units: [] };
  return { network, starts: zeros(stretches.length, 0) };
}

function recordOf(stretches: readonly Stretch[]): TimeSeries {
  const channels = (letter: string, count: number, role: Role): Channel[] =>
    numberedSignals(letter, count).map((signal) => plainChannel(signal, role));
  return {
    kind: 'TimeSeries',
    channels: [...channels('u', stretches[0].U.cols, 'input'), ...channels('y', stretches[0].Y.cols, 'output')],
    experiments: stretches.map((stretch) => ({
      // The same filter on both sides leaves a linear plant as it is.
      raw: [stretch.U, stretch.Y].flatMap((M) => range(M.cols).map((j) => besideDrift(columnOf(M, j), stretch))),
      start: 0,
    })),
    sampleTime: 1,
    timeUnit: 'sample',
  };
}

/** With a state matrix of 2 × 2 blocks, the resonances first. */
function inModalForm(draft: Draft): Draft {
  const { inputs, states: n, W } = draft.network;
  const { values, vectors } = eigen(stateMatrixOf(draft.network));
  const order = [...range(n).filter((j) => values[j].im !== 0), ...range(n).filter((j) => values[j].im === 0)];
  const T = fromColumns(
    order.map((j) => range(n).map((i) => complexEntry(vectors, i, j)[values[j].im < 0 ? 'im' : 're'])),
  );
  const modal = inCoordinates(draft, T, new Float64Array(n));
  const dense = modal.network.W;
  const isOffBlock = (i: number, state: number): boolean => i < n && state >= 0 && state < n && i >> 1 !== state >> 1;
  const blocks = matrixOf(W.rows, W.cols, (i, j) => (isOffBlock(i, j - inputs) ? 0 : entry(dense, i, j)));
  return { ...modal, network: { ...modal.network, W: blocks } };
}

/** The linear model with its slowest mode made an exact integrator, in the last state. */
export function withIntegrator(draft: Draft): Draft {
  const { inputs, states: n } = draft.network;
  const { vectors } = eigen(stateMatrixOf(draft.network));
  const slowest = matrixOf(n, 1, (i) => complexEntry(vectors, i, 0).re);
  const turned = inCoordinates(draft, hstack(orthonormalComplement(slowest), slowest), new Float64Array(n));
  const { W } = turned.network;
  for (let i = 0; i < n; i++) W.data[i * W.cols + inputs + n - 1] = Number(i === n - 1);
  return turned;
}

/** Gives the subspace models of an order, at a short and a long horizon. */
export function subspaceStarts(stretches: readonly Stretch[]): (order: number) => Draft[] {
  const data = recordOf(stretches);
  const { network: empty } = emptyDraft(stretches);
  const longest = Math.min(
    longestHorizon(timeSeriesKind.facts(data), 2),
    Math.floor(MOST_HANKEL_ROWS / 2 / data.channels.length),
  );
  const horizons = [...new Set(HORIZONS.map((horizon) => Math.min(horizon, longest)))];
  const identifier = new SubspaceIdentifier(data, 2 * Math.max(...horizons));
  const startAt = (order: number, horizon: number): Draft[] => {
    try {
      const { model } = identifier.identify({
        order,
        horizon,
        reflectUnstable: true,
        feedthrough: true,
        kalmanGain: false,
      });
      if (!model.B || !model.D) return [];
      const W = hstack(vstack(hstack(model.B, model.A), hstack(model.D, model.C)), zeros(order + empty.outputs, 1));
      const draft = { network: { ...empty, states: order, W }, starts: zeros(stretches.length, order) };
      return [order > MOST_DENSE_STATES ? inModalForm(draft) : draft].filter(({ network }) =>
        network.W.data.every(Number.isFinite),
      );
    } catch {
      // Data that cannot carry this order or horizon leave the field to the models grown state by state.
      return [];
    }
  };
  return (order) =>
    horizons.filter((horizon) => order < (horizon - 1) * empty.outputs).flatMap((horizon) => startAt(order, horizon));
}

/** The linear model, with a spline that is still straight on each input, on each output, or on both. */
export function blockStart(
  { draft, trace }: Pick<Ground, 'draft' | 'trace'>,
  form: Form,
  curve = (z: number): number => z,
): Draft {
  const { network } = draft;
  const { inputs: m, states: n, outputs: p, W } = network;
  const linear = constantIndex(network) + 1;
  const [entering, leaving] = [hasInputCurves(form), hasOutputCurves(form)];
  const inputCurves = range(entering ? m : 0).map((j) =>
    splineAlong(network, alongEntry(network, j), trace, BLOCK_INTERVALS, leaving ? (z) => z : curve),
  );
  const throughCurves = (row: Float64Array): Float64Array =>
    entering ? Float64Array.from([...row.slice().fill(0, 0, m), ...row.subarray(0, m)]) : row;
  const outputCurves = range(leaving ? p : 0).map((i) => {
    const spline = splineAlong(network, rowOf(W, n + i), trace, BLOCK_INTERVALS, curve);
    return { ...spline, weights: throughCurves(spline.weights) };
  });
  const rows = range(n + p).map((i) => throughCurves(rowOf(W, i)));
  const firstOutputCurve = linear + inputCurves.length;
  const blocks = matrixOf(n + p, firstOutputCurve + outputCurves.length, (i, j) =>
    leaving && i >= n ? Number(j === firstOutputCurve + i - n) : (rows[i][j] ?? 0),
  );
  return { ...draft, network: { ...network, form, W: blocks, units: [...inputCurves, ...outputCurves] } };
}

export function polynomialStarts(draft: Draft): Draft[] {
  return ([2, 3] as const)
    .map((degree) => productsOf(range(constantIndex(draft.network)), degree))
    .filter((products) => products.length <= MOST_PRODUCTS)
    .map((products) =>
      withUnits(
        draft,
        products.map((factors) => ({ shape: 'product', factors })),
      ),
    );
}

export function networkStart(ground: Ground, count: number): Draft {
  const direction = (): Float64Array => randomDirection(ground.draft.network, ground.random);
  return withUnits(
    ground.draft,
    range(count).map((j) => curveAlong(ground, j % 2 ? 'hinge' : 'step', direction())),
  );
}

/**
 * A plant with an even curve, such as a sensor that cannot tell the sign, leaves no trace in a linear model.
 * These start from plain filters of many speeds instead, with a rectifier before or after.
 */
export function rectifiedStart(
  stretches: readonly Stretch[],
  correlationTime: number,
  form: Form,
  random: Random,
): Draft {
  const time = Math.max(0.7, correlationTime * Math.exp(random.uniform(-1.2, 1.2)));
  const resonance = resonanceOf(Math.min(2.5, 1 / time), random.uniform(0.1, 0.9));
  const lag = lagOf(time * random.uniform(0.3, 2));
  let draft = emptyDraft(stretches);
  let drive = random.normals(draft.network.inputs + 1);
  for (const A of [[lag], [resonance], [lag, resonance], [lag, resonance]][random.integer(4)]) {
    draft = withStates(draft, A, drive, traceOf(draft, stretches));
    drive = alongEntry(draft.network, constantIndex(draft.network) - 1);
  }
  const { W, states, outputs } = draft.network;
  for (let i = 0; i < outputs; i++) W.data.set(drive, (states + i) * W.cols);
  const bend = random.uniform(-0.5, 0.5);
  return blockStart({ draft, trace: traceOf(draft, stretches) }, form, (z) => 1.5 * Math.hypot(0.2, z - bend) - 1.3);
}
