import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { designOf, gapToPython, gapToScipy, hardRun, LIMITS, runInC } from '../../../bench/mpc/checks.ts';
import { coupledPaths, plantOfPaths } from '../../../bench/mpc/plants.ts';
import { closedLoopSystem, linearPlant, markovFromModel, simulateClosedLoop } from '../../../blocks/control/index.ts';
import { stateSpace } from '../../../blocks/kinds/index.ts';
import { fromRows, identity, scaleColumns, scaleRows } from '../../../numerics/matrix.ts';
import { simulateSystem } from '../../../numerics/systems/index.ts';
import { range } from '../../../numerics/vector.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { findScipyPython, hasProgram, scratchFolder } from '../data/files.ts';
import { aircraft, controllerOf, firstOrder, largestGap, runLoop, signalOf, valuesOf } from './plants.ts';

const folder = scratchFolder().path('');
const python = findScipyPython();
const constant = (...levels) => levels.map((level) => Float64Array.of(level));
const load = (channel, size, from) => ({ channel, shape: 'bias', size, from, to: 'end', period: 1 });
const loop = (model, controller, setup) =>
  simulateClosedLoop(linearPlant(model), controller, { sampleTime: 1, ...setup });
const lag = (gain, more = {}) => ({ gain, lags: [10, 3], ...more });

describe('the moves', () => {
  it.skipIf(!python).each([
    [12, 12],
    [30, 6],
  ])('are those of SciPy, with a horizon of %i and %i moves', (horizon, moves) => {
    const hard = hardRun(2, 2, horizon, moves, 90, false);
    expect(Math.max(...hard.run.limited)).toBeGreaterThan(3);
    expect(gapToScipy(hard, folder, python)).toBeLessThan(1e-6);
  });

  it('keep every hard limit, and the solver finishes, however the demands conflict', () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 1e6 }), fc.integer({ min: 1, max: 12 }), (seed, moves) => {
        const { run } = hardRun(seed, 2, 25, moves, 100, true);
        expect(run.unmet.join()).not.toMatch(/stopped early/);
        for (const u of run.inputs) {
          expect(Math.max(...u.map(Math.abs))).toBeLessThanOrEqual(LIMITS.inputLimit);
          expect(largestGap(u.subarray(1), u)).toBeLessThanOrEqual(LIMITS.rateLimit + 1e-12);
        }
      }),
      { seed: 1, numRuns: 6 },
    );
  });

  it('are those of the linear law while no limit is in reach', () => {
    const model = plantOfPaths(coupledPaths(3, 2));
    const { controller } = designOf(model, { preview: 0 });
    const reference = [1, -2].map((level) => new Float64Array(60).fill(level));
    const linear = simulateSystem(
      closedLoopSystem(
        {
          ...model,
          D: fromRows([
            [0, 0],
            [0, 0],
          ]),
        },
        controller,
      ),
      reference,
    );
    expect(largestGap(loop(model, controller, { samples: 60, reference }).outputs[1], linear.outputs[1])).toBeLessThan(
      1e-10,
    );
  });

  it.each([true, false])('are the same in any units and about any level (limits: %s)', (limited) => {
    const plain = plantOfPaths(coupledPaths(4, 2));
    const movesIn = (toU, toY, level) => {
      const model = stateSpace({
        A: plain.A,
        B: scaleColumns(
          plain.B,
          toU.map((factor) => 1 / factor),
        ),
        C: scaleRows(plain.C, toY),
        inputs: plain.inputs.map((input, j) => ({ ...input, offset: level * toU[j] })),
        outputs: plain.outputs.map((output, i) => ({ ...output, offset: level * toY[i] })),
      });
      const limits = { lowerLimit: toU.map((f) => f * (level - 1)), upperLimit: toU.map((f) => f * (level + 1)) };
      const { controller } = designOf(model, limited ? limits : {});
      const { inputs } = loop(model, controller, {
        samples: 60,
        reference: constant(...toY.map((f) => f * (level + 1))),
      });
      return inputs.flatMap((u, j) => Array.from(u, (value) => value / toU[j] - level));
    };
    expect(largestGap(movesIn([1e-6, 1e4], [1e7, 1e-5], 300), movesIn([1, 1], [1, 1], 0))).toBeLessThan(1e-7);
  });
});

describe('the loop', () => {
  const integrator = (gain) => lag(gain, { lags: [Infinity, 3] });
  it.each([
    ['a dead time', (g) => plantOfPaths([[lag(2 * g, { delay: 15 })]])],
    ['an inverse response', (g) => plantOfPaths([[lag(2 * g, { lead: -10 })]])],
    ['an integrator', (g) => plantOfPaths([[integrator(2 * g)]])],
    ['an integrator in each path', (g) => plantOfPaths([[integrator(2 * g), integrator(g)]])],
    ['an unstable pole', (g) => firstOrder(1.03, 0.1 * g)],
    ['feedthrough', (g) => firstOrder(0.9, 0.2 * g, { D: fromRows([[0.3]]) })],
    [
      'a resonance',
      (g) =>
        stateSpace({
          A: fromRows([
            [0.97, 0.2],
            [-0.2, 0.97],
          ]),
          B: fromRows([[0], [0.3 * g]]),
          C: fromRows([[1, 0]]),
        }),
    ],
  ])('leaves no offset under a load and a wrong gain, with %s', async (_, plantAt) => {
    const controller = await controllerOf('mpc', { model: plantAt(1) }, { lowerLimit: [-2], upperLimit: [2] });
    const plant = plantAt(1.25);
    const run = loop(plant, controller, {
      samples: 1200,
      reference: constant(1),
      faults: [load(plant.inputs[0].name, 0.3, 300)],
    });
    expect(run.outputs[0].at(-1)).toBeCloseTo(1, 5);
    expect(Math.max(...run.outputs[0].subarray(0, 300))).toBeLessThan(1.35);
  });

  it('holds a nonlinear tank far from where it was linearised', () => {
    const model = firstOrder(0.975, 0.05, {
      inputs: [{ name: 'flow', unit: '', offset: 1 }],
      outputs: [{ name: 'level', unit: '', offset: 1 }],
    });
    const sampled = () => ({
      step: (x, u) => Float64Array.of(x[0] + 0.05 * (u[0] - Math.sqrt(x[0]))),
      measure: (x) => x,
    });
    const tank = { ...linearPlant(model), linear: undefined, initialState: [1], sampled };
    const { controller } = designOf(model, { lowerLimit: [0], upperLimit: [2.2] });
    const run = simulateClosedLoop(tank, controller, { samples: 900, sampleTime: 1, reference: constant(4) });
    expect(run.limited[0]).toBeGreaterThan(20);
    expect(run.inputs[0].at(-1)).toBeCloseTo(2, 5);
    expect(Math.max(...run.outputs[0])).toBeLessThan(4.1);
  });

  it('runs the same from Markov parameters as from their model', async () => {
    const model = firstOrder(0.9, 0.2, { K: fromRows([[0.8]]), innovationCovariance: identity(1) });
    const runFrom = async (given) =>
      loop(model, await controllerOf('mpc', { model: given }, { lowerLimit: [-1], upperLimit: [1] }), {
        samples: 50,
        reference: constant(1.8),
      });
    expect(
      largestGap((await runFrom(markovFromModel(model, 12))).inputs[0], (await runFrom(model)).inputs[0]),
    ).toBeLessThan(1e-7);
  });

  it('acts on a measured disturbance before the output shows it', async () => {
    const model = plantOfPaths([[lag(2), lag(1, { delay: 8 })]]);
    const controller = await controllerOf(
      'mpc',
      { model },
      { disturbances: ['u2'], lowerLimit: [-1], upperLimit: [1] },
    );
    const step = range(150).map((k) => Number(k >= 10));
    const { data } = await runLoop({ plant: model, controller, disturbance: signalOf([step]) });
    const unseen = loop(model, controller, { samples: 150, faults: [load('u2', 1, 10)] });
    const worst = (y) => Math.max(...y.map(Math.abs));
    expect(Array.from(valuesOf(data, 'u2'))).toEqual(step);
    expect(valuesOf(data, 'u1').at(-1)).toBeCloseTo(-0.5, 4);
    expect(worst(data.experiments[0].raw[2])).toBeLessThan(0.2 * worst(unseen.outputs[0]));
  });

  it('tracks better with preview', () => {
    const model = plantOfPaths([[lag(2, { delay: 5 })]]);
    const { controller } = designOf(model, {});
    const reference = [new Float64Array(120).fill(1, 50)];
    const cost = (preview) =>
      loop(model, controller, { samples: 120, reference, preview }).outputs[0].reduce(
        (sum, y, k) => sum + (y - reference[0][k]) ** 2,
        0,
      );
    expect(cost(true)).toBeLessThan(0.3 * cost(false));
  });

  it('gives up a set point to keep the soft limit of another output', () => {
    const model = plantOfPaths([[lag(1)], [lag(2)]]);
    const { controller } = designOf(model, {
      outputWeight: [1, 0],
      outputLimits: [{ output: 'y2', lower: 'none', upper: 1 }],
    });
    const { outputs, unmet } = loop(model, controller, { samples: 200, reference: constant(1, 0) });
    expect(Math.max(...outputs[1])).toBeLessThan(1.01);
    expect(outputs[0].at(-1)).toBeCloseTo(0.5, 2);
    expect(unmet.join()).toMatch(/"y1" ends 0.499 from its set point, with "y2" at a limit/);
  });

  it('says which demands it could not meet, and recovers without windup', async () => {
    const model = plantOfPaths([[lag(2)]]);
    const outputLimits = [{ output: model.outputs[0].name, upper: 3 }];
    const controller = await controllerOf('mpc', { model }, { lowerLimit: [-1], upperLimit: [1], outputLimits });
    const warningsAt = async (params) =>
      (
        await tryBlock('control.closed-loop', { plant: model, controller }, { samples: 200, ...params })
      ).warnings.join();
    expect(await warningsAt({ setpoint: [1.9] })).toBe('');
    expect(await warningsAt({ setpoint: [2.5] })).toMatch(/ends 0.5 from its set point/);
    expect(await warningsAt({ setpoint: [4] })).toMatch(/beyond its limit/);
    expect(await warningsAt({ faults: [load(model.inputs[0].name, 3, 20)] })).toMatch(
      /passed its soft limit by up to 1/,
    );
    const returnFrom = (level) =>
      loop(model, controller, {
        samples: 260,
        reference: [new Float64Array(201).fill(level).fill(0, 200)],
        preview: false,
      }).outputs[0].subarray(200);
    expect(largestGap(returnFrom(2.9), returnFrom(2))).toBeLessThan(1e-4);
  });

  it('keeps the hard limits when the solver is cut short, and says so', () => {
    const model = plantOfPaths([[lag(2)]]);
    const { controller } = designOf(model, { rateLimit: [0.01], maxIterations: 1 });
    const run = loop(model, controller, { samples: 50, reference: constant(1) });
    expect(largestGap(run.inputs[0].subarray(1), run.inputs[0])).toBeLessThan(0.010001);
    expect(run.unmet.join()).toMatch(/stopped early/);
  });
});

describe('the block', () => {
  const model = plantOfPaths([[lag(2, { delay: 9 })]]);
  it.each([
    [{ horizon: 5 }, /takes \d+ samples to answer/],
    [{ disturbances: ['wind'] }, /no input "wind"/],
    [{ disturbances: [model.inputs[0].name] }, /No input is left/],
    [{ outputLimits: [{ output: model.outputs[0].name, lower: 2, upper: 1 }] }, /must be below/],
    [{ outputWeight: [0] }, /nothing to control/],
  ])('refuses %j', async (params, message) => {
    expect((await tryBlock('control.mpc', { model }, params)).errors.join()).toMatch(message);
  });

  it('warns of more outputs than inputs, and of a model on which the loop is unstable', async () => {
    expect((await tryBlock('control.mpc', { model: aircraft(0.1) })).warnings.join()).toMatch(
      /2 inputs cannot hold 4 outputs/,
    );
    const alternatives = { kind: 'ModelSet', models: [model, plantOfPaths([[lag(-1)]])], weights: [0.5, 0.5] };
    expect((await tryBlock('control.mpc', { model, alternatives })).warnings.join()).toMatch(/unstable on a model/);
  });

  it('exports no format that would drop the limits', async () => {
    const { controller } = await outputsOf('control.mpc', { model });
    expect((await tryBlock('export.model', { model: controller }, { format: 'matlab' })).errors.join()).toMatch(
      /"c" or "python"/,
    );
  });
});

describe('the exports', () => {
  const withDisturbance = () => {
    const plain = plantOfPaths([[lag(1, { delay: 2 }), lag(2)]]);
    const inputs = [
      { name: 'air */ $ @', unit: '', offset: 20 },
      { name: 'heat\nimport os', unit: '%', offset: 50 },
    ];
    const model = stateSpace({ ...plain, inputs, outputs: [{ name: 'T', unit: 'K', offset: 300 }] });
    const design = designOf(model, { disturbances: [inputs[0].name] });
    return {
      design,
      run: loop(model, design.controller, {
        samples: 50,
        reference: constant(303),
        disturbances: [new Float64Array(21).fill(20).fill(25, 20)],
      }),
    };
  };
  const cases = [
    ['every kind of limit active', () => hardRun(1, 3, 30, 10, 120, true)],
    ['a disturbance, offsets and no limit', withDisturbance],
  ];
  it.skipIf(!hasProgram('gcc')).each(cases)('in C match the simulation, with %s', (_, make) => {
    const { design, run } = make();
    const { gap, stoppedEarly } = runInC(design.controller, run, folder, false);
    expect(gap).toBeLessThan(1e-8);
    expect(stoppedEarly).toBe(0);
  });
  it.skipIf(!python).each(cases)('in Python match the simulation, with %s', (_, make) => {
    const { design, run } = make();
    expect(gapToPython(design.controller, run, folder, python)).toBeLessThan(1e-8);
  });
});

describe('the defaults on an integrator', () => {
  it('keep the sensitivity peak below 2, and still remove a load', () => {
    const model = plantOfPaths([[{ gain: 2, lags: [Infinity, 5], delay: 4 }]]);
    const { controller, peak } = designOf(model, {});
    expect(peak).toBeLessThan(2);
    const faults = [load(model.inputs[0].name, 0.01, 10)];
    const [y] = loop(model, controller, { samples: 1500, reference: constant(0), faults }).outputs;
    expect(Math.abs(y[1499])).toBeLessThan(1e-3 * Math.max(...y));
  });
});
