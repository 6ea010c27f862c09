// Blocked cross-validation: the record is cut into three stretches, and each is reproduced by a model made of the other two.
import type { Complex } from '../../../../numerics/complex.ts';
import { eigenvalues, spectralRadius } from '../../../../numerics/eigen.ts';
import { silent } from '../../../../numerics/monitor.ts';
import { mean, range, sum } from '../../../../numerics/vector.ts';
import {
  indicesWithRole,
  lengthOf,
  pickChannels,
  timeSeriesKind,
  totalSamples,
  type StateSpace,
  type TimeSeries,
} from '../../../kinds/index.ts';
import { stateSpaceSimulator } from '../../../model/index.ts';
import { withDelayedInputs } from '../../dead-time.ts';
import { longestOf, standardized, stretchOf, isConstant } from '../../../core/index.ts';
import type { Measure, ModelRecipe } from '../candidates.ts';
import { keyOf, RecipeRunner } from './recipe.ts';

/** Errors are RMS values in deviations of the output, averaged over the outputs. */
export interface Trial {
  readonly recipe: ModelRecipe;
  readonly measure: Measure;
  /** On the data that the model was made of. */
  readonly ownError: number;
  readonly outputs: number;
  readonly samples: number;
  /** Of its outermost pole. */
  readonly radius: number;
  /** How much its fastest-growing mode grows over the record. */
  readonly growth: number;
}

export interface CheckedTrial extends Trial {
  /** For each stretch, the error of the model that did not see it. */
  readonly heldOutErrors: readonly number[];
}

const FOLDS = 3;
/** The initial states are charged this many times what they take up on average, and at most for this share of the samples. */
const [CAUTION, MOST_ABSORBED] = [1.5, 0.3];
/** With less than this share of its variance, an input is as good as still. */
const STILL = 0.02;
/** Worse than this is as useless as it gets, and one such stretch must not outvote the others. */
export const USELESS = 1.5;

/** With each experiment's initial state fitted, and corrected for what that gains. */
export function errorOf(model: StateSpace, delays: readonly number[], record: TimeSeries, measure: Measure): number {
  const data = withDelayedInputs(record, delays);
  const simulator = stateSpaceSimulator(model, silent);
  const [inputs, outputs] = [indicesWithRole(data, 'input'), indicesWithRole(data, 'output')];
  const [squares, products] = [new Float64Array(outputs.length), new Float64Array(outputs.length)];
  for (const part of data.experiments) {
    const run = {
      inputs: inputs.map((j) => part.raw[j]),
      measured: outputs.map((j) => part.raw[j]),
      samples: lengthOf(part),
      sampleTime: data.sampleTime,
      start: part.start,
    };
    const response =
      measure === 'prediction' && simulator.predict ? simulator.predict(run, 1) : simulator.simulate(run);
    response.forEach((modelled, i) => {
      const [measured, { scale }] = [run.measured[i], data.channels[outputs[i]]];
      let [total, lagged, previous] = [0, 0, 0];
      for (let k = 0; k < measured.length; k++) {
        const error = (modelled[k] - measured[k]) / scale;
        total += error * error;
        lagged += error * previous;
        previous = error;
      }
      squares[i] += total;
      products[i] += lagged;
    });
  }
  const [samples, poles] = [totalSamples(data), eigenvalues(model.A)];
  const shareOfStates = data.experiments.length / outputs.length;
  const errors = squares.map((total, i) => {
    const correlated = Math.min(
      MOST_ABSORBED * samples,
      shareOfStates * absorbedSamples(poles, products[i] / total || 0),
    );
    return Math.sqrt(total / (samples - CAUTION * (shareOfStates * poles.length + correlated)));
  });
  return mean(errors.map((error) => (error < USELESS ? error : USELESS)));
}

/**
 * Fitting a free response λᵏ to noise with the correlation ρᵏ takes up (1 + λρ) / (1 − λρ) samples' worth of its
 * variance. This is the part beyond one sample, for all poles: without it, slow modes would win by fitting slow noise.
 */
function absorbedSamples(poles: readonly Complex[], correlation: number): number {
  const overlaps = poles.map(({ re }) => Math.max(0, Math.min(re * correlation, 0.9999)));
  return sum(overlaps.map((overlap) => (2 * overlap) / (1 - overlap)));
}

const varianceIn = (data: TimeSeries, j: number): number =>
  isConstant(data, j) ? 0 : standardized(pickChannels(data, [j])).channels[0].scale ** 2;

/** Tries recipes on one standardised record. A recipe that the data do not support gives no trial. */
export class Judge {
  /** Why the first recipe that failed did so. */
  firstFailure: Error | undefined;
  /** False for a sweep, of which no stretch can be told from the others. */
  readonly holdsOut: boolean;
  private readonly longestHorizon: number;
  private readonly stretches: TimeSeries[];
  private readonly folds: { held: TimeSeries; rest: TimeSeries }[];
  private readonly runners = new Map<TimeSeries, RecipeRunner>();
  private readonly trials = new Map<string, Trial | undefined>();
  private readonly checks = new Map<Trial, CheckedTrial>();

  /** `pulse` is called before each estimate, and may throw to cancel. */
  constructor(
    readonly data: TimeSeries,
    { longestHorizon, holdsOut }: { longestHorizon: number; holdsOut: boolean },
    private readonly pulse: (tried: number) => void,
  ) {
    [this.longestHorizon, this.holdsOut] = [longestHorizon, holdsOut];
    const total = totalSamples(data);
    const scrap = Math.min(timeSeriesKind.facts(data).shortest, total / (2 * FOLDS));
    const cuts = range(FOLDS + 1).map((k) => Math.round((k * total) / FOLDS));
    this.stretches = range(FOLDS).map((k) => stretchOf(data, cuts[k], cuts[k + 1], scrap));
    const inputs = indicesWithRole(data, 'input');
    this.folds = this.stretches
      .map((held, k) => {
        const sides = [stretchOf(data, 0, cuts[k], scrap), stretchOf(data, cuts[k + 1], total, scrap)];
        return { held, rest: { ...data, experiments: sides.flatMap(({ experiments }) => experiments) } };
      })
      // The stretch that holds a test's only step or blow cannot be told from the rest.
      .filter(
        ({ rest }) =>
          holdsOut && (inputs.length === 0 || inputs.some((j) => varianceIn(rest, j) > STILL * varianceIn(data, j))),
      );
  }

  get tried(): number {
    return this.trials.size;
  }

  try(recipe: ModelRecipe, measure: Measure): Trial | undefined {
    const key = `${keyOf(recipe)} ${measure}`;
    if (this.trials.has(key)) return this.trials.get(key);
    const trial = this.attempt(recipe, measure, this.data, (model) => {
      const ownError = mean(this.stretches.map((stretch) => errorOf(model, recipe.delays, stretch, measure)));
      const radius = spectralRadius(model.A);
      return {
        recipe,
        measure,
        ownError,
        outputs: model.outputs.length,
        samples: totalSamples(this.data),
        radius,
        growth: radius ** longestOf(this.data),
      };
    });
    this.trials.set(key, trial);
    return trial;
  }

  check(trial: Trial): CheckedTrial {
    const { recipe, measure } = trial;
    const heldOut = (): number[] =>
      this.folds.map(
        ({ held, rest }) =>
          this.attempt(recipe, measure, rest, (model) => errorOf(model, recipe.delays, held, measure)) ?? USELESS,
      );
    const checked = this.checks.get(trial) ?? { ...trial, heldOutErrors: heldOut() };
    this.checks.set(trial, checked);
    return checked;
  }

  private attempt<T>(
    recipe: ModelRecipe,
    measure: Measure,
    data: TimeSeries,
    judge: (model: StateSpace) => T,
  ): T | undefined {
    this.pulse(this.tried);
    const runner = this.runners.get(data) ?? new RecipeRunner(data, this.longestHorizon);
    this.runners.set(data, runner);
    try {
      return judge(runner.run(recipe, measure === 'prediction'));
    } catch (error) {
      if (!(error instanceof Error) || error instanceof TypeError) throw error;
      this.firstFailure ??= error;
      return undefined;
    }
  }
}

export const heldOutError = ({ heldOutErrors, ownError }: CheckedTrial): number =>
  heldOutErrors.length > 0 ? sum(heldOutErrors) / heldOutErrors.length : ownError;
