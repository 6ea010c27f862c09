import { describe, expect, it } from 'vitest';
import { simulatorOf, steppedResponse } from '../../../blocks/core/index.ts';
import { periodicPlant } from '../../../blocks/frequency/periodic/periodic-plant.ts';
import { numberedSignals, simulateAbility, timeSeries } from '../../../blocks/kinds/index.ts';
import { library } from '../../../blocks/library.ts';
import { chainPlant } from '../../../blocks/nonlinear/chain/model.ts';
import { feedbackPlant } from '../../../blocks/nonlinear/feedback/model.ts';
import { specOf } from '../../../engine/index.ts';
import { fromRows } from '../../../numerics/matrix.ts';
import { silent } from '../../../numerics/monitor.ts';
import { createRandom } from '../../../numerics/random.ts';
import { expectNear } from '../../numerics/assertions.ts';
import { evaluate, outputsOf } from '../../support/diagram.ts';
import { modelFrom } from '../analysis/plants.ts';
import { identifiedModel } from '../kalman/identified-model.ts';

const lag = (pole) => modelFrom({ A: [[pole]], B: [[1 - pole]], C: [[1]], D: [[0]] }, { sampleTime: 0.05 });
const chain = {
  kind: 'WienerHammerstein',
  inputFilter: lag(0.5),
  curves: { structure: 'diagonal', basis: 'polynomial', degree: 3, scales: [1], coefficients: fromRows([[1, 0, 0.2]]) },
  outputFilter: lag(0.8),
};
const { terms } = await outputsOf(
  'nonlinear.terms',
  {
    data: (
      await outputsOf('model.simulate', {
        model: lag(0.5),
        data: (await outputsOf('signal.generator', {}, { sampleTime: 0.05 })).data,
      })
    ).data,
  },
  { terms: [{ from: lag(0.5).outputs[0].name }] },
);
const extended = modelFrom({ A: [[0.8]], B: [[0.2, 0.05]], C: [[1]], D: [[0, 0]] }, { sampleTime: 0.05 });
const { model: feedback } = await outputsOf('nonlinear.feedback', { model: extended, terms });
const { model: periodic } = await outputsOf('frequency.periodic-model', {}, { A: '-4', B: '4 + 0.1*cos(w*t)', C: '1' });

const u = createRandom(1).normals(400, 0.5);
const run = { inputs: [u], samples: u.length, sampleTime: 0.05, start: 0.1 };
const cases = [
  ['Wiener–Hammerstein', chain, chainPlant],
  ['nonlinear-feedback', feedback, feedbackPlant],
  ['periodic', periodic, periodicPlant],
];

it.each(cases)('steps a %s model as it simulates, and finds its start from a few samples', (_, model, plantOf) => {
  const plant = plantOf(model, silent);
  const start = plant.states.map(() => 0.7);
  const [y] = steppedResponse(plant)(run, start);
  const { simulate } = simulatorOf(plant);
  expectNear(simulate({ ...run, initialState: start })[0], y, 1e-12);
  expectNear(simulate({ ...run, measured: [y.subarray(0, 30)] })[0], y, 1e-6);
});

it.each(cases)('closes a loop around a %s model', async (_, plant) => {
  const { blocks, problems } = await evaluate(
    {
      pid: { type: 'control.pid', params: { proportional: [0.5], integral: [2], sampleTime: 0.05 } },
      loop: {
        type: 'control.closed-loop',
        params: { setpoint: [1], samples: 400 },
        inputs: { plant: 'plant.value', controller: 'pid.controller' },
      },
    },
    { plant },
  );
  expect(problems).toEqual([]);
  const [drive, y] = blocks.get('loop').outputs.data.experiments[0].raw;
  expect(y.at(-1)).toBeCloseTo(1, 1);
  // At rest u + 0.2 u³ = 1 in the chain, and 0.2 y = 0.2 u − 0.05 y³ under feedback.
  expect(drive.at(-1)).toBeCloseTo(plant === chain ? 0.8688 : plant === feedback ? 1.25 : 1, 1);
});

it('fits the start of a model that can only be stepped', () => {
  const [inputs, outputs, states] = ['u', 'y', 'x'].map((name) => numberedSignals(name, 1));
  const sampled = () => ({ step: ([x], [drive]) => [0.9 * x + Math.sin(drive)], measure: ([x]) => [Math.sinh(x)] });
  const plant = { inputs, outputs, states, initialState: [0], sampleTime: 0.05, timeUnit: 's', sampled };
  const measured = steppedResponse(plant)(run, [2]);
  expect(simulatorOf(plant).simulate({ ...run, measured })[0][0]).toBeCloseTo(Math.sinh(2), 6);
});

const { model: varying } = await outputsOf(
  'recursive.varying-model',
  { model: [lag(0.5), lag(0.9)] },
  { times: [0, 2] },
);
const { model: scripted } = await outputsOf('kalman.model');
const continuous = { ...lag(-2), domain: 'continuous', sampleTime: null };
const fractional = { ...continuous, domain: 'fractional', alpha: 0.6 };
const examples = [lag(0.5), continuous, fractional, chain, feedback, periodic, varying, scripted, identifiedModel()];

describe.each(library.acceptedBy(specOf(simulateAbility)))('%s, which can be simulated', (kind) => {
  it('is a plant, whose logged inputs give its logged outputs again', async () => {
    const plants = examples.filter((example) => example.kind === kind);
    expect(plants, `Add a ${kind} to the examples.`).not.toEqual([]);
    for (const plant of plants) {
      const sampleTime = plant.sampleTime ?? 0.05;
      const channels = numberedSignals('d', plant.inputs?.length ?? 1).map(({ name }) => ({
        name,
        values: u.subarray(0, 60),
      }));
      // A law on past samples leaves a feedthrough where the simulation has it.
      const Kz = channels.map(() => [...channels.map(() => 0), -0.1]);
      const { controller } = await outputsOf('control.fixed', { plant }, { form: 'window', Kz, sampleTime });
      const dither = timeSeries(channels, { sampleTime });
      const initialState = [0.1];
      const { data } = await outputsOf('control.closed-loop', { plant, controller, dither }, { initialState });
      const again = await outputsOf('model.simulate', { model: plant, data }, { initialState });
      const outputOf = ({ channels, experiments }) =>
        experiments[0].raw[channels.findLastIndex(({ role }) => role === 'output')];
      expect(again.data.channels.filter(({ role }) => role === 'output')).toHaveLength(1);
      expectNear(outputOf(again.data), outputOf(data), 1e-5);
    }
  });
});
