import { countOf } from '../../../engine/index.ts';
import { frobeniusNorm, subtract, transpose } from '../../../numerics/matrix.ts';
import { filledHankel, type Hankel, type MarkovSequence } from '../../kinds/index.ts';
import { circularCovariances, covarianceHankel, type CircleSpectrum } from './circle-spectrum.ts';

/** The full SVD that follows takes the cube of this. */
const MOST_ROWS = 2048;

export function covariancesOfSpectrum({ samples, outputs, sampleTime, timeUnit }: CircleSpectrum): MarkovSequence {
  const signals = outputs.map(({ name, unit }) => ({ name, unit, offset: 0 }));
  return {
    kind: 'Markov',
    form: 'covariance',
    terms: circularCovariances(samples),
    inputs: [],
    outputs: signals,
    sampleTime,
    timeUnit,
  };
}

/** Covariances that came from a sampled spectrum end as they began, transposed. */
export function requireCircular({ terms }: MarkovSequence): void {
  const mirrors = (k: number): boolean =>
    frobeniusNorm(subtract(terms[k], transpose(terms[(terms.length - k) % terms.length]))) <=
    1e-8 * frobeniusNorm(terms[0]);
  if (terms.length % 2 === 0 && terms.every((_, k) => mirrors(k))) return;
  throw new RangeError(
    'The full method needs the circular covariances that Spectrum to covariances gives. For others, use a short horizon.',
  );
}

/** The block rows, given the last lag held and the number of channels. */
export function covarianceRows(lags: number, outputs: number, horizon: number | 'full'): number {
  const blocks = horizon === 'full' ? Math.floor((lags + 1) / 2) : horizon;
  if (2 * blocks - 1 > lags)
    throw new RangeError(
      `Horizon ${blocks} needs covariances up to lag ${2 * blocks - 1}, and they end at ${lags}. Shorten it.`,
    );
  if (blocks * outputs <= MOST_ROWS) return blocks;
  throw new RangeError(
    `${blocks} block rows of ${countOf(outputs, 'channel')} make ${blocks * outputs} rows, and the limit is ${MOST_ROWS}. Use a short horizon, or a spectrum with fewer lines.`,
  );
}

export function hankelOfCovariances(markov: MarkovSequence, horizon: number | 'full'): Hankel {
  const { terms, sampleTime, timeUnit } = markov;
  const blocks = covarianceRows(terms.length - 1, markov.outputs.length, horizon);
  if (horizon === 'full') requireCircular(markov);
  const outputs = markov.outputs.map((signal) => ({ ...signal, role: 'output' as const, scale: 1 }));
  const frame = { inputs: [], outputs, sampleTime, timeUnit };
  const form = horizon === 'full' ? 'spectrum' : 'covariance';
  return filledHankel({ form, frame, horizon: blocks }, { 'future-outputs': covarianceHankel(terms, blocks) });
}
