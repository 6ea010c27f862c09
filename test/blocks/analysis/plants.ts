import { stateSpace, timeSeries } from '../../../blocks/kinds/index.ts';
import { linearSystemOf } from '../../../blocks/model/index.ts';
import { complexEntry } from '../../../numerics/complex-matrix.ts';
import { fromRows, hstack, identity, zeros } from '../../../numerics/matrix.ts';
import { createRandom } from '../../../numerics/random.ts';
import { frequencyPoint, simulateSystem, transferEvaluator } from '../../../numerics/systems/index.ts';

export const modelFrom = (matrices, rest = {}) =>
  stateSpace({
    ...Object.fromEntries(Object.entries(matrices).map(([name, rows]) => [name, fromRows(rows)])),
    ...rest,
  });

export const resonant = modelFrom({
  A: [
    [0.8, 0.4],
    [-0.4, 0.8],
  ],
  B: [[1], [0.5]],
  C: [[1, 0]],
  D: [[0]],
  K: [[0.5], [0.1]],
});

export const twoByTwo = modelFrom({
  A: [
    [0.85, 0.3, 0],
    [-0.3, 0.85, 0],
    [0, 0, 0.6],
  ],
  B: [
    [1, 0],
    [0, 0.5],
    [0.5, 1],
  ],
  C: [
    [1, 0, 1],
    [0, 1, -0.5],
  ],
  D: [
    [0.2, 0],
    [0, 0],
  ],
  K: [
    [0.3, 0],
    [0, 0.3],
    [0.1, -0.1],
  ],
});

/** White inputs, and innovations of the given deviation. */
export function recordOf(model, samples, seed, deviation = 0.5, initialState = undefined) {
  const random = createRandom(seed);
  const { A, B, C, D } = linearSystemOf(model);
  const u = model.inputs.map(() => random.normals(samples));
  const e = model.outputs.map(() => random.normals(samples).map((value) => deviation * value));
  const system = { A, B: hstack(B, model.K ?? zeros(A.rows, C.rows)), C, D: hstack(D, identity(C.rows)) };
  const y = simulateSystem(system, [...u, ...e], { initialState }).outputs;
  return timeSeries(
    [
      ...u.map((values, j) => ({ ...model.inputs[j], role: 'input', values })),
      ...y.map((values, i) => ({ ...model.outputs[i], values })),
    ],
    { sampleTime: model.sampleTime },
  );
}

export const responseAt = (model, omega, i = 0, j = 0) =>
  complexEntry(transferEvaluator(linearSystemOf(model))(frequencyPoint(omega, model.sampleTime)), i, j);

/** The largest distance between two frequency responses, over all paths. */
export function responseGap(a, b) {
  const gaps = [0, 0.1, 0.3, 0.45, 0.7, 1.5, 3].flatMap((omega) =>
    a.outputs.flatMap((_, i) =>
      a.inputs.map((_, j) => {
        const [x, y] = [a, b].map((model) => responseAt(model, omega, i, j));
        return Math.hypot(x.re - y.re, x.im - y.im);
      }),
    ),
  );
  return Math.max(...gaps);
}
