// From a model and its errors to the figures and doubts that lead the result.
import { formatNumber, listOf } from '../../../engine/index.ts';
import { cAbs, cLog, type Complex } from '../../../numerics/complex.ts';
import { longestOf } from '../../core/index.ts';
import { frameOf, unknownGain, type Signal, type SteadyGain, type TimeSeries } from '../../kinds/index.ts';
import { quoted } from '../diagnosis/finding.ts';
import type { Path, Realization } from '../search/outcome.ts';
import { dominantPoles } from './dominant-poles.ts';
import { rangeText, timeText, type PlantSummary } from './plant-summary.ts';

/** A gain is doubtful if its error exceeds this share of the output's largest gain, with the inputs at unit size. */
const DOUBTFUL = 0.1;
/** A smaller gain, between channels of unit size, is as good as none. */
const NO_GAIN = 1e-3;
const COVERAGE_95 = 1.96;
const [MOST_TIME_CONSTANTS, MOST_MODES, MOST_NAMED] = [3, 8, 3];
/** A pair of poles that is damped more than this reads better as two lags. */
const OVERDAMPED = 0.9;
/** A plant settles in about so many time constants. */
const SETTLING = 4;

function gainsOf(
  { paths, integrators, mayIntegrate }: Realization,
  data: TimeSeries,
  allInputs: readonly Signal[],
): SteadyGain[] {
  const { inputs, outputs, sampleTime, timeUnit } = frameOf(data);
  return outputs.flatMap((output, i) => {
    const largest = Math.max(NO_GAIN, ...paths[i].map(({ gain }) => Math.abs(gain)));
    const per = integrators[i] === 0 ? '' : `${timeUnit}${integrators[i] > 1 ? '²' : ''}`;
    return allInputs.map((input): SteadyGain => {
      const j = inputs.findIndex(({ name }) => name === input.name);
      const path: Path | undefined = j < 0 ? undefined : paths[i][j];
      const unknown = unknownGain(input, output, per);
      if (!path || !Number.isFinite(path.gain)) return unknown;
      const size = output.scale / inputs[j].scale / sampleTime ** integrators[i];
      const [value, reach] = [path.gain * size, COVERAGE_95 * path.error * Math.abs(size)];
      const found = Number.isFinite(reach)
        ? { value, low: value - reach, high: value + reach }
        : { value, low: null, high: null };
      return {
        ...unknown,
        ...(integrators[i] > 0 ? { slope: found } : found),
        deadTime: path.deadTime > 0 || Math.abs(value) > reach ? path.deadTime * sampleTime : null,
        doubtful: mayIntegrate[i] || !(path.error <= DOUBTFUL * largest),
      };
    });
  });
}

function dynamicsOf(
  poles: readonly Complex[],
  sampleTime: number,
): { lags: number[]; modes: { frequency: number; damping: number }[] } {
  const rates = poles
    .map(cLog)
    .map((s) => ({ size: cAbs(s) / sampleTime, damping: -s.re / cAbs(s), isPair: s.im > 0 }));
  const lags = rates.flatMap(({ size, damping, isPair }) =>
    !isPair ? [damping / size] : damping > OVERDAMPED ? [damping / size, damping / size] : [],
  );
  const modes = rates.flatMap(({ size, damping, isPair }) =>
    isPair && damping <= OVERDAMPED ? [{ frequency: size / (2 * Math.PI), damping }] : [],
  );
  return {
    lags: lags
      .filter(Number.isFinite)
      .slice(0, MOST_TIME_CONSTANTS)
      .sort((a, b) => Math.abs(b) - Math.abs(a)),
    modes: modes.slice(0, MOST_MODES).sort((a, b) => a.frequency - b.frequency),
  };
}

function doubtsOf(
  gains: readonly SteadyGain[],
  { mayIntegrate }: Realization,
  slowest: readonly number[],
  data: TimeSeries,
): string[] {
  const { outputs, sampleTime, timeUnit } = frameOf(data);
  // An input that was not varied on its own has a warning already.
  const doubted = gains.filter(({ doubtful, value, slope }) => doubtful && (value !== null || slope !== null));
  if (doubted.length === 0) return [];
  const named = doubted.slice(0, MOST_NAMED).map((gain) => {
    const shown = gain.slope ?? gain;
    return `"${gain.input}" → "${gain.output}" (${formatNumber(shown.value ?? NaN, 3)}, ${rangeText(shown)})`;
  });
  const list = listOf(doubted.length > MOST_NAMED ? [...named, `${doubted.length - MOST_NAMED} more`] : named);
  const concerned = outputs.flatMap(({ name }, i) => (doubted.some(({ output }) => output === name) ? [i] : []));
  const settling = Math.max(
    10 * sampleTime,
    ...concerned.map(
      (i) =>
        SETTLING * slowest[i] +
        Math.max(...gains.map(({ output, deadTime }) => (output === outputs[i].name ? (deadTime ?? 0) : 0))),
    ),
  );
  const unsure = outputs.flatMap(({ name }, i) => (mayIntegrate[i] ? [name] : []));
  const cause =
    unsure.length > 0
      ? `It cannot tell whether ${quoted(unsure)} settles or keeps moving.`
      : settling > longestOf(data) * sampleTime
        ? 'It ends before the plant would settle.'
        : 'Disturbances hide the slow response, or the inputs moved too briefly or together.';
  const inputs = [...new Set(doubted.map(({ input }) => input))];
  return [
    `Uncertain gain: the record does not fix the steady gain of ${list}. ${cause} ` +
      `Step ${quoted(inputs)} up and down${inputs.length > 1 ? ', one at a time' : ''}, and hold each step for at least ${timeText(Number(settling.toPrecision(2)), timeUnit)}.`,
  ];
}

/** `data` is the record that was searched, and `inputs` are all of the model's, also those left out of the search. */
export function summarize(realization: Realization, data: TimeSeries, inputs: readonly Signal[]): PlantSummary {
  const { outputs, sampleTime, timeUnit } = frameOf(data);
  const gains = gainsOf(realization, data, inputs);
  const dynamics = dominantPoles(realization.dynamics).map((poles) => dynamicsOf(poles, sampleTime));
  const slowest = dynamics.map(({ lags, modes }) =>
    Math.max(
      0,
      ...lags,
      ...modes.map(({ frequency, damping }) => 1 / (2 * Math.PI * frequency * Math.max(damping, 0.01))),
    ),
  );
  return {
    kind: 'PlantSummary',
    timeUnit,
    gains,
    timeConstants: outputs.map(({ name }, i) => ({ output: name, values: dynamics[i].lags })),
    modes: outputs.flatMap(({ name }, i) => dynamics[i].modes.map((mode) => ({ output: name, ...mode }))),
    integrating: outputs.flatMap(({ name }, i) => (realization.integrators[i] > 0 ? [name] : [])),
    doubts: doubtsOf(gains, realization, slowest, data),
  };
}
