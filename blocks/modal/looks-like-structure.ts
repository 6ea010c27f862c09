import { centred } from '../../numerics/arrays.ts';
import { realFft } from '../../numerics/fft.ts';
import { mean } from '../../numerics/vector.ts';
import type { TimeSeries } from '../kinds/index.ts';
import { decaysIn, pulsesIn, pushesOneWay } from './search/blows.ts';
import { powerOf } from './search/lines.ts';
import { prominentPeaks, smoothed } from './search/peaks.ts';
import { withoutTones } from './search/tones.ts';

const [FEWEST_SAMPLES, MOST_SAMPLES, MOST_CHANNELS] = [512, 65_536, 4];

function hasResonance(values: Float64Array, fewestLines: number, height: number): boolean {
  const power = powerOf([realFft(values)]);
  return prominentPeaks(smoothed({ frequencies: power.map((_, k) => k), power }, fewestLines), height).length > 0;
}

/** A quick look at a record's start: whether it rings after a blow, vibrates steadily at resonances, or neither. */
export function looksLikeStructure({ channels, experiments: [{ raw }] }: TimeSeries): 'struck' | 'ambient' | undefined {
  const length = raw[0]?.length ?? 0;
  if (length < FEWEST_SAMPLES) return undefined;
  const count = Math.min(MOST_SAMPLES, 2 ** Math.floor(Math.log2(length)));
  const signals = raw
    .filter((_, j) => channels[j].role === 'output')
    .map((values) => values.subarray(0, count))
    .filter((values) => Number.isFinite(mean(values)) && !pushesOneWay(values, pulsesIn(values)))
    .slice(0, MOST_CHANNELS)
    .map((values) => {
      return centred(values);
    });
  if (signals.length === 0) return undefined;
  if (decaysIn(signals).length > 0) return signals.some((values) => hasResonance(values, 1, 25)) ? 'struck' : undefined;
  const resonant = withoutTones(signals).channels.filter((values) => hasResonance(values, 8, 8));
  return 2 * resonant.length >= signals.length ? 'ambient' : undefined;
}
