import { defineBlock, param } from '../../engine/index.ts';
import { orderParam as order, standardizeParam as standardize, standardizing } from '../core/index.ts';
import {
  markovKind,
  numberKind,
  stateSpaceKind,
  subspaceKind,
  timeSeriesKind,
  unlessAuto,
  type Reporting,
  type StateSpaceFacts,
  type SubspaceFacts,
  type TimeSeriesFacts,
} from '../kinds/index.ts';
import { identifyDsr } from './dsr.ts';
import { requireClosedLoopData, type ClosedLoopOptions } from './horizons.ts';
import type { ClosedLoopIdentification } from './innovation-model.ts';
import { identifyParsim } from './parsim.ts';
import { identifyPbsid } from './pbsid.ts';
import { endsInInnovations, realizeSplitRecord, requireRealizable } from './realize.ts';
import { splitInnovations } from './split.ts';

const DSR_SOURCE = 'D. Di Ruscio, "Closed and Open Loop Subspace System Identification of the Kalman Filter", 2009.';
const KEYWORDS = ['closed loop', 'feedback', 'subspace', 'identify', 'unstable plant', 'innovation'];
const ADVICE = String.raw`Neither the controller nor the reference need be known, but the loop must have been excited by a reference or a dither. The past horizon $p$ must make $(A - KC)^p$ negligible: **truncation** gives its norm.`;

const horizon = param.or(
  'auto',
  param.integer(
    10,
    'Block rows of the future: l outputs allow orders up to (horizon − 1) l. "auto" suits the order and the past horizon.',
    { min: 2, unit: 'samples' },
  ),
);
const pastHorizon = param.or(
  'auto',
  param.integer(
    10,
    'How many past samples predict the next. "auto" is half more than Akaike’s criterion picks, from 10 to 60.',
    { min: 1, unit: 'samples' },
  ),
);
const feedthrough = param.boolean(
  false,
  'Estimates D. Leave it off under feedback, unless the controller has a delay.',
);
const kalmanGain = param.boolean(true, 'Estimates K. Turn it off for an output-error model.', { advanced: true });
const solverParams = {
  solver: param.choice(
    ['qr', 'cg'],
    'Least squares for the predictor, or partial least squares by conjugate gradients.',
    { advanced: true },
  ),
  maxIterations: param.or(
    'auto',
    param.integer(20, 'Conjugate-gradient steps. Fewer trade variance for bias. "auto" is one for each regressor.', {
      min: 1,
      max: 10_000,
      advanced: true,
      when: { solver: ['cg'] },
    }),
  ),
};

const outputs = { model: stateSpaceKind, subspace: subspaceKind, pastHorizon: numberKind, truncation: numberKind };
const caption = (params: { order: number | 'auto' }): string => `order ${params.order}`;

interface ResultFacts {
  readonly model: Partial<StateSpaceFacts>;
  readonly subspace: Partial<SubspaceFacts>;
}

function resultFacts(
  { inputs, outputs, sampleTime, timeUnit }: Partial<TimeSeriesFacts>,
  options: ClosedLoopOptions,
  hasK?: boolean,
): ResultFacts {
  const shared = { inputs, outputs, sampleTime, timeUnit, order: unlessAuto(options.order) };
  return {
    model: { ...shared, domain: 'discrete', hasB: true, hasK },
    subspace: { ...shared, form: 'time', horizon: unlessAuto(options.horizon), groups: [] },
  };
}

function plan(
  data: Partial<TimeSeriesFacts>,
  options: ClosedLoopOptions & { kalmanGain?: boolean },
  check: Reporting,
): ResultFacts {
  requireClosedLoopData(data, options, check);
  return resultFacts(data, options, options.kalmanGain ?? true);
}

const portsOf = <Result extends ClosedLoopIdentification>({
  horizon: _horizon,
  ...ports
}: Result): Omit<Result, 'horizon'> => ports;

export const pbsidBlock = defineBlock({
  type: 'closed-loop.pbsid',
  title: 'PBSID',
  summary: 'A state-space model from data logged under feedback. The usual first choice for such data.',
  help: String.raw`Predictor-based subspace identification. A vector ARX model over the past horizon estimates the one-step predictor's impulse response $C \Phi^i [B - KD,\ K]$, with $\Phi = A - KC$. Shifted copies of it map the past to $[C; C\Phi; \dots]\,x_k$, with each output weighted by its noise. An SVD gives the states, and two regressions give
$$y_k = C x_k + D u_k + e_k,$$
$$x_{k+1} = A x_k + B u_k + K e_k.$$
The predictor is stable even when the plant is not. The automatic order is the least whose model predicts the record about as well as any.

${ADVICE}`,
  source:
    'A. Chiuso, "The role of vector autoregressive modeling in predictor-based subspace identification", Automatica 43, 2007.',
  keywords: [...KEYWORDS, 'predictor', 'varx', 'ssarx', 'wind turbine', 'flight test'],
  common: true,
  inputs: { data: timeSeriesKind },
  outputs,
  ...standardizing('order', 'horizon', 'pastHorizon', 'feedthrough'),
  params: { order, pastHorizon, horizon, feedthrough, standardize },
  caption,
  infer: ({ data }, params, check) => plan(data, params, check),
  run: ({ data }, params, context) => portsOf(identifyPbsid(data, params, context)),
});

export const dsrBlock = defineBlock({
  type: 'closed-loop.dsr',
  title: 'DSR_e',
  summary: 'A state-space model under feedback, by first estimating the innovation.',
  help: String.raw`Splits the output into a prediction and an innovation, $y = y_d + e$. With $e$ as a known input, the system
$$x_{k+1} = A x_k + [B\ K]\,[u_k; e_k],$$
$$y_{d,k} = C x_k + D u_k$$
is free of noise, so feedback cannot bias its realisation.

- **innovations** is DSR_e, which realises it by projection. It ties with the prediction-error method; the paper's lead over that method did not hold.
- **arx** is DSR_e_ols, which realises the impulse response of a short ARX model.
- **open-loop** is the original DSR, in one step. Feedback biases it.

${ADVICE} The automatic order is that of PBSID, and the automatic horizon the one of four whose model predicts best. The paper's $J$ is the past horizon, and its $L$ is the horizon less one.`,
  source: DSR_SOURCE,
  keywords: [...KEYWORDS, 'dsr', 'dsr_e_ols', 'partial least squares'],
  inputs: { data: timeSeriesKind },
  outputs,
  ...standardizing('kalmanGain', 'solver'),
  params: {
    order,
    method: param.choice(['innovations', 'arx', 'open-loop'], 'DSR_e, DSR_e_ols, or the open-loop DSR.'),
    pastHorizon,
    horizon,
    feedthrough,
    kalmanGain,
    ...solverParams,
    standardize,
  },
  caption: (params) => (params.method === 'innovations' ? caption(params) : `${caption(params)}, ${params.method}`),
  infer({ data }, params, check) {
    if (params.method === 'arx')
      requireRealizable({}, { method: 'arx', horizon: Infinity, feedthrough: params.feedthrough }, check);
    return plan(data, params, check);
  },
  run: ({ data }, params, context) => portsOf(identifyDsr(data, params, context)),
});

export const parsimBlock = defineBlock({
  type: 'closed-loop.parsim',
  title: 'PARSIM-E',
  summary: 'A state-space model under feedback, from one regression for each step ahead.',
  help: String.raw`Step $i$ regresses
$y_{k+i} = Z_i\,\text{past} + \sum_{j<i} C A^{i-j-1} (B u_{k+j} + K e_{k+j}) + e_{k+i}$,
and its residual is the innovation that the next step needs. The stacked $Z_i$ give $A$ and $C$, and the impulse responses, shown as **markov**, give $B$ and $K$. There is no feedthrough.

**full** refits every term at every step. **modified** reuses the earlier terms, so that one factorisation serves all steps. As published, the $Z_i$ are decomposed without weighting, and $A$ and $B$ then scatter two to three times more than with DSR_e.

${ADVICE}`,
  source: DSR_SOURCE,
  keywords: [...KEYWORDS, 'parsimonious', 'parsim'],
  inputs: { data: timeSeriesKind },
  outputs: { ...outputs, markov: markovKind },
  ...standardizing('method', 'weighting'),
  params: {
    order,
    method: param.choice(['full', 'modified'], 'Refits every term at each step, or reuses the earlier ones.'),
    pastHorizon,
    horizon,
    weighting: param.choice(['past', 'none'], 'Decomposes the predictions or, as published, their coefficients.', {
      advanced: true,
    }),
    standardize,
  },
  caption,
  infer({ data }, params, check) {
    const { inputs, outputs, sampleTime, timeUnit } = data;
    return {
      ...plan(data, params, check),
      markov: { form: 'impulse' as const, inputs, outputs, sampleTime, timeUnit },
    };
  },
  run: ({ data }, params, context) => portsOf(identifyParsim(data, params, context)),
});

export const splitBlock = defineBlock({
  type: 'closed-loop.innovations',
  title: 'Innovation splitter',
  summary: 'Splits each output into what the past predicts and an innovation, which becomes an input.',
  help: String.raw`The first step of DSR_e. A vector ARX model over the past horizon gives $y = y_d + e$. The result starts after the past horizon, and has the inputs $[u; e]$ and the outputs $y_d$. The innovation of an output "y" is named "y innovation", by which the Realiser knows it. That of an output without noise is zero.`,
  source: DSR_SOURCE,
  keywords: ['dsr', 'residual', 'varx', 'closed loop', 'partial least squares'],
  inputs: { data: timeSeriesKind },
  outputs: { data: timeSeriesKind },
  ...standardizing('feedthrough', 'solver'),
  params: { pastHorizon, feedthrough, ...solverParams, standardize },
  caption: (params) => `past horizon ${params.pastHorizon}`,
  infer({ data }, params, check) {
    requireClosedLoopData(data, params, check);
    const { inputs, outputs, experiments, sampleTime, timeUnit } = data;
    return {
      data: {
        inputs: inputs && outputs && inputs + outputs,
        outputs,
        references: 0,
        experiments,
        sampleTime,
        timeUnit,
        uniform: true,
        complete: true,
      },
    };
  },
  run: ({ data }, params, context) => ({ data: splitInnovations(data, params, context) }),
});

export const realizeBlock = defineBlock({
  type: 'closed-loop.realize',
  title: 'Realiser',
  summary: 'A model of a record without noise, such as the innovation splitter gives.',
  help: String.raw`The second step of DSR_e. **dsr** projects the inputs out of the outputs' block rows, takes $A$ and $C$ from an SVD of the rest, and finds the input matrices by least squares. **arx** fits an ARX model with one lag fewer than the horizon, and decomposes the Hankel matrix of its impulse response.

If the last inputs are the innovations of the outputs, as the splitter names them, their columns of $B$ become $K$.`,
  source: DSR_SOURCE,
  keywords: ['dsr', 'arx', 'realization', 'deterministic', 'closed loop'],
  inputs: { data: timeSeriesKind },
  outputs: { model: stateSpaceKind, subspace: subspaceKind },
  params: {
    order,
    method: param.choice(['dsr', 'arx'], 'By projection, or through an ARX model.'),
    horizon: param.integer(10, 'Block rows: l outputs allow orders up to (horizon − 1) l.', {
      min: 2,
      unit: 'samples',
    }),
    feedthrough,
    kalmanGain,
    columns: param.or(
      'auto',
      param.integer(
        10,
        'Block columns of the impulse response’s Hankel matrix. "auto" is the horizon, and at least 10.',
        { min: 1, max: 500, advanced: true, when: { method: ['arx'] } },
      ),
    ),
  },
  caption: (params) => `${caption(params)}, ${params.method}`,
  infer({ data }, params, check) {
    requireRealizable(data, params, check);
    const [inputs, outputs] = ['input', 'output'].map((wanted) => data.channels?.filter(({ role }) => role === wanted));
    if (!inputs || !outputs) return resultFacts({ ...data, inputs: undefined }, params);
    const isSplit = endsInInnovations(inputs, outputs);
    return resultFacts(
      { ...data, inputs: inputs.length - (isSplit ? outputs.length : 0) },
      params,
      isSplit && params.kalmanGain,
    );
  },
  run: ({ data }, params, context) => realizeSplitRecord(data, params, context),
});
