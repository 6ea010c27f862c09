import { defineBlock, optional, param } from '../../engine/index.ts';
import { range } from '../../numerics/vector.ts';
import { feedthroughParam, horizonParams, orderParam, type Feedthrough } from '../core/index.ts';
import { subspaceByPrediction } from './predicting-order.ts';
import {
  factorKind,
  hankelKind,
  matrixKind,
  matrixValue,
  stateSpaceKind,
  subspaceKind,
  timeSeriesKind,
} from '../kinds/index.ts';
import { planBd, solveBd } from './bd.ts';
import { SOURCE } from './common.ts';
import { buildHankel, planHankel } from './hankel.ts';
import { planInitialState, solveInitialState } from './initial-state.ts';
import { planKalmanGain, solveKalmanGain } from './kalman-gain.ts';
import { factorHankel, planFactor } from './lq.ts';
import { planShift, solveShift } from './shift.ts';
import { estimateSubspace, planSubspace } from './svd.ts';

export const hankelBlock = defineBlock({
  type: 'subspace.hankel',
  title: 'Hankel builder',
  summary: 'Arranges a record into past and future block rows.',
  help: String.raw`The first step of subspace identification. Column $k$ of $H = [U_f; U_p; Y_p; Y_f]$ holds the samples from $k$ on: first the past, then the future. The matrix is only a view of the data, so it takes no memory.

With $l$ outputs, a horizon $s$ allows orders up to $(s-1)\,l$; about twice the least that the order needs is usual. One record of $d$ channels needs $2(d+1)s - 1$ samples, and the matrix may have 6000 rows.

Each experiment gives its own columns. Data without inputs give a model of the noise alone. Reference channels add rows that only the closed-loop blocks use.`,
  source: SOURCE,
  keywords: ['block rows', 'past', 'future', 'moesp', 'n4sid', 'cva', 'batches', 'output-only'],
  inputs: { data: timeSeriesKind },
  outputs: { hankel: hankelKind },
  params: {
    ...horizonParams,
    experiments: param.choice(
      ['separate', 'connected'],
      'Connected experiments each carry on where the one before ended.',
      { advanced: true },
    ),
    standardize: param.choice(
      ['never', 'always', 'if-needed'],
      'Centres and scales the record first. "never" takes it as it is, and warns of offsets that spoil the result.',
      { advanced: true },
    ),
  },
  caption: ({ horizon }) => `horizon ${horizon}`,
  infer: ({ data }, params, check) => ({ hankel: planHankel(data, params, check) }),
  run: ({ data }, params, context) => ({ hankel: buildHankel(data, params, context) }),
});

export const lqBlock = defineBlock({
  type: 'subspace.lq',
  title: 'LQ',
  summary: 'Squeezes the data into a small triangular factor.',
  help: String.raw`Finds the lower triangular $L$ with $L L^T = H H^T / N$. This is the only stage that reads the samples, so another order or weighting costs almost nothing.

- **cholesky** factors the sums of lagged products, and is the fastest for long records.
- **fastQR** is the generalised Schur algorithm, which gains with many channels.
- **qr** uses Householder reflections. It is many times slower, and right however dependent the rows are.

The first two fall back to qr, with a warning, when a squared pivot is below $10^{-12}$ of its channel's energy. Rows that another builder has filled always use qr.

Past inputs and outputs as instruments suit any noise and allow a Kalman gain. Past inputs only leave the noise out of the states. Without instruments the estimate is unbiased only for white measurement noise. Feedback biases all three.

An input that is constant, duplicated or made of too few sines is refused by name.`,
  source: SOURCE,
  keywords: ['qr', 'cholesky', 'factor', 'compress', 'projection', 'po-moesp', 'pi-moesp', 'ort', 'excitation'],
  inputs: { hankel: hankelKind, previous: optional(factorKind) },
  outputs: { factor: factorKind },
  params: {
    method: param.choice(['cholesky', 'fastQR', 'qr'], 'How the factor is computed. All give the same result.'),
    instruments: param.choice(
      ['past', 'past-inputs', 'none'],
      'What the future is projected on: past inputs and outputs, past inputs only, or nothing.',
    ),
  },
  caption: ({ method }) => method,
  infer: ({ hankel, previous }, { instruments }, check) => ({
    factor: planFactor(hankel, previous, instruments, check),
  }),
  run: ({ hankel, previous }, params, context) => ({ factor: factorHankel(hankel, { ...params, previous }, context) }),
});

export const svdBlock = defineBlock({
  type: 'subspace.svd',
  title: 'SVD',
  methodName: ({ weighting }) => weighting.toUpperCase(),
  summary: 'Shows the singular values and keeps the subspace of the chosen order.',
  help: String.raw`The leading left singular vectors of a weighted block of the factor estimate the observability matrix $G = [C; CA; CA^2; \dots]$. Choose the order where the singular values stop falling.

- **moesp** decomposes $L_{32}$.
- **n4sid** decomposes the oblique projection $L_{32} L_{22}^+ [L_{21}\ L_{22}]$.
- **cva** decomposes $(L_{32} L_{32}^T + L_{33} L_{33}^T)^{-1/2} L_{32}$. Its values are the canonical correlations between past and future, at most 1.

The automatic order is the largest gap after a value that stands above the noise. It is only a hint: on real data it often stops after one dominant mode. With the record wired to **data**, it is the order whose model predicts that record best.`,
  source: SOURCE,
  keywords: ['singular values', 'order', 'moesp', 'n4sid', 'cva', 'observability', 'ssi'],
  inputs: { factor: factorKind, data: optional(timeSeriesKind) },
  outputs: { subspace: subspaceKind },
  params: {
    order: orderParam,
    weighting: param.choice(['moesp', 'n4sid', 'cva'], 'Which matrix is decomposed.'),
    tolerance: param.or(
      'gap',
      param.number(0, 'The automatic order counts the singular values that reach this; 0 means rounding level.', {
        min: 0,
        advanced: true,
        when: { order: ['auto'] },
      }),
    ),
  },
  caption: ({ order, weighting }) => `order ${order}, ${weighting}`,
  infer: ({ factor }, params, check) => ({ subspace: planSubspace(factor, params, check) }),
  run: ({ factor, data }, params, context) => ({
    subspace: data ? subspaceByPrediction(factor, data, params, context) : estimateSubspace(factor, params, context),
  }),
});

export const shiftBlock = defineBlock({
  type: 'subspace.shift',
  title: 'Shift solver',
  namedAfter: 'subspace',
  summary: 'Finds A and C, and so the poles.',
  help: String.raw`**shift** takes $C$ as the first block row of $G$, and solves $\underline{G} A = \overline{G}$, which are $G$ without its last and without its first block row. **regression** fits the next states and the outputs to the estimated states. With the moesp weighting the two agree.

Nothing forces the estimate to be stable, and an unstable one gets a warning. Reflection moves each unstable pole $z$ to $1/\bar z$; follow it with the simulation method for B and D.`,
  source: SOURCE,
  keywords: ['poles', 'A', 'C', 'shift invariance', 'stabilise', 'unstable'],
  inputs: { subspace: subspaceKind },
  outputs: { model: stateSpaceKind },
  params: {
    method: param.choice(['shift', 'regression'], 'From the observability matrix, or from the estimated states.'),
    reflectUnstable: param.boolean(false, 'Mirrors poles outside the unit circle into it, with a warning.', {
      aliases: ['stable'],
    }),
  },
  caption: ({ method }) => method,
  infer: ({ subspace }, params, check) => ({ model: planShift(subspace, params, check) }),
  run: ({ subspace }, params, context) => ({ model: solveShift(subspace, params, context) }),
});

export const bdBlock = defineBlock({
  type: 'subspace.bd',
  title: 'B/D solver',
  namedAfter: 'subspace',
  summary: 'Adds B and D to a model that has A and C.',
  help: String.raw`With $T$ the block Toeplitz matrix of $D, CB, CAB, \dots$ and any $Q$ with $QG = 0$, the equation $Q\,T L_{11} = Q L_{31}$ is linear in $B$ and $D$.

- **kronecker** solves it with $Q$ taken from the state equation. After the shift solver this is SLICOT's slmoen4.
- **simulation** minimises the simulation error on the record wired to **data**, with an initial state for each experiment. It usually fits best, reads every sample, and needs a stable model.
- **toeplitz** is the original MOESP solver, which can be far off on real data.
- **iv** solves it with the orthogonal complement of $G$ as $Q$, and **direct** does so after dividing by $L_{11}$.

**auto** is kronecker where the factor holds past inputs and outputs, iv for an instrumental factor, and direct otherwise. A model without inputs passes through. With the record wired to **data**, a model that fits it badly gets a warning.`,
  source: SOURCE,
  keywords: ['B', 'D', 'feedthrough', 'zeros', 'gain', 'slmoen4', 'slmoesp', 'slmoesm'],
  inputs: { subspace: subspaceKind, model: stateSpaceKind, data: optional(timeSeriesKind) },
  outputs: { model: stateSpaceKind },
  params: {
    method: param.choice(['auto', 'kronecker', 'simulation', 'toeplitz', 'direct', 'iv'], 'How B and D are fitted.'),
    feedthrough: { ...feedthroughParam, default: true as Feedthrough },
  },
  caption: ({ method, feedthrough }) => (feedthrough ? method : `${method}, D = 0`),
  infer: (inputs, { method }, check) => ({ model: planBd(inputs, method, check) }),
  run: ({ subspace, model, data }, params, context) => ({
    model: solveBd(subspace, model, { ...params, data }, context),
  }),
});

export const kalmanGainBlock = defineBlock({
  type: 'subspace.kalman-gain',
  title: 'Kalman gain',
  namedAfter: 'subspace',
  summary: 'Adds the noise model K, so that the model can predict.',
  help: String.raw`The residual of the state regression gives the noise covariances $Q$, $S$ and $R$. The stabilising solution $P$ of the Riccati equation then gives

$$K = (A P C^T + S) R_e^{-1}, \qquad R_e = C P C^T + R,$$

where $R_e$ is the covariance of the one-step prediction error. Data without noise give $K = 0$, with a warning. The factor must hold past outputs.`,
  source: SOURCE,
  keywords: ['K', 'noise model', 'innovation', 'predictor', 'riccati', 'covariance'],
  inputs: { subspace: subspaceKind, model: stateSpaceKind },
  outputs: { model: stateSpaceKind },
  params: {},
  infer: ({ subspace, model }, _params, check) => ({ model: planKalmanGain(subspace, model, check) }),
  run: ({ subspace, model }, _params, context) => ({ model: solveKalmanGain(subspace, model, context) }),
});

export const initialStateBlock = defineBlock({
  type: 'subspace.initial-state',
  title: 'Initial state',
  summary: 'The state from which a model best follows a record.',
  help: String.raw`Solves $C A^k x_0 = y(k) - y_0(k)$ by least squares, where $y_0$ is the response from rest. Only the samples that $x_0$ still affects are read. The result has one column for each experiment.`,
  source: SOURCE,
  keywords: ['x0', 'initial condition', 'transient'],
  inputs: { model: stateSpaceKind, data: timeSeriesKind },
  outputs: { state: matrixKind },
  params: { samples: param.or('all', param.integer(100, 'How many samples of each experiment to use.', { min: 1 })) },
  infer: ({ model, data }, _params, check) => ({ state: planInitialState(model, data, check) }),
  run: ({ model, data }, { samples }, context) => {
    const states = solveInitialState(model, data, samples === 'all' ? Infinity : samples, context);
    const rowLabels = range(states.rows).map((i) => `x${i + 1}`);
    return {
      state: matrixValue(states, { rowLabels, columnLabels: range(states.cols).map((e) => `Experiment ${e + 1}`) }),
    };
  },
});
