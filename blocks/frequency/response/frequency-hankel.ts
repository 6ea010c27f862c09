import { countOf } from '../../../engine/index.ts';
import { adjoint, complexMultiply, realEmbedding, type ComplexMat } from '../../../numerics/complex-matrix.ts';
import { columnOf, identity, scaleColumns } from '../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { multiply } from '../../../numerics/product.ts';
import { covarianceFactor } from '../../../numerics/random.ts';
import { rank } from '../../../numerics/svd.ts';
import type { LinearSystem } from '../../../numerics/systems/index.ts';
import { norm, range } from '../../../numerics/vector.ts';
import {
  filledHankel,
  linearSystemOf,
  type Channel,
  type FrequencyResponse,
  type Hankel,
  type Reporting,
  type ResponseFacts,
  type Signal,
  type Spectrum,
  type StateSpace,
} from '../../kinds/index.ts';
import { requireMemory } from '../limits.ts';
import type { Plane } from '../plane.ts';
import { densityAt } from '../spectrum/circle-spectrum.ts';
import { requireUsableLines } from './fit-problem.ts';
import { bilinearStep, circleAngles, circleLines, noiseFactor, powerRows, type RealForm } from './frequency-rows.ts';
import { responsesAt } from './model-response.ts';
import { lineWeights, type LineWeighting } from './weights.ts';

export interface FrequencyHankelSettings {
  readonly horizon: number;
  /** Zero gives the projection method. */
  readonly instrumentRows: number;
  readonly realForm: RealForm;
  readonly weighting: LineWeighting;
  /** In continuous time, the frequency that the bilinear map sends to z = j. */
  readonly centreFrequency?: number | 'auto';
  /** The noise on the outputs, as its spectrum or as a filter of unit white noise. For the projection method only. */
  readonly noise?: Spectrum | StateSpace;
}

export function checkFrequencyRows(
  { lines, inputs, outputs }: Partial<ResponseFacts>,
  { horizon, instrumentRows, realForm }: FrequencyHankelSettings,
  check: Reporting,
): void {
  if (instrumentRows > 0 && realForm === 'split') {
    check.error(
      'The split form ruins the instruments as soon as there is noise. Use complex-span, or no instrument rows.',
      {
        param: 'realForm',
      },
    );
  }
  if (lines === undefined || inputs === undefined) return;
  const taken = (horizon + instrumentRows) * inputs;
  const needed = Math.floor(realForm === 'split' ? taken / 2 : taken) + 1;
  if (lines < needed) {
    const rows = instrumentRows > 0 ? ` with ${countOf(instrumentRows, 'instrument row')}` : '';
    check.error(
      `Horizon ${horizon}${rows} needs at least ${needed} lines, and the data have ${lines}. Use fewer rows, or more lines.`,
      {
        param: 'horizon',
      },
    );
  }
  const rows = 2 * taken + horizon * (outputs ?? 1);
  requireMemory(rows * (4 * lines + 4 * rows), 'This matrix and its factor', 'Use fewer rows, or select fewer lines.');
}

/** The powers of an input are independent only if it has as many distinct lines, and the inputs must differ. */
function requireExcitation({ frequencies, U, inputs }: FrequencyResponse, needed: number): void {
  inputs.forEach(({ name }, j) => {
    const excited = new Set(frequencies.filter((_, k) => U.re[k * U.cols + j] !== 0 || U.im[k * U.cols + j] !== 0))
      .size;
    if (excited >= needed) return;
    throw new RangeError(
      `Poor excitation: input "${name}" has ${countOf(excited, 'distinct frequency', 'distinct frequencies')}, and these rows need ${needed}. Use fewer rows, or more lines.`,
    );
  });
  const real = realEmbedding(U);
  const units = range(real.cols).map((j) => 1 / norm(columnOf(real, j)));
  if (rank(scaleColumns(real, units), 1e-10) < real.cols)
    throw new RangeError(
      'Poor excitation: one input is a combination of the others at every line. Excite them independently.',
    );
}

/** The filter that makes a model's noise from unit white noise: its inputs, or else its innovation form. */
export function noiseFilterOf(model: StateSpace, drive: 'auto' | 'innovation' = 'auto'): LinearSystem {
  const { A, C, K, inputs, innovationCovariance } = model;
  if (inputs.length > 0 && drive === 'auto') return linearSystemOf(model);
  if (!K)
    throw new RangeError('This model describes no noise. Give it a K, or inputs for the white noise to enter by.');
  const D = covarianceFactor(innovationCovariance ?? identity(C.rows));
  return { A, B: multiply(K, D), C, D };
}

/** A spectrum is read at its nearest line. Only its shape matters, not its level. */
function noiseCovariances(noise: Spectrum | StateSpace, frequencies: Float64Array): ComplexMat[] {
  if (noise.kind === 'StateSpace')
    return responsesAt(noiseFilterOf(noise), noise, frequencies).map((H) => complexMultiply(H, adjoint(H)));
  const known = noise.frequencies;
  const slack = (known[known.length - 1] - known[0]) / known.length;
  return Array.from(frequencies, (frequency) => {
    if (frequency < known[0] - slack || frequency > known[known.length - 1] + slack)
      throw new RangeError('The noise spectrum does not cover every line of the response. Select a narrower band.');
    const distance = (k: number): number => Math.abs(known[k] - frequency);
    return densityAt(
      noise,
      known.reduce((nearest, _, k) => (distance(k) < distance(nearest) ? k : nearest), 0),
    );
  });
}

/** The rows for the shared LQ, SVD and shift solver. `plane` is discrete or continuous. */
export function frequencyHankel(
  response: FrequencyResponse,
  plane: Plane,
  settings: FrequencyHankelSettings,
  monitor: Monitor = silent,
): Hankel {
  const { horizon, instrumentRows, realForm, weighting, noise, centreFrequency = 'auto' } = settings;
  const { frequencies, inputs, outputs, timeUnit, period } = response;
  const twins = realForm === 'complex-span';
  requireUsableLines(response, plane);
  requireExcitation(response, twins ? horizon + instrumentRows : Math.ceil(horizon / 2));
  if (period !== undefined && instrumentRows > 0)
    monitor.warn(
      'Instruments tend to scatter the pole families of a lifted system. Use no instrument rows and the split form.',
    );

  const bilinear = plane.domain === 'continuous';
  const step =
    plane.sampleTime ?? (centreFrequency === 'auto' ? bilinearStep(frequencies) : 1 / (Math.PI * centreFrequency));
  const angles = circleAngles(frequencies, step, bilinear);
  const lines = circleLines(response, angles, weighting === 'none' ? undefined : lineWeights(response, weighting));
  const channels = (signals: readonly Signal[], role: Channel['role'], scales: readonly number[] = []): Channel[] =>
    signals.map(({ name, unit }, j) => ({ name, unit, role, offset: 0, scale: scales[j] ?? 1 }));
  const frame = {
    inputs: channels(inputs, 'input'),
    outputs: channels(outputs, 'output', lines.outputScales),
    sampleTime: step,
    timeUnit,
  };
  const origin = {
    form: 'frequency',
    frame,
    horizon,
    bilinearStep: bilinear ? step : undefined,
    noiseFactor: noise && noiseFactor(lines, noiseCovariances(noise, frequencies), horizon),
  } as const;
  monitor.progress(0.5);
  return filledHankel(origin, {
    'future-inputs': powerRows(angles, lines.U, 0, horizon, twins),
    instruments: powerRows(angles, lines.U, horizon, horizon + instrumentRows, twins),
    'future-outputs': powerRows(angles, lines.Y, 0, horizon, false),
  });
}
