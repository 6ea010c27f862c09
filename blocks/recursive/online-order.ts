// The order from K falling values l₁ ≥ … ≥ l_K, estimated from about `samples` samples.
import { mean, range, sum } from '../../numerics/vector.ts';

export interface OnlineOrderOptions {
  readonly rule: 'explained' | 'aic' | 'mdl';
  /** The share that the kept values must explain. */
  readonly level: number;
  /** How many standard errors that share must clear the level by. */
  readonly margin: number;
}

function explainedOrder(values: readonly number[], samples: number, { level, margin }: OnlineOrderOptions): number {
  const squares = values.map((value) => value * value);
  const [total, totalSquares] = [sum(values), sum(squares)];
  const suffices = (k: number): boolean => {
    const [F, a] = [sum(values.slice(0, k)) / total, sum(squares.slice(0, k)) / totalSquares];
    const variance = (2 * totalSquares * Math.max(0, F * F - 2 * a * F + a)) / ((samples - 1) * total * total);
    return F - margin * Math.sqrt(variance / samples) >= level;
  };
  return range(1, values.length).find(suffices) ?? values.length;
}

/** Wax and Kailath (1985): how unequal the values left out are, plus a price for each one kept. */
function informationOrder(values: readonly number[], samples: number, price: number): number {
  const K = values.length;
  const floored = values.map((value) => Math.max(value, 1e-12 * values[0], Number.MIN_VALUE));
  const costs = range(K).map((k) => {
    const rest = floored.slice(k);
    return samples * (K - k) * (Math.log(mean(rest)) - mean(rest.map(Math.log))) + price * k * (2 * K - k);
  });
  return costs.indexOf(Math.min(...costs));
}

export function onlineOrder(values: ArrayLike<number>, samples: number, options: OnlineOrderOptions): number {
  const falling = Array.from(values).sort((a, b) => b - a);
  if (options.rule === 'explained') return explainedOrder(falling, samples, options);
  return informationOrder(falling, samples, options.rule === 'aic' ? 1 : 0.5 * Math.log(samples));
}
