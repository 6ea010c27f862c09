/** Reads the experiments of a record for a scripted model. */
import { BlockError, formatNumber, suggest } from '../../engine/index.ts';
import { diagonalOf, scaleColumns, scaleRows, type Mat } from '../../numerics/matrix.ts';
import { lengthOf, timesOf, variablesWithRole, type ModelVariable, type TimeSeries } from '../kinds/index.ts';
import { locateVariables, requireInputs, requireSamples, signalTable } from './channels.ts';
import type { StateModel, Vector } from './equations/state-model.ts';
import { measurementAt, momentAt, type Noise, type Samples } from './filters/problem.ts';

export function samplesOf(
  variables: readonly ModelVariable[],
  data: TimeSeries,
  picked: Readonly<Record<'inputs' | 'outputs', readonly string[]>>,
): Samples[] {
  const [inputs, outputs] = [
    variablesWithRole(variables, 'input', 'auxiliary'),
    variablesWithRole(variables, 'output'),
  ];
  const inputChannels = locateVariables(inputs, data.channels, 'inputs', picked.inputs);
  const outputChannels = locateVariables(outputs, data.channels, 'outputs', picked.outputs);
  return data.experiments.map((_, e) => {
    const times = requireSamples(timesOf(data, e));
    const table = signalTable(data, e, inputs, inputChannels);
    requireInputs(table, times, variablesWithRole(variables, 'input'));
    return {
      times,
      sampleTime: data.sampleTime,
      inputs: table,
      outputs: signalTable(data, e, outputs, outputChannels),
    };
  });
}

/** An auxiliary may be missing while no measurement depends on it. It then keeps its last value, in place. */
export function bridgeAuxiliaries(
  model: StateModel,
  z: Vector,
  variables: readonly ModelVariable[],
  samples: Samples,
): void {
  const inputs = variablesWithRole(variables, 'input', 'auxiliary');
  const { rows, cols, data } = samples.inputs;
  for (let k = 0; k < rows; k++) {
    const gaps = [];
    for (let j = 0; j < cols; j++) {
      if (!Number.isNaN(data[k * cols + j])) continue;
      data[k * cols + j] = k > 0 ? data[(k - 1) * cols + j] : (inputs[j].value ?? 1);
      gaps.push(j);
    }
    const y = gaps.length > 0 && measurementAt(samples, k);
    if (!y) continue;
    const at = momentAt(samples, k);
    const held = model.measure.value(z, at);
    const needed = gaps.find((j) => {
      const moved = model.measure.value(z, { ...at, u: Array.from(at.u).with(j, 1.01 * at.u[j] + 0.01) });
      return y.some((value, i) => !Number.isNaN(value) && moved[i] !== held[i]);
    });
    if (needed === undefined) continue;
    throw new BlockError(
      `"${inputs[needed].name}" is missing at sample ${k + 1} (t = ${formatNumber(at.t, 6)}), where a measurement depends on it. Fill the gap, or remove that measurement.`,
      { port: 'data' },
    );
  }
}

/** Noise that changes: a channel of `deviations` is the standard deviation, at each sample, of the variable it is named after. */
export function noiseSchedule(
  noise: Noise,
  variables: readonly ModelVariable[],
  unknowns: readonly ModelVariable[],
  deviations: TimeSeries | undefined,
  [experiment, samples]: readonly [number, Samples],
): (k: number) => Noise {
  if (!deviations) return () => noise;
  const refuse = (message: string): BlockError => new BlockError(message, { port: 'deviations' });
  const part = deviations.experiments.at(experiment);
  const count = part ? lengthOf(part) : 0;
  if (!part || count !== samples.times.length)
    throw refuse(`"deviations" has ${count} samples where the data have ${samples.times.length}. Crop them alike.`);
  const [inputs, outputs] = [
    variablesWithRole(variables, 'input', 'auxiliary'),
    variablesWithRole(variables, 'output'),
  ];
  const names = [...outputs, ...inputs, ...unknowns].map(({ name }) => name);
  // An output that shares a state's name comes first, and so takes the channel.
  const levels: (Float64Array | undefined)[] = [];
  deviations.channels.forEach(({ name }, j) => {
    if (!names.includes(name)) throw refuse(`The model has no noise on "${name}". ${suggest(name, names)}`);
    const k = part.raw[j].findIndex((value) => value < 0 || value === Infinity);
    if (k >= 0)
      throw refuse(`The deviation of "${name}" is ${part.raw[j][k]} at sample ${k + 1}. It must be 0 or more.`);
    levels[names.indexOf(name)] = part.raw[j];
  });

  /** Keeps the correlations. A missing deviation leaves the usual one. */
  function rescale(M: Mat, first: number, k: number): { M: Mat; factors: Float64Array } {
    const usual = diagonalOf(M).map(Math.sqrt);
    const wanted = usual.map((deviation, i) => {
      const level = levels[first + i]?.[k] ?? NaN;
      return Number.isNaN(level) ? deviation : level;
    });
    const factors = wanted.map((deviation, i) => (usual[i] > 0 ? deviation / usual[i] : 0));
    const scaled = scaleRows(scaleColumns(M, factors), factors);
    wanted.forEach((deviation, i) => (scaled.data[i * M.cols + i] = deviation ** 2));
    return { M: scaled, factors };
  }

  return (k) => {
    const [y, u] = [rescale(noise.R, 0, k), rescale(noise.inputs, outputs.length, k)];
    const Q = rescale(noise.Q, outputs.length + inputs.length, k).M;
    return { Q, R: y.M, inputs: u.M, cross: scaleRows(scaleColumns(noise.cross, u.factors), y.factors) };
  };
}
