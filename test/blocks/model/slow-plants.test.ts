import { describe, expect, it } from 'vitest';
import { cAbs, complex } from '../../../numerics/complex.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { multiplyPolynomials } from '../../../numerics/polynomial.ts';
import { dcGain, zeroPoleGain } from '../../../numerics/systems/index.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { figuresOf, laplace } from './support.ts';

const lags = (times) => times.map((time) => [time, 1]).reduce(multiplyPolynomials);
const sampled = async (model, sampleTime) =>
  (await outputsOf('model.convert', { model }, { domain: 'discrete', sampleTime })).model;
const stepRow = (model) =>
  figuresOf(model, 'Step')
    .find(({ type }) => type === 'table')
    .rows[0].cells.slice(1);

describe.each([
  [[5000, 2100, 1300, 700, 400], 0.5],
  [[9000, 4000, 2500, 1500, 800, 450, 200], 1],
  [[4000, 2000, 1000, 500, 2], 1],
  [[5e-3, 2e-3, 1e-3, 4e-4], 1e-7],
])('lags of %j sampled every %d s', (times, T) => {
  it('keep their poles and their gain through sampling, factoring, reduction and the way back', async () => {
    const model = await sampled(await laplace([3], lags(times)), T);
    eigenvalues(model.A).forEach(({ re }, k) => expect(-T / Math.log(re) / times[k]).toBeCloseTo(1, 5));
    expect(dcGain(model).data[0]).toBeCloseTo(3, 6);
    const { zeros, poles, gain } = zeroPoleGain(model);
    const atRest = (roots) => roots.reduce((product, { re, im }) => product * cAbs(complex(1 - re, im)), 1);
    expect((gain * atRest(zeros)) / atRest(poles) / 3).toBeCloseTo(1, 1);
    const small = (await outputsOf('model.reduce', { model }, { order: 3 })).model;
    expect(dcGain(small).data[0] / 3).toBeCloseTo(1, 1);
    const back = (await outputsOf('model.convert', { model }, { domain: 'continuous' })).model;
    expect(dcGain(back, 'continuous').data[0]).toBeCloseTo(3, 5);
  });

  it('get the PI of the same plant sampled coarsely', async () => {
    const plant = await laplace([3], lags(times));
    const tuned = async (sampleTime) =>
      (await outputsOf('control.pid', { plant }, { tuning: 'pi', sampleTime })).gains.data;
    expect((await tuned(T))[1] / (await tuned(times[0] / 200))[1]).toBeCloseTo(1, 1);
  });
});

it('does not take the large states of a slow plant for divergence', async () => {
  const plant = await laplace([1], lags([8000, 3000, 2000, 1000, 900]));
  const { controller } = await outputsOf('control.pid', { plant }, { tuning: 'pi', sampleTime: 100 });
  const { outputs, warnings } = await tryBlock('control.closed-loop', { plant, controller }, { setpoint: [2] });
  expect(warnings).toEqual([]);
  expect(outputs.data.experiments[0].raw[1].at(-1)).toBeCloseTo(2, 2);
});

describe('step figures', () => {
  it('see fast ringing beside a slow tail, in the table and in the plot', async () => {
    // 0.9 ω² / (s² + 2ζωs + ω²) + 0.1 / (50 s + 1), with ω = 300 and ζ = 0.1.
    const ring = [1, 60, 9e4];
    const model = await laplace([0.1, 6 + 50 * 8.1e4, 9e4], multiplyPolynomials(ring, [50, 1]));
    const peak = 0.9 * (1 + Math.exp((-Math.PI * 0.1) / Math.sqrt(0.99)));
    const [final, , overshoot, settling] = stepRow(model);
    expect(final).toBeCloseTo(1, 9);
    expect(overshoot).toBeCloseTo(100 * (peak - 1), 1);
    expect(settling).toBeCloseTo(50 * Math.log(5), 1);
    expect(Math.max(...figuresOf(model, 'Step')[0].series.at(-1).y)).toBeCloseTo(peak, 2);
  });

  it.each([null, 0.01])(
    'are the quantiles of the gamma distribution for twelve equal lags (sampled: %s)',
    async (T) => {
      const plant = await laplace([1], lags(new Array(12).fill(10)));
      const [, rise, overshoot, settling] = stepRow(T ? await sampled(plant, T) : plant);
      // χ² with 24 degrees of freedom: 15.659, 33.196 and 40.270 at 10, 90 and 98 %.
      expect(rise).toBeCloseTo(5 * (33.196 - 15.659), 1);
      expect(settling).toBeCloseTo(5 * 40.27, 1);
      expect(overshoot).toBe(0);
    },
  );

  it.each([0, -0.5])('pass over a pole that cancels, s + %d', async (root) => {
    const [final, rise] = stepRow(await laplace([3, 3 * root], multiplyPolynomials([1, root], [4, 1])));
    expect(final).toBeCloseTo(3, 9);
    expect(rise).toBeCloseTo(4 * Math.log(9), 2);
  });
});
