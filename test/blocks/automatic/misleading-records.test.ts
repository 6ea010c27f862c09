// Records on which a fit can be excellent and the model wrong.
import { describe, expect, it } from 'vitest';
import { added, binary, delay, lag, recordOf } from '../../../bench/accuracy/plants.ts';
import { trialOf } from '../../../bench/tuning/plants.ts';
import { diagnoseRecord, identifyAutomatically } from '../../../blocks/automatic/index.ts';
import { removeSpikes } from '../../../blocks/automatic/diagnosis/spikes.ts';
import { standardized } from '../../../blocks/core/index.ts';
import { createRandom } from '../../../numerics/random.ts';
import { outputsOf } from '../../support/diagram.ts';

function identify(data) {
  const warnings = [];
  const monitor = { progress: () => undefined, warn: (text) => warnings.push(text) };
  return { ...identifyAutomatically(data, {}, monitor), warnings };
}

/** A PI loop around 2 e^(−4 s) / (20 s + 1) with a wandering load, logged to `resolution`. */
function loop({ step = 0, resolution = 1e-9 }) {
  const random = createRandom(5);
  const [u, y] = [[], []];
  let [x, integral, load] = [0, 0, 0];
  for (let k = 0; k < 600; k++) {
    y.push(x + 0.05 * random.normal());
    const error = step * (Math.floor(k / 100) % 2) - y[k];
    integral += 0.04 * error;
    u.push(0.8 * error + integral);
    load = 0.99 * load + 0.1 * random.normal();
    x += 0.049 * (2 * ((u[k - 4] ?? 0) + load) - x);
  }
  const logged = (values, level) =>
    Float64Array.from(values, (value) => level + resolution * Math.round(value / resolution));
  return recordOf([logged(u, 45)], [logged(y, 320)]);
}

describe('a loop', () => {
  it.each([
    [{}, true],
    [{ resolution: 0.1 }, true],
    [{ step: 5 }, false],
  ])('logged with %o is said to show only its controller: %s', async (test, isSaid) => {
    const data = loop(test);
    const { model } = await outputsOf('subspace.moesp', { data });
    expect(diagnoseRecord(data, model).findings.some(({ topic }) => topic === 'pureFeedback')).toBe(isSaid);
  });

  it('with steps of its set point gives the plant, and no mode of the controller', () => {
    const { summary } = identify(loop({ step: 5 }));
    expect(summary.gains[0].value / 2).toBeCloseTo(1, 0.5);
    expect(summary.modes).toEqual([]);
  });
});

describe('a single step on an integrator', () => {
  it('is not taken for a drift', () => {
    const { plant, data } = trialOf(27);
    expect(identify(data).summary.gains[0].slope.value / plant.gain).toBeCloseTo(1, 0.7);
  });
});

describe('spikes', () => {
  const spikesOf = (u, y) => removeSpikes(standardized(recordOf([u], [y]))).spikes;

  it('are not the flicker of a coarse sensor', () => {
    const random = createRandom(2);
    const u = binary(random, 800, 80);
    expect(spikesOf(u, added(lag(30, u), random.normals(800, 0.05)).map(Math.round))).toEqual([]);
  });

  it('are not made of the last sample, in which a ramp is switched off', () => {
    const random = createRandom(2);
    const u = random.normals(7000, 1e-4).map((noise, k) => (k < 6999 ? k / 7000 + noise : 0));
    expect(spikesOf(u, added(delay(1, lag(20, u)), random.normals(7000, 0.01)))).toEqual([]);
  });
});

it('holds out stretches soundly behind a long dead time with an unknown past', () => {
  const random = createRandom(4);
  const u = binary(random, 800, 30);
  const y = added(delay(86, lag(8, u)), random.normals(800, 0.03));
  const { candidates, warnings } = identify(recordOf([u.slice(200)], [y.slice(200)]));
  expect(candidates.rows[0].heldOutFit).toBeGreaterThan(80);
  expect(warnings).toEqual([]);
});
