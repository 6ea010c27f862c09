// Step tests as they come from a site: with loads, worn valves and historians.
import { describe, expect, it } from 'vitest';
import { peakOn } from '../../../bench/tuning/judge.ts';
import { stepperOf } from '../../../bench/tuning/plants.ts';
import { recordOf } from '../../../bench/accuracy/plants.ts';
import { diagnoseRecord, identifyAutomatically } from '../../../blocks/automatic/index.ts';
import { trailBehindRamp } from '../../../blocks/control/tuner/ramp-test.ts';
import { likeliestLoad } from '../../../blocks/core/index.ts';
import { exportModel } from '../../../blocks/index.ts';
import { identify } from '../../../main/door/index.ts';
import { createRandom } from '../../../numerics/random.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';

const LAGS = { gain: 2, lags: [12, 3], deadTime: 4, inverse: 0, integrates: false, sampleTime: 1 };
const LEVEL = { ...LAGS, gain: 0.05, lags: [3], integrates: true };

function stepTest(plant, levels, { valve = (u) => u, load = () => 0, hold = 50 } = {}) {
  const u = Float64Array.from(
    { length: 20 + hold * levels.length },
    (_, k) => levels[Math.floor((k - 20) / hold)] ?? 0,
  );
  const [step, y] = [stepperOf(plant), createRandom(3).normals(u.length, 0.03)];
  for (let k = 1; k < u.length; k++) y[k] += step(valve(u[k - 1]) + load(k));
  return recordOf([u.map((value) => value + 40)], [y.map((value) => value + 300)]);
}

function backlash(width) {
  let position = 0;
  return (u) => (position = Math.min(u + width / 2, Math.max(u - width / 2, position)));
}

async function tune(data) {
  const warnings = [];
  const { model, alternatives } = identifyAutomatically(
    data,
    {},
    { progress() {}, warn: (text) => warnings.push(text) },
  );
  const tuned = await tryBlock('control.pid', { plant: model, alternatives: [alternatives], data }, { tuning: 'pi' });
  const { controller, tuning } = tuned.outputs;
  return { model, controller, pid: tuning.loops[0].pid, warnings: [...warnings, ...tuned.warnings] };
}

const said = ({ findings }, topic) => findings.find((finding) => finding.topic === topic)?.evidence;

describe('a step of the load', () => {
  it('is found by the matched filter, whatever level and trend the errors hold', () => {
    const times = Float64Array.from({ length: 200 }, (_, k) => k);
    const answer = times.map((k) => 1 - Math.exp(-k / 15));
    const errors = times.map((k) => 5 - 0.01 * k - 2 * (answer[k - 77] ?? 0));
    expect(likeliestLoad(answer, errors, [times.map(() => 1), times]).sample).toBe(77);
  });

  it.each([
    ['a lag', LAGS],
    ['an integrator', LEVEL],
  ])('leaves the gain of %s alone, and is no nonlinearity', (_, plant) => {
    const data = stepTest(plant, [1, -1, 0, -1, 1], { load: (k) => (k > 145 ? 0.6 : 0) });
    const { summary, diagnosis } = identifyAutomatically(data);
    const { value, low, high } = summary.gains[0].slope ?? summary.gains[0];
    expect(Math.abs(value / plant.gain - 1)).toBeLessThan(0.03);
    expect([low < plant.gain, plant.gain < high, summary.doubts]).toEqual([true, true, []]);
    expect(said(diagnosis, 'drift')).toMatch(/unmeasured load at about 1[45]\d/);
    expect(said(diagnosis, 'nonlinearity')).toBeUndefined();
  });
});

describe('a faulty valve', () => {
  it('with backlash is named, and the gain behind it is found', () => {
    const { summary, diagnosis } = identifyAutomatically(
      stepTest(LAGS, [1, 0.6, 1, 0, 0.4, -1], { valve: backlash(0.4) }),
    );
    expect(Math.abs(summary.gains[0].value / 2 - 1)).toBeLessThan(0.05);
    expect(said(diagnosis, 'nonlinearity')).toMatch(/backlash of about 0\.(3[6-9]|4[0-4]?)\./);
  });

  it('with a dead zone does not make the tuner bold', async () => {
    const valve = (u) => u - Math.max(-0.35, Math.min(0.35, u));
    const { pid, warnings, controller, model } = await tune(stepTest(LAGS, [1, 0, -0.4, 0.4, -1, 0.7], { valve }));
    expect(peakOn(LAGS)(pid)).toBeLessThan(1.45);
    expect(warnings.join()).toMatch(/dead zone of about 0\.[67]/);

    expect(exportModel(controller, { format: 'c' }).content).toMatch(/PID? controller/);
    expect(JSON.parse(exportModel(model, { format: 'json' }).content).A).toHaveLength(model.A.rows);
    expect(() => exportModel({ controller, model })).toThrow(/pass its model or its controller/);
  });
});

it('tells the straight lines of a historian from those of a clean integrator', () => {
  const [u, y] = stepTest(LAGS, [1, 0, -1]).experiments[0].raw;
  const kept = (k) => y[Math.min(y.length - 1, 9 * k)];
  const drawn = y.map(
    (_, k) => kept(Math.floor(k / 9)) + ((k % 9) / 9) * (kept(Math.floor(k / 9) + 1) - kept(Math.floor(k / 9))),
  );
  let level = 0;
  const foundIn = (output) => said(diagnoseRecord(recordOf([u], [output])), 'compression');
  expect(foundIn(drawn)).toMatch(/straight lines of about 9/);
  expect([y, u.map((value) => (level += value - 40.2))].map(foundIn)).toEqual([undefined, undefined]);
});

describe('an inverse response', () => {
  const data = stepTest({ ...LAGS, lags: [14, 6], inverse: 12 }, [1, 0, -1, 0.5], { hold: 80 });

  it('gives a process model a zero', async () => {
    const { rows } = (await outputsOf('analysis.process', { data }, { order: 2 })).parameters;
    const figure = (name) => rows.find((row) => row[0] === name)[2];
    expect([figure('Gain') / 2, figure('Zero') / -12, figure('Slow lag') / 14]).toEqual(
      Array(3).fill(expect.closeTo(1, 1)),
    );
    expect((await tryBlock('analysis.process', { data }, { order: 1 })).warnings.join()).toMatch(/wrong way/);
  });

  it('is not passed in silence by a subspace model that misses its gain', async () => {
    const { gains, warnings } = await identify(data, { order: 3, horizon: 15, validation: 0 });
    expect(gains[0].value / 2).toBeLessThan(0.9);
    expect(warnings.join()).toMatch(/does not confirm the steady gain/);
  });
});

describe('the tuner', () => {
  const ramp = (output) => {
    const u = Float64Array.from({ length: 600 }, (_, k) => k / 50);
    const ripple = createRandom(2).normals(600, 0.3);
    return recordOf(
      [u],
      [
        u.map(
          (value, k) =>
            output(value) + ripple[k] + 1.2 * Math.sin(k / 9) * (value / 12) + Math.sin(k / 23) * (value / 12),
        ),
      ],
    );
  };

  it('takes a ramp through a dead zone, slowly enough for a dead time in its place', async () => {
    const step = stepperOf(LAGS);
    const { pid, warnings } = await tune(ramp((u) => step(Math.max(0, u - 2))));
    for (const plant of [LAGS, { ...LAGS, deadTime: 104 }]) expect(peakOn(plant)(pid)).toBeLessThan(1.5);
    expect(warnings.join()).toMatch(/one ramp/);
  });

  it('takes no drift that was there from the start, nor one of the other sign, for the answer to a ramp', () => {
    const trailOf = (output, gain) => trailBehindRamp(...ramp(output).experiments[0].raw, gain);
    const late = (u) => 2 * Math.max(0, u - 2);
    expect(Math.abs(trailOf(late, 2) - 100)).toBeLessThan(15);
    expect([trailOf((u) => 2 * u, 2), trailOf(late, -2)]).toEqual([undefined, undefined]);
  });
});
