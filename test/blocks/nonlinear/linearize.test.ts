import { describe, expect, it } from 'vitest';
import { scriptedPlant } from '../../../blocks/kalman/abilities.ts';
import { outlineOf } from '../../../blocks/kalman/equations/outline.ts';
import { linearSystemOf } from '../../../blocks/model/index.ts';
import { simulateNonlinear } from '../../../blocks/nonlinear/index.ts';
import { linearizePlant } from '../../../blocks/nonlinear/linearize.ts';
import { createRandom } from '../../../numerics/random.ts';
import { rootMeanSquare } from '../../../numerics/statistics.ts';
import { simulateSystem } from '../../../numerics/systems/index.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { drive, identifiedModel } from '../kalman/identified-model.ts';
import { expectNear, record, template } from '../kalman/support.ts';

function linearized(title, settings) {
  const [definition, warnings] = [template(title), []];
  const plant = scriptedPlant(definition, outlineOf(definition));
  const all = { at: 'inputs', inputs: [], outputs: [], state: [], ...settings };
  return { ...linearizePlant(plant, all, { warn: (message) => warnings.push(message) }), warnings };
}

describe('linearisation', () => {
  it('finds the upright pendulum', () => {
    const { model, warnings } = linearized('Pendulum', { state: [3, 0] });
    expectNear(model.A.data, [0, 1, 9.81 / 0.5, -0.2], 1e-6);
    expectNear(model.B.data, [0, 1 / (0.2 * 0.25)], 1e-6);
    expect(model.outputs[0].offset).toBeCloseTo(Math.PI, 8);
    expect([model.domain, warnings]).toEqual(['continuous', []]);
  });

  it('finds the input that holds an output', () =>
    expect(linearized('Pendulum', { at: 'outputs', outputs: [0.5] }).model.inputs[0].offset).toBeCloseTo(
      0.2 * 9.81 * 0.5 * Math.sin(0.5),
      7,
    ));

  it('says when there is no rest, a corner, or motion', () => {
    expect(() => linearized('Pendulum', { inputs: [5] })).toThrow(/No rest/);
    expect(linearized('Cascaded', { at: 'state', state: [10, 5], inputs: [3] }).warnings).toEqual([
      expect.stringMatching(/corner in "upper"/),
      expect.stringMatching(/no rest/),
    ]);
  });

  it('gives a median of three the small-signal response of the model', async () => {
    const nonlinear = identifiedModel(3);
    const { model, state } = await outputsOf('nonlinear.linearize', { model: nonlinear }, { inputs: [3, 0.5] });
    const small = drive(50).map((u) => u.map((value) => 1e-5 * value));
    const [y] = simulateNonlinear(
      nonlinear,
      small.map((u, j) => u.map((value) => value + [3, 0.5][j])),
      state.data,
    );
    expect(model.A.rows).toBe(2);
    expectNear(
      y.map((value) => value - model.outputs[0].offset),
      simulateSystem(linearSystemOf(model), small).outputs[0],
      1e-8,
    );
  });
});

it.each(['extended', 'unscented'])('filters an identified model by the %s method', async (method) => {
  const [model, [valve, load], random] = [identifiedModel(), drive(300), createRandom(1)];
  const [truth] = simulateNonlinear(model, [valve, load], [1.5, -1]);
  const data = record({ valve, load, flow: truth.map((value) => value + 0.1 * random.normal()) }, 0.1, [
    'valve',
    'load',
  ]);
  const { outputs, errors, warnings } = await tryBlock('kalman.nonlinear', { model, data }, { method });
  expect([errors, warnings]).toEqual([[], []]);
  expect(rootMeanSquare(outputs.response.experiments[0].raw[0].map((value, k) => value - truth[k]))).toBeLessThan(0.06);
});
