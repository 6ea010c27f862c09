/**
 * A model's steady gains, with the range that a record allows for each. The output is regressed on the model's own
 * responses and on a few lags of each input, all under a disturbance that may drift. The lags have unit gain, so their
 * weights add up to what the record would change the gain by.
 */
import { countOf, formatNumber } from '../../engine/index.ts';
import { joined } from '../../numerics/arrays.ts';
import { cAbs } from '../../numerics/complex.ts';
import { eigenvalues } from '../../numerics/eigen.ts';
import { solve } from '../../numerics/lu.ts';
import { add, columnVector, entry, identity, sliceColumns, subtract } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { multiply, transposeMultiply } from '../../numerics/product.ts';
import { estimateInitialState, simulateSystem, type LinearSystem } from '../../numerics/systems/index.ts';
import { dot, norm, range } from '../../numerics/vector.ts';
import { excerptOf, levelOf, matchChannels } from '../core/index.ts';
import {
  lengthOf,
  operatingPointOf,
  unknownGain,
  type StateSpace,
  type SteadyGain,
  type TimeSeries,
} from '../kinds/index.ts';
import { linearSystemOf, sampledModel } from '../model/index.ts';
import { explainerOf, likeliestDrift, weightSpread } from './drift-evidence.ts';
import { lagResponse } from './process/lag.ts';
import { without } from './process/regressors.ts';

const MOST_SAMPLES = 3000;
/** The ranges are left out past this many paths. */
const MOST_PATHS = 64;
/** A model with a time constant of this many records has no gain that the record could show. */
const NEVER_SETTLES = 2;
/** The lags that are tried, as multiples of the model's slowest. */
const LAG_FACTORS = [1 / 9, 1 / 3, 1];
/** A range or a difference is worth a warning beyond this share of the output's largest gain, in deviations of the signals. */
const DOUBTFUL = 0.25;
/** A smaller difference is worth one too, if it is so many of its own deviations. */
const CONTRADICTED = { share: 0.1, deviations: 2.5 };
/** A model that misses the gain has often missed the slowest lag too, so the record is asked again with lags this much slower. */
const SLOWER = 3;

interface Run {
  /** Less the model's operating point. */
  readonly inputs: Float64Array[];
  readonly outputs: Float64Array[];
  /** By input, then by output: the response from the steady state of the input's operating point. */
  readonly forced: Float64Array[][];
  readonly free: Float64Array[];
}

interface Correction {
  readonly shift: number;
  readonly deviation: number;
}

const pathFrom = ({ A, B, C, D }: LinearSystem, j: number): LinearSystem => ({
  A,
  B: sliceColumns(B, j, j + 1),
  C,
  D: sliceColumns(D, j, j + 1),
});

function runsOf(model: StateSpace, system: LinearSystem, data: TimeSeries, { warn }: Monitor): Run[] {
  const [from, to] = [
    matchChannels(data, model.inputs, 'input', warn),
    matchChannels(data, model.outputs, 'output', warn),
  ];
  const { inputOffsets = [], outputOffsets = [] } = operatingPointOf(model);
  return data.experiments.map((part) => {
    const inputs = from.map((j, k) => part.raw[j].map((value) => value - inputOffsets[k]));
    const outputs = to.map((j, k) => part.raw[j].map((value) => value - outputOffsets[k]));
    const weights = outputs.map((y) => 1 / (levelOf([y]).deviation || 1));
    const initialState = estimateInitialState(system, inputs, outputs, { weights });
    const still = inputs.map((u) => new Float64Array(u.length));
    const forced = inputs.map((u, j) => simulateSystem(pathFrom(system, j), [u]).outputs);
    return { inputs, outputs, forced, free: simulateSystem(system, still, { initialState }).outputs };
  });
}

/** What the record adds to each of an output's gains, and the deviation of that, all in deviations of the signals. */
function corrections(
  runs: readonly Run[],
  i: number,
  gains: readonly number[],
  [inputSizes, size]: readonly [number[], number],
  slowest: number,
  monitor: Monitor,
): Correction[] {
  const whole = (signal: (run: Run) => Float64Array, scale: number): Float64Array =>
    joined(runs.map(signal)).map((value) => value / scale);
  const lags = LAG_FACTORS.map((factor) => ({
    integrating: false,
    timeConstant: Math.max(0.3, factor * slowest),
    deadTime: 0,
  }));
  const paths = gains.map((_, j) => [
    whole(({ forced }) => forced[j][i], size),
    ...lags.map((lag) => whole(({ inputs }) => lagResponse(lag, inputs[j]), inputSizes[j])),
  ]);
  const free = whole((run) => run.free[i], size);
  const decays = lags.map(({ timeConstant }) =>
    whole(({ inputs: [u] }) => u.map((_, k) => Math.exp(-k / timeConstant)), 1),
  );
  const regressors = [...paths.flat(), free, ...decays, free.map(() => 1)].map((values) => ({ values, spread: 3 }));
  const own = [free, ...paths.map(([response]) => response)];
  const target = without(
    whole(({ outputs }) => outputs[i], size),
    own,
    own.map(() => 1),
  );
  const lengths = runs.map(({ inputs: [u] }) => u.length);
  const explain = explainerOf({ lengths, target, regressors, optional: [] }, monitor);
  const best = likeliestDrift(explain);
  const count = paths.flat().length;
  const root = weightSpread(explain, best, best.weights.subarray(0, count));
  return gains.map((gain, j) => {
    const slopes = new Float64Array(count);
    slopes.set([gain, ...lags.map(() => 1)], j * (lags.length + 1));
    return {
      shift: dot(slopes, best.weights.subarray(0, count)),
      deviation: norm(transposeMultiply(root, columnVector(slopes)).data),
    };
  });
}

/** Until each step response has made a fiftieth of its largest swing. */
function deadTimes(system: LinearSystem, j: number, samples: number): (number | null)[] {
  return simulateSystem(pathFrom(system, j), [new Float64Array(samples).fill(1)]).outputs.map((step) => {
    const peak = step.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    const first = step.findIndex((value) => Math.abs(value) > peak / 50);
    return first < 0 ? null : Math.max(0, first - 1);
  });
}

export function steadyGains(
  model: StateSpace,
  record: TimeSeries,
  { ranges = true } = {},
  monitor: Monitor = silent,
): SteadyGain[] {
  const system = linearSystemOf(sampledModel(model, record.sampleTime));
  const { A, B, C, D } = system;
  const radius = Math.max(0, ...eigenvalues(A).map(cAbs));
  const slowest = radius < 1 ? -1 / Math.log(radius) : Infinity;
  const longest = Math.max(...record.experiments.map(lengthOf));
  const named = (i: number, j: number): SteadyGain => unknownGain(model.inputs[j], model.outputs[i]);
  const [inputs, outputs] = [range(B.cols), range(C.rows)];
  if (slowest > NEVER_SETTLES * longest) return outputs.flatMap((i) => inputs.map((j) => named(i, j)));

  const G = A.rows > 0 ? add(multiply(C, solve(subtract(identity(A.rows), A), B)), D) : D;
  const delays = inputs.map((j) => deadTimes(system, j, Math.min(longest, MOST_SAMPLES)));
  const ofModel = (i: number, j: number): SteadyGain => {
    const delay = delays[j][i];
    return {
      ...named(i, j),
      value: entry(G, i, j),
      doubtful: false,
      deadTime: delay && delay * record.sampleTime,
    };
  };
  if (!ranges || inputs.length * outputs.length > MOST_PATHS || inputs.length === 0)
    return outputs.flatMap((i) => inputs.map((j) => ofModel(i, j)));

  const runs = runsOf(
    model,
    system,
    excerptOf(record, Math.max(MOST_SAMPLES, Math.min(1e5, Math.ceil(20 * slowest)))),
    monitor,
  );
  const sizeOf = (signal: (run: Run) => Float64Array): number => levelOf(runs.map(signal)).deviation || 1;
  const inputSizes = inputs.map((j) => sizeOf((run) => run.inputs[j]));
  const found = outputs.flatMap((i) => {
    const size = sizeOf((run) => run.outputs[i]);
    const gains = inputs.map((j) => (entry(G, i, j) * inputSizes[j]) / size);
    const largest = Math.max(...gains.map(Math.abs));
    const isContradicted = ({ shift, deviation }: Correction): boolean =>
      Math.abs(shift) > Math.max(CONTRADICTED.share * largest, CONTRADICTED.deviations * deviation);
    const ask = (lag: number): Correction[] => corrections(runs, i, gains, [inputSizes, size], lag, monitor);
    const first = ask(slowest);
    const opinions = first.some(isContradicted) ? [first, ask(SLOWER * slowest)] : [first];
    return inputs.map((j) => {
      const changes = opinions.flatMap(({ [j]: { shift, deviation } }) =>
        [-1.96, 1.96].map((z) => shift + z * deviation),
      );
      const [below, above] = [Math.min(0, ...changes), Math.max(0, ...changes)];
      const [low, high] = [below, above].map((change) => ((gains[j] + change) * size) / inputSizes[j]);
      const doubtful = isContradicted(first[j]) || Math.max(-below, above) > DOUBTFUL * Math.max(1, largest);
      return { ...ofModel(i, j), low, high, doubtful };
    });
  });
  const doubted = found.filter(({ doubtful }) => doubtful);
  if (doubted.length > 0) monitor.warn(doubtAbout(doubted));
  return found;
}

function doubtAbout([{ input, output, value, low, high }, ...others]: readonly SteadyGain[]): string {
  const [own, from, to] = [value, low, high].map((figure) => formatNumber(figure ?? NaN, 3));
  const more = others.length > 0 ? ` So it is with ${countOf(others.length, 'more gain')}.` : '';
  return `The record does not confirm the steady gain from "${input}" to "${output}": the model has ${own}, and the data allow ${from} to ${to}.${more} If the gain matters, try a longer horizon or the automatic method, or step the input up and down and wait each time until the output settles.`;
}
