import { describe, expect, it } from 'vitest';
import { model, nonlinearKalmanFilter, simulateStochastic } from '../../../blocks/kalman/index.ts';
import { modelTemplates } from '../../../blocks/kalman/templates.ts';
import { library } from '../../../blocks/library.ts';
import { Cancelled, Engine } from '../../../engine/index.ts';
import { createRandom } from '../../../numerics/random.ts';
import { range, variance } from '../../../numerics/vector.ts';
import { evaluate, outputsOf, testHost, tryBlock } from '../../support/diagram.ts';
import { listening } from '../../support/monitor.ts';
import { channel, deviationAt, expectNear, meanAt, record, sourceOf, template } from './support.ts';

const LAG = `import { model } from 'hankel';
export default model({
  states: { x: 0 },
  inputs: { u: {} },
  parameters: { rate: 2 },
  outputs: { y: { noise: 0.01 } },
  derivative: ({ x }, { u }, p) => ({ x: p.rate * (u - x) }),
  measure: ({ x }) => ({ y: x }),
});`;

const lag = (changes = {}) =>
  model({
    states: { x: 0 },
    inputs: { u: { value: 1 } },
    parameters: { rate: 2, idle: 1 },
    outputs: { y: { noise: 0.01 } },
    derivative: ({ x }, { u }, { rate }) => ({ x: rate * (u - x) }),
    measure: ({ x }) => ({ y: x }),
    ...changes,
  });

const stepResponse = (rate, samples = 50) => range(samples).map((k) => 1 - Math.exp(-rate * 0.1 * k));
const stepData = (rate) => record({ u: new Array(50).fill(1), y: stepResponse(rate) }, 0.1, ['u']);
const scriptOf = (source, params) => tryBlock('kalman.model', {}, { source, ...params });

describe('the model block', { timeout: 60_000 }, () => {
  it.each(modelTemplates)('loads the template $title without a complaint', async ({ source }) => {
    expect(await scriptOf(source)).toMatchObject({ errors: [], warnings: [] });
  });

  it.each([
    ['export default model(', 'model(', /must end in "export default model/],
    ['p.rate *', 'p.rat *', /Line 7: .*no parameter "rat". Did you mean "rate"/],
    ['({ y: x })', '({ why: x })', /"measure" gives "why", which is not declared/],
    ['({ y: x })', '({})', /must give a number for "y"/],
    ['({ y: x })', '[x]', /must return an object of names: \(\{ y: … \}\)/],
    ['({ y: x })', '({ y: x * NaN })', /"measure" gave NaN for "y"/],
    ['derivative:', 'derivativ:', /Did you mean "derivative"/],
    ['rate: 2', 'x: 2', /"x" is declared as state and as parameter/],
    ['noise: 0.01', 'noise: -1', /at least 0/],
    ['states:', 'split: 1, states:', /below 1/],
    ['p.rate *', 'p.rate++ *', /changes the parameter "rate"/],
  ])('refuses %s written as %s', async (right, wrong, message) => {
    expect((await scriptOf(LAG.replace(right, wrong))).errors.join()).toMatch(message);
  });

  it('warns of a wrong Jacobian', async () => {
    const { warnings } = await scriptOf(sourceOf('Duffing').replace('-k - 3 * alpha', '-k - alpha'));
    expect(warnings).toEqual([expect.stringMatching(/"derivativeJacobian" gives ∂v\/∂d = .* differences give/)]);
  });

  it('hands the fitted model on to the simulator', async () => {
    const { blocks, problems } = await evaluate(
      {
        lag: { type: 'kalman.model', params: { source: LAG, values: { rate: 1 } } },
        filter: {
          type: 'kalman.nonlinear',
          params: { estimate: [{ name: 'rate' }], substeps: 4 },
          inputs: { model: 'lag.model', data: 'data.value' },
        },
        replay: { type: 'model.simulate', inputs: { model: 'filter.model', data: 'data.value' } },
      },
      { data: stepData(3) },
    );
    expect(problems).toEqual([]);
    expect(blocks.get('filter').outputs.history.tracks[0].values[0]).toBe(1);
    expectNear(channel(Object.values(blocks.get('replay').outputs)[0], 'y'), stepResponse(3), 1e-4);
  });

  it('simulates a model that is stiff at the sample time', async () => {
    const { model: stiff } = await outputsOf('kalman.model', {}, { source: LAG, values: { rate: 500 } });
    const outputs = await outputsOf('model.simulate', { model: stiff, data: stepData(1) });
    expectNear(channel(Object.values(outputs)[0], 'y'), stepResponse(500), 1e-5);
  });

  it('forgets a parameter that left the script, unless it was set', async () => {
    expect((await scriptOf(LAG, { values: { old: 'script' } })).errors).toEqual([]);
    expect((await scriptOf(LAG, { values: { old: 1 } })).errors.join()).toMatch(/no parameter "values.old"/);
  });

  it('is compared with data from the initial state that fits them', async () => {
    const { model: duffing } = await outputsOf('kalman.model');
    const quiet = { processNoise: 0, measurementNoise: 0, initialState: [1, -2], substeps: 20 };
    const force = record({ force: new Float64Array(300) }, 0.02, ['force']);
    const { data } = await outputsOf('kalman.simulate', { model: duffing, data: force }, quiet);
    const { blocks } = await evaluate(
      {
        compare: { type: 'model.compare', inputs: { model: ['duffing.value'], data: 'data.value' } },
        fits: {
          type: 'check.expect',
          params: { path: 'percent', condition: 'above', target: 99.9 },
          inputs: { value: 'compare.fit' },
        },
      },
      { duffing, data },
    );
    expect(blocks.get('fits').outputs.actual).toBeGreaterThan(99.9);
  });

  it('is the plant of a closed loop, which settles where the hardening spring needs its force', async () => {
    const { blocks, problems } = await evaluate({
      plant: { type: 'kalman.model', params: { values: { amplitude: 0 } } },
      pid: {
        type: 'control.pid',
        params: { proportional: 10, integral: 15, derivative: 4, sampleTime: 0.02 },
        inputs: { plant: 'plant.model' },
      },
      loop: {
        type: 'control.closed-loop',
        params: { setpoint: 1, samples: 1500 },
        inputs: { plant: 'plant.model', controller: 'pid.controller' },
      },
    });
    expect(problems).toEqual([]);
    const { data } = blocks.get('loop').outputs;
    expectNear([channel(data, 'position').at(-1), channel(data, 'force').at(-1)], [1, 7 + 3], 1e-3);
  });

  it('runs inside a study, where the mean NEES of a linear model is its number of states', async () => {
    const trial = {
      blocks: {
        lag: {
          type: 'kalman.model',
          params: { source: LAG.replace('u: {}', 'u: 1').replace('x: 0', 'x: { noise: 0.1 }') },
        },
        run: { type: 'kalman.simulate', params: { samples: 200, substeps: 2 }, inputs: { model: 'lag.model' } },
        filter: { type: 'kalman.nonlinear', inputs: { model: 'lag.model', data: 'run.data' } },
        score: { type: 'kalman.score', inputs: { states: 'filter.states', truth: 'run.truth' } },
        nees: { type: 'subsystem.output', inputs: { value: 'score.nees' } },
      },
    };
    const blocks = {
      study: { type: 'study.run', params: { subsystem: 'trial', repeats: 10 } },
      mean: {
        type: 'study.statistic',
        params: { quantity: 'nees', statistic: 'mean' },
        inputs: { study: 'study.study' },
      },
    };
    const evaluation = await new Engine(library, { ...testHost, pool: undefined }).evaluate({
      blocks,
      subsystems: { trial },
    });
    expect(evaluation.problems).toEqual([]);
    expectNear([evaluation.value('mean.value')], [1], 0.1);
  });

  it('stops an endless loop at the time limit that the model carries', async () => {
    const source = LAG.replace('({ y: x })', '{ while (x > 0.9); return { y: x }; }');
    const { model: endless } = await outputsOf('kalman.model', {}, { source });
    const { errors } = await tryBlock('kalman.nonlinear', { model: { ...endless, timeLimit: 0.3 }, data: stepData(2) });
    expect(errors.join()).toMatch(/time limit of 0.3 s/);
  });
});

describe('the nonlinear filter', { timeout: 60_000 }, () => {
  const warningsOf = (definition, data, settings) => {
    const monitor = listening();
    nonlinearKalmanFilter(definition, data, settings, monitor);
    return monitor.warnings.join('\n');
  };
  const factors = {
    derivativeMatrix: (_x, _u, { rate }) => ({ x: { x: -rate } }),
    measureMatrix: () => ({ y: { x: 1 } }),
  };
  const discrete = { derivative: undefined, next: ({ x }) => ({ x }) };

  it.each([
    [{}, { method: 'ltl' }, /needs "derivativeMatrix" and "measureMatrix"/],
    [discrete, { method: 'mtrl' }, /needs a continuous model/],
    [{ ...factors, derivativeMatrix: () => ({ x: { x: 1 } }) }, { method: 'ltl' }, /Row "x" of "derivativeMatrix"/],
    [{ ...factors, measureMatrix: () => ({}) }, { method: 'ltl' }, /Row "y" of "measureMatrix"/],
    [factors, { method: 'ltl', split: 1 }, /below 1/],
    [factors, { method: 'mtrl', smooth: true }, /cannot be smoothed/],
    [{}, { measurementNoise: [0] }, /measurement noise above 0/],
    [{}, { estimate: [{ name: 'rat' }] }, /Did you mean "rate"/],
    [{}, { estimate: [{ name: 'rate', deviation: 0 }] }, /above 0/],
    [{}, { estimate: [{ name: 'rate' }, { name: 'rate' }] }, /listed twice/],
    [{}, { outputs: ['level'] }, /needs a channel "level", and the data have "u" and "y"/],
    [{}, { method: 'total', inputNoise: [1], crossCovariance: [[0.5]] }, /joint covariance/],
    [{}, { tolerance: 0 }, /above 0/],
  ])('refuses case %#', (changes, settings, message) => {
    expect(() => nonlinearKalmanFilter(lag(changes), stepData(2), settings)).toThrow(message);
  });

  it('refuses a missing input, and a record shorter than the window', () => {
    expect(() => nonlinearKalmanFilter(lag(), record({ u: [1, NaN], y: [0, 0] }))).toThrow(
      /"u" is missing at sample 2/,
    );
    expect(() => nonlinearKalmanFilter(lag(factors), record({ y: [0, 0] }), { method: 'mtrl' })).toThrow(
      /needs 3 samples/,
    );
  });

  it('says when and in which pass it breaks down, and what to try', () => {
    const rooted = lag({ derivative: ({ x }, _u, { rate }, { t }) => ({ x: rate * Math.sqrt(1.97 - t) - x }) });
    expect(() => nonlinearKalmanFilter(rooted, stepData(2), { estimate: [{ name: 'rate' }] })).toThrow(
      /diverged at t = 2 in pass 1: "derivative" gave NaN for "x".*"substeps"/,
    );
  });

  it('warns of coarse integration, of a parameter it cannot learn, and of an empty column', () => {
    expect(warningsOf(lag(), stepData(2), {})).toBe('');
    expect(warningsOf(lag({ parameters: { rate: 20 } }), stepData(20), {})).toMatch(/Raise "substeps" from 1/);
    expect(warningsOf(lag(), stepData(2), { estimate: [{ name: 'idle' }] })).toMatch(/"idle" is no more certain/);
    expect(warningsOf(lag(factors), stepData(2), { method: 'ltl', estimate: [{ name: 'idle' }] })).toMatch(
      /only zeros for "idle"/,
    );
  });

  it('is not misled by a wrong Jacobian', () => {
    const settings = { estimate: [{ name: 'rate' }] };
    const wrong = lag({ derivativeJacobian: () => ({ x: { x: 5, rate: -1 } }) });
    expect(nonlinearKalmanFilter(wrong, stepData(3), settings).parameters.rate).toBeCloseTo(3, 3);
  });

  it('estimates a parameter of the size of a nanofarad', () => {
    const circuit = lag({ parameters: { C: 1e-9 }, derivative: ({ x }, { u }, { C }) => ({ x: (u - x) / (5e8 * C) }) });
    const { parameters } = nonlinearKalmanFilter(circuit, stepData(2.5), { estimate: [{ name: 'C' }] });
    expect(parameters.C / 0.8e-9).toBeCloseTo(1, 3);
  });

  it('pools the parameters of several experiments', () => {
    const single = stepData(3);
    const double = { ...single, experiments: [single.experiments[0], single.experiments[0]] };
    const settings = { estimate: [{ name: 'rate', guess: 3 }], passes: 1 };
    const [once, twice] = [single, double].map((data) => nonlinearKalmanFilter(lag(), data, settings));
    expect(deviationAt(once, -1)[1] / deviationAt(twice, -1)[1]).toBeCloseTo(Math.SQRT2, 2);
    expect(twice.states.positions.at(-1)).toBeCloseTo(9.9, 9);
  });

  it('weighs each sample by its own deviation', async () => {
    const source = LAG.replace('p.rate * (u - x)', '0');
    const inputs = {
      model: (await outputsOf('kalman.model', {}, { source })).model,
      data: record({ u: [0, 0], y: [1, 6] }),
      deviations: record({ y: [1, 2] }),
    };
    const result = await outputsOf('kalman.nonlinear', inputs, { initialDeviation: 1e4 });
    expectNear(meanAt(result, 1), [(1 + 6 / 4) / (1 + 1 / 4)], 1e-6);
  });

  it('finds the cooling of the reactor, and its hidden concentration, through gaps', () => {
    const reactor = template('Stirred');
    const coolant = range(1200).map((k) => 297 + (Math.floor(k / 150) % 2 ? 3 : -3));
    const { data, truth } = simulateStochastic(reactor, record({ coolant }), { measureEvery: 3, substeps: 5 });
    const estimate = [{ name: 'cooling', guess: 0.04, deviation: 0.01, drift: 0 }];
    const result = nonlinearKalmanFilter(reactor, data, { method: 'unscented', estimate, smooth: true, passes: 2 });
    expect(Math.abs(result.parameters.cooling / 0.0348675 - 1)).toBeLessThan(0.02);
    expectNear(result.states.tracks[0].values, truth.tracks[0].values, 0.01);
  });

  it('keeps its step on a clock that counts from 1970', () => {
    const data = stepData(3);
    const late = { ...data, experiments: [{ ...data.experiments[0], start: 1.7e9 }] };
    const [early, shifted] = [data, late].map((each) => meanAt(nonlinearKalmanFilter(lag(), each), 5));
    expectNear(shifted, early, 1e-14);
  });

  it('can be cancelled', () => {
    const progress = () => {
      throw new Cancelled();
    };
    expect(() => nonlinearKalmanFilter(lag(), stepData(2), {}, { ...listening(), progress })).toThrow(Cancelled);
  });
});

describe('the stochastic simulator', () => {
  it('gives an Ornstein–Uhlenbeck process its variance, σ² / (2 rate)', () => {
    const { truth } = simulateStochastic(lag(), record({ u: new Float64Array(20000) }, 0.5), {
      processNoise: [2],
      substeps: 5,
    });
    expect(variance(truth.tracks[0].values)).toBeCloseTo(1, 1);
  });

  it('correlates the errors of inputs and outputs as asked', () => {
    const noise = { inputNoise: [1], measurementNoise: [1], crossCovariance: [[0.6]], substeps: 1 };
    const { data } = simulateStochastic(lag(), record({ u: new Float64Array(20000) }, 0.1), noise);
    const y = channel(data, 'y');
    expect(variance(channel(data, 'u').map((u, k) => u - y[k]))).toBeCloseTo(2 - 2 * 0.6, 1);
  });

  it('says when the equations blow up', () => {
    const data = record({ u: createRandom(1).normals(50) }, 0.1);
    const explosive = lag({ derivative: ({ x }) => ({ x: 1 + x * x }) });
    expect(() => simulateStochastic(explosive, data)).toThrow(/broke down at t = 1.6:/);
  });
});
