import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { forecastFit } from '../../../bench/accuracy/forecast.ts';
import { judgeModel } from '../../../bench/accuracy/judge-truth.ts';
import { added, binary, delay, filtered, lag, mode, recordOf } from '../../../bench/accuracy/plants.ts';
import { knownPlant } from '../../../bench/accuracy/truth.ts';
import { listedRecords, thirds } from '../../../bench/accuracy/yardstick.ts';
import { identifyAutomatically, summaryLines } from '../../../blocks/automatic/index.ts';
import { summaryFigures } from '../../../blocks/automatic/summary/summary-view.ts';
import { deviationsOf, modelMatrix, withModelMatrix } from '../../../blocks/kinds/index.ts';
import { addScaled } from '../../../numerics/matrix.ts';
import { createRandom } from '../../../numerics/random.ts';
import { dcGain } from '../../../numerics/systems/index.ts';
import { noSharedData, sharedData } from '../../support/diagram.ts';

function identify(data) {
  const warnings = [];
  return {
    ...identifyAutomatically(data, {}, { progress: () => undefined, warn: (text) => warnings.push(text) }),
    warnings,
  };
}

/** 2 / (10 s + 1) at half a second, so one lag of 20 samples unless another is given. */
function lagTest({ samples = 400, deadTime = 0, tau = 20, hold = 25, noise = 0.05 } = {}) {
  const random = createRandom(3);
  const u = binary(random, samples, hold).map((value) => value - 1);
  const y = added(
    delay(1 + deadTime, lag(tau, u)).map((value) => 2 * value),
    random.normals(samples, noise),
  );
  return { u, y, random, data: { ...recordOf([u], [y]), sampleTime: 0.5 } };
}

describe('the search on plants with known gains', () => {
  it.each(['random walk', 'load step', 'not at rest', 'single step', 'integrator, feedback'])(
    'is right under: %s',
    (name) => {
      const plant = knownPlant(name, 1);
      const found = identify(plant.data);
      const { gains, stepFit } = judgeModel(plant, found.model, found);
      for (const gain of gains) expect(gain.found / gain.truth).toBeCloseTo(1, 0.6);
      expect(stepFit).toBeGreaterThan(90);
      expect(found.summary.integrating).toEqual(plant.integrates ? ['y1'] : []);
    },
  );

  it('tells the gain, a dead time of a fifth of the record and the time constant, in the record’s units', () => {
    const found = identify(lagTest({ deadTime: 80 }).data);
    const [{ value, low, high, deadTime, doubtful }] = found.summary.gains;
    expect([low < 2, 2 < high, high - low < 0.2, doubtful]).toEqual([true, true, true, false]);
    expect(dcGain(found.model).data[0]).toBeCloseTo(value, 8);
    expect(deadTime).toBeCloseTo(40, 0);
    expect(found.summary.timeConstants).toEqual([{ output: 'y1', values: [expect.closeTo(10, 0)] }]);
    expect([found.model.A.rows, found.model.D.data[0]]).toEqual([81, 0]);
    expect(summaryLines(found.summary)[0]).toMatch(/^u1 → y1: gain [12][.\d]* \(.* to .*\), dead time 40 s$/);
    const [words, , plot] = summaryFigures(found);
    // The dead time of 40 s and three lags of 10 s.
    expect(words.text).toMatch(
      /^Raising u1 by 1 raises y1 by (1\.9\d?|2(\.0\d)?)\. It takes (69|70|71)(\.5)? s to settle/,
    );
    expect(plot.series[0].y.at(-1)).toBeCloseTo(2, 0.8);
  });

  it.each([
    ['counts a zero that hardly dips as dead time', 2, 7],
    ['keeps a plain inverse response out of the dead time', 14, 5],
  ])('%s, and gives one figure', (_, zero, deadTime) => {
    const random = createRandom(3);
    const u = binary(random, 600, 40);
    // (1 − zero s) / ((1 + 30 s) (1 + 8 s)) in partial fractions, five samples late.
    const [slow, fast] = [30, 8].map((tau) => delay(6, lag(tau, u)));
    const y = slow.map((value, k) => ((30 + zero) * value - (8 + zero) * fast[k]) / 22);
    const { summary, warnings } = identify(recordOf([u], [added(y, random.normals(600, 0.003))]));
    expect(summary.gains[0].deadTime).toBeCloseTo(deadTime, 0);
    expect(warnings).toEqual([]);
  });

  it('gives the model the uncertainty that least squares has', () => {
    const { u, data } = lagTest({ tau: 1, noise: 0.2, hold: 100 });
    const { model, alternatives } = identify(data);
    const gainAt = (share, deviation) =>
      dcGain(withModelMatrix(model, addScaled(modelMatrix(model), share, deviation))).data[0];
    const error = Math.hypot(
      ...deviationsOf(model).map((deviation) => (gainAt(1e-4, deviation) - gainAt(0, deviation)) / 1e-4),
    );
    // So fast a lag is a static gain under slow steps.
    const centre = u.reduce((total, value) => total + value) / u.length;
    expect(error / (0.2 / Math.hypot(...u.map((value) => value - centre)))).toBeCloseTo(1, 0.3);
    expect(alternatives.models[0]).toBe(model);
  });

  it('doubts a gain that drift hides, and says which test would fix it', () => {
    const { u, y, random } = lagTest({ hold: 3, tau: 40 });
    const { summary, warnings } = identify(recordOf([u], [added(y, filtered([1], [-1], random.normals(400, 0.08)))]));
    expect(summary.gains[0].doubtful).toBe(true);
    expect(warnings[0]).toMatch(/^Uncertain gain: .* Step "u1" up and down, and hold each step for at least/);
  });

  it('lets two outputs share a mode, and tells its frequency and damping', () => {
    const random = createRandom(2);
    const u = random.normals(300);
    const ringing = mode(0.6, 0.05, u);
    const outputs = [ringing, ringing.map((value) => -3 * value)].map((y) => added(y, random.normals(300, 0.03)));
    const { model, summary } = identify(recordOf([u], outputs));
    expect(model.A.rows).toBe(2);
    expect(summary.modes[1]).toEqual({
      output: 'y2',
      frequency: expect.closeTo(0.6 / (2 * Math.PI), 3),
      damping: expect.closeTo(0.05, 2),
    });
  });
});

describe.skipIf(noSharedData)('the search on records from the field', () => {
  const cases = resolve(sharedData, '../cases/field');

  it.skipIf(!existsSync(cases)).each([
    ['wandering-level', 2],
    ['load-step', 2],
    ['slight-bend', 2],
    ['warm-up', 1],
    ['early-step', 2],
  ])('finds the gain of %s', (name, gain) => {
    const [heading, ...rows] = readFileSync(resolve(cases, `${name}.csv`), 'utf8')
      .trim()
      .split('\n')
      .map((line) => line.trim().split(','));
    const column = (title) =>
      Float64Array.from(rows, (row) => Number(row[heading.findIndex((text) => text.startsWith(title))]));
    const { summary } = identify(thirds(recordOf([column('u')], [column('y')])).estimation);
    expect(Math.abs(summary.gains[0].value / gain - 1)).toBeLessThan(0.15);
  });

  it('finds that each heater of the TCLab heats its sensor, and forecasts the hair dryer better than SLICOT', () => {
    const [tclab, dryer] = ['tclab_mimo', 'dryer'].map(
      (wanted) => listedRecords(sharedData).find(({ name }) => name === wanted).data,
    );
    const [first, , , second] = identify(thirds(tclab).estimation).summary.gains;
    expect(Math.min(first.value, second.value)).toBeGreaterThan(0.1);
    expect(forecastFit(identify(thirds(dryer).estimation).model, dryer)).toBeGreaterThan(83.6);
  });
});
