import { defineBlock, optional, param, type Plot, type Readout } from '../../engine/index.ts';
import { quantile } from '../../numerics/statistics.ts';
import { dot, linspace } from '../../numerics/vector.ts';
import { standardizeParam as standardize, keepSavedLevels } from '../core/index.ts';
import { applyStaticPolynomial } from './static-polynomial.ts';
import {
  channelIndex,
  channelPlots,
  estimateFacts,
  indicesWithRole,
  matrixKind,
  signalAxis,
  stateSpaceKind,
  timeSeriesKind,
  trajectoryKind,
  trajectoryPlots,
  type TimeSeries,
  type Trajectory,
} from '../kinds/index.ts';
import { MOST_LAGS } from './difference-equation.ts';
import { correctedMonomials, MOST_DEGREE } from './hammerstein-recursion.ts';
import { polynomialSignal, requireHammersteinData, trackRobustHammerstein } from './hammerstein.ts';
import { reportEvery } from './recursive-parts.ts';

const SOURCE =
  'Scientific Reports, 2025, article s41598-025-89969-z, on errors-in-variables nonlinear systems with impulsive noise.';
const CORRECTION = String.raw`With an input noise variance $s$, the powers are replaced by $h_0 = 1$, $h_1 = u$, $h_{i+1} = u h_i - i s h_{i-1}$, whose means are the powers of the clean input if the noise is normal.`;
const MOST_SURVEYED = 50_000;

const inputVariance = param.number(0, 'The variance of the noise on the input, which the powers are corrected for.', {
  min: 0,
});

/** Over the range that the channel covers, outliers apart. */
function polynomialPlot(data: TimeSeries, index: number, c: ArrayLike<number>): Plot {
  const signal = data.channels[index];
  const values = data.experiments[0].raw[index].subarray(0, MOST_SURVEYED).filter(Number.isFinite);
  const x = values.length > 0 ? linspace(quantile(values, 0.005), quantile(values, 0.995), 200) : values;
  const y = x.map((u) => dot(correctedMonomials(u, 0, new Float64Array(c.length)), c));
  return {
    type: 'plot',
    x: signalAxis(signal),
    y: signalAxis(polynomialSignal(signal)),
    series: [{ type: 'line', x, y }],
  };
}

function lastValues({ tracks }: Trajectory): Readout {
  return {
    type: 'readout',
    items: tracks.map(({ name, values }) => ({ label: name, value: values[values.length - 1] })),
  };
}

const tuning = { advanced: true, when: { preset: ['custom'] } };

export const robustHammersteinBlock = defineBlock({
  type: 'closed-loop.robust-hammerstein',
  title: 'Robust Hammerstein',
  summary: 'Tracks an input polynomial and a linear model through outliers and input noise.',
  help: String.raw`Fits, one sample at a time,
$$f_k = c_1 u_k + \dots + c_m u_k^m,$$
$$A(q)\,y_k = B(q)\,f_k + v_k.$$
Here $A = 1 + a_1 q^{-1} + \dots$ and $B = 1 + b_1 q^{-1} + \dots$. A sample with the prediction error $e$ gets the weight
$$\zeta = \frac{\ln(1 + t^2) - \ln(1 + t)}{t^2 \ln 2 \ln t},$$
$$t = \sqrt{\text{smoothing} + e^2},$$
where $e$ is measured against the size of $f$, so that errors well above it count as outliers. ${CORRECTION} To run the result, wire **coefficients** to a Static polynomial, and its record and **model** to Compare. With a **delay**, $f$ acts that many samples later.

Against the published claims, input noise still biases the polynomial: $c_1$ shrinks by the noise's share of the input's variance, and input outliers shrink the top coefficient. With the published start-up, the **paper** preset, the hierarchical method is far worse than no weighting.`,
  source: SOURCE,
  keywords: [
    'nonlinear',
    'outliers',
    'impulsive noise',
    'errors in variables',
    'eiv',
    'clmpn',
    'rre',
    'rhe',
    'recursive',
    'online',
  ],
  inputs: { data: timeSeriesKind },
  outputs: { history: trajectoryKind, model: stateSpaceKind, coefficients: matrixKind, diagnostics: timeSeriesKind },
  version: 2,
  migrate: keepSavedLevels,
  params: {
    order: param.integer(2, 'Past outputs in the model.', { min: 0, max: MOST_LAGS }),
    inputLags: param.or(
      'same',
      param.integer(2, 'Past values of the polynomial in the model.', { min: 0, max: MOST_LAGS }),
    ),
    degree: param.integer(2, 'The highest power of the input.', { min: 1, max: MOST_DEGREE }),
    delay: param.or(
      'auto',
      param.integer(1, 'Samples before the input first acts. "auto" finds up to 8.', {
        min: 0,
        max: MOST_LAGS,
        unit: 'samples',
        aliases: ['delaySamples'],
      }),
    ),
    inputVariance,
    constant: param.boolean(false, 'Adds a constant to the equation. A record that is standardised always gets one.'),
    method: param.choice(
      ['joint', 'hierarchical'],
      'Updates all coefficients at once (RRE), or the two parts apart at less cost (RHE).',
    ),
    weighting: param.choice(
      ['clmpn', 'none'],
      'Discounts large errors by the logarithmic mixed p-norm, or not at all.',
    ),
    preset: param.choice(
      ['custom', 'paper'],
      'The three settings below, or the published 1e-6, 1e6 and 1, which are fragile.',
      { advanced: true },
    ),
    smoothing: param.number(1, 'Squared errors below this all weigh about the same.', { above: 0, ...tuning }),
    initialCovariance: param.number(1, 'How far the first samples may move the coefficients.', { above: 0, ...tuning }),
    startForgetting: param.number(0.9, 'The forgetting factor at the first sample. It rises to 1 over a few hundred.', {
      above: 0,
      max: 1,
      ...tuning,
    }),
    reportEvery,
    standardize,
  },
  caption: ({ degree, method, weighting }) => `degree ${degree}, ${weighting === 'none' ? 'no weighting' : method}`,
  infer({ data }, params, check) {
    const { order, inputLags, degree } = requireHammersteinData(data, params, check);
    const { sampleTime, timeUnit } = data;
    const states = params.delay === 'auto' ? undefined : Math.max(1, order, inputLags + params.delay);
    return {
      model: estimateFacts(data, { order: states, inputs: 1, outputs: 1 }),
      coefficients: { rows: 1, cols: degree },
      diagnostics: { inputs: 0, outputs: 2, sampleTime, timeUnit },
    };
  },
  run: ({ data }, params, context) => trackRobustHammerstein(data, params, context),
  views: [
    { title: 'Estimates', draw: ({ outputs: { history } }) => [lastValues(history), ...trajectoryPlots(history)] },
    {
      title: 'Polynomial',
      draw: ({ inputs: { data }, outputs }) => [
        polynomialPlot(data, indicesWithRole(data, 'input')[0], outputs.coefficients.data),
      ],
    },
    { title: 'Outliers', draw: ({ outputs }) => channelPlots(outputs.diagnostics) },
  ],
});

export const polynomialBlock = defineBlock({
  type: 'closed-loop.static-polynomial',
  title: 'Static polynomial',
  summary: 'Passes an input through a polynomial: the first half of a Hammerstein model.',
  help: String.raw`Replaces a channel $u$ by $f(u) = c_1 u + c_2 u^2 + \dots$, in its own units. Wired coefficients take the place of the typed ones. ${CORRECTION}`,
  source: SOURCE,
  keywords: ['hammerstein', 'nonlinearity', 'monomials', 'hermite', 'powers'],
  inputs: { data: timeSeriesKind, coefficients: optional(matrixKind) },
  outputs: { data: timeSeriesKind },
  params: {
    coefficients: param.numbers([1], 'Of u, u², u³ and so on.'),
    channel: param.channel('', 'The channel to replace. Empty for the only input.', { advanced: true }),
    inputVariance,
  },
  infer({ data, coefficients }, params, check) {
    const { rows = 1, cols = 1 } = coefficients ?? { cols: params.coefficients.length };
    if (Math.min(rows, cols) !== 1)
      check.error(`The coefficients are ${rows} × ${cols}. Give one row of at least one number.`);
    const isReplaced = ({ name, role }: { name: string; role: string }): boolean =>
      params.channel ? name === params.channel : role === 'input';
    return {
      data: {
        ...data,
        channels: data.channels?.map((channel) =>
          isReplaced(channel) ? { ...channel, ...polynomialSignal(channel) } : channel,
        ),
      },
    };
  },
  run: ({ data, coefficients }, params, context) => ({
    data: applyStaticPolynomial(data, coefficients?.data ?? params.coefficients, params, context),
  }),
  views: [
    {
      title: 'Polynomial',
      draw: ({ inputs: { data, coefficients }, params }) => [
        polynomialPlot(
          data,
          params.channel ? channelIndex(data, params.channel) : indicesWithRole(data, 'input')[0],
          coefficients?.data ?? params.coefficients,
        ),
      ],
    },
  ],
});
