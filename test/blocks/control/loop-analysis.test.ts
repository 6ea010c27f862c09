import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { hasOctave, runOctave } from '../../../bench/octave.ts';
import { stateSpace } from '../../../blocks/kinds/index.ts';
import { library } from '../../../blocks/library.ts';
import { cAbs, cAdd, cDiv, cMul, cSub, complex } from '../../../numerics/complex.ts';
import { spectralRadius } from '../../../numerics/eigen.ts';
import { fromRows, toRows, zeros } from '../../../numerics/matrix.ts';
import { discretize, frequencyResponse, fromTransferFunction } from '../../../numerics/systems/index.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';

const laplace = (numerator, denominator, more = {}) =>
  stateSpace({ ...fromTransferFunction(numerator, denominator), sampleTime: null, ...more });
const sampled = (numerator, denominator, sampleTime, more = {}) =>
  stateSpace({ ...discretize(fromTransferFunction(numerator, denominator), sampleTime), sampleTime, ...more });
const gain = (rows) =>
  stateSpace({
    A: zeros(0, 0),
    B: zeros(0, rows[0].length),
    C: zeros(rows.length, 0),
    D: fromRows(rows),
    sampleTime: null,
  });
const at = (model, omega) => {
  const [{ re, im }] = frequencyResponse(model, [omega], model.sampleTime);
  return complex(re[0], im[0]);
};
const expectSame = (a, b) => expect(cAbs(cSub(a, b))).toBeLessThan(1e-9 * (1 + cAbs(b)));
const analyse = (plant, controller) => outputsOf('control.loop-analysis', { plant, controller });

describe('loop analysis', () => {
  it('gives the margins of 4 / (s + 1)³, and draws them', async () => {
    const { analysis } = await analyse(laplace([1], [1, 3, 3, 1]), gain([[4]]));
    const { margins } = analysis.loops[0];
    const crossover = Math.sqrt(4 ** (2 / 3) - 1);
    const phase = Math.PI - 3 * Math.atan(crossover);
    expect(margins.gainMargin).toBeCloseTo(2, 9);
    expect(2 * Math.PI * margins.phaseCrossover).toBeCloseTo(Math.sqrt(3), 9);
    expect(margins.phaseMargin).toBeCloseTo((180 * phase) / Math.PI, 8);
    expect(margins.delayMargin).toBeCloseTo(phase / crossover, 9);
    for (const view of library.viewsOf(analysis)) expect(view.draw(analysis).length).toBeGreaterThan(0);
  });

  it('gives the downward margin of an unstable plant, and none for an unstable loop', async () => {
    const plant = laplace([1], [1, -1]);
    expect((await analyse(plant, gain([[4]]))).analysis.loops[0].margins.gainMargin).toBeCloseTo(0.25, 9);
    const { outputs, warnings } = await tryBlock('control.loop-analysis', { plant, controller: gain([[0.5]]) });
    expect(warnings.join()).toMatch(/unstable/);
    expect(outputs.analysis.diskAtInputs).toBeNull();
  });

  it('sees that the spinning satellite is fragile, although each loop alone is not', async () => {
    // L = [s − a², a (s + 1); −a (s + 1), s − a²] / (s² + a²) has T = [1, a; −a, 1] / (s + 1).
    const a = 10;
    const [A, B, C] = [
      [
        [0, a],
        [-a, 0],
      ],
      [
        [1, 0],
        [0, 1],
      ],
      [
        [1, a],
        [-a, 1],
      ],
    ].map(fromRows);
    const { analysis } = await analyse(stateSpace({ A, B, C, D: zeros(2, 2), sampleTime: null }), gain(toRows(B)));
    for (const { margins, disk } of analysis.loops) {
      expect(margins.phaseMargin).toBeCloseTo(90, 6);
      expect(disk.size).toBeCloseTo(2, 4);
    }
    // S − I/2 is normal, so μ is its largest eigenvalue: 1/2 − (1 + ja) / (1 + jω).
    const sizes = Array.from({ length: 4000 }, (_, k) =>
      cAbs(cSub(complex(0.5), cDiv(complex(1, a), complex(1, k / 4000 - 0.5)))),
    );
    expect(1 / analysis.diskAtInputs.size).toBeCloseTo(Math.max(...sizes), 5);
  });

  it('gives the open loop and the four sensitivity functions as models', async () => {
    const [G, K] = [laplace([2, 1], [1, 3, -1]), laplace([5, 4], [1, 0])];
    const models = await analyse(G, K);
    const [g, k] = [at(G, 1.3), at(K, 1.3)];
    const S = cDiv(complex(1), cAdd(complex(1), cMul(g, k)));
    const expected = {
      openLoop: cMul(g, k),
      sensitivity: S,
      complementary: cSub(complex(1), S),
      load: cMul(g, S),
      noise: cMul(k, S),
    };
    for (const [port, value] of Object.entries(expected)) expectSame(at(models[port], 1.3), value);
  });

  it.each([false, true])('finds the poles of the simulated LQ loop, observer %s', async (observer) => {
    const plant = sampled([1], [1, 0.4, -1], 0.05, { K: fromRows([[0.3], [0.3]]) });
    const { controller } = await outputsOf('control.lqg', { model: plant }, { observer });
    const { analysis, load } = await analyse(plant, controller);
    const { radius } = await outputsOf('control.closed-loop', { plant, controller });
    expect(analysis.stable).toBe(true);
    expect(spectralRadius(load.A)).toBeCloseTo(radius, 8);
  });

  it.skipIf(!hasOctave())("agrees with Octave's control package, and so does the PID block", async () => {
    const delayed = (
      await outputsOf(
        'model.transfer-function',
        {},
        { numerator: [0.2], denominator: [1, -0.9], delay: 6, sampleTime: 0.5 },
      )
    ).model;
    const loops = [
      [laplace([1], [1, 3, 3, 1]), laplace([0.8, 0.4], [1, 0])],
      [laplace([-2, 1], [6, 11, 6, 1]), laplace([0.6, 0.2], [1, 0])],
      [laplace([25], [1, 2, 25, 0]), gain([[0.9]])],
      [sampled([1], [1, 3, 3, 1], 0.3), { tuning: 'pid' }],
      [sampled([-3], [4, 1, 0], 0.8), { tuning: 'pi' }],
      [delayed, { tuning: 'pi' }],
    ];
    const found = [];
    for (const [plant, given] of loops) {
      const pid = given.tuning && (await outputsOf('control.pid', { plant }, given));
      const { analysis, openLoop } = await analyse(plant, pid ? pid.controller : given);
      found.push({ openLoop, margins: [analysis.loops[0].margins, ...(pid ? [pid.tuning.loops[0].margins] : [])] });
    }
    const text = (M) =>
      `[${toRows(M)
        .map((row) => row.join(' '))
        .join(';')}]`;
    const lines = found.map(
      ({ openLoop: { A, B, C, D, sampleTime } }) => `
      L = ss(${[A, B, C, D].map(text)}${sampleTime ? `, ${sampleTime}` : ''});
      [g, p, wg, wp] = margin(L);
      result(end + 1, :) = [g, p, wg / (2 * pi), wp / (2 * pi), norm(feedback(ss(1), L), inf, 1e-10)];`,
    );
    const expected = runOctave(`result = []; ${lines.join('')}`);
    found.forEach(({ margins }, k) => {
      for (const { gainMargin, phaseMargin, phaseCrossover, crossover, peakSensitivity } of margins)
        [gainMargin, phaseMargin, phaseCrossover, crossover, peakSensitivity].forEach((value, j) =>
          expect
            .soft(Math.abs(value / expected[k][j] - 1), `loop ${k}, figure ${j}: ${value}, ${expected[k][j]}`)
            .toBeLessThan(1e-6),
        );
    });
  });
});

describe('connecting models', () => {
  const connect = async (first, second, params) =>
    (await outputsOf('model.connect', { first, ...(second && { second }) }, params)).model;

  it('follows the algebra of transfer functions, with feedthrough too', async () => {
    const number = fc.double({ min: 0.1, max: 0.9, noNaN: true });
    await fc.assert(
      fc.asyncProperty(fc.array(number, { minLength: 6, maxLength: 6 }), async ([a, b, c, d, e, omega]) => {
        const [G, H] = [laplace([a, b], [1, c]), laplace([d, -1], [1, e])];
        const [g, h, one] = [at(G, omega), at(H, omega), complex(1)];
        expectSame(at(await connect(G, H, {}), omega), cMul(g, h));
        expectSame(at(await connect(G, H, { connection: 'parallel', sign: 'minus' }), omega), cSub(g, h));
        expectSame(at(await connect(G, H, { connection: 'feedback' }), omega), cDiv(g, cAdd(one, cMul(g, h))));
        expectSame(
          at(await connect(G, undefined, { connection: 'feedback', sign: 'plus' }), omega),
          cDiv(g, cSub(one, g)),
        );
      }),
      { seed: 1, numRuns: 8 },
    );
  });

  it('carries the operating point through a series', async () => {
    const oven = laplace([2], [30, 1], { outputs: [{ name: 'T', unit: '°C', offset: 80 }] });
    expect((await connect(oven, laplace([0.1], [2, 1]), {})).outputs[0].offset).toBeCloseTo(8, 9);
  });

  it('refuses mixed domains and a loop without a solution', async () => {
    const errorsOf = async (first, second) =>
      (await tryBlock('model.connect', { first, second }, { connection: 'feedback' })).errors.join();
    expect(await errorsOf(laplace([1], [1, 1]), sampled([1], [1, 1], 1))).toMatch(/Convert one/);
    expect(await errorsOf(gain([[1]]), gain([[-1]]))).toMatch(/no solution/);
  });
});

describe('a freshly wired closed loop', () => {
  it.each([0.5, 0.005])('shows a whole set-point step at a sample time of %s', async (T) => {
    const plant = sampled([1], [1, 3, 3, 1], T, { outputs: [{ name: 'y', unit: '', offset: 40 }] });
    const { controller } = await outputsOf('control.pid', { plant }, { tuning: 'pi' });
    const { data, response } = await outputsOf('control.closed-loop', { plant, controller });
    const y = data.experiments[0].raw[1];
    expect([y[0], y.at(-1)]).toEqual([40, expect.closeTo(42, 1)]);
    expect(response.outputs[0].settlingTime / (y.length * T)).toBeGreaterThan(0.3);
    const idle = await outputsOf('control.closed-loop', { plant, controller }, { stepWhenIdle: false });
    expect(idle.data.experiments[0].raw[1]).toEqual(new Float64Array(1000).fill(40));
  });
});
