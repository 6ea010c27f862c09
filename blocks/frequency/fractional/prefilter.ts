/**
 * The data matrices of fractional subspace identification (Thomassin and Malti, 2009). In terms of
 * Λ = 1 / (1 + τ s^α) the plant reads x = (I + τA) Λx + τB Λu, so Λ takes the place of a delay.
 */
import { countOf, formatNumber } from '../../../engine/index.ts';
import { convolve } from '../../../numerics/fft.ts';
import { fromRows, hstack, sliceRows, type Mat } from '../../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../../numerics/monitor.ts';
import { mean, range, standardDeviation } from '../../../numerics/vector.ts';
import {
  channelValues,
  filledHankel,
  frameOf,
  indicesWithRole,
  lengthOf,
  requirePlantRecord,
  type FractionalKernel,
  type Hankel,
  type Reporting,
  type TimeSeries,
  type TimeSeriesFacts,
} from '../../kinds/index.ts';
import { requireMemory } from '../limits.ts';
import { fractionalIntegrator } from './integrator.ts';
import { simulateFractional } from './simulate-fractional.ts';

export interface FractionalRows {
  /** The corner of Λ, in hertz. */
  readonly cutoff: number;
  readonly horizon: number;
  /** Zero gives MOESP, and more PO-MOESP. */
  readonly pastHorizon: number;
  readonly kernel?: FractionalKernel;
}

export function checkFractionalRows(
  data: Partial<TimeSeriesFacts>,
  { horizon, pastHorizon }: Omit<FractionalRows, 'cutoff' | 'kernel'>,
  check: Reporting,
): void {
  const { inputs, outputs, samples } = data;
  requirePlantRecord(data, check);
  if (!inputs || !outputs || samples === undefined) return;
  const rows = (horizon + pastHorizon) * (inputs + outputs);
  requireMemory(4 * rows * samples, 'The filtered signals', 'Use shorter horizons, or resample the record.');
  if (samples >= rows) return;
  check.error(
    `${horizon + pastHorizon} block rows of ${countOf(inputs + outputs, 'channel')} need ${rows} samples, and the data have ${samples}. Shorten the horizons.`,
    { param: 'horizon' },
  );
}

/** A fractional system never forgets its past, so whatever breaks the start from rest biases the whole estimate. */
export function warnOfDoubtfulData(data: TimeSeries, cutoff: number, { warn }: Pick<Monitor, 'warn'>): void {
  const nyquist = 0.5 / data.sampleTime;
  if (cutoff > nyquist)
    warn(
      `The cutoff lies above the Nyquist frequency of ${formatNumber(nyquist)} Hz, so the filter hardly acts. Lower it.`,
    );
  if (data.part === 'validation')
    warn('The method needs a record that starts at rest, and this is the later part of one.');
}

export function warnIfCentred(data: TimeSeries, { warn }: Pick<Monitor, 'warn'>): void {
  const centred = data.channels.find(({ offset }, j) => {
    const values = channelValues(data, j);
    return offset !== 0 && Math.abs(mean(values)) < 1e-9 * standardDeviation(values);
  });
  if (centred)
    warn(
      `The mean of "${centred.name}" was removed, so the record no longer starts at rest. Remove its resting value instead.`,
    );
}

/** The impulse response of Λ, which is the system τ D^α w = v − w. */
function lambdaResponse(h: Float64Array, tau: number, monitor: Monitor): Float64Array {
  const pulse = new Float64Array(h.length);
  pulse[0] = 1;
  const [A, B, C, D] = [-1 / tau, 1 / tau, 1, 0].map((value) => fromRows([[value]]));
  return simulateFractional({ A, B, C, D }, h, [pulse], monitor)[0];
}

/** The most filtered block row is on top, and the raw signals at the bottom. Every sample is a column. */
export function fractionalHankel(
  data: TimeSeries,
  alpha: number,
  settings: FractionalRows,
  monitor: Monitor = silent,
): Hankel {
  const { cutoff, horizon, pastHorizon, kernel } = settings;
  const tau = (2 * Math.PI * cutoff) ** -alpha;
  const blocks = horizon + pastHorizon;
  const longest = data.experiments.reduce((most, part) => Math.max(most, lengthOf(part)), 0);
  const lambda = lambdaResponse(
    fractionalIntegrator(alpha, data.sampleTime, longest, kernel),
    tau,
    stageOf(monitor, 0, 0.2),
  );
  const filtered = (values: Float64Array): Float64Array =>
    convolve(values, lambda.subarray(0, values.length)).subarray(0, values.length);

  const bank = (role: 'input' | 'output', stage: Monitor): Mat => {
    const parts = range(data.experiments.length).map((e) => {
      const powers = [indicesWithRole(data, role).map((j) => channelValues(data, j, 'working', e))];
      while (powers.length < blocks) {
        stage.progress((e + powers.length / blocks) / data.experiments.length);
        powers.unshift(powers[0].map(filtered));
      }
      return fromRows(powers.flat());
    });
    return hstack(...parts);
  };
  const [U, Y] = [bank('input', stageOf(monitor, 0.2, 0.6)), bank('output', stageOf(monitor, 0.6, 1))];
  const [pastU, pastY] = [U, Y].map(({ rows }) => (rows / blocks) * pastHorizon);
  return filledHankel(
    { form: 'fractional', frame: frameOf(data), horizon, lambda: { alpha, tau, ...(kernel && { kernel }) } },
    {
      'future-inputs': sliceRows(U, pastU),
      'past-inputs': sliceRows(U, 0, pastU),
      'past-outputs': sliceRows(Y, 0, pastY),
      'future-outputs': sliceRows(Y, pastY),
    },
  );
}
