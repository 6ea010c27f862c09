import { expect } from 'vitest';
import { stateSpace, timeSeries } from '../../../blocks/kinds/index.ts';
import { fromRows, identity, scale, zeros } from '../../../numerics/matrix.ts';
import { createRandom } from '../../../numerics/random.ts';
import { discretize } from '../../../numerics/systems/index.ts';
import { outputsOf } from '../../support/diagram.ts';

/** The unstable VTOL aircraft of Dong and Verhaegen (2008). */
export function aircraft(sampleTime) {
  const continuous = {
    A: fromRows([
      [-0.0366, 0.0271, 0.0188, -0.4555],
      [0.0482, -1.01, 0.0024, -4.0208],
      [0.1002, 0.3681, -0.707, 1.42],
      [0, 0, 1, 0],
    ]),
    B: fromRows([
      [0.4422, 0.1761],
      [3.5446, -7.5922],
      [-5.52, 4.49],
      [0, 0],
    ]),
    C: fromRows([
      [1, 0, 0, 0],
      [0, 1, 0, 0],
      [0, 0, 1, 0],
      [0, 1, 1, 1],
    ]),
    D: zeros(4, 2),
  };
  return stateSpace({ ...discretize(continuous, sampleTime), sampleTime });
}

export const scalar = (value) => fromRows([[value]]);
export const scaledIdentity = (size, value) => scale(identity(size), value);

/** x⁺ = a x + b u, y = x. */
export const firstOrder = (a, b, more = {}) =>
  stateSpace({ A: scalar(a), B: scalar(b), C: scalar(1), D: scalar(0), ...more });

export const signalOf = (channels, sampleTime = undefined) =>
  timeSeries(
    channels.map((values, j) => ({ name: `s${j + 1}`, values })),
    { sampleTime },
  );

export function whiteSignal(seed, channels, samples, deviation = 1) {
  const random = createRandom(seed);
  return signalOf(Array.from({ length: channels }, () => random.normals(samples, deviation)));
}

export const valuesOf = (data, name) =>
  data.experiments[0].raw[data.channels.findIndex((channel) => channel.name === name)];
export const largestGap = (a, b) => Array.from(a).reduce((most, value, k) => Math.max(most, Math.abs(value - b[k])), 0);

export const controllerOf = async (type, inputs, params = {}) =>
  (await outputsOf(`control.${type}`, inputs, params)).controller;
export const runLoop = (inputs, params = {}) => outputsOf('control.closed-loop', inputs, params);

export function expectBetween(value, low, high) {
  expect(value).toBeGreaterThanOrEqual(low);
  expect(value).toBeLessThanOrEqual(high);
}
