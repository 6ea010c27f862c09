/** A lag of first or second order behind a dead time, with unit gain. Time is counted in samples. */
import {
  addScaled,
  type Mat,
  fromRows,
  hstack,
  identity,
  matrixOf,
  scale,
  sliceColumns,
  zeros,
} from '../../../numerics/matrix.ts';
import { multiply } from '../../../numerics/product.ts';
import { discretize, seriesSystems, simulateSystem, type LinearSystem } from '../../../numerics/systems/index.ts';
import { range } from '../../../numerics/vector.ts';

/**
 * e^(−deadTime s) / (τ s + 1), or with a damping ζ, e^(−deadTime s) / (τ² s² + 2 ζ τ s + 1). One that is integrating is
 * divided by s as well, and need have no τ. One with two poles may be multiplied by (1 + zero s).
 */
export interface Lag {
  readonly integrating: boolean;
  readonly timeConstant?: number;
  readonly damping?: number;
  /** Negative for an inverse response. */
  readonly zero?: number;
  readonly deadTime: number;
}

/** The longest time constant, an integrator aside. */
export function slowestTime({ timeConstant = 0, damping = 1 }: Lag): number {
  return timeConstant * (damping + Math.sqrt(Math.max(0, damping ** 2 - 1)));
}

function undelayed({ integrating, timeConstant, damping, zero }: Lag): LinearSystem {
  const integrator = { A: zeros(1, 1), B: identity(1), C: identity(1), D: zeros(1, 1) };
  if (timeConstant === undefined) return integrator;
  const lag = selfRegulating(timeConstant, damping);
  const poles = integrating ? seriesSystems(lag, integrator) : lag;
  // Behind two poles C B = 0, so the output's rate is C A x.
  return zero === undefined ? poles : { ...poles, C: addScaled(poles.C, zero, multiply(poles.C, poles.A)) };
}

function selfRegulating(timeConstant: number, damping?: number): LinearSystem {
  const [A, B, C] =
    damping === undefined
      ? [[[-1]], [[1]], [[1]]]
      : [
          [
            [0, 1],
            [-1, -2 * damping],
          ],
          [[0], [1]],
          [[1, 0]],
        ];
  return {
    A: scale(fromRows(A), 1 / timeConstant),
    B: scale(fromRows(B), 1 / timeConstant),
    C: fromRows(C),
    D: zeros(1, 1),
  };
}

/**
 * Exact for a held input, with the inputs [u(k − whole), u(k − whole − 1)]: the older one acts for the fraction of a
 * sample by which the dead time exceeds `whole` (Åström and Wittenmark, Computer-Controlled Systems, 1997).
 */
function sampledLag(lag: Lag, whole: number): LinearSystem {
  const fraction = lag.deadTime - whole;
  const [early, late] = [fraction, 1 - fraction].map((duration) => discretize(undelayed(lag), duration));
  return { A: multiply(late.A, early.A), B: hstack(late.B, multiply(late.A, early.B)), C: late.C, D: zeros(1, 2) };
}

function delayed(input: Float64Array, samples: number): Float64Array {
  const shifted = new Float64Array(input.length);
  if (samples < input.length)
    shifted.set(
      samples < 0 ? input.subarray(-samples) : input.subarray(0, input.length - samples),
      Math.max(0, samples),
    );
  return shifted;
}

/** From rest, with the input at zero before the record. */
export function lagResponse(lag: Lag, input: Float64Array): Float64Array {
  const whole = Math.floor(lag.deadTime);
  return simulateSystem(sampledLag(lag, whole), [delayed(input, whole), delayed(input, whole + 1)]).outputs[0];
}

/** One signal for each state. Together they span what an unknown start adds to the output, an integrator's level aside. */
export function freeResponses({ timeConstant, damping }: Lag, samples: number): Float64Array[] {
  if (timeConstant === undefined) return [];
  const { A, C } = discretize(selfRegulating(timeConstant, damping), 1);
  const free = { A, B: zeros(A.rows, 0), C, D: zeros(1, 0) };
  return range(A.rows).map((i) => {
    const initialState = range(A.rows).map((j) => Number(i === j));
    return simulateSystem(free, [], { initialState, samples }).outputs[0].map((value) =>
      Math.abs(value) < 1e-30 ? 0 : value,
    );
  });
}

/** The exact discrete system, which remembers `whole` + 1 samples of the input. */
export function discreteLag(lag: Lag, whole: number): LinearSystem {
  const shift = (rows: number, first: number): Mat => matrixOf(rows, whole + 2, (i, j) => Number(j === first + i));
  const [next, taps] = [shift(whole + 1, 0), shift(2, whole)];
  const memory = {
    A: sliceColumns(next, 1),
    B: sliceColumns(next, 0, 1),
    C: sliceColumns(taps, 1),
    D: sliceColumns(taps, 0, 1),
  };
  return seriesSystems(memory, sampledLag(lag, whole));
}

export const PADE_SECTIONS = 4;

/** The dead time as second-order Padé sections in series, which stay well scaled where one of high order would not. */
export function continuousLag(lag: Lag, withDeadTime: boolean): LinearSystem {
  const rate = PADE_SECTIONS / lag.deadTime;
  const root = Math.sqrt(12);
  const section = {
    A: scale(
      fromRows([
        [0, root],
        [-root, -6],
      ]),
      rate,
    ),
    B: fromRows([[0], [rate]]),
    C: fromRows([[0, -12]]),
    D: identity(1),
  };
  return range(withDeadTime ? PADE_SECTIONS : 0).reduce((system) => seriesSystems(section, system), undelayed(lag));
}
