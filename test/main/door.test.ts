import { describe, expect, it } from 'vitest';
import * as hankel from '../../main/library.ts';
import { temporaryFolder } from './support.ts';

const { bode, call, channelValues, compare, identify, numerics, readRecord, simulate, timeSeries } = hankel;

/** y⁺ = pole y + (1 − pole) 2 u about a valve at 45 and a temperature at 320. */
function heater({ pole = 0.9, noise = 0.02, seed = 1, samples = 600 } = {}) {
  const random = numerics.createRandom(seed);
  let [u, y] = [0, 0];
  return Array.from({ length: samples }, (_, k) => {
    y = pole * y + (1 - pole) * 2 * u;
    if (k % 15 === 0) u = random.normal();
    return [k / 2, 45 + u, 320 + y + noise * random.normal()];
  });
}

const recordOf = (rows) =>
  timeSeries(
    [
      { name: 'valve', role: 'input', values: rows.map((row) => row[1]) },
      { name: 'temperature', role: 'output', values: rows.map((row) => row[2]) },
    ],
    { sampleTime: 0.5 },
  );
const columns = { inputs: ['valve'], outputs: ['temperature'] };
const fileOf = (rows) => temporaryFolder({ 'log.csv': `time (s),valve,temperature\n${rows.join('\n')}\n` })('log.csv');

describe('the door', () => {
  it('makes a validated model of a file, which simulates in its units', async () => {
    const { model, fit, warnings } = await identify(await readRecord(fileOf(heater()), columns));
    expect([fit.map(({ on }) => on), warnings]).toEqual([['validation', 'estimation'], []]);

    const corner = -Math.log(0.9) / 0.5 / (2 * Math.PI);
    const [{ magnitude, phase }] = bode(model, { frequencies: [1e-6, corner] }).curves;
    expect([...magnitude]).toEqual([expect.closeTo(2, 1), expect.closeTo(Math.SQRT2, 1)]);
    // The hold adds half a sample of lag.
    expect(phase[1]).toBeCloseTo(-45 - 360 * corner * 0.25, 0);

    const truth = heater({ seed: 2, noise: 0 });
    const simulated = channelValues(await simulate(model, recordOf(truth)), 'temperature', 'user');
    expect(Math.max(...truth.slice(60).map((row, k) => Math.abs(row[2] - simulated[60 + k])))).toBeLessThan(0.05);
    expect((await compare(model, recordOf(truth))).fit).toMatchObject([{ on: 'validation', start: 'warm-up' }]);
  });

  it('hands the doubts of reading on to the model', async () => {
    const rows = heater().map((row, k) => (k === 200 ? [row[0], row[1], ''] : row));
    const data = await readRecord(fileOf(rows), columns);
    expect(data.warnings).not.toEqual([]);
    expect((await identify(data, { order: 1, horizon: 8 })).warnings).toEqual(expect.arrayContaining(data.warnings));
  });

  it.each([
    [() => call('subspace.moes'), /Did you mean "subspace.moesp"/],
    [() => call('subspace.moesp', { data: recordOf(heater()) }, { oder: 2 }), /Did you mean "order"/],
    [() => call('subspace.moesp', recordOf(heater())), /by name/],
    [() => call('subspace.moesp', { data: [1, 2] }), /TimeSeries|one wire/],
    [() => call('subspace.moesp'), /data/],
    [() => identify('log.csv'), /readRecord/],
    [() => identify(recordOf(heater()), { method: 'CVA' }), /Did you mean "cva"/],
    [() => readRecord(fileOf(heater()), { output: ['temperature'] }), /Did you mean "outputs"/],
  ])('refuses a wrong call, with the remedy: %#', (attempt, message) => expect(attempt()).rejects.toThrow(message));

  it('sees an array that was changed in place between two calls', async () => {
    const data = recordOf(heater());
    const gain = async () =>
      bode((await call('subspace.moesp', { data }, { order: 1 })).outputs.model, { frequencies: [1e-6] }).curves[0]
        .magnitude[0];
    const before = await gain();
    data.experiments[0].raw[1].forEach((value, k, values) => (values[k] = 3 * value));
    expect((await gain()) / before).toBeCloseTo(3, 6);
  });
});

describe('a method called as a function', () => {
  it.each([
    [{ oder: 5 }, /no option "oder". Did you mean "order"/],
    [{ weighting: 'CVA' }, /cannot be "CVA". Did you mean "cva"/],
    [{ order: '2' }, /must be "auto" or a number/],
    [{ order: NaN }, /is NaN/],
  ])('refuses the options %j', (options, message) => {
    expect(() => hankel.identifySubspace(recordOf(heater()), options)).toThrow(message);
  });

  it('names the options that it takes, and checks those of a class', () => {
    const { model } = hankel.identifySubspace(recordOf(heater()), { order: 1 });
    expect(() => hankel.designLqg(model, { outputWeight: 1 })).toThrow(/no option "outputWeight"/);
    expect(() => new hankel.RecursiveFrisch({ oder: 2 })).toThrow(/Did you mean "order"/);
    expect(new hankel.RecursiveFrisch({ order: 2 })).toBeInstanceOf(hankel.RecursiveFrisch);
  });

  it('returns its warnings, and still tells a monitor', () => {
    const heard = [];
    const monitor = { progress: () => undefined, warn: (message) => heard.push(message) };
    const { warnings } = hankel.identifySubspace(recordOf(heater({ pole: 1.01, noise: 0 })), { order: 1 }, monitor);
    expect(warnings.join()).toMatch(/unstable/);
    expect(new Set(heard)).toEqual(new Set(warnings));
  });
});
