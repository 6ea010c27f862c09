import { diagonal, matrixOf, zeros } from '../../../numerics/matrix.ts';
import { createRandom } from '../../../numerics/random.ts';

/** A stable network of two inputs, two states and one output, with a unit of every shape. */
function member(seed) {
  const random = createRandom(seed);
  const curve = (shape, weights, coefficients) => ({
    shape,
    weights: random.normals(weights, 0.6),
    coefficients: random.normals(coefficients, 0.3),
  });
  const units = [
    curve('step', 5, 0),
    curve('hinge', 5, 0),
    curve('cubic', 5, 2),
    curve('spline', 7, 9),
    { shape: 'product', factors: [0, 1, 2] },
  ];
  const linear = [
    [0.3, 0.1, 0.7, 0.2, 0],
    [0, 0.2, -0.2, 0.6, 0.05],
    [0.1, 0, 1, 0.5, 0],
  ];
  return {
    ...{ form: 'free', inputs: 2, states: 2, outputs: 1, units },
    W: matrixOf(3, 10, (i, j) => linear[i][j] ?? (i < 2 ? 0.02 : 0.2) * random.normal()),
    ranges: units.map(() => [-100, 100]),
    ...{ stateMean: new Float64Array(2), stateSpread: diagonal([1, 1]), typicalStates: zeros(1, 2) },
  };
}

export const identifiedModel = (members = 1, names = ['valve', 'load', 'flow']) => ({
  kind: 'NonlinearStateSpace',
  sampleTime: 0.1,
  timeUnit: 's',
  inputs: [
    { name: names[0], unit: '%', offset: 2, scale: 1.5, range: [-2, 6] },
    { name: names[1], unit: '', offset: -1, scale: 2, range: [-5, 4] },
  ],
  outputs: [
    {
      ...{ name: names[2], unit: 'l/s', offset: 20, scale: 3, range: [0, 40] },
      ...{ rmsError: 0.11, autoregression: new Float64Array(0), innovation: 0.1 },
    },
  ],
  members: Array.from({ length: members }, (_, k) => member(k + 1)),
});

export const drive = (samples) => [
  Float64Array.from({ length: samples }, (_, k) => 2 + 3 * Math.sin(k * k)),
  Float64Array.from({ length: samples }, (_, k) => (k % 7) - 4),
];
