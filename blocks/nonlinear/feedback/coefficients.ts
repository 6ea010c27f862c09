/**
 * The coefficients of a structure's nonlinear terms. The extended response is H(ω) [L_f, μ₁ L₁, …], and H is symmetric,
 * so μᵢ(ω) = L_fᵀ (column of term i) / Lᵢᵀ (column of the force). Several forces are combined by least squares.
 */
import { BlockError, countOf, formatNumber, suggest } from '../../../engine/index.ts';
import { complexEntry, complexMatrixOf, type ComplexMat } from '../../../numerics/complex-matrix.ts';
import { cAbs, cAdd, cConj, cMul, cScale, cSub, complex, type Complex } from '../../../numerics/complex.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { columnOf, scaleColumns, sliceColumns } from '../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { median, medianAbsoluteDeviation } from '../../../numerics/statistics.ts';
import { toContinuous, transferEvaluator, type LinearSystem } from '../../../numerics/systems/index.ts';
import { linspace, norm, range } from '../../../numerics/vector.ts';
import {
  bareSignal,
  responseFromSamples,
  stateSpace,
  type FrequencyResponse,
  type Modes,
  type Signal,
  type StateSpace,
} from '../../kinds/index.ts';
import { linearSystemOf } from '../../model/index.ts';
import { closeFeedback, forceCount } from './model.ts';
import { modesOfModel } from '../../modal/index.ts';
import type { NonlinearTerms, Span } from './terms.ts';

export interface NonlinearCoefficientOptions {
  /** For each force, the output at which it acts. It may be left out when there is one output. */
  readonly forcedAt?: readonly string[];
  /** In Hz. By default the band holds the modes that lie well below the Nyquist frequency. */
  readonly lowFrequency?: number | 'auto';
  readonly highFrequency?: number | 'auto';
  readonly points?: number;
}

export interface NonlinearCoefficient extends Signal {
  /** The median of `real`. */
  readonly value: number;
  readonly real: Float64Array;
  readonly imaginary: Float64Array;
}

export interface NonlinearCoefficients {
  readonly frequencies: Float64Array;
  readonly coefficients: readonly NonlinearCoefficient[];
  /** The structure without its nonlinear terms, in continuous time. */
  readonly linear: StateSpace;
  readonly response: FrequencyResponse;
  readonly modes: Modes;
}

export function forcePlaces(forcedAt: readonly string[], outputs: readonly Signal[], forces: number): number[] {
  const names = outputs.map(({ name }) => name);
  const given = forcedAt.length === 0 && names.length === 1 ? names : forcedAt;
  const place = { param: 'forcedAt' };
  if (given.length !== forces)
    throw new BlockError(
      `"forcedAt" names ${countOf(given.length, 'output')} for ${countOf(forces, 'force')}. Name the output at which each force acts.`,
      place,
    );
  return given.map((name) => {
    if (!names.includes(name))
      throw new BlockError(
        `The force acts at "${name}", which is not a measured output. ${suggest(name, names)}`,
        place,
      );
    return names.indexOf(name);
  });
}

export function requireBand(
  { lowFrequency: low, highFrequency: high }: NonlinearCoefficientOptions,
  sampleTime: number,
): void {
  for (const [param, edge] of Object.entries({ lowFrequency: low, highFrequency: high })) {
    if (typeof edge !== 'number' || edge <= 0.5 / sampleTime) continue;
    throw new BlockError(
      `The band reaches ${formatNumber(edge)} Hz, beyond the Nyquist frequency of ${formatNumber(0.5 / sampleTime)} Hz. Keep it far below that.`,
      { param },
    );
  }
  if (typeof low === 'number' && typeof high === 'number' && low >= high) {
    throw new BlockError(
      `The band runs from ${formatNumber(low)} to ${formatNumber(high)} Hz. Put its upper edge above its lower one.`,
      { param: 'highFrequency' },
    );
  }
}

function bandOf(
  { lowFrequency = 'auto', highFrequency = 'auto' }: NonlinearCoefficientOptions,
  { modes }: Modes,
  sampleTime: number,
): [number, number] {
  const slow = 0.05 / sampleTime;
  const [first, last] = [modes.at(0)?.frequency ?? slow, modes.at(-1)?.frequency ?? slow];
  const least = lowFrequency === 'auto' ? 1.15 * first : 1.5 * lowFrequency;
  const high =
    highFrequency === 'auto' ? Math.min(0.5 / sampleTime, Math.max(least, Math.min(1.15 * last, slow))) : highFrequency;
  return [lowFrequency === 'auto' ? Math.min(first, high) / 2 : lowFrequency, high];
}

/** The columns of B differ by many powers of ten, so the logarithm is taken with each at unit length. */
function withoutHold(model: StateSpace, sampleTime: number): LinearSystem {
  const system = linearSystemOf(model);
  const stray = eigenvalues(system.A).find((pole) => cAbs(pole) < 1e-12 || (pole.im === 0 && pole.re < 0));
  if (stray)
    throw new BlockError(
      `The model has a real pole at z = ${formatNumber(stray.re)}, which no structure has. Use an order of twice the number of modes, or sample faster.`,
    );
  const sizes = range(system.B.cols).map((j) => norm(columnOf(system.B, j)) || 1);
  const { A, B } = toContinuous(
    {
      ...system,
      B: scaleColumns(
        system.B,
        sizes.map((size) => 1 / size),
      ),
    },
    sampleTime,
  );
  return { ...system, A, B: scaleColumns(B, sizes) };
}

function coefficientAt(H: ComplexMat, column: number, { from, to }: Span, places: readonly number[]): Complex {
  let [products, squares] = [complex(0), 0];
  places.forEach((place, force) => {
    const stretch = cSub(complexEntry(H, from, force), to === null ? complex(0) : complexEntry(H, to, force));
    products = cAdd(products, cMul(cConj(stretch), complexEntry(H, place, column)));
    squares += cAbs(stretch) ** 2;
  });
  if (!(squares > 0))
    throw new BlockError(
      'In this model the force does not move the point where a term acts, so the term has no coefficient. Check the channels, or raise the order.',
    );
  return cScale(products, 1 / squares);
}

/** A coefficient whose curve strays further than this share from its median is no constant. */
const MOST_SCATTER = 0.25;
/** The hold turns μ by ω dt / 2; beyond this angle its real part is 5 % short. */
const MOST_TURN = 0.32;

export function nonlinearCoefficients(
  model: StateSpace,
  set: NonlinearTerms,
  options: NonlinearCoefficientOptions = {},
  monitor: Monitor = silent,
): NonlinearCoefficients {
  const { forcedAt = [], points = 200 } = options;
  const { sampleTime, timeUnit, outputs } = model;
  if (sampleTime === null)
    throw new BlockError('This needs the discrete model that was identified, and this one is continuous.');
  const forces = forceCount(closeFeedback(model, set));
  const places = forcePlaces(forcedAt, set.outputs, forces);
  requireBand(options, sampleTime);
  const system = withoutHold(model, sampleTime);
  const inputs = model.inputs.slice(0, forces);
  const linear = stateSpace({
    ...system,
    B: sliceColumns(system.B, 0, forces),
    D: sliceColumns(system.D, 0, forces),
    inputs,
    outputs,
    timeUnit,
    sampleTime: null,
  });
  const modes = modesOfModel(linear);
  const frequencies = linspace(...bandOf(options, modes, sampleTime), points);
  const responseAt = transferEvaluator(system);
  const H = Array.from(frequencies, (frequency, k) => {
    monitor.progress(k / points);
    const value = responseAt(complex(0, 2 * Math.PI * frequency));
    if (!value)
      throw new BlockError(`The model has an undamped pole at ${formatNumber(frequency)} Hz. Move the band a little.`);
    return value;
  });

  const coefficients = set.terms.map(({ label, unit, distance }, t): NonlinearCoefficient => {
    const curve = H.map((value) => coefficientAt(value, forces + t, distance, places));
    const [real, imaginary] = [Float64Array.from(curve, ({ re }) => re), Float64Array.from(curve, ({ im }) => im)];
    const value = median(real);
    if (medianAbsoluteDeviation(real) > MOST_SCATTER * Math.abs(value)) {
      monitor.warn(
        `The coefficient of ${label} is far from constant over the band, so its median means little. Refine the model, check the term’s shape and place, or narrow the band.`,
      );
    }
    return { name: label, unit: inputs[0].unit && inputs[0].unit + (unit && `/${unit}`), value, real, imaginary };
  });
  const turn = Math.PI * median(frequencies) * sampleTime;
  if (turn > MOST_TURN) {
    monitor.warn(
      `The band is high for this sample rate, which can make the coefficients about ${formatNumber(100 * (1 - Math.cos(turn)), 2)} % too small. Lower the band, or sample faster.`,
    );
  }
  const forced = H.map((value) => complexMatrixOf(outputs.length, forces, (i, j) => complexEntry(value, i, j)));
  return {
    frequencies,
    coefficients,
    linear,
    modes,
    response: responseFromSamples(frequencies, forced, {
      inputs: inputs.map(bareSignal),
      outputs: outputs.map(bareSignal),
      timeUnit,
    }),
  };
}
