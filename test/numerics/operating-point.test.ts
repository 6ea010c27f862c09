import { expect, it } from 'vitest';
import { scale } from '../../numerics/matrix.ts';
import { createRandom } from '../../numerics/random.ts';
import { estimateInitialState, predictOutputs, simulateSystem } from '../../numerics/systems/index.ts';

const random = createRandom(3);
const [A, B, C, D, K] = [
  [9, 9],
  [9, 2],
  [3, 9],
  [3, 2],
  [9, 3],
].map(([rows, cols]) => scale(random.normalMatrix(rows, cols), 0.2));
const system = { A, B, C, D };
const point = { inputOffsets: [5, -7], outputOffsets: [100, 0, -3] };
const moved = (signals, offsets) => signals.map((values, j) => values.map((value) => value + offsets[j]));
const distance = (a, b) =>
  Math.max(...a.flatMap((values, j) => [...values].map((value, k) => Math.abs(value - b[j][k]))));

it('simulates, predicts and starts about an operating point as on the deviations, across chunks', () => {
  const u = [random.normals(4500), random.normals(4500)];
  const initialState = random.normals(9);
  const y = simulateSystem(system, u, { initialState }).outputs;
  const [U, Y] = [moved(u, point.inputOffsets), moved(y, point.outputOffsets)];
  expect(distance(simulateSystem(system, U, { ...point, initialState }).outputs, Y)).toBeLessThan(1e-12);
  expect(distance(predictOutputs(system, K, U, Y, { ...point, initialState, horizon: 3 }), Y)).toBeLessThan(1e-11);
  expect(distance([estimateInitialState(system, U, Y, point)], [initialState])).toBeLessThan(1e-8);
});
