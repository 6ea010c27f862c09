// Locally optimal forgetting. An estimate's mean square deviation is about
//   (1 − λ)/(1 + λ) · noise · trace  +  λ² drift / (1 − λ)²,
// which is least near λ = (ν − 1)/(ν + 1), with ν = (2 · noise · trace / drift)^⅓.
import { param, type ParamValues } from '../../engine/index.ts';
import type { Reporting } from '../kinds/index.ts';
import { FORGETTING_RANGE, idleParam, memoryOf } from './settings.ts';

const variable = { when: { forgetting: ['variable'] } };
const smoothing = { above: 0, below: 1, advanced: true };

export const forgettingParams = {
  forgetting: param.or(
    'variable',
    param.number(
      0.99,
      'The weight a sample keeps at each step. Variable: less when the system changes, more when it is steady.',
      FORGETTING_RANGE,
    ),
  ),
  minForgetting: param.number(0.97, 'The forgetting factor of the shortest memory.', {
    ...FORGETTING_RANGE,
    ...variable,
  }),
  maxForgetting: param.number(0.999, 'The forgetting factor of the longest memory.', {
    ...FORGETTING_RANGE,
    ...variable,
  }),
  drift: param.choice(
    ['smoothed', 'printed'],
    'How change is measured. The printed rule takes noise for change, and keeps the memory at its shortest.',
    { ...variable, advanced: true },
  ),
  shortSmoothing: param.number(0.9, 'Smooths the size of the drift.', { ...smoothing, ...variable }),
  longSmoothing: param.number(0.99, 'Smooths the noise level and the direction of the drift.', smoothing),
  warmUp: param.integer(200, 'For this many updates the memory stays at its shortest, and SCAD waits.', {
    min: 0,
    unit: 'samples',
    advanced: true,
  }),
  idle: idleParam,
};

export type ForgettingSettings = ParamValues<typeof forgettingParams>;

export function requireForgetting(
  { minForgetting, maxForgetting, forgetting }: ForgettingSettings,
  check: Reporting,
): void {
  if (forgetting !== 'variable' || minForgetting <= maxForgetting) return;
  check.error(`The least forgetting factor, ${minForgetting}, is above the greatest, ${maxForgetting}. Swap them.`, {
    param: 'minForgetting',
  });
}

const shortest = ({ forgetting, minForgetting }: ForgettingSettings): number =>
  forgetting === 'variable' ? minForgetting : forgetting;

/** How long the excitation may stand still before the update pauses. */
export const patienceOf = (settings: ForgettingSettings, span: number): number =>
  settings.idle === 'hold' ? span + memoryOf(shortest(settings)) : Infinity;

export function optimalForgetting(noise: number, trace: number, drift: number): number {
  return 1 - 2 / (Math.cbrt((2 * noise * trace) / drift) + 1);
}

export class VariableForgetting {
  /** For the next sample. */
  lambda: number;
  /** The running mean of the squared error. */
  noise = 0;
  readonly varies: boolean;
  private drift = 0;
  private updates = 0;
  private readonly previous: Float64Array;
  private readonly meanStep: Float64Array;

  constructor(
    private readonly settings: ForgettingSettings,
    estimate: Float64Array,
  ) {
    this.lambda = shortest(settings);
    this.varies = settings.forgetting === 'variable';
    this.previous = estimate.slice();
    this.meanStep = new Float64Array(estimate.length);
  }

  get isWarm(): boolean {
    return this.updates >= this.settings.warmUp;
  }

  /** Takes an update's squared error, the new estimate, and the trace that turns noise into its variance. */
  observe(squaredError: number, estimate: Float64Array, trace: number): void {
    const { longSmoothing: long, shortSmoothing: short, minForgetting, maxForgetting, drift } = this.settings;
    const { previous, meanStep } = this;
    this.updates++;
    this.noise = long * this.noise + (1 - long) * squaredError;
    if (!this.varies) return;
    let steps = 0;
    let meanSteps = 0;
    for (let k = 0; k < estimate.length; k++) {
      const step = estimate[k] - previous[k];
      previous[k] = estimate[k];
      meanStep[k] = long * meanStep[k] + (1 - long) * step;
      steps += step * step;
      meanSteps += meanStep[k] * meanStep[k];
    }
    this.drift =
      drift === 'printed'
        ? this.lambda * this.drift + (1 - this.lambda) * steps
        : short * this.drift + (1 - short) * meanSteps;
    if (!this.isWarm || this.drift === 0) return;
    const best = optimalForgetting(this.noise, trace, this.drift);
    if (!Number.isNaN(best)) this.lambda = Math.min(maxForgetting, Math.max(minForgetting, best));
  }
}
