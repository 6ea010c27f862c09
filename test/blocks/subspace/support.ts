import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { sliceExperiment, timeSeries } from '../../../blocks/kinds/index.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { fromRows, hstack, identity, zeros } from '../../../numerics/matrix.ts';
import { createRandom } from '../../../numerics/random.ts';
import { markovParameters, simulateSystem } from '../../../numerics/systems/index.ts';
import { sharedData } from '../../support/diagram.ts';
import { distanceFromPoles, markovError as impulseError, relativeError } from '../../support/errors.ts';

export const S = {
  A: fromRows([
    [0.8, 0.3, 0, 0],
    [-0.3, 0.8, 0, 0],
    [0, 0, 0.6, 0.2],
    [0, 0, 0, -0.5],
  ]),
  B: fromRows([
    [1, 0],
    [0, 0.5],
    [0.5, 1],
    [1, -1],
  ]),
  C: fromRows([
    [1, 0, 1, 0],
    [0, 1, 0.5, 1],
  ]),
  D: fromRows([
    [0.2, 0],
    [-0.1, 0.3],
  ]),
  K: fromRows([
    [0.3, 0],
    [0, 0.2],
    [0.2, 0.1],
    [0, -0.2],
  ]),
};

export const series = (inputs, outputs, sampleTime = 1) =>
  timeSeries(
    [
      ...inputs.map((values, j) => ({ name: `u${j + 1}`, role: 'input', values })),
      ...outputs.map((values, j) => ({ name: `y${j + 1}`, values })),
    ],
    { sampleTime },
  );

/** A record of the innovation form, by default with white inputs. */
export function record({
  samples = 4000,
  noise = 0.3,
  seed = 1,
  system = S,
  initialState = [1, -1, 0.5, 2],
  inputs = undefined,
} = {}) {
  const { A, B, C, D, K } = system;
  const random = createRandom(seed);
  const u = inputs ?? Array.from({ length: B.cols }, () => random.normals(samples));
  const e = Array.from({ length: C.rows }, () => random.normals(samples, noise));
  const driven = { A, B: hstack(B, K), C, D: hstack(D, identity(C.rows)) };
  return series(u, simulateSystem(driven, [...u, ...e], { initialState }).outputs);
}

export const together = (records) => ({
  ...records[0],
  experiments: records.flatMap(({ experiments }) => experiments),
});
export const cut = (data, ...edges) => ({
  ...data,
  experiments: edges.slice(1).map((to, k) => sliceExperiment(data.experiments[0], data.sampleTime, edges[k], to)),
});

export const markovError = (model, truth = S) => impulseError(model, truth);
export const noiseError = (model, truth = S) =>
  relativeError(
    ...[model, truth].map(({ A, C, K }) => hstack(...markovParameters({ A, B: K, C, D: zeros(C.rows, C.rows) }, 11))),
  );
export const poleError = (model, poles = eigenvalues(S.A)) => distanceFromPoles(model, poles);

export function listener() {
  const warnings = [];
  return { warnings, warn: (message) => warnings.push(message), progress: () => undefined };
}

export function expectWithin(values, expected, tolerance) {
  expected.forEach((value, k) =>
    expect(Math.abs(values[k] - value), `${values[k]} against ${value}`).toBeLessThan(tolerance),
  );
}

export function daisy(file, inputs, outputs) {
  const rows = readFileSync(join(sharedData, file), 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/).map(Number));
  const column = (j) => rows.map((row) => row[j]);
  return series(inputs.map(column), outputs.map(column));
}
