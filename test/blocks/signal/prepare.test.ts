import { describe, expect, it } from 'vitest';
import { responseSamples, timeSeries } from '../../../blocks/kinds/index.ts';
import { stateSpaceResponse } from '../../../blocks/model/index.ts';
import { parseFormula } from '../../../blocks/signal/formula-parser.ts';
import { findOutliers, resampleSignal } from '../../../blocks/signal/index.ts';
import { createRandom } from '../../../numerics/random.ts';
import { mean } from '../../../numerics/vector.ts';
import { expectNear, forRandomCases } from '../../numerics/assertions.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { generate, lastChannel, simulate, tf, typed } from '../model/support.ts';

const record = (u, y, clock) =>
  timeSeries(
    [
      { name: 'u', role: 'input', values: u },
      { name: 'y', values: y },
    ],
    clock,
  );
const edit = async (type, data, params) => (await outputsOf(`signal.${type}`, { data }, params)).data;
const samplesOf = (data) => data.experiments.map(({ raw }) => raw.map((values) => [...values]));
const short = record([1, 2, 3, 4, 5], [6, 7, 8, 9, 10], { sampleTime: 0.1 });

describe('channels and stretches', () => {
  it('selects, re-roles and renames', async () => {
    const data = await edit('select', short, { inputs: ['y'], rename: [{ channel: 'y', name: 'flow', unit: 'l/s' }] });
    expect(data.channels).toMatchObject([{ name: 'flow', unit: 'l/s', role: 'input' }]);
    expect(
      (await tryBlock('signal.select', { data: short }, { rename: [{ channel: 'y', name: 'u' }] })).errors[0],
    ).toMatch(/Two channels/);
  });

  it('crops with both ends included, or cuts out', async () => {
    expect(samplesOf(await edit('crop', short, { from: 0.1, to: 0.3 }))).toEqual([
      [
        [2, 3, 4],
        [7, 8, 9],
      ],
    ]);
    expect(samplesOf(await edit('crop', short, { from: 0.1, to: 0.3, action: 'remove' }))).toEqual([
      [[1], [6]],
      [[5], [10]],
    ]);
    expect((await tryBlock('signal.crop', { data: short }, { from: 9 })).errors[0]).toMatch(/runs from 0 to 0.4/);
  });

  it('merges by name and combines with distinct names', async () => {
    const reordered = await edit('select', short, { outputs: ['y'], keepOthers: true });
    expect(samplesOf(await edit('merge', [short, reordered]))).toEqual([...samplesOf(short), ...samplesOf(short)]);
    expect((await edit('combine', [short, short])).channels.map(({ name }) => name)).toEqual(['u', 'y', 'u_2', 'y_2']);
    expect((await tryBlock('signal.merge', { data: [short, record([1], [2])] })).errors[0]).toMatch(
      /Sample times clash/,
    );
  });

  it('shifts and scales', async () => {
    expect(samplesOf(await edit('shift', short, { delay: 2 }))).toEqual([
      [
        [1, 2, 3],
        [8, 9, 10],
      ],
    ]);
    expect(samplesOf(await edit('shift', short, { delay: -1.5 }))).toEqual([
      [
        [2.5, 3.5, 4.5],
        [6, 7, 8],
      ],
    ]);
    expectNear(lastChannel(await edit('scale', short, { channels: 'y', gain: 2, offset: -12 })), [0, 2, 4, 6, 8]);
  });
});

describe('repairs', () => {
  it('makes time regular, and leaves a long silence missing', async () => {
    const times = Float64Array.of(0, 0.9, 2.2, 2.2, 3, 7, 8);
    const uneven = record(
      times,
      times.map((time) => 2 * time),
    );
    const data = { ...uneven, experiments: [{ ...uneven.experiments[0], times }] };
    const { outputs, warnings } = await tryBlock('signal.regularize', { data }, { longestGap: 2 });
    expect([...lastChannel(outputs.data)]).toEqual(
      [0, 2, 4, 6, NaN, NaN, NaN, 14, 16].map((value) => (value ? expect.closeTo(value) : value)),
    );
    expect(warnings.join()).toMatch(/repeat.*6 values missing/);
  });

  it('drops missing samples at the ends rather than guess them', async () => {
    const data = record([NaN, 2, 3, 4, 5, 6], [1, 2, NaN, 4, 5, NaN]);
    expect(samplesOf(await edit('gaps', data, {}))).toEqual([
      [
        [2, 3, 4, 5],
        [2, 3, 4, 5],
      ],
    ]);
  });

  it('unwraps the channel that wraps, or any by the turn that is set', async () => {
    const data = record([0, 350, 0, 350, 0], [340, 350, 0, 10, 20]);
    expect(samplesOf(await edit('unwrap', data, {}))).toEqual([
      [
        [0, 350, 0, 350, 0],
        [340, 350, 360, 370, 380],
      ],
    ]);
    expect(samplesOf(await edit('unwrap', data, { turn: 400 }))[0][0]).toEqual([0, -50, 0, -50, 0]);
  });

  it('fills short gaps and splits at long ones', async () => {
    const data = record([1, Infinity, 3, 4, 5, 6, 7], [1, 2, 3, NaN, NaN, 6, 7]);
    expect(samplesOf(await edit('gaps', data, { longestGap: 1, shortestPiece: 2 }))).toEqual([
      [
        [1, 2, 3],
        [1, 2, 3],
      ],
      [
        [6, 7],
        [6, 7],
      ],
    ]);
  });

  it('finds spikes, at the ends too, and spares steps, noise and binary signals', () => {
    const noise = createRandom(1)
      .normals(20_000)
      .map((value, k) => value + (k > 5000 ? 100 : 0));
    expect(findOutliers(noise, 5, 6)).toEqual([]);
    for (const k of [0, 700, 701, 19_999]) noise[k] += 30;
    expect(findOutliers(noise, 5, 6)).toEqual([0, 700, 701, 19_999]);
    expect(
      findOutliers(
        noise.map((value) => Number(value > 1)),
        5,
        6,
      ),
    ).toEqual([]);
    expect(findOutliers(new Float64Array(50).fill(3).with(20, -999), 5, 6)).toEqual([20]);
  });

  it('resamples the passband within 0.1 % and stops aliases by 70 dB, at any ratio', () => {
    forRandomCases(
      (random) => {
        const step = random.uniform(1.2, 5);
        const tone = (share, k) => Math.sin((Math.PI * share * k) / step + 1);
        const through = (share) =>
          resampleSignal(
            new Float64Array(600).map((_, k) => tone(share, k)),
            step,
          ).subarray(27, -27);
        const [passed, stopped] = [random.uniform(0.7, 0.8), random.uniform(1, 1.1)];
        expectNear(
          through(passed),
          through(passed).map((_, k) => tone(passed, (k + 27) * step)),
          1e-3,
        );
        expect(Math.max(...through(stopped).map(Math.abs))).toBeLessThan(10 ** (-70 / 20));
      },
      1,
      15,
    );
  });
});

describe('formulas', () => {
  it.each([
    ['-2^2 + 2^-1', -3.5],
    ['2^3^2', 512],
    ['10 - 4 - 3', 3],
    ['1 + 2 * 3 > 6.5e0', 1],
    ['max(sin(pi / 2), mod(-1, 3))', 2],
  ])('%s is %s', (text, wanted) => {
    expect(parseFormula(text).valueAt([], 0)).toBe(wanted);
  });

  it.each([
    ['2 *', /at its end/],
    ['(1', /"\)"/],
    ['2 u', /character 3/],
    ['constructor(1)', /no function/],
    ['speeed', /Did you mean "speed"/],
    ['min(1)', /2 arguments/],
  ])('explains %s', (text, message) => {
    expect(() => parseFormula(text, ['speed', 'u'])).toThrow(message);
  });

  it('derives a channel, and marks what has no value', async () => {
    expectNear(lastChannel(await edit('formula', short, { formula: '"y" - u + 10 * t' })), [5, 6, 7, 8, 9]);
    const { outputs, warnings } = await tryBlock(
      'signal.formula',
      { data: short },
      { formula: '1 / (u - 3)', name: 'y' },
    );
    expect([...lastChannel(outputs.data)]).toEqual([-0.5, -1, NaN, 1, 0.5]);
    expect(warnings[0]).toMatch(/1 sample/);
  });
});

describe('spectra', () => {
  it('gives white noise the density 2 T σ²', async () => {
    const { spectrum } = await outputsOf(
      'signal.spectrum',
      { data: await generate({ samples: 20_000, amplitude: 3, sampleTime: 0.01 }) },
      { segment: 500 },
    );
    expect(mean(spectrum.density.re) / 0.18).toBeCloseTo(1, 1);
    expect(spectrum.frequencies.at(-1)).toBe(50);
  });

  it('is exact on whole periods of a multisine', async () => {
    const model = await tf([1], [1, -0.5]);
    const run = await simulate(model, await generate({ waveform: 'multisine', period: 100, samples: 600, lines: 7 }));
    const { response } = await outputsOf(
      'signal.frequency-response',
      { data: await edit('crop', run, { from: 100 }) },
      { segment: 100, window: 'rectangular', overlap: 0 },
    );
    expect(response.frequencies).toHaveLength(7);
    const truth = Array.from(response.frequencies, stateSpaceResponse(model).responseAt);
    for (const part of ['re', 'im'])
      expectNear(
        responseSamples(response).G[part],
        truth.map((G) => G[part][0]),
      );
  });

  it('separates two inputs', async () => {
    const truth = await typed({
      B: [
        [1, 0],
        [0, 2],
      ],
      C: [
        [1, 0],
        [1, 1],
      ],
    });
    const data = await simulate(truth, await generate({ channels: 2, samples: 20_000 }));
    const { response } = await outputsOf('signal.frequency-response', { data }, { segment: 512 });
    expect((await outputsOf('check.distance', { estimate: response, truth })).distance).toBeLessThan(0.02);
  });

  it('shows input noise in the coherence, which biases h1 and not h2', async () => {
    const data = await simulate(await tf([2], [1]), await generate({ samples: 20_000 }), { inputNoise: 1 });
    const estimate = async (method) =>
      (await outputsOf('signal.frequency-response', { data }, { method, segment: 64 })).response;
    const [h1, h2] = [await estimate('h1'), await estimate('h2')];
    expectNear([h1.Y.re, h2.Y.re, h1.coherence.data].map(mean), [1, 2, 0.5], 0.04);
  });
});
