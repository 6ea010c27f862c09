/** The simplex search of Nelder and Mead, with the dimension-dependent coefficients of Gao and Han (2012). */

export interface Minimum {
  readonly x: Float64Array;
  readonly value: number;
  readonly iterations: number;
  readonly converged: boolean;
}

export interface NelderMeadOptions {
  /** The first simplex's edges: one length, or one per variable. By default a tenth of each start value, or 0.1. */
  readonly step?: number | ArrayLike<number>;
  /** Stops when the simplex has shrunk to this share of its first size. */
  readonly tolerance?: number;
  readonly maxIterations?: number;
  readonly onIteration?: (iteration: number, value: number, x: Float64Array) => void;
}

type Vertex = Pick<Minimum, 'x' | 'value'>;

/** Minimises f without derivatives. NaN counts as infinitely bad, so f may use it or Infinity to mark a bound. */
export function nelderMead(
  f: (x: Float64Array) => number,
  start: ArrayLike<number>,
  { step, tolerance = 1e-7, maxIterations = 500 * start.length, onIteration }: NelderMeadOptions = {},
): Minimum {
  const origin = new Float64Array(start);
  const edges = origin.map((value, j) => (typeof step === 'object' ? step[j] : (step ?? (0.1 * value || 0.1))));
  const at = (x: Float64Array): Vertex => {
    const value = f(x);
    return { x, value: Number.isNaN(value) ? Infinity : value };
  };
  let simplex = [at(origin), ...Array.from(edges, (edge, j) => at(origin.with(j, origin[j] + edge)))];
  for (let iterations = 0; ; iterations++) {
    simplex.sort((a, b) => a.value - b.value || 0);
    const [best] = simplex;
    onIteration?.(iterations, best.value, best.x);
    const isNear = ({ x }: Vertex): boolean =>
      x.every((v, j) => Math.abs(v - best.x[j]) <= tolerance * Math.abs(edges[j]));
    const collapsed = simplex.every(isNear);
    if (collapsed || iterations >= maxIterations) {
      return { ...best, iterations, converged: collapsed && best.value < Infinity };
    }
    simplex = improve(simplex, at);
  }
}

function improve(sorted: Vertex[], at: (x: Float64Array) => Vertex): Vertex[] {
  const n = sorted.length - 1;
  const [best, worst, kept] = [sorted[0], sorted[n], sorted.slice(0, n)];
  const dimension = Math.max(2, n);
  const [expansion, contraction, shrinkage] = [1 + 2 / dimension, 0.75 - 0.5 / dimension, 1 - 1 / dimension];
  const centre = best.x.map((_, j) => kept.reduce((sum, { x }) => sum + x[j], 0) / n);
  const beyondCentre = (reach: number): Vertex => at(centre.map((value, j) => value + reach * (value - worst.x[j])));

  const reflected = beyondCentre(1);
  if (reflected.value < best.value) {
    const expanded = beyondCentre(expansion);
    return [...kept, expanded.value < reflected.value ? expanded : reflected];
  }
  if (reflected.value < kept[n - 1].value) return [...kept, reflected];
  const contracted = beyondCentre(reflected.value < worst.value ? contraction : -contraction);
  if (contracted.value < Math.min(reflected.value, worst.value)) return [...kept, contracted];
  return [
    best,
    ...sorted.slice(1).map(({ x }) => at(x.map((value, j) => best.x[j] + shrinkage * (value - best.x[j])))),
  ];
}
