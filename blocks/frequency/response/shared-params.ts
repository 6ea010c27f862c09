/** Parameters and rules that the blocks on frequency data share. */
import { BlockError, formatNumber, param, type InferContext } from '../../../engine/index.ts';
import { extentOf } from '../../../numerics/arrays.ts';
import { pickRows } from '../../../numerics/matrix.ts';
import { range } from '../../../numerics/vector.ts';
import {
  pickComplexRows,
  requireModel,
  requireSameSizes,
  unlessAuto,
  type FrequencyResponse,
  type ResponseFacts,
  type StateSpaceFacts,
} from '../../kinds/index.ts';
import type { Plane } from '../plane.ts';

const WEIGHTING_HELP =
  'Balanced makes the outputs count alike, relative divides each line by its size, and coherence also trusts noisy lines less.';

export const weightingParam = param.choice(['none', 'balanced', 'relative', 'coherence'], WEIGHTING_HELP);

export const iterativeParams = {
  weighting: param.choice(['auto', 'none', 'balanced', 'relative', 'coherence'], WEIGHTING_HELP),
  stable: param.boolean(true, 'Keeps every pole stable. Turn it off for an unstable plant measured under feedback.'),
  feedthrough: param.boolean(true, 'Estimates D. Turn it off for D = 0.'),
  maxIterations: param.integer(100, 'Of the final polish.', { min: 0, max: 10_000, advanced: true }),
  tolerance: param.number(1e-6, 'The polish stops when a step gains less than this share of the cost.', {
    above: 0,
    below: 1,
    advanced: true,
  }),
};

export const bandParams = {
  lowFrequency: param.or('auto', param.number(0, 'Lines below this are left out.', { min: 0, unit: 'Hz' })),
  highFrequency: param.or('auto', param.number(1, 'Lines above this are left out.', { above: 0, unit: 'Hz' })),
};

export const sampleTimeParam = param.or(
  'auto',
  param.number(1, 'Of a discrete model. Auto takes that of the data.', {
    above: 0,
    unit: 's',
    when: { domain: ['discrete'] },
  }),
);

export const DOMAIN_HELP = 'Auto is discrete if the data have a sample time, and continuous if they have none.';

interface PlaneSettings {
  readonly domain: 'auto' | 'continuous' | 'discrete' | 'fractional';
  readonly sampleTime: number | 'auto';
  readonly alpha?: number;
}

export function planeOf(own: number | null, { domain, sampleTime, alpha }: PlaneSettings): Plane {
  if (domain === 'fractional') return { domain, alpha, sampleTime: null };
  if (domain === 'continuous' || (domain === 'auto' && own === null)) return { domain: 'continuous', sampleTime: null };
  const step = domain === 'discrete' && sampleTime !== 'auto' ? sampleTime : own;
  if (step !== null) return { domain: 'discrete', sampleTime: step };
  throw new BlockError(
    'A discrete model needs a sample time, and these data have none. Give one, or fit a continuous model.',
    {
      param: 'sampleTime',
    },
  );
}

export function planeFacts({ sampleTime }: Partial<ResponseFacts>, settings: PlaneSettings): Partial<Plane> {
  const isSettled = settings.domain !== 'auto' && (settings.domain !== 'discrete' || settings.sampleTime !== 'auto');
  if (sampleTime === undefined && !isSettled) return {};
  const plane = planeOf(sampleTime ?? null, settings);
  return { domain: plane.domain, sampleTime: plane.sampleTime };
}

export function requireCoherence(
  { hasCoherence }: Partial<ResponseFacts>,
  weighting: string,
  check: InferContext,
): void {
  if (weighting === 'coherence' && hasCoherence === false)
    check.error('These data come without a coherence. Choose another weighting.', { param: 'weighting' });
}

export function requireMatchingResponse(
  model: Partial<StateSpaceFacts>,
  response: Partial<ResponseFacts>,
  needsB: boolean,
  check: InferContext,
): void {
  requireModel(model, { B: needsB, domains: ['discrete', 'continuous', 'fractional'] }, check);
  requireSameSizes(['the model', model], ['the response', response], check);
}

export function pickLines(response: FrequencyResponse, lines: readonly number[]): FrequencyResponse {
  const { frequencies, U, Y, coherence } = response;
  if (lines.length === frequencies.length) return response;
  return {
    ...response,
    frequencies: Float64Array.from(lines, (line) => frequencies[line]),
    U: pickComplexRows(U, lines),
    Y: pickComplexRows(Y, lines),
    ...(coherence && { coherence: pickRows(coherence, lines) }),
  };
}

export interface Band {
  readonly lowFrequency: number | 'auto';
  readonly highFrequency: number | 'auto';
}

/** The indices of the frequencies in a band, which must hold some. */
export function indicesInBand(frequencies: Float64Array, { lowFrequency, highFrequency }: Band): number[] {
  const [low, high] = [unlessAuto(lowFrequency) ?? -Infinity, unlessAuto(highFrequency) ?? Infinity];
  const lines = range(frequencies.length).filter((k) => frequencies[k] >= low && frequencies[k] <= high);
  if (lines.length > 0 || frequencies.length === 0) return lines;
  const [first, last] = extentOf([frequencies]).map((frequency) => formatNumber(frequency));
  throw new BlockError(`No line lies in the band: the data run from ${first} to ${last} Hz. Widen it.`, {
    param: 'lowFrequency',
  });
}

export const linesInBand = (response: FrequencyResponse, band: Band): FrequencyResponse =>
  pickLines(response, indicesInBand(response.frequencies, band));
