/** All the orders of a sweep share one record, so a chance feature of it forms a column too. The spectrum can tell. */
import { runBatches } from '../../engine/index.ts';
import { cScale } from '../../numerics/complex.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { indicesWithRole, lengthOf, type TimeSeries } from '../kinds/index.ts';
import { pickModes } from './pick-modes.ts';
import type { PoleSweep } from './pole-sweep.ts';
import type { ShapedPole } from './search/lines.ts';
import { confirmPeaks, modeSearchTask } from './search/search.ts';
import { recordTest } from './search/test-data.ts';

/** With fewer lines in the band, the spectrum says too little. */
const FEWEST_LINES = 256;

/** Marks the columns that are no resonance. Only ambient vibration is tested. */
export function withRefutedPoles(sweep: PoleSweep, data: TimeSeries, { progress }: Monitor): PoleSweep {
  const { modes } = pickModes(sweep);
  const duration = Math.max(...data.experiments.map(lengthOf)) * data.sampleTime;
  const width = Math.min(sweep.highFrequency, data.band?.high ?? Infinity) - (data.band?.low ?? 0);
  if (modes.length === 0 || indicesWithRole(data, 'input').length > 0 || width * duration < FEWEST_LINES) return sweep;
  const monitor = { ...silent, progress };
  const { excitation, lines, scales, outputs } = recordTest(data, 'auto', [0, sweep.highFrequency]);
  if (excitation !== 'ambient' || outputs.length < sweep.outputs.length) return sweep;
  const candidates = modes.map(({ frequency, damping, shape }): ShapedPole => ({
    centre: frequency * Math.sqrt(1 - damping ** 2),
    width: Math.max(frequency * damping, lines.resolution / 2),
    shape: shape.map((value, c) => cScale(value, 1 / scales[c])),
  }));
  const confirmed = runBatches(modeSearchTask, lines, confirmPeaks(lines, candidates), monitor);
  const refuted = modes.filter((_, k) => !confirmed.has(candidates[k])).flatMap(({ poles }) => poles);
  const keys = new Set(refuted.map(({ order, frequency }) => `${order} ${frequency}`));
  return {
    ...sweep,
    poles: sweep.poles.map((pole) => (keys.has(`${pole.order} ${pole.frequency}`) ? { ...pole, refuted: true } : pole)),
  };
}
