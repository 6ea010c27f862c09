import type { Reporting, TimeSeriesFacts } from '../kinds/index.ts';
import { MOST_LAGS, requireOneLoop, requireWhole } from './difference-equation.ts';

export interface FrischOrders {
  /** Past outputs in the model. Default 2. */
  readonly order?: number;
  /** Past inputs in the model: at most the order. */
  readonly inputLags?: number | 'same';
  /** Older inputs that select the noise variances: at least one more than the coefficients, which is the default. */
  readonly instruments?: number | 'auto';
}

export interface FrischSizes {
  readonly na: number;
  readonly nb: number;
  readonly nz: number;
}

export const MOST_INSTRUMENTS = 1000;

export function frischSizes(
  { order: na = 2, inputLags = 'same', instruments = 'auto' }: FrischOrders,
  check: Reporting,
): FrischSizes {
  const nb = inputLags === 'same' ? na : inputLags;
  const nz = instruments === 'auto' ? na + nb + 1 : instruments;
  requireWhole('order', na, 1, MOST_LAGS, check);
  requireWhole('inputLags', nb, 1, MOST_LAGS, check);
  if (nb > na)
    check.error(
      `There are ${nb} input lags, and the method allows at most the order, ${na}. Raise the order, or remove the dead time first.`,
      { param: 'inputLags' },
    );
  if (nz <= na + nb)
    check.error(`${na + nb} coefficients need at least ${na + nb + 1} instruments, not ${nz}. Use more.`, {
      param: 'instruments',
    });
  else requireWhole('instruments', nz, 3, MOST_INSTRUMENTS, check);
  return { na, nb, nz };
}

/** For `infer`: the record must give `rows` equations once the oldest instrument exists. */
export function requireFrischData(
  data: Partial<TimeSeriesFacts>,
  { nb, nz }: FrischSizes,
  rows: number,
  check: Reporting,
): void {
  requireOneLoop(data, check);
  const { samples = Infinity, experiments = 1, shortest = Infinity } = data;
  const needed = rows + experiments * (nb + nz);
  if (samples < needed)
    check.error(
      `${rows} equations with ${nb + nz} past inputs each need ${needed} samples, and the data have ${samples}. Lower the order, or record more.`,
    );
  else if (shortest <= nb + nz)
    check.error(`Every experiment needs ${nb + nz + 1} samples, and the shortest has ${shortest}. Leave it out.`);
}
