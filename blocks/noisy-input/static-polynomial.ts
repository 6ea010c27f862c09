// The first half of a Hammerstein model.
import { BlockError, countOf, formatNumber } from '../../engine/index.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { dot } from '../../numerics/vector.ts';
import { allocateSamples, channelIndex, indicesWithRole, lengthOf, type TimeSeries } from '../kinds/index.ts';
import { correctedMonomials } from './hammerstein-recursion.ts';
import { polynomialSignal } from './hammerstein.ts';

export interface StaticPolynomialOptions {
  /** Default: the only input. */
  readonly channel?: string;
  /** Of the noise on that channel. The powers are then corrected for it. */
  readonly inputVariance?: number;
}

/** The record with one channel u replaced by f(u) = c₁ u + c₂ u² + …, in the user's units. */
export function applyStaticPolynomial(
  data: TimeSeries,
  c: ArrayLike<number>,
  options: StaticPolynomialOptions = {},
  monitor: Monitor = silent,
): TimeSeries {
  const { channel = '', inputVariance = 0 } = options;
  const inputs = indicesWithRole(data, 'input');
  if (!channel && inputs.length !== 1)
    throw new BlockError(
      `The data have ${countOf(inputs.length, 'input')}. Name the channel to pass through the polynomial.`,
      { param: 'channel' },
    );
  const index = channel ? channelIndex(data, channel) : inputs[0];
  const monomials = new Float64Array(c.length);
  const experiments = data.experiments.map((part, e) => {
    const [u, f] = [part.raw[index], allocateSamples(lengthOf(part))];
    for (let k = 0; k < u.length; k++) {
      if (k % 65_536 === 0) monitor.progress((e + k / u.length) / data.experiments.length);
      f[k] = dot(correctedMonomials(u[k], inputVariance, monomials), c);
      if (!Number.isFinite(f[k]) && Number.isFinite(u[k]))
        throw new BlockError(
          `The polynomial overflows at sample ${k + 1}, where its argument is ${formatNumber(u[k])}. Lower the degree.`,
        );
    }
    return { ...part, raw: part.raw.with(index, f) };
  });
  const old = data.channels[index];
  return {
    ...data,
    channels: data.channels.with(index, { ...old, ...polynomialSignal(old), offset: 0, scale: 1 }),
    experiments,
  };
}
