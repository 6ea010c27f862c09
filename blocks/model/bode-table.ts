import { cAbs } from '../../numerics/complex.ts';
import { channelOf } from '../../numerics/systems/index.ts';
import type { StateSpace } from '../kinds/index.ts';
import { bodeCurve } from './bode.ts';
import { isOrdinary, responseSystem } from './linear-system.ts';

export interface BodeTable {
  /** In hertz. */
  readonly frequencies: Float64Array;
  /** One for each pair of input and output, the inputs changing fastest. */
  readonly curves: readonly {
    readonly input: string;
    readonly output: string;
    /** Infinite at a pole. */
    readonly magnitude: Float64Array;
    /** In degrees, continuous in the frequency. */
    readonly phase: Float64Array;
  }[];
}

/** The Bode curves of every channel on one grid. */
export function bodeTable(model: StateSpace, wanted?: ArrayLike<number>): BodeTable {
  if (!isOrdinary(model))
    throw new Error(`This model is ${model.domain}. Sample its response with the block "frequency.response-source".`);
  const { system, inputs } = responseSystem(model);
  const channels = model.outputs.flatMap(({ name: output }, i) =>
    inputs.map(({ name: input }, j) => ({
      input,
      output,
      curve: bodeCurve(channelOf(system, i, j), model.sampleTime),
    })),
  );
  const low = Math.min(...channels.map(({ curve }) => curve.band[0]));
  const high = Math.max(...channels.map(({ curve }) => curve.band[1]));
  const frequencies = wanted ? Float64Array.from(wanted) : channels[0].curve.gridOver(low, high);
  if (!frequencies.every((frequency) => frequency >= 0 && frequency < Infinity))
    throw new Error('The frequencies must be numbers of at least 0, in hertz.');
  const curves = channels.map(({ input, output, curve }) => {
    const values = Array.from(frequencies, curve.valueAt);
    return {
      input,
      output,
      magnitude: Float64Array.from(values, (value) => (value ? cAbs(value) : Infinity)),
      phase: Float64Array.from(values, (value, k) => (value ? curve.phaseOf(frequencies[k], value) : NaN)),
    };
  });
  return { frequencies, curves };
}
