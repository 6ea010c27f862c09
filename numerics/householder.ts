import { type Mat } from './matrix.ts';
import { norm } from './vector.ts';

export interface Reflector {
  v: Float64Array;
  tau: number;
  beta: number;
}

export function reflectorOf(x: Float64Array): Reflector {
  const v = x.slice();
  if (norm(x.subarray(1)) === 0) return { v, tau: 0, beta: x[0] };
  const beta = x[0] > 0 ? -norm(x) : norm(x);
  for (let i = 1; i < v.length; i++) v[i] /= x[0] - beta;
  v[0] = 1;
  return { v, tau: (beta - x[0]) / beta, beta };
}

export function reflectRows({ data, rows, cols }: Mat, top: number, { v, tau }: Reflector): void {
  for (let i = top; i < rows; i++) {
    const at = (i + 1) * cols - v.length;
    let s = 0;
    for (let j = 0; j < v.length; j++) s += data[at + j] * v[j];
    s *= tau;
    for (let j = 0; j < v.length; j++) data[at + j] -= s * v[j];
  }
}
