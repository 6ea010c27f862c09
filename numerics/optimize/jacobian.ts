import { type Mat, fromColumns } from '../matrix.ts';

export type VectorFunction = (x: Float64Array) => ArrayLike<number>;

/** ∂fᵢ/∂xⱼ by central differences. The step in xⱼ is ε^⅓ times the larger of |xⱼ| and its typical size (default 1). */
export function numericalJacobian(f: VectorFunction, x: ArrayLike<number>, typical?: ArrayLike<number>): Mat {
  const columns = Array.from(x, (value, j) => {
    const step = Math.cbrt(Number.EPSILON) * Math.max(Math.abs(value), typical?.[j] ?? 1);
    const [ahead, behind] = [value + step, value - step];
    // Copied, because f may hand back the same buffer each time.
    const [upper, lower] = [ahead, behind].map((moved) => new Float64Array(f(new Float64Array(x).with(j, moved))));
    return upper.map((high, i) => (high - lower[i]) / (ahead - behind));
  });
  return fromColumns(columns);
}
