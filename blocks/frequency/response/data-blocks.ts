import {
  BlockError,
  defineBlock,
  formatNumber,
  many,
  oneOf,
  optional,
  param,
  type BlockSubject,
} from '../../../engine/index.ts';
import { complexAdd, complexMatrixOf, complexScale, type ComplexMat } from '../../../numerics/complex-matrix.ts';
import { complex } from '../../../numerics/complex.ts';
import { rowOf } from '../../../numerics/matrix.ts';
import { createRandom, type Random } from '../../../numerics/random.ts';
import { linspace, logspace } from '../../../numerics/vector.ts';
import {
  bareSignal,
  distinctNames,
  frequencyResponseKind,
  linearSystemOf,
  linesByFrequency,
  numberKind,
  requireModel,
  requireSameCount,
  responseBodePlots,
  responseFromSamples,
  responseSamples,
  stateSpaceKind,
  type FrequencyResponse,
  type StateSpace,
} from '../../kinds/index.ts';
import { stateSpaceResponse } from '../../model/index.ts';
import { fractionalBand } from '../fractional/fractional-model.ts';
import { requireMemory } from '../limits.ts';
import { nyquistOf } from '../plane.ts';
import { noiseFilterOf } from './frequency-hankel.ts';
import { applyByLine, predictLines, responsesAt } from './model-response.ts';
import { overlayViews } from './overlay-views.ts';
import { responseError } from './response-error.ts';
import { bandParams, linesInBand, pickLines, requireMatchingResponse, type Band } from './shared-params.ts';

const DOMAINS = ['discrete', 'continuous', 'fractional'] as const;

function gridOf(
  model: StateSpace,
  spacing: 'logarithmic' | 'linear',
  count: number,
  { lowFrequency, highFrequency }: Band,
): Float64Array {
  const band = model.domain === 'fractional' ? fractionalBand(model) : stateSpaceResponse(model).band;
  const low = lowFrequency !== 'auto' ? lowFrequency : spacing === 'logarithmic' ? band[0] : 0;
  const high = highFrequency === 'auto' ? band[1] : highFrequency;
  if (high > nyquistOf(model))
    throw new BlockError(`The band ends above the Nyquist frequency, ${formatNumber(nyquistOf(model))} Hz. Lower it.`, {
      param: 'highFrequency',
    });
  if (low >= high || (spacing === 'logarithmic' && low === 0))
    throw new BlockError(
      `A ${spacing} grid cannot run from ${formatNumber(low)} to ${formatNumber(high)} Hz. Correct the band.`,
      { param: 'lowFrequency' },
    );
  requireMemory(40 * count * model.inputs.length * model.outputs.length, 'These lines', 'Ask for fewer.');
  return (spacing === 'logarithmic' ? logspace : linspace)(low, high, count);
}

function sampleResponse(model: StateSpace, frequencies: Float64Array): FrequencyResponse {
  const [inputs, outputs] = [model.inputs, model.outputs].map((signals) => signals.map(bareSignal));
  const { sampleTime, timeUnit } = model;
  return responseFromSamples(frequencies, responsesAt(linearSystemOf(model), model, frequencies), {
    inputs,
    outputs,
    sampleTime,
    timeUnit,
  });
}

/** Of unit variance: one half in each part. */
const complexNormals = (random: Random, rows: number, cols: number): ComplexMat =>
  complexMatrixOf(rows, cols, () => complex(Math.SQRT1_2 * random.normal(), Math.SQRT1_2 * random.normal()));

function unitNoise({ frequencies, Y }: FrequencyResponse, filter: StateSpace | undefined, random: Random): ComplexMat {
  if (!filter) return complexNormals(random, Y.rows, Y.cols);
  const H = responsesAt(noiseFilterOf(filter), filter, frequencies);
  return applyByLine(H, complexNormals(random, Y.rows, H[0].cols));
}

const NO_INPUTS = 'This model has no inputs, so it has a spectrum but no frequency response.';

export const responseSourceBlock = defineBlock({
  type: 'frequency.response-source',
  title: 'Frequency data source',
  summary: 'Samples the frequency response of a model, and adds noise if asked.',
  help: String.raw`Gives $Y_k = G(z_k)\, U_k + \sigma H(z_k)\, E_k$, where $E_k$ is complex normal noise of unit variance and $H$ is the filter wired to **noise**. Without a filter $H = 1$.

With unit excitation each frequency has one line for each input, so the data are the response matrix. With random excitation it has a single line, at which all inputs act at once.`,
  keywords: ['frd', 'freqresp', 'sample', 'synthetic', 'sweep', 'bode'],
  inputs: { model: stateSpaceKind, noise: optional(stateSpaceKind) },
  outputs: { response: frequencyResponseKind },
  params: {
    lines: param.integer(400, 'How many frequencies.', { min: 2, max: 1_000_000 }),
    spacing: param.choice(['logarithmic', 'linear'], 'How they are spaced.'),
    lowFrequency: param.or(
      'auto',
      param.number(0.01, 'Auto lies below the slowest pole, or at 0 on a linear grid.', { min: 0, unit: 'Hz' }),
    ),
    highFrequency: param.or(
      'auto',
      param.number(1, 'Auto is the Nyquist frequency, or lies above the fastest pole.', { above: 0, unit: 'Hz' }),
    ),
    deviation: param.or(
      'auto',
      param.number(0.1, 'The noise level σ. Auto is 1 with a noise filter, and 0 without.', {
        min: 0,
        aliases: ['measurementNoise'],
      }),
    ),
    relativeNoise: param.number(0, 'Further noise, as a share of each line.', { min: 0 }),
    excitation: param.choice(
      ['unit', 'random'],
      'One input at a time, or all at once with random amplitudes and phases.',
      { advanced: true },
    ),
    seed: param.seed(),
  },
  caption: ({ lines, spacing }) => `${lines} lines, ${spacing}`,
  infer({ model, noise }, { lines, excitation }, check) {
    const { inputs, outputs, sampleTime, timeUnit } = model;
    requireModel(model, { B: true, domains: DOMAINS }, check);
    if (inputs === 0) check.error(NO_INPUTS);
    if (noise) requireSameCount('outputs', ['the noise', noise], ['the model', model], check);
    const count = excitation === 'random' ? lines : inputs && inputs * lines;
    return { response: { inputs, outputs, sampleTime, timeUnit, lines: count, hasCoherence: false, period: null } };
  },
  run({ model, noise }, settings, context) {
    const frequencies = gridOf(model, settings.spacing, settings.lines, settings);
    const random = createRandom(settings.seed);
    let clean = sampleResponse(model, frequencies);
    if (settings.excitation === 'random') {
      const U = complexNormals(random.stream('input'), frequencies.length, model.inputs.length);
      clean = { ...clean, frequencies, U, Y: predictLines(model, { frequencies, U }, context) };
    }
    const deviation = settings.deviation === 'auto' ? Number(noise !== undefined) : settings.deviation;
    const Y = complexAdd(clean.Y, complexScale(unitNoise(clean, noise, random.stream('noise')), complex(deviation)));
    const shares = complexNormals(random.stream('relative'), Y.rows, Y.cols);
    for (let k = 0; k < Y.re.length; k++) {
      const size = settings.relativeNoise * Math.hypot(clean.Y.re[k], clean.Y.im[k]);
      Y.re[k] += size * shares.re[k];
      Y.im[k] += size * shares.im[k];
    }
    return { response: { ...clean, Y } };
  },
});

export const selectLinesBlock = defineBlock({
  type: 'frequency.select',
  title: 'Select lines',
  summary: 'Keeps a band of frequency data, and drops lines of low coherence.',
  help: 'A line stays if it lies in the band and the coherence of every output reaches the least. Thinning then keeps every so-manyth frequency, without averaging, so it can miss a sharp resonance.',
  keywords: ['crop', 'band', 'fselect', 'coherence', 'thin', 'frf'],
  inputs: { response: frequencyResponseKind },
  outputs: { response: frequencyResponseKind },
  params: {
    ...bandParams,
    minCoherence: param.number(0, 'Lines of a lower coherence are left out.', { min: 0, max: 1 }),
    keepEvery: param.integer(1, 'Keeps one frequency in this many.', { min: 1 }),
  },
  infer({ response }, { minCoherence }, check) {
    if (minCoherence > 0 && response.hasCoherence === false)
      check.error('These data come without a coherence. Set "minCoherence" to 0.', { param: 'minCoherence' });
    return { response: { ...response, lines: undefined } };
  },
  run({ response }, settings) {
    const band = linesInBand(response, settings);
    const isCoherent = (line: number): boolean =>
      !band.coherence || rowOf(band.coherence, line).every((value) => value >= settings.minCoherence);
    const groups = linesByFrequency(band.frequencies).map((lines) => lines.filter(isCoherent));
    const kept = groups.filter((lines) => lines.length > 0).filter((_, k) => k % settings.keepEvery === 0);
    if (kept.length === 0)
      throw new BlockError('No line in the band has that coherence. Lower it.', { param: 'minCoherence' });
    return { response: pickLines(band, kept.flat()) };
  },
  views: [
    {
      title: 'Selection',
      when: ({ outputs }) => responseSamples(outputs.response).frequencies.length > 0,
      draw: ({ inputs, outputs }) =>
        responseBodePlots(
          [
            { ...responseSamples(inputs.response), name: 'All', role: 'measured' },
            { ...responseSamples(outputs.response), name: 'Kept' },
          ],
          inputs.response,
        ).map((plot) => ({
          ...plot,
          gesture: { type: 'range', from: 'lowFrequency', to: 'highFrequency', hint: 'Drag to choose the band' },
        })),
    },
  ],
});

type Comparison = BlockSubject<
  { model: readonly StateSpace[]; reference: FrequencyResponse | StateSpace },
  unknown,
  Band & { points: number }
>;

function referenceLines(reference: FrequencyResponse | StateSpace, points: number, band: Band): FrequencyResponse {
  if (reference.kind === 'FrequencyResponse') return linesInBand(reference, band);
  return sampleResponse(
    reference,
    gridOf(reference, reference.domain === 'discrete' ? 'linear' : 'logarithmic', points, band),
  );
}

export const compareResponseBlock = defineBlock({
  type: 'frequency.compare',
  title: 'Compare responses',
  summary: 'Lays models over frequency data or over another model, and measures the error.',
  help: String.raw`**peak** is the largest $\lVert Y - \hat Y \rVert / \lVert U \rVert$ of any line, which for one input is the largest $|G - \hat G|$. **relative** is $\lVert Y - \hat Y \rVert / \lVert Y \rVert$ over all lines, and **error** is the difference itself. All three are those of the first model; the views show every model.

A reference model is sampled evenly from 0 to the Nyquist frequency if it is discrete, and otherwise logarithmically around its poles.`,
  keywords: ['validate', 'overlay', 'bode', 'nyquist', 'h-infinity', 'error', 'frf'],
  common: true,
  inputs: { model: many(stateSpaceKind), reference: oneOf(frequencyResponseKind, stateSpaceKind) },
  outputs: { peak: numberKind, relative: numberKind, error: frequencyResponseKind },
  params: {
    ...bandParams,
    points: param.integer(512, 'How many frequencies a reference model is sampled at.', { min: 2, max: 100_000 }),
  },
  infer({ model: models, reference }, _settings, check) {
    const { inputs, outputs, sampleTime, timeUnit } = reference;
    // Models with different sample times can be compared wherever both have a response.
    for (const model of models) requireMatchingResponse(model, { inputs, outputs }, true, check);
    if (reference.kind === 'StateSpace') requireModel(reference, { B: true, domains: DOMAINS }, check);
    if (inputs === 0) check.error(NO_INPUTS);
    return { error: { inputs, outputs, sampleTime, timeUnit } };
  },
  run({ model: models, reference }, settings, context) {
    const lines = referenceLines(reference, settings.points, settings);
    const nyquist = Math.min(...models.map(nyquistOf));
    if (lines.frequencies.some((frequency) => frequency > nyquist * (1 + 1e-5)))
      context.warn(
        `Above ${formatNumber(nyquist)} Hz, its Nyquist frequency, a discrete model only repeats itself. End the band there.`,
      );
    const { peak, relative, lines: error } = responseError(models[0], lines, context);
    return { peak, relative, error };
  },
  views: overlayViews(({ inputs, params, sources }: Comparison) => ({
    response: referenceLines(inputs.reference, params.points, params),
    referenceName: inputs.reference.kind === 'StateSpace' ? sources.reference[0] : undefined,
    models: distinctNames(sources.model).map((name, k) => ({ name, model: inputs.model[k] })),
  })),
});
