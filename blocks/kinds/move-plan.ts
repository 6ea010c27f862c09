import { shapeOf, type Mat } from '../../numerics/matrix.ts';

/** An unbounded side is ±Infinity. */
export interface Bounds {
  readonly lower: readonly number[];
  readonly upper: readonly number[];
}

/**
 * What a predictive controller solves at each sample. Signals are in the user's units, offsets included.
 *
 *   ξ = [x(k) − x(k − 1); y(k)] is estimated by  ξ ← ξ + L (y − ŷ),  ξ⁺ = A ξ + B Δu.
 *   θ = [ξ; the known jump of each input; each input after that jump].
 *   w minimises |w − fromKnown θ − fromReference r|² + Σ slack² / softness,
 *   subject to  lower ≤ rowsFromKnown θ + rows w − slack ≤ upper.
 *
 * The planned moves are linear in w, and the first of them is firstMove w.
 */
export interface MovePlan {
  readonly A: Mat;
  readonly B: Mat;
  readonly L: Mat;
  readonly fromKnown: Mat;
  /** Takes the present reference and then the coming ones. */
  readonly fromReference: Mat;
  readonly rows: Mat;
  readonly rowsFromKnown: Mat;
  readonly rowLimits: Bounds;
  /** Zero for a hard limit. With its row of `rows` it makes a unit vector: |row|² + softness = 1. */
  readonly softness: readonly number[];
  readonly firstMove: Mat;
  readonly mostIterations: number;
  /** For each input, whether it is a measured disturbance. */
  readonly measured: readonly boolean[];
  readonly inputLimits: Bounds;
  /** The largest change of each input in one sample. */
  readonly largestMove: readonly number[];
  readonly outputLimits: Bounds;
}

export function planFault(plan: MovePlan, m: number, l: number): string | undefined {
  const [n, unknowns, rows] = [plan.A?.rows, plan.firstMove?.cols, plan.softness?.length];
  const shapes = {
    A: [n, n],
    B: [n, m],
    L: [n, l],
    fromKnown: [unknowns, n + 2 * m],
    fromReference: [unknowns, Math.ceil(plan.fromReference?.cols / l) * l],
    rows: [rows, unknowns],
    rowsFromKnown: [rows, n + 2 * m],
    firstMove: [m, unknowns],
  };
  for (const [name, [height, width]] of Object.entries(shapes)) {
    const matrix = plan[name as keyof typeof shapes];
    if (!matrix) return `its plan needs the matrix ${name}.`;
    if (matrix.rows !== height || matrix.cols !== width)
      return `${name} of its plan is ${shapeOf(matrix)} and must be ${height} × ${width}.`;
  }
  return undefined;
}
