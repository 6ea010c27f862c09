/** The three forms of control law: run sample by sample, or written as one linear system. */
import type { Complex } from '../../numerics/complex.ts';
import { eigenvalues, spectralRadius } from '../../numerics/eigen.ts';
import {
  add,
  blockDiagonal,
  entry,
  hstack,
  identity,
  matrixOf,
  maxAbs,
  setBlock,
  vstack,
  zeros,
  type Mat,
} from '../../numerics/matrix.ts';
import type { Monitor } from '../../numerics/monitor.ts';
import { apply, multiply } from '../../numerics/product.ts';
import type { LinearSystem } from '../../numerics/systems/index.ts';
import type { Controller, ControlLaw, DynamicLaw, MovePlan, WindowLaw } from '../kinds/index.ts';

/** A law with its memory. All signals are deviations from the controller's offsets. */
export interface RunningLaw {
  /** `r` stacks the references that the law looks ahead to. */
  readonly command: (y: Float64Array, r: Float64Array, x: Float64Array) => Float64Array;
  /** `cut` is the applied input less the one asked for. */
  readonly advance: (u: Float64Array, y: Float64Array, r: Float64Array, cut: Float64Array) => void;
}

/** The number of reference samples that the law reads, the present one included. */
export function previewOf({ law, outputs }: Controller): number {
  const gain = law.type === 'window' ? law.Kr : planOf(law)?.fromReference;
  return gain ? Math.max(1, gain.cols / outputs.length) : 1;
}

export const planOf = (law: ControlLaw): MovePlan | undefined => (law.type === 'dynamic' ? law.plan : undefined);

export const readsPresentOutput = (law: ControlLaw): boolean =>
  law.type === 'dynamic' && (law.plan !== undefined || maxAbs(law.Dy) > 0);

/** out += A x */
function accumulate({ rows, cols, data }: Mat, x: Float64Array, out: Float64Array): Float64Array {
  for (let i = 0; i < rows; i++) {
    let sum = out[i];
    for (let j = 0; j < cols; j++) sum += data[i * cols + j] * x[j];
    out[i] = sum;
  }
  return out;
}

export function startLaw({ law, inputs }: Controller): RunningLaw {
  const c = new Float64Array(inputs.length);
  if (law.type === 'state')
    return { command: (_y, r, x) => accumulate(law.Dr, r, apply(law.Lx, x, c)), advance: () => undefined };
  if (law.type === 'window') {
    const past = new Float64Array(law.Kz.cols);
    return {
      command: (_y, r) => accumulate(law.Kr, r, apply(law.Kz, past, c)),
      advance(u, y) {
        if (past.length === 0) return;
        past.copyWithin(0, u.length + y.length);
        past.set(u, past.length - y.length - u.length);
        past.set(y, past.length - y.length);
      },
    };
  }
  const [state, next] = [new Float64Array(law.Ac.rows), new Float64Array(law.Ac.rows)];
  return {
    command: (y, r) => accumulate(law.Dr, r, accumulate(law.Dy, y, apply(law.Cc, state, c))),
    advance(u, y, r, cut) {
      accumulate(law.Br, r, accumulate(law.By, y, accumulate(law.Bu, u, apply(law.Ac, state, next))));
      if (law.antiWindup) accumulate(law.antiWindup, cut, next);
      state.set(next);
    },
  };
}

/**
 * The law in observer form, with the reference held at its present value. Block i of the state is what the past
 * already adds to the command i samples ahead, which takes far fewer states than the window itself.
 */
export function asDynamicLaw(law: WindowLaw | DynamicLaw, l: number): DynamicLaw {
  if (law.type === 'dynamic') return law;
  const { Kz, Kr } = law;
  const m = Kz.rows;
  const size = (m * Kz.cols) / (m + l);
  const gainOn = (row: number, channel: number): number =>
    entry(Kz, row % m, Kz.cols - (Math.floor(row / m) + 1) * (m + l) + channel);
  const Dr = zeros(m, l);
  for (let i = 0; i < m; i++) for (let j = 0; j < Kr.cols; j++) Dr.data[i * l + (j % l)] += entry(Kr, i, j);
  return {
    type: 'dynamic',
    Ac: matrixOf(size, size, (i, j) => Number(j === i + m)),
    Bu: matrixOf(size, m, gainOn),
    By: matrixOf(size, l, (i, j) => gainOn(i, m + j)),
    Br: zeros(size, l),
    Cc: matrixOf(m, size, (i, j) => Number(i === j)),
    Dy: zeros(m, l),
    Dr,
  };
}

/** The law c = (A, B, C, D) applied to the error r − y. */
export function errorFeedbackLaw({ A, B, C, D }: LinearSystem): DynamicLaw {
  const negated = (M: Mat): Mat => matrixOf(M.rows, M.cols, (i, j) => 0 - entry(M, i, j));
  return { type: 'dynamic', Ac: A, Bu: zeros(A.rows, D.rows), By: negated(B), Br: B, Cc: C, Dy: negated(D), Dr: D };
}

/** The system from [y; r] to u when the command is applied as it stands. For a state law, y is the plant's state. */
export function lawAsSystem({ law, outputs }: Controller): LinearSystem {
  if (law.type === 'state') {
    const D = hstack(law.Lx, law.Dr);
    return { A: zeros(0, 0), B: zeros(0, D.cols), C: zeros(D.rows, 0), D };
  }
  const { Ac, Bu, By, Br, Cc, Dy, Dr } = asDynamicLaw(law, outputs.length);
  const D = hstack(Dy, Dr);
  return { A: add(Ac, multiply(Bu, Cc)), B: add(hstack(By, Br), multiply(Bu, D)), C: Cc, D };
}

/** The plant as a sampled controller sees it when it measures first and then acts: y(k) = C x(k) + D u(k − 1). */
export function readBeforeActing(plant: LinearSystem): LinearSystem {
  const { A, B, C, D } = plant;
  if (!(maxAbs(D) > 0)) return plant;
  const m = B.cols;
  return { A: blockDiagonal(A, zeros(m, m)), B: vstack(B, identity(m)), C: hstack(C, D), D: zeros(D.rows, m) };
}

/** Below this gain round the direct loop, it hardly matters when the output is read. */
const SLIGHT_DIRECT_GAIN = 0.05;

export function warnOfDirectLoop({ D }: LinearSystem, law: ControlLaw, monitor: Pick<Monitor, 'warn'>): void {
  if (law.type !== 'dynamic' || !D.data.every(Number.isFinite)) return;
  if (spectralRadius(multiply(law.Dy, D)) <= SLIGHT_DIRECT_GAIN) return;
  monitor.warn(
    'The plant has feedthrough (D ≠ 0) and the controller reads the present output. To avoid an algebraic loop, the output is read just before the input changes, so D acts one sample later. If the plant does not react at once, identify it without feedthrough.',
  );
}

/** The loop from r to y, without limits. */
export function closedLoopSystem(plant: LinearSystem, { law }: Pick<Controller, 'law'>): LinearSystem {
  const { A, B, C, D } = readsPresentOutput(law) ? readBeforeActing(plant) : plant;
  if (law.type === 'state') {
    const { Lx, Dr } = law;
    return { A: add(A, multiply(B, Lx)), B: multiply(B, Dr), C: add(C, multiply(D, Lx)), D: multiply(D, Dr) };
  }
  const { Ac, Bu, By, Br, Cc, Dy, Dr } = asDynamicLaw(law, C.rows);
  const toInput = hstack(multiply(Dy, C), Cc);
  const fromInput = vstack(B, add(Bu, multiply(By, D)));
  const open = zeros(A.rows + Ac.rows, A.rows + Ac.rows);
  setBlock(open, 0, 0, A);
  setBlock(open, A.rows, 0, hstack(multiply(By, C), Ac));
  return {
    A: add(open, multiply(fromInput, toInput)),
    B: add(vstack(zeros(A.rows, Br.cols), Br), multiply(fromInput, Dr)),
    C: add(hstack(C, zeros(C.rows, Ac.rows)), multiply(D, toInput)),
    D: multiply(D, Dr),
  };
}

export function lawOrder({ law, inputs, outputs }: Controller): number {
  if (law.type === 'window') return (law.Kz.cols * inputs.length) / (inputs.length + outputs.length);
  return law.type === 'dynamic' ? law.Ac.rows : 0;
}

/** Largest modulus first. */
export const closedLoopPoles = (plant: LinearSystem, controller: Pick<Controller, 'law'>): Complex[] =>
  eigenvalues(closedLoopSystem(plant, controller).A);
