/**
 * Wiener–Hammerstein identification (Katayama and Ase, 2016). For Gaussian inputs the best linear model has the poles
 * of both filters. Each split of them is fitted by separable least squares, and the smallest error wins.
 */
import { BlockError, formatNumber } from '../../../engine/index.ts';
import { spectralRadius } from '../../../numerics/eigen.ts';
import { maxAbs } from '../../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../../numerics/monitor.ts';
import { createRandom } from '../../../numerics/random.ts';
import { sum } from '../../../numerics/vector.ts';
import { recordAsNeeded, type RecordOptions } from '../../core/index.ts';
import type { TimeSeries } from '../../kinds/index.ts';
import { linearSystemOf } from '../../model/index.ts';
import type { WienerHammerstein } from './model.ts';
import { searchCoupling, searchEverything, type ChainSearch, type ChainSearchOptions } from './search.ts';
import type { PoleSplit, PoleSplits } from './splits.ts';
import { startingChains, workingSplit, type StartOptions } from './starts.ts';
import {
  chainData,
  finishedChain,
  slowestPole,
  workingChain,
  type ChainData,
  type ChainRecord,
} from './working-chain.ts';

export interface WienerHammersteinRefineOptions
  extends RecordOptions, Partial<Omit<ChainSearchOptions, 'feedthrough'>> {
  /** First samples of each experiment that do not count. By default, until an initial state has faded. */
  readonly skip?: number | 'auto';
}

export interface WienerHammersteinOptions
  extends WienerHammersteinRefineOptions, Partial<Omit<StartOptions, 'curveInputs' | 'curveOutputs'>> {
  /** How many signals enter the curves. By default, the fewer of the model's inputs and outputs. */
  readonly curveInputs?: number | 'auto';
  /** How many leave them. By default, as many as enter. */
  readonly curveOutputs?: number | 'auto';
  /** The splits are ranked on this many samples, and the winner is fitted again on all. */
  readonly screenSamples?: number;
  readonly seed?: number;
}

export interface WienerHammersteinFit extends Omit<ChainSearch, 'chain'> {
  readonly model: WienerHammerstein;
}

export interface RankedSplit {
  readonly split: PoleSplit;
  readonly error: number;
  readonly condition: number;
}

export function curveCounts(
  { curveInputs = 'auto', curveOutputs = 'auto', structure }: WienerHammersteinOptions,
  inputs: number,
  outputs: number,
): Pick<StartOptions, 'curveInputs' | 'curveOutputs'> {
  const r = curveInputs === 'auto' ? Math.min(inputs, outputs) : curveInputs;
  const q = curveOutputs === 'auto' ? r : curveOutputs;
  if (structure === 'full' || q === r) return { curveInputs: r, curveOutputs: q };
  throw new BlockError(
    `Diagonal curves give as many signals as they take, and ${r} in, ${q} out were asked for. Make them equal, or use the full structure.`,
    { param: 'curveOutputs' },
  );
}

/** The first `samples` that count. */
function firstSamples(records: readonly ChainRecord[], samples: number): ChainRecord[] {
  return records.flatMap(({ inputs, outputs, skip }) => {
    const taken = Math.min(samples, outputs[0].length - skip);
    const cut = (values: Float64Array): Float64Array => values.subarray(0, skip + taken);
    const isFirst = outputs === records[0].outputs;
    samples -= taken;
    return taken > 0 || isFirst ? [{ inputs: inputs.map(cut), outputs: outputs.map(cut), skip }] : [];
  });
}

function warnIfNotGaussian({ frame, records }: ChainData, { warn }: Monitor): void {
  const samples = sum(records.map(({ inputs }) => inputs[0].length));
  frame.inputs.forEach(({ name }, j) => {
    const average = (f: (u: number) => number): number =>
      sum(records.map(({ inputs }) => inputs[j].reduce((total, u) => total + f(u), 0))) / samples;
    const level = average((u) => u);
    const spread = Math.sqrt(average((u) => (u - level) * (u - level)));
    if (!(spread > 1e-12 * Math.abs(level)))
      throw new BlockError(`The input "${name}" is constant, so it shows nothing of the model. Leave it out.`);
    const [skewness, kurtosis] = [3, 4].map((power) => average((u) => ((u - level) / spread) ** power));
    const chance = 4 / Math.sqrt(samples);
    if (Math.abs(level) > (0.2 + chance) * spread) {
      warn(
        `The mean of "${name}" is ${formatNumber(Math.abs(level) / spread, 2)} standard deviations from the model’s operating point, and the method assumes none. Remove the means before the linear model is identified.`,
      );
    }
    if (Math.abs(skewness) > 0.4 + chance * Math.sqrt(6) || Math.abs(kurtosis - 3) > 0.6 + chance * Math.sqrt(24)) {
      warn(
        `"${name}" is not Gaussian (skewness ${formatNumber(skewness, 2)} and kurtosis ${formatNumber(kurtosis, 3)}, against 0 and 3), so the linear model’s poles may not be the filters’. Refine the result, and validate it.`,
      );
    }
  });
}

const finalError = ({ errors }: ChainSearch): number => errors[errors.length - 1];
/** Errors closer than this do not tell two splits apart. */
const CLOSE_CALL = 1.05;

/** The errors are √(eᵀe / N) in working units. `ranking` has the best split first. */
export function fitWienerHammerstein(
  { model: linear, splits }: PoleSplits,
  data: TimeSeries,
  options: WienerHammersteinOptions = {},
  monitor: Monitor = silent,
): WienerHammersteinFit & { ranking: RankedSplit[] } {
  const {
    structure = 'diagonal',
    basis = 'polynomial',
    degree = 3,
    feedthrough = false,
    offset = true,
    starts = 4,
  } = options;
  const { maxIterations = 30, tolerance = 1e-5, screenSamples = 2000, skip = 'auto', seed = 1 } = options;
  if (!(Number.isInteger(degree) && degree >= 1))
    throw new BlockError(`The degree is ${degree}. Give a whole number of at least 1.`, { param: 'degree' });
  const counts = curveCounts(options, linear.inputs.length, linear.outputs.length);
  const settings = { ...counts, structure, basis, degree, feedthrough, offset, starts, maxIterations, tolerance };
  const working = chainData(
    linear,
    recordAsNeeded(data, options),
    { skip, radius: spectralRadius(linear.A) },
    monitor.warn,
  );
  warnIfNotGaussian(working, monitor);

  const screen = firstSamples(working.records, screenSamples);
  const random = createRandom(seed).stream('wiener-hammerstein');
  const share = 0.8 / (splits.length * starts);
  const fits = splits.map((split, s) => {
    const searches = startingChains(workingSplit(split, working.frame), screen, settings, random.stream(s)).map(
      (start, k) =>
        searchCoupling(
          start,
          screen,
          settings,
          stageOf(monitor, (s * starts + k) * share, (s * starts + k + 1) * share),
        ),
    );
    const best = searches.reduce((a, b) => (finalError(b) < finalError(a) ? b : a));
    return { split, error: finalError(best), condition: best.condition, chain: best.chain };
  });
  const [winner, second] = fits.sort((a, b) => a.error - b.error);
  if (fits.length > 1 && second.error <= CLOSE_CALL * winner.error) {
    monitor.warn(
      `The two best splits have nearly the same error (${formatNumber(winner.error)} and ${formatNumber(second.error)}), so the poles may be on the wrong sides. Excite the nonlinearity harder, or try other orders, more starts or feedthrough.`,
    );
  }
  const { chain, errors, converged } = searchCoupling(
    winner.chain,
    working.records,
    settings,
    stageOf(monitor, 0.8, 1),
  );
  return {
    model: finishedChain(chain, working, monitor),
    errors,
    converged,
    ranking: fits.map(({ split, error, condition }) => ({ split, error, condition })),
  };
}

/** Moves the poles too. A model without feedthrough keeps none. */
export function refineWienerHammerstein(
  model: WienerHammerstein,
  data: TimeSeries,
  options: WienerHammersteinRefineOptions = {},
  monitor: Monitor = silent,
): WienerHammersteinFit {
  const { offset = true, maxIterations = 30, tolerance = 1e-4, skip = 'auto' } = options;
  const { inputFilter, outputFilter } = model;
  const radius = slowestPole({ A1: outputFilter.A, A2: inputFilter.A });
  if (radius >= 1)
    throw new BlockError(
      `A filter is unstable (pole radius ${formatNumber(radius, 6)}), so the model cannot be simulated. Start from stable filters.`,
    );
  const working = chainData(
    { inputs: inputFilter.inputs, outputs: outputFilter.outputs },
    recordAsNeeded(data, options),
    { skip, radius },
    monitor.warn,
  );
  const feedthrough = [inputFilter, outputFilter].some((filter) => maxAbs(linearSystemOf(filter).D) > 0);
  const { chain, ...outcome } = searchEverything(
    workingChain(model, working.frame),
    working.records,
    { feedthrough, offset, maxIterations, tolerance },
    monitor,
  );
  return { ...outcome, model: finishedChain(chain, working, monitor) };
}
