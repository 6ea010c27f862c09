import { describe, expect, it } from 'vitest';
import { trialOf } from '../../../bench/faults/plants.ts';
import { judgeRecord, trainMonitor } from '../../../blocks/fault/index.ts';
import { timeSeries } from '../../../blocks/kinds/index.ts';
import { silent } from '../../../numerics/monitor.ts';
import { createRandom } from '../../../numerics/random.ts';
import { range } from '../../../numerics/vector.ts';
import { withoutInputs, withValues } from './rig.ts';

const ONSET = 200;

/** One command that steps every 40 samples, and two lags. `read(value, k)` is what the first sensor makes of its lag. */
function plant(seed, samples, { pole = 0.85, read = (value, _k) => value, level = 0, seal } = {}) {
  const random = createRandom(seed);
  const [u, y, w] = range(3).map(() => new Float64Array(samples));
  for (let k = 0, a = 0, b = 0; k < samples; k++) {
    u[k] = k % 40 === 0 ? level + random.normal() : u[k - 1];
    y[k] = read(a, k) + 0.05 * random.normal();
    w[k] = b + 0.05 * random.normal();
    a += (1 - (k >= ONSET ? pole : 0.85)) * (u[k] - a);
    b += 0.3 * (u[k] - b);
  }
  return timeSeries([
    { name: 'u', role: 'input', values: u },
    { name: 'y', role: 'output', values: y },
    { name: 'w', role: 'output', values: w },
    ...(seal ? [{ name: 'seal', role: 'output', values: range(samples).map(seal) }] : []),
  ]);
}

function trainedOn(healthy) {
  const warnings = [];
  const trained = trainMonitor(healthy, { lags: 8 }, { ...silent, warn: (text) => warnings.push(text) });
  return { trained, warned: warnings.join() };
}

function warningsOn(trained, suspect) {
  const warnings = [];
  judgeRecord(trained, suspect, {}, { ...silent, warn: (text) => warnings.push(text) });
  return warnings.join();
}

describe('the Fault isolator on a plant that its model does not hold for', () => {
  it('blames no part for a changed lag, though the first swing looks like a drift', () => {
    const { trained, warned } = trainedOn(plant(1, 1200));
    expect(warned).not.toMatch(/wander|not linear/);
    const findings = range(8).flatMap((seed) => judgeRecord(trained, plant(10 + seed, 500, { pole: 0.93 })).findings);
    expect(findings.length).toBeGreaterThanOrEqual(8);
    expect(findings.filter(({ channel }) => channel !== null)).toEqual([]);
  });

  it('warns of a wandering load, and tells a bias that lasts there from one that ends', () => {
    const wander = (k) => 0.5 * Math.sin(k / 300);
    const { trained, warned } = trainedOn(plant(2, 1200, { read: (value, k) => value + wander(k) }));
    expect(warned).toMatch(/wander in "y"/);
    for (const end of [null, 400]) {
      const read = (value, k) => value + wander(k) + 2 * Number(k >= ONSET && k < (end ?? Infinity));
      const verdict = judgeRecord(trained, plant(3, 600, { read }));
      expect(verdict.channels.at(-1).alarmShare).toBeLessThan(0.25);
      expect(verdict.findings).toMatchObject([{ channel: 'y', from: ONSET, to: end }]);
    }
  });

  it('does not take a faded alarm for the end of a bias when no inputs are marked either', () => {
    const wander = (k) => 2 * Math.sin(k / 300);
    const { trained } = trainedOn(withoutInputs(plant(2, 1200, { read: (value, k) => value + wander(k) })));
    const read = (value, k) => value + wander(k) + 2 * Number(k >= ONSET);
    const verdict = judgeRecord(trained, withoutInputs(plant(3, 600, { read })));
    expect(verdict.channels.at(-1).alarmShare).toBeLessThan(0.25);
    expect(verdict.findings).toMatchObject([{ suspects: ['y'], from: ONSET, to: null }]);
  });

  it('warns of a curve, and of many alarms that make no finding', () => {
    const curve = (value) => value + 0.08 * value ** 2;
    const { trained, warned } = trainedOn(plant(4, 1200, { read: curve }));
    expect(warned).toMatch(/not linear in "y"\./);
    const read = (value, k) => curve(value) * (k >= ONSET ? 0.4 : 1);
    expect(warningsOn(trained, plant(5, 500, { read }))).toMatch(/No alarm lasted, but/);
  });

  it('sees the end of a bias that a slight allowance for drift never took up', () => {
    const wander = (k) => 0.02 * Math.sin(k / 250);
    const { trained } = trainedOn(plant(6, 1200, { read: (value, k) => value + wander(k) }));
    expect(trained.channels[1].drift).toBeGreaterThan(0);
    const read = (value, k) => value + wander(k) + 0.7 * Number(k >= ONSET && k < 600);
    expect(judgeRecord(trained, plant(7, 800, { read })).findings).toMatchObject([
      { channel: 'y', from: ONSET, to: 600 },
    ]);
  });

  it('says that a finding is slight when a load only wanders further, and not when it steps', () => {
    const { trained } = trainedOn(plant(8, 1200));
    const crept = warningsOn(trained, plant(9, 900, { read: (value, k) => value + (0.09 * k) / 900 }));
    expect(crept).toMatch(/is slight/);
    expect(warningsOn(trained, plant(9, 500, { read: (value, k) => value + Number(k >= ONSET) }))).toBe('');
  });

  it('says that alarms began outside the range of the healthy inputs', () => {
    const read = (value) => value + 0.01 * value ** 2;
    const { trained } = trainedOn(plant(10, 1200, { read }));
    expect(warningsOn(trained, plant(11, 500, { read, level: 5 }))).toMatch(/"u" outside the healthy range/);
  });

  it('says that a channel has moved which never did in health', () => {
    const { trained } = trainedOn(plant(12, 600, { seal: () => 7 }));
    expect(warningsOn(trained, plant(13, 300, { seal: () => 7 }))).toBe('');
    const opened = plant(13, 300, { seal: (k) => (k < ONSET ? 7 : 0) });
    expect(warningsOn(trained, opened)).toMatch(/"seal" stays at 7 .* reads 0/);
  });

  it('does not let the uncertainty of the predictor excuse an actuator that fits one output only', () => {
    const { trained } = trainedOn(plant(14, 1200));
    // Both gains are 1, so a bias of the actuator would move both outputs alike.
    const leak = (size, rate) => (k) => (k < ONSET ? 0 : size * (1 - rate ** (k - ONSET)));
    const [inY, inW] = [leak(3, 0.85), leak(2.4, 0.7)];
    const shifted = (value, k, name) => value + (name === 'y' ? inY(k) : name === 'w' ? inW(k) : 0);
    expect(judgeRecord(trained, withValues(plant(15, 500), shifted)).findings).toMatchObject([{ suspects: [] }]);
  });

  it('names no part alone for changed poles whose first swings fit a gain', () => {
    const { healthy, suspect } = trialOf(4016, false, 'process');
    const { findings } = judgeRecord(trainMonitor(healthy), suspect);
    expect(findings.length).toBeGreaterThan(0);
    expect(findings.filter(({ channel }) => channel !== null)).toEqual([]);
  });
});
