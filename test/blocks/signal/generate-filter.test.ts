import { describe, expect, it } from 'vitest';
import { channelValues, timeSeries } from '../../../blocks/kinds/index.ts';
import { filterGain } from '../../../blocks/signal/butterworth.ts';
import { butterworthSections, notchSection, prbsSignal } from '../../../blocks/signal/index.ts';
import { realFft } from '../../../numerics/fft.ts';
import { rootMeanSquare } from '../../../numerics/statistics.ts';
import { dot, range, sum, variance } from '../../../numerics/vector.ts';
import { expectNear, forRandomCases } from '../../numerics/assertions.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { generate, lastChannel } from '../model/support.ts';

const signal = async (params) => lastChannel(await generate(params));
const prefilter = async (data, params) => (await outputsOf('signal.prefilter', { data }, params)).data;

describe('signal.generator', () => {
  it('starts the customary PRBS, and gives every register its longest period', async () => {
    const start = (await signal({ waveform: 'prbs', samples: 1023 })).subarray(0, 20);
    expectNear(
      start,
      range(20).map((k) => (k < 10 || k >= 17 ? 1 : -1)),
    );
    for (const bits of range(2, 19)) {
      const period = 2 ** bits - 1;
      const sequence = prbsSignal(period + 1, bits);
      expect([sum(sequence.subarray(0, period)), dot(sequence.subarray(0, period), sequence.subarray(1))]).toEqual([
        1, -1,
      ]);
    }
  });

  it.each(['white', 'prbs', 'multisine', 'chirp'])('makes %s channels that can be told apart', async (waveform) => {
    const [a, b] = (await generate({ waveform, channels: 2, samples: 4000, amplitude: [1, 3] })).experiments[0].raw;
    expect(Math.abs(dot(a, b)) / Math.sqrt(dot(a, a) * dot(b, b))).toBeLessThan(0.06);
    expect(rootMeanSquare(b) / rootMeanSquare(a)).toBeCloseTo(3, 0);
  });

  it('puts a multisine’s power on its lines alone', async () => {
    const values = await signal({
      waveform: 'multisine',
      samples: 200,
      period: 100,
      sampleTime: 0.01,
      lowFrequency: 2,
      highFrequency: 32,
      lines: 5,
      spacing: 'logarithmic',
    });
    const { re, im } = realFft(values.subarray(100));
    expect(range(51).filter((k) => Math.hypot(re[k], im[k]) > 1e-9)).toEqual([2, 4, 8, 16, 32]);
  });

  it('times steps, impulses and chirps', async () => {
    expectNear(
      await signal({ waveform: 'steps', samples: 6, sampleTime: 0.1, levels: [2, -1], times: [0.1, 0.3], offset: 10 }),
      [10, 12, 12, 9, 9, 9],
    );
    expectNear(await signal({ waveform: 'impulse', samples: 5, delay: 1, stagger: 2, channels: 2 }), [0, 0, 0, 1, 0]);
    const chirp = await signal({ waveform: 'chirp', lowFrequency: 0.01, highFrequency: 0.03 });
    expect(chirp.filter((value, k) => value >= 0 && chirp[k - 1] < 0)).toHaveLength(19);
  });

  it.each([
    [{ waveform: 'sines', frequencies: 0.6 }, /Nyquist/],
    [{ samples: 1e9 }, /limit/],
    [{ waveform: 'coloured', denominator: [1, -2] }, /grow without bound/],
    [{ channels: 3, amplitude: [1, 2] }, /2 values for 3 channels/],
  ])('refuses %j', async (params, message) =>
    expect((await tryBlock('signal.generator', {}, params)).errors[0]).toMatch(message),
  );
});

describe('filters', () => {
  it('has the Butterworth gain in every band and order', () => {
    forRandomCases((random, order) => {
      const [low, high, at] = [random.uniform(0.01, 0.2), random.uniform(0.21, 0.49), random.uniform(0.001, 0.499)];
      const [a, b, w] = [low, high, at].map((frequency) => Math.tan(Math.PI * frequency));
      const band = (w * w - a * b) / (w * (b - a));
      for (const [type, x] of Object.entries({ lowpass: w / a, highpass: a / w, bandpass: band, bandstop: 1 / band })) {
        const sections = butterworthSections(
          order,
          type.startsWith('band') ? { type, low, high } : { type, cutoff: low },
        );
        expect(filterGain(sections, at)).toBeCloseTo(1 / Math.sqrt(1 + x ** (2 * order)), 8);
      }
    });
    expectNear(
      [0, 0.1, 0.5].map((at) => filterGain([notchSection(0.1, 0.01)], at)),
      [1, 0, 1],
    );
  });

  it('removes hum without delaying the rest, and starts without a transient', async () => {
    const data = await generate({
      waveform: 'sines',
      frequencies: [3, 50],
      sampleTime: 0.001,
      offset: 100,
      samples: 2001,
    });
    const cleaned = lastChannel(await prefilter(data, { filter: 'notch', frequency: 50, zeroPhase: true }));
    expectNear(
      cleaned,
      cleaned.map((_, k) => 100 + Math.sin(0.006 * Math.PI * k)),
      0.02,
    );
    const level = await generate({ waveform: 'constant', samples: 50, amplitude: 7 });
    expectNear(lastChannel(await prefilter(level, { filter: 'lowpass', detrend: 'none' })), lastChannel(level));
  });
});

describe('signal.prefilter, split and noise', () => {
  it('removes means and scales without copying', async () => {
    const data = timeSeries([
      { name: 'y', values: [1e6 + 1, 1e6 - 1, NaN] },
      { name: 'flat', values: [0.1, 0.1, 0.1] },
    ]);
    const result = await prefilter(data, { scale: true });
    expect(result.experiments[0].raw[0]).toBe(data.experiments[0].raw[0]);
    expect([...channelValues(result, 'y'), ...channelValues(result, 'flat')]).toEqual([1, -1, NaN, 0, 0, 0]);
  });

  it('removes a slope', async () => {
    expectNear(
      lastChannel(await prefilter(timeSeries([{ name: 'y', values: [1, 3, 5] }]), { detrend: 'linear' })),
      [3, 3, 3],
    );
  });

  it('splits by time or by experiment', async () => {
    const data = await generate({ samples: 10, experiments: 3 });
    const byTime = await outputsOf('signal.split', { data });
    expect(byTime.validation).toMatchObject({
      part: 'validation',
      experiments: [{ start: 7 }, { start: 7 }, { start: 7 }],
    });
    const whole = await outputsOf('signal.split', { data }, { by: 'experiment', position: 'first' });
    expect([whole.validation.experiments, whole.estimation.experiments]).toEqual([
      data.experiments.slice(0, 1),
      data.experiments.slice(1),
    ]);
  });

  it('adds coloured noise at the ratio asked for, independent of a generator with the same seed', async () => {
    const data = await generate({ samples: 20_000, amplitude: 5, offset: 100, role: 'output' });
    const noisy = lastChannel(
      (await outputsOf('signal.noise', { data }, { level: 'snr', snr: 20, denominator: [1, -0.5] })).data,
    );
    expect(variance(noisy.map((value, k) => value - lastChannel(data)[k]))).toBeCloseTo(0.25, 1);
    expect(variance(noisy) - variance(lastChannel(data))).toBeLessThan(0.5);
  });
});
