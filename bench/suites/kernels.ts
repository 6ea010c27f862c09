// The arithmetic that the fits and the nonlinear search spend their time in, beside the product tile.
import { sumOfProducts } from '../../blocks/core/index.ts';
import { freedomOf } from '../../blocks/nonlinear/search/freedom.ts';
import { Machine } from '../../blocks/nonlinear/search/machine.ts';
import type { Network } from '../../blocks/nonlinear/search/network.ts';
import { withWorkspace } from '../../numerics/kernels/workspace.ts';
import { scale } from '../../numerics/matrix.ts';
import { createRandom } from '../../numerics/random.ts';
import { range } from '../../numerics/vector.ts';
import { printTable } from '../measure.ts';
import { processorTime } from '../processor-time.ts';

const ROWS = 256;
const random = createRandom(1);

/** GFLOP/s of a call that makes so many operations. */
function rateOf(operations: number, call: () => void): string {
  const calls = range(Math.ceil(1e9 / operations));
  return ((calls.length * operations) / processorTime(() => calls.forEach(call), 5) / 1e6).toFixed(1);
}

function product(n: number): string {
  return withWorkspace((space) => {
    const [A, C] = [space.upload(random.normals(n * n)), space.zeros(n * n)];
    return rateOf(2 * n ** 3, () => space.kernels.addMatrixProduct(C, n, n, n, n, 1, A, n, 1, A, n, 1));
  });
}

/** A multiplication and an addition for each entry of one triangle. */
function accumulator(width: number): string {
  const [chunk, chunks] = [random.normalMatrix(ROWS, width), range(16)];
  const sumUp = (): void => void sumOfProducts(width, (add) => chunks.forEach(() => add(chunk)));
  return rateOf(chunks.length * ROWS * width * (width + 1), sumUp);
}

/** Only S⁺ = (∂[x⁺; y] / ∂x) S is counted, and the time is that of the whole step. */
function sensitivities(states: number, curves: number): [string, string] {
  const network: Network = {
    form: 'free',
    inputs: 1,
    states,
    outputs: 1,
    W: scale(random.normalMatrix(states + 1, states + 2 + curves), 0.3 / Math.sqrt(states)),
    units: range(curves).map(() => ({
      shape: 'step',
      weights: random.normals(states + 2),
      coefficients: new Float64Array(0),
    })),
  };
  const columns = freedomOf(network).size + states;
  const rate = withWorkspace((space) => {
    const machine = new Machine(space, network);
    const [U, Y, J] = [space.upload(random.normals(ROWS)), space.reserve(ROWS), space.reserve(ROWS * columns)];
    const weights = space.upload(Float64Array.of(1));
    return rateOf(2 * ROWS * (states + 1) * states * columns, () => {
      machine.resetSlopes();
      space.kernels.runNetworkSlopes(machine.record, U, Y, ROWS, J, columns, columns, weights);
    });
  });
  return [`Sensitivities of the nonlinear search, ${states} states and ${curves} curves`, rate];
}

export function run(): void {
  printTable(
    ['Kernel', 'GFLOP/s'],
    [
      ['Matrix product, 256 × 256', product(256)],
      ...[16, 64, 256].map((width) => [`JᵀJ of the shared fit, ${width} columns`, accumulator(width)]),
      ...[sensitivities(3, 2), sensitivities(6, 3), sensitivities(12, 4)],
    ],
  );
}
