import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { alarmsByRow, judgeRecord, trainMonitor } from '../../../blocks/fault/index.ts';
import { pickChannels, timeSeries } from '../../../blocks/kinds/index.ts';
import { createRandom } from '../../../numerics/random.ts';
import { mean, range } from '../../../numerics/vector.ts';
import { tryBlock } from '../../support/diagram.ts';
import { inChannel, ONSET, rig, UNITS, withoutInputs, withValues } from './rig.ts';

const healthy = rig(1, 1200);
const open = trainMonitor(healthy, { lags: 8 });
const closed = trainMonitor(rig(2, 1200, { feedback: 0.8 }), { lags: 8 });
const biased = (part, size, samples = 320) => rig(3, samples, { fault: inChannel(part, (value) => value + size) });
const shareInAlarm = (verdict) => verdict.channels.at(-1).alarmShare;

describe('false alarms', () => {
  it('come near the rate asked for, and make no finding', () => {
    const verdicts = range(4).map((seed) =>
      judgeRecord(trainMonitor(rig(10 + seed, 1000), { falseAlarmRate: 0.02, lags: 6 }), rig(20 + seed, 1500)),
    );
    for (const rate of [
      mean(verdicts.map(shareInAlarm)),
      mean(verdicts.map(({ falseAlarms }) => falseAlarms.measured)),
    ]) {
      expect(rate).toBeGreaterThan(0.004);
      expect(rate).toBeLessThan(0.035);
    }
    expect(verdicts.flatMap(({ findings }) => findings)).toEqual([]);
  });

  it('stay rare while a drift goes on that the healthy data showed, and a fault elsewhere is still found', async () => {
    const fault = inChannel('pressure', (value, k) => value + Number(k >= 1400 - ONSET));
    const { outputs } = await tryBlock(
      'fault.isolator',
      { suspect: rig(4, 1600, { drift: 0.002, fault }) },
      { healthyTo: 1400, lags: 6 },
    );
    expect(outputs.verdict.findings).toMatchObject([{ channel: 'pressure', from: 2800 }]);
    expect(outputs.monitor.channels[4].drift).toBeGreaterThan(0);
  });

  it('are said to be unconfirmed by a short record', async () => {
    const { warnings } = await tryBlock('fault.isolator', { healthy: rig(5, 200), suspect: rig(6, 100) });
    expect(warnings.join()).toMatch(/too few to confirm 0.5 % false alarms, which takes at least 600/);
  });
});

describe('detection', () => {
  it('accumulates a shift that single samples do not show', () => {
    const { alarms } = judgeRecord(open, biased('flow', 0.04, 500));
    const [single, any] = [0, -1].map((t) => mean(alarms.experiments[0].raw.at(t).subarray(200)));
    expect(single).toBeLessThan(0.1);
    expect(any).toBeGreaterThan(0.8);
  });

  it('sees a fault of any size, and its size to 10 %', () => {
    fc.assert(
      fc.property(fc.double({ min: -0.5, max: 3, noNaN: true }), fc.constantFrom('feed', 'steam'), (power, part) => {
        const verdict = judgeRecord(open, biased(part, 10 ** power));
        expect(mean(verdict.alarms.experiments[0].raw.at(-1).subarray(ONSET + 20))).toBeGreaterThan(0.98);
        expect(verdict.findings).toMatchObject([{ channel: part, form: 'bias' }]);
        expect(Math.abs(verdict.findings[0].size / (10 ** power * UNITS[part][0]) - 1)).toBeLessThan(0.1);
      }),
      { seed: 1, numRuns: 8 },
    );
  });

  it('sees by the canonical variates what leaves every prediction error ordinary', () => {
    const random = createRandom(7);
    const walk = (samples, push) => {
      let x = 0;
      const values = range(samples).map((k) => (x = 0.9 * x + (k > 100 ? push : 0) + random.normal()));
      return timeSeries([
        { name: 'x', values },
        { name: 'echo', values: values.map((value) => value + random.normal()) },
      ]);
    };
    const { channels } = judgeRecord(trainMonitor(walk(2000, 0)), walk(400, 1.3));
    const shareOf = (test) => channels.find(({ name }) => name === test).alarmShare;
    expect(shareOf('state')).toBeGreaterThan(0.4);
    expect(shareOf('prediction error')).toBeLessThan(0.1);
  });
});

describe('isolation', () => {
  const faults = [
    ['level', 'bias', (value) => value - 0.5, -0.5],
    ['steam', 'bias', (value) => value + 0.5, 0.005],
    ['pressure', 'drift', (value, k) => value + 0.005 * k, 25],
    ['feed', 'drift', (value, k) => value + 0.005 * k, 0.025],
    ['steam', 'gain', (value) => 0.6 * value, 0.6],
    ['flow', 'gain', (value) => 1.5 * value, 1.5],
    ['feed', 'stuck', () => 0.5, 45],
    ['pressure', 'stuck', () => 0.3, 203_000],
    ['level', 'stuck', (_value, _k, random) => 0.3 + 0.04 * random.normal(), 0.3],
    ['flow', 'noise', (value, _k, random) => value + 0.4 * random.normal(), 0.04],
  ];
  it.each(faults)('names %s for a %s, in open and closed loop', (part, form, change, size) => {
    for (const [trained, feedback] of [
      [open, 0],
      [closed, 0.8],
    ]) {
      const { findings } = judgeRecord(trained, rig(8, 340, { feedback, fault: inChannel(part, change) }));
      expect(findings).toMatchObject([{ channel: part, form, to: null }]);
      expect(findings[0].size / size).toBeCloseTo(1, 0.6);
      expect(Math.abs(findings[0].from / 2 - ONSET)).toBeLessThan(form === 'drift' ? 20 : 8);
    }
  });

  it('names both of two actuators that act alike', () => {
    const twins = (seed, bias) => {
      const random = createRandom(seed);
      const [a, b] = [random.normals(600), random.normals(600)];
      let x = 0;
      const y = range(600).map(
        (k) => (x = 0.7 * x + (k > 0 ? a[k - 1] + b[k - 1] : 0) + (k > 300 ? bias : 0)) + 0.1 * random.normal(),
      );
      return timeSeries([
        { name: 'a', role: 'input', values: a },
        { name: 'b', role: 'input', values: b },
        { name: 'y', values: y },
      ]);
    };
    const [finding] = judgeRecord(trainMonitor(twins(1, 0)), twins(2, 1)).findings;
    expect([finding.channel, finding.suspects.toSorted()]).toEqual([null, ['a', 'b']]);
  });

  it('calls a changed pole a change in the process, and shows where', () => {
    const [finding] = judgeRecord(open, rig(9, 400, { pole: 0.5 })).findings;
    expect(finding).toMatchObject({ channel: null, subject: 'a change in the process', suspects: [] });
    expect(['level', 'flow']).toContain(finding.contributions[0].channel);
  });

  it('does not lay a fault on a candidate because the culprit is none', () => {
    expect(judgeRecord(open, biased('feed', 1), { candidates: ['level', 'flow'] }).findings).toMatchObject([
      { suspects: [] },
    ]);
  });

  it('names no sensor alone where no inputs are marked', () => {
    const { findings } = judgeRecord(
      trainMonitor(withoutInputs(healthy), { lags: 4 }),
      withoutInputs(biased('flow', 1)),
    );
    expect(findings).toMatchObject([{ channel: null, suspects: ['flow'] }]);
  });

  it('warns of a size that the record leaves loose', async () => {
    const { outputs, warnings } = await tryBlock(
      'fault.isolator',
      { healthy, suspect: biased('level', 0.25, ONSET + 14) },
      { lags: 8 },
    );
    expect(outputs.verdict.findings[0].channel).toBe('level');
    expect(warnings.join()).toMatch(/bias of "level" is only known roughly/);
  });
});

describe('real logs', () => {
  it('are judged across lost rows and missing values, in their own time', () => {
    const whole = withValues(biased('steam', 1), (value, k, name) => (name === 'flow' && k % 70 === 50 ? NaN : value));
    const kept = range(320).filter((k) => k % 37 !== 30 && (k < 60 || k > 80));
    const { raw } = whole.experiments[0];
    const times = Float64Array.from(kept, (k) => 1000 + 2 * k + 0.2 * Math.sin(k));
    const log = {
      ...whole,
      epoch: Date.UTC(2024, 1, 29) / 1000,
      experiments: [{ start: times[0], times, raw: raw.map((values) => Float64Array.from(kept, (k) => values[k])) }],
    };
    const verdict = judgeRecord(open, log);
    expect(verdict.findings).toMatchObject([{ channel: 'steam' }]);
    const alarms = alarmsByRow(verdict, log);
    expect(kept.filter((_, row) => alarms[row] === null)).toEqual([...range(8), 50, 120, 190, 260]);
    expect(kept.filter((k, row) => alarms[row] === 1 && k < ONSET).length).toBeLessThan(4);
    expect(Math.abs(verdict.findings[0].from - 1240)).toBeLessThan(12);
    expect(verdict.findings[0].clock.from).toMatch(/^2024-02-29 00:20:/);
  });

  it('may hold a wild healthy value, and a long dropout within a fault', async () => {
    const spiked = withValues(healthy, (value, k, name) => (name === 'flow' && k === 50 ? -9999 : value));
    const suspect = withValues(biased('flow', 1, 400), (value, k) => (k > 200 && k < 330 ? NaN : value));
    const { outputs, warnings } = await tryBlock('fault.isolator', { healthy: spiked, suspect }, { lags: 8 });
    expect(outputs.verdict.findings).toMatchObject([{ channel: 'flow', to: null }]);
    expect(warnings.join()).toMatch(/1 wild value of "flow".*3\d % of the suspect rows/);
  });

  it('need only one record, and are scored against a label that is not watched', async () => {
    const record = rig(11, 1200, { fault: inChannel('level', (value, k) => value + Number(k >= 900 - ONSET)) });
    const label = Float64Array.from(range(1200), (k) => Number(k >= 895 || (k >= 800 && k < 805)));
    const suspect = {
      ...record,
      channels: [...record.channels, { ...record.channels[4], name: 'label' }],
      experiments: [{ start: 0, raw: [...record.experiments[0].raw, label] }],
    };
    const { outputs } = await tryBlock(
      'fault.isolator',
      { suspect },
      { healthyTo: 1400, truth: 'label', lags: 6, falseAlarmRate: 1e-4 },
    );
    expect(outputs.verdict.score).toEqual({
      detection: expect.closeTo(300 / 310, 9),
      falseAlarms: 0,
      delay: 10,
      faults: 2,
      missed: 1,
    });
    expect(outputs.alarms.channels.map(({ name }) => name)).toEqual([...Object.keys(UNITS), 'any fault']);
  });

  it.each([
    [{ healthy, suspect: pickChannels(healthy, [0, 1, 2, 3]) }, {}, /suspect record has no channel "flow"/],
    [{ healthy, suspect: { ...healthy, sampleTime: 4 } }, {}, /2 s apart, and the suspect ones 4 s/],
    [{ healthy: rig(1, 30), suspect: healthy }, {}, /need 50 healthy samples clear of gaps, and the data have 28/],
    [
      { healthy, suspect: withValues(healthy, (value, _k, name) => (name === 'flow' ? NaN : value)) },
      {},
      /missing in "flow"/,
    ],
    [{ healthy: withValues(healthy, () => 1), suspect: healthy }, {}, /No output varies/],
    [{ suspect: healthy }, { healthyFrom: 9000, healthyTo: 9500 }, /record runs from 0 to 2398/],
    [{ suspect: healthy }, { method: 'robust' }, /needs a healthy record/],
  ])('are refused with the cause (%#)', async (inputs, params, message) => {
    expect((await tryBlock('fault.isolator', inputs, { lags: 2, ...params })).errors.join()).toMatch(message);
  });
});
