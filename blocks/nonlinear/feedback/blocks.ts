import {
  BlockError,
  countOf,
  defaultsOf,
  defineBlock,
  optional,
  param,
  type JsonObject,
} from '../../../engine/index.ts';
import { columnVector } from '../../../numerics/matrix.ts';
import { scriptTimeLimit } from '../../script/index.ts';
import {
  bareSignal,
  channelFacts,
  frequencyAxis,
  frequencyResponseKind,
  matrixKind,
  matrixValue,
  modesKind,
  requireModel,
  requirePlantRecord,
  stateSpaceKind,
  timeSeriesKind,
  trajectory,
  trajectoryKind,
  withDistinctNames,
  type Reporting,
  type StateSpaceFacts,
} from '../../kinds/index.ts';
import { requireFittable } from '../../model/index.ts';
import { errorHistory, stateFacts, stillFalling } from '../fitting.ts';
import { forcePlaces, nonlinearCoefficients, requireBand } from './coefficients.ts';
import { addFeedbackInputs, placeTerms, termChannels } from './inputs.ts';
import { closeFeedback, nonlinearFeedbackKind, whyNotExtended } from './model.ts';
import { refineFeedback } from './refine.ts';
import { builtInLaw, nonlinearTermsKind, shapeFields, SHAPES_HELP, termScriptKind, withSpeed } from './terms.ts';
import { coefficientFigures, termCurves } from './views.ts';

export const FEEDBACK_SOURCE =
  '"A nonlinear subspace-prediction error method for identification of nonlinear vibrating structures", Nonlinear Dynamics, doi 10.1007/s11071-017-3967-2.';

const SCRIPT = `// Each function is the shape of one force, from the distance d and the speed v. Its size is identified.
export const softStop = (d: number) => Math.max(d - 1e-4, 0) ** 1.5;

export const vanDerPol = (d: number, v: number) => d * d * v;
`;

export const termScriptBlock = defineBlock({
  type: 'nonlinear.term-script',
  title: 'Term script',
  summary: 'Your own shapes of nonlinear force, as functions of distance and speed.',
  help: 'Export a function $g(d, v)$ for each shape. Wire the script to Nonlinear terms or the Structure simulator, and name the function in a term of the shape "script". The speed is 0 unless the term names a speed channel.',
  keywords: ['custom', 'basis function', 'restoring force', 'typescript'],
  sandboxed: true,
  inputs: {},
  outputs: { script: termScriptKind },
  params: { source: param.code(SCRIPT, 'The TypeScript module.'), timeLimit: scriptTimeLimit },
  describe({ source }, { loadScript }) {
    const functions = Object.entries(loadScript(source)).flatMap(([name, value]) =>
      typeof value === 'function' ? [name] : [],
    );
    if (functions.length === 0)
      throw new BlockError(
        'The script exports no function. Write one as: export const cubic = (d: number) => d ** 3;',
        { param: 'source' },
      );
    return { content: functions };
  },
  infer: (_inputs, _settings, { content }) => ({ script: { functions: content } }),
  run: (_inputs, { source, timeLimit }) => ({ script: { kind: 'TermScript' as const, source, timeLimit } }),
});

const output = { role: 'output' };
const termFields = {
  ...shapeFields,
  from: param.channel('', 'The displacement of the point it acts on. With one output it may stay empty.', output),
  to: param.channel('', 'That of its other end. Empty is the ground.', { ...output, label: 'To' }),
  fromSpeed: param.channel('', 'The speed of the point it acts on.', { ...output, ...withSpeed }),
  toSpeed: param.channel('', 'That of its other end, unless that is the ground.', { ...output, ...withSpeed }),
};
const termList = param.list(termFields, 'The nonlinear springs and dampers.');

export const termsBlock = defineBlock({
  type: 'nonlinear.terms',
  title: 'Nonlinear terms',
  summary:
    'Adds a structure’s nonlinear forces to its record as further inputs, so that a linear method can identify it.',
  help: String.raw`$$M \ddot z + C \dot z + K z = L_f F - \sum_i \mu_i\, g_i\, L_i$$

is linear in the inputs $F, -g_1, -g_2, \dots$ You give each term's shape and place, and this block computes $g_i$ from the measured displacements. With $d$ the distance and $v$ the relative speed of its ends:

${SHAPES_HELP}

Every channel is scaled to unit size, since a cubic term can be $10^{-14}$ of the force. Distances count from an output's removed offset, so remove the means first if, and only if, the sensors do not read zero at rest.

Comparing the resulting linear model on this record feeds it the measured outputs, which flatters it. For a true simulation use **Close feedback**.`,
  source: FEEDBACK_SOURCE,
  keywords: ['nsim', 'nsi', 'feedback inputs', 'cubic', 'duffing', 'clearance', 'backlash', 'friction', 'vibration'],
  common: true,
  inputs: { data: timeSeriesKind, script: optional(termScriptKind) },
  outputs: { data: timeSeriesKind, terms: nonlinearTermsKind },
  params: { terms: { ...termList, default: [defaultsOf(termFields) as JsonObject] } },
  caption: ({ terms }) => countOf(terms.length, 'term'),
  infer({ data, script }, settings, check) {
    requirePlantRecord(data, check);
    const count = settings.terms.length;
    const outputs = data.channels?.filter(({ role }) => role === 'output').map(bareSignal);
    const terms = outputs?.length ? placeTerms(settings.terms, outputs, script ? script.functions : null) : undefined;
    const channels =
      data.channels && terms && channelFacts(withDistinctNames([...data.channels, ...termChannels(terms)]));
    return {
      data: { ...data, inputs: data.inputs && data.inputs + count, channels: channels?.channels },
      terms: { terms: count, channels: outputs },
    };
  },
  run: ({ data, script }, { terms }, context) =>
    addFeedbackInputs(data, terms, { script, loadScript: context.loadScript }, context),
});

/** Gives the number of forces, if it is known and there are any. */
function requireExtended(
  model: Partial<StateSpaceFacts>,
  { terms, channels }: { terms?: number; channels?: readonly unknown[] },
  check: Reporting,
): number | undefined {
  requireModel(model, { B: true, domains: ['discrete'] }, check);
  const fault = whyNotExtended(model, terms, channels?.length);
  if (fault) check.error(fault);
  return fault || model.inputs === undefined || terms === undefined ? undefined : model.inputs - terms;
}

export const closeFeedbackBlock = defineBlock({
  type: 'nonlinear.feedback',
  title: 'Close feedback',
  summary: 'Feeds the nonlinear terms from the model’s own outputs, which gives a model that needs only the force.',
  help: String.raw`$$x^+ = A x + B \begin{bmatrix} F \\ -g(y) \end{bmatrix}, \qquad y = C x + D \begin{bmatrix} F \\ -g(y) \end{bmatrix}$$

Simulate and Compare run the result freely: $g$ is fed by the simulated $y$, and measurements serve only to find the initial state. It needs neither reciprocity nor the place of the force. If the free run is what you need, pass the result through **Free-run refine**.

A lightly damped, strongly nonlinear structure can be chaotic. Its free run then drifts from the record however good the model is; judge it by its coefficients instead.`,
  source: FEEDBACK_SOURCE,
  keywords: ['free run', 'nonlinear state space', 'simulate', 'lure', 'close the loop'],
  inputs: { model: stateSpaceKind, terms: nonlinearTermsKind },
  outputs: { model: nonlinearFeedbackKind },
  params: {},
  infer({ model, terms }, _settings, check) {
    return { model: { ...stateFacts(model), inputs: requireExtended(model, terms, check) } };
  },
  run: ({ model, terms }) => ({ model: closeFeedback(model, terms) }),
});

export const feedbackRefineBlock = defineBlock({
  type: 'nonlinear.feedback-refine',
  slow: true,
  title: 'Free-run refine',
  summary: 'Tunes a model with nonlinear feedback until its simulation from the force alone fits best.',
  help: String.raw`The linear methods feed the terms from the measured outputs, so a model that predicts well can still run freely badly. This block moves $A$, $B$, $C$ and the force's $D$ to lower the error norm $\sqrt{e^T e / N}$ of the free run, with each output divided by its standard deviation.

Give it the record without the terms. The start must run through that record without diverging, and the search is local: it does not help a structure whose motion is chaotic. The linear model with the terms as inputs is given too, for Nonlinear coefficients.`,
  keywords: ['output error', 'simulation error', 'optimise', 'nonlinear state space'],
  inputs: { model: nonlinearFeedbackKind, data: timeSeriesKind },
  outputs: { model: nonlinearFeedbackKind, extended: stateSpaceKind, history: trajectoryKind },
  params: {
    feedthrough: param.boolean(true, 'Estimates the force’s D, which a force that is not held between samples needs.'),
    offset: param.boolean(true, 'Also estimates the operating point of the outputs.'),
    maxIterations: param.integer(20, 'The most steps to take.', { min: 0, max: 10_000, advanced: true }),
    tolerance: param.number(1e-3, 'Stops when a step gains less than this share of the cost.', {
      min: 0,
      advanced: true,
    }),
  },
  infer({ model, data }, _settings, check) {
    requireFittable(model, data, check);
    return { model: stateFacts(model), extended: { ...stateFacts(model), inputs: undefined, hasK: false } };
  },
  run({ model: start, data }, settings, context) {
    const { model, errors, converged } = refineFeedback(
      start,
      data,
      { ...settings, loadScript: context.loadScript },
      context,
    );
    if (!converged && settings.maxIterations > 0) context.warn(stillFalling(settings.maxIterations));
    return { model, extended: model.extended, history: errorHistory(errors) };
  },
});

const edge = { above: 0, unit: 'Hz' };

export const coefficientsBlock = defineBlock({
  type: 'nonlinear.coefficients',
  title: 'Nonlinear coefficients',
  summary: 'The size of each nonlinear term, and the modes and response of the linear structure underneath.',
  help: String.raw`The model, taken back to continuous time, has the response $H(\omega)\,[L_f,\ \mu_1 L_1,\ \dots]$. Because $H$ is symmetric, each coefficient is a ratio of two of its entries:

$$\mu_i(\omega) = \frac{L_f^T H \mu_i L_i}{L_i^T H L_f}$$

The result is the median of the real part over the band, since the curve spikes at antiresonances. A flat curve says that the term's shape and place are right. The imaginary part grows as $\omega\,\Delta t / 2$ even without noise, so keep the band far below the Nyquist frequency.

It assumes symmetric $M$, $C$ and $K$, and that the displacements at the force and at each term are measured. On noisy data refine the model first.`,
  source: FEEDBACK_SOURCE,
  keywords: ['nsim', 'nspem', 'cubic stiffness', 'underlying linear', 'frf', 'modes'],
  inputs: { model: stateSpaceKind, terms: nonlinearTermsKind },
  outputs: {
    coefficients: matrixKind,
    curves: trajectoryKind,
    linear: stateSpaceKind,
    response: frequencyResponseKind,
    modes: modesKind,
  },
  params: {
    forcedAt: param.channels([], 'The output at which each force acts. With one output it may stay empty.', {
      port: 'terms',
    }),
    lowFrequency: param.or('auto', param.number(1, 'The lower edge of the band. "auto" is half the first mode.', edge)),
    highFrequency: param.or(
      'auto',
      param.number(100, 'The upper edge. "auto" takes in the modes up to a twentieth of the sample rate.', edge),
    ),
    points: param.integer(200, 'Equally spaced frequencies in the band.', { min: 2, max: 10_000, advanced: true }),
  },
  infer({ model, terms }, settings, check) {
    const inputs = requireExtended(model, terms, check);
    if (inputs && terms.channels) forcePlaces(settings.forcedAt, terms.channels, inputs);
    if (model.sampleTime) requireBand(settings, model.sampleTime);
    const sizes = { inputs, outputs: model.outputs, sampleTime: null, timeUnit: model.timeUnit };
    return {
      coefficients: { rows: terms.terms, cols: 1 },
      linear: { ...sizes, order: model.order, domain: 'continuous' as const, hasB: true, hasK: false },
      response: sizes,
    };
  },
  run({ model, terms }, settings, context) {
    const { frequencies, coefficients, linear, response, modes } = nonlinearCoefficients(
      model,
      terms,
      settings,
      context,
    );
    const tracks = coefficients.flatMap(({ name, unit, real, imaginary }) => [
      { name: `Re ${name}`, group: name, unit, values: real },
      { name: `Im ${name}`, group: name, unit, values: imaginary },
    ]);
    const labels = { rowLabels: coefficients.map(({ name }) => name), columnLabels: ['Coefficient'] };
    return {
      coefficients: matrixValue(columnVector(coefficients.map(({ value }) => value)), labels),
      curves: trajectory(frequencyAxis(model.timeUnit, false), frequencies, tracks),
      linear,
      response,
      modes,
    };
  },
  views: [
    { title: 'Coefficients', draw: ({ outputs }) => coefficientFigures(outputs.curves, outputs.coefficients.data) },
    {
      title: 'Forces',
      when: ({ inputs }) => inputs.terms.terms.some(builtInLaw),
      draw: ({ inputs, outputs }) =>
        termCurves(inputs.terms, { coefficients: outputs.coefficients.data, unit: inputs.model.inputs[0].unit }),
    },
  ],
});
