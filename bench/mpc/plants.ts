import { stateSpace, type StateSpace } from '../../blocks/kinds/index.ts';
import { blockDiagonal, fromRows, matrixOf, type Mat } from '../../numerics/matrix.ts';
import { createRandom } from '../../numerics/random.ts';

/** A path of two lags in samples, which may be infinite for an integrator. `lead` below zero gives an inverse response. */
export interface Path {
  readonly gain: number;
  readonly lags: readonly [number, number];
  readonly delay?: number;
  readonly lead?: number;
}

function pathMatrices({ gain, lags, delay = 0, lead = 0 }: Path): { A: Mat; b: number[]; c: number[] } {
  const [a1, a2] = lags.map((lag) => Math.exp(-1 / lag));
  const [b1, b2] = [a1, a2].map((a) => (a === 1 ? 0.02 : 1 - a));
  const n = delay + 2;
  const A = matrixOf(n, n, (i, j) => {
    if (i === j) return i === n - 2 ? a1 : i === n - 1 ? a2 : 0;
    return i !== j + 1 ? 0 : i === n - 2 ? b1 : i === n - 1 ? b2 : 1;
  });
  const b = Array.from({ length: n }, (_, i) => (i > 0 ? 0 : delay > 0 ? 1 : b1));
  return { A, b, c: [...new Array<number>(delay).fill(0), gain * lead * b2, gain * (1 - lead * b2)] };
}

/** One row of paths for each output. */
export function plantOfPaths(paths: readonly (readonly Path[])[]): StateSpace {
  const parts = paths.flatMap((row, output) => row.map((path, input) => ({ ...pathMatrices(path), input, output })));
  return stateSpace({
    A: blockDiagonal(...parts.map(({ A }) => A)),
    B: fromRows(parts.flatMap(({ b, input }) => b.map((value) => paths[0].map((_, j) => (j === input ? value : 0))))),
    C: fromRows(paths.map((_, i) => parts.flatMap(({ c, output }) => c.map((value) => (output === i ? value : 0))))),
  });
}

/** A coupled square plant with lags of 2 to 10 samples. */
export function coupledPaths(seed: number, size: number): Path[][] {
  const random = createRandom(seed);
  const between = (low: number, high: number): number => low + (high - low) * random.uniform();
  return Array.from({ length: size }, (_, i) =>
    Array.from({ length: size }, (_, j) => ({
      gain: i === j ? between(1, 2) : between(-0.5, 0.5),
      lags: [between(4, 10), between(2, 4)] as const,
    })),
  );
}
