import { countOf, defineKind } from '../../engine/index.ts';
import { sliceColumns, zeros, type Mat } from '../../numerics/matrix.ts';
import { describeSampleTime, describeSizes, type Reporting, type SizeFacts, type TimeUnit } from './signal.ts';
import type { ModelSignal } from './state-space.ts';

interface MarkovBase {
  readonly kind: 'Markov';
  readonly inputs: readonly ModelSignal[];
  readonly outputs: readonly ModelSignal[];
  readonly sampleTime: number;
  readonly timeUnit: TimeUnit;
}

/**
 * The one-step predictor y(k) = Xi z̄(k) + D u(k) + e(k), in the user's units less the offsets. The window z̄(k) stacks
 * [u; y] at k − lags, …, k − 1, oldest first. This is not an impulse response.
 */
export interface MarkovPredictor extends MarkovBase {
  readonly form: 'predictor';
  readonly lags: number;
  readonly Xi: Mat;
  /** Null without feedthrough. */
  readonly D: Mat | null;
  readonly innovationCovariance: Mat;
  /**
   * (Z Zᵀ)⁻¹ of the regressors, so that cov(vec [Xi D]) = Omega ⊗ innovationCovariance.
   * Zero for exact parameters, and null when the regressors were rank deficient.
   */
  readonly Omega: Mat | null;
  /** The number of equations fitted: 0 for exact parameters. */
  readonly samples: number;
  /** The standard deviation of each input, then each output. */
  readonly deviations: Float64Array;
  /** The plant's order, where known. */
  readonly order?: number;
}

/**
 * A sequence of matrices from lag 0, in the user's units.
 * `impulse`: D, CB, CAB, … (outputs × inputs). `covariance`: E y(k + i) y(k)ᵀ (outputs × outputs), with no inputs.
 */
export interface MarkovSequence extends MarkovBase {
  readonly form: 'impulse' | 'covariance';
  readonly terms: readonly Mat[];
  /** The response to the innovation: I, CK, CAK, … */
  readonly noiseTerms?: readonly Mat[];
}

export type Markov = MarkovPredictor | MarkovSequence;

export interface MarkovFacts extends SizeFacts {
  readonly form: Markov['form'];
  /** The last lag held. */
  readonly lags: number;
  readonly feedthrough: boolean;
}

/** The coefficients of u(k − lag) and y(k − lag) in the predictor. They are zero beyond its last lag. */
export function predictorTerm({ Xi, D, lags, inputs, outputs }: MarkovPredictor, lag: number): { Hu: Mat; Hy: Mat } {
  const [m, l] = [inputs.length, outputs.length];
  if (lag === 0 || lag > lags) return { Hu: (lag === 0 && D) || zeros(l, m), Hy: zeros(l, l) };
  const first = (lags - lag) * (m + l);
  return { Hu: sliceColumns(Xi, first, first + m), Hy: sliceColumns(Xi, first + m, first + m + l) };
}

const FORM_NAMES = { predictor: 'a one-step predictor', impulse: 'an impulse response', covariance: 'covariances' };

/** For `infer`: the forms hold different numbers and cannot stand in for each other. */
export function requireMarkovForm({ form }: Partial<MarkovFacts>, needed: Markov['form'], check: Reporting): void {
  if (form === undefined || form === needed) return;
  const remedy = needed === 'predictor' ? 'the Markov estimator' : 'a block that gives that form';
  check.error(
    `This block needs Markov parameters that hold ${FORM_NAMES[needed]}, and these hold ${FORM_NAMES[form]}. Wire it to ${remedy}.`,
  );
}

function shapeFault(markov: Markov): string | undefined {
  if (!markov.inputs || !markov.outputs) return 'it needs inputs and outputs.';
  const [m, l] = [markov.inputs.length, markov.outputs.length];
  if (markov.form === 'predictor') {
    const fits = markov.Xi?.rows === l && markov.Xi.cols === markov.lags * (m + l);
    return fits ? undefined : `Xi must be ${l} × ${markov.lags * (m + l)}.`;
  }
  const columns = markov.form === 'impulse' ? m : l;
  const fits = markov.terms?.length > 0 && markov.terms.every(({ rows, cols }) => rows === l && cols === columns);
  return fits ? undefined : `it needs terms, each ${l} × ${columns}.`;
}

export const markovKind = defineKind<Markov, MarkovFacts>({
  name: 'Markov',
  group: 'stage',
  help: 'Markov parameters: the coefficients of a one-step predictor, an impulse response, or a sequence of covariances.',
  jsonForm:
    '`{ form, inputs, outputs, sampleTime, timeUnit }`, each signal `{ name, unit, offset }`. The form `predictor` adds `{ lags, Xi, D, innovationCovariance, Omega, samples, deviations }`, where y(k) = Xi [u(k − lags); y(k − lags); …; u(k − 1); y(k − 1)] + D u(k) + e(k). The forms `impulse` and `covariance` add `terms`, one matrix per lag from 0, and `noiseTerms` where known.',
  facts: (markov) => ({
    form: markov.form,
    inputs: markov.inputs.length,
    outputs: markov.outputs.length,
    sampleTime: markov.sampleTime,
    timeUnit: markov.timeUnit,
    lags: markov.form === 'predictor' ? markov.lags : markov.terms.length - 1,
    feedthrough: markov.form === 'predictor' && markov.D !== null,
  }),
  describe: (facts) =>
    [facts.form, facts.lags !== undefined && countOf(facts.lags, 'lag'), ...describeSizes(facts)]
      .filter(Boolean)
      .join(', ') + describeSampleTime(facts),
  validate: shapeFault,
});
