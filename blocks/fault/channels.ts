/** The channels that can fail: the plant's inputs (actuators), then its outputs (sensors). */
import { BlockError, suggest } from '../../engine/index.ts';
import { rescalePredictor, type PlantSignals } from '../control/index.ts';
import type { MarkovPredictor, ModelSignal } from '../kinds/index.ts';

export const plantSignals = ({ inputs, outputs }: PlantSignals): ModelSignal[] => [...inputs, ...outputs];

/** The places of named channels among `plantSignals`. `param` is the parameter that names them. */
export function channelPlaces(plant: PlantSignals, names: readonly string[], param: string): number[] {
  const known = plantSignals(plant).map(({ name }) => name);
  return names.map((name, k) => {
    if (!known.includes(name))
      throw new BlockError(`The plant has no channel "${name}". ${suggest(name, known)}`, { param });
    if (names.indexOf(name) < k) throw new BlockError(`"${name}" is listed twice. Name each channel once.`, { param });
    return known.indexOf(name);
  });
}

/** "actuator 2 (valve)". */
export function describeChannel(plant: PlantSignals, place: number): string {
  const m = plant.inputs.length;
  return `${place < m ? `actuator ${place + 1}` : `sensor ${place - m + 1}`} (${plantSignals(plant)[place].name})`;
}

/** The predictor for channels divided by `scales`: their standard deviations, or ones. */
export function inScaledChannels(
  markov: MarkovPredictor,
  scaled: boolean,
): { markov: MarkovPredictor; scales: Float64Array } {
  const scales = markov.deviations.map((deviation) => (scaled && deviation > 0 ? deviation : 1));
  return {
    markov: rescalePredictor(
      markov,
      scales.map((scale) => 1 / scale),
    ),
    scales,
  };
}
