import { describe, expect, it } from 'vitest';
import { closedLoopPoles, closedLoopSystem } from '../../../blocks/control/index.ts';
import { stateSpace } from '../../../blocks/kinds/index.ts';
import { cAbs } from '../../../numerics/complex.ts';
import { discretize, frequencyResponse, fromTransferFunction } from '../../../numerics/systems/index.ts';
import { logspace } from '../../../numerics/vector.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { expectBetween } from './plants.ts';

const sampled = (numerator, denominator, sampleTime) =>
  stateSpace({ ...discretize(fromTransferFunction(numerator, denominator), sampleTime), sampleTime });

describe('PID tuning', () => {
  it.each([
    ['three lags', sampled([1], [1, 3, 3, 1], 0.05), 1.4],
    ['a negative gain', sampled([-300], [50, 15, 1], 0.5), 1.4],
    ['an integrator', sampled([1], [1, 1, 0], 0.05), 1.4],
    ['an unstable pole', sampled([1], [1, -1], 0.01), 1.6],
    ['a resonance', sampled([100], [1, 1.4, 100.4, 100], 0.02), 1.4],
  ])('keeps the bound on a plant with %s', async (_name, plant, peakSensitivity) => {
    for (const tuning of ['pi', 'pid']) {
      const { controller } = await outputsOf(
        'control.pid',
        { plant },
        { tuning, peakSensitivity, setpointWeight: 1, derivativeWeight: 1 },
      );
      expect(cAbs(closedLoopPoles(plant, controller)[0])).toBeLessThan(1);
      const T = frequencyResponse(
        closedLoopSystem(plant, controller),
        logspace(1e-3, Math.PI / plant.sampleTime, 2000),
        plant.sampleTime,
      );
      const peak = Math.max(...T.flatMap(({ re, im }) => [Math.hypot(re[0], im[0]), Math.hypot(1 - re[0], im[0])]));
      // A loop that would ring is calmed, and then stays some way under the bound.
      expectBetween(peak, 0.85 * peakSensitivity, 1.01 * peakSensitivity);
    }
  });

  it('comes near the best PI for three equal lags', async () => {
    // With L(s) = (kp + ki / s) / (s + 1)³, a fine search over kp and ki gives the bound directly.
    const omegas = logspace(0.05, 5, 200);
    const meets = (kp, ki) =>
      omegas.every((w) => {
        const [size, angle] = [Math.hypot(kp, ki / w) / (1 + w * w) ** 1.5, -Math.atan2(ki / w, kp) - 3 * Math.atan(w)];
        return 1.4 * Math.hypot(1 + size * Math.cos(angle), size * Math.sin(angle)) >= Math.max(1, size);
      });
    const best = logspace(0.1, 0.6, 200).findLast((ki) => logspace(0.2, 1.5, 40).some((kp) => meets(kp, ki)));
    const { gains } = await outputsOf('control.pid', { plant: sampled([1], [1, 3, 3, 1], 0.01) }, { tuning: 'pi' });
    expectBetween(gains.data[1] / best, 0.93, 1.01);
  });

  it('says so when no controller will do', async () => {
    const { errors } = await tryBlock('control.pid', { plant: sampled([1], [1, 0, 0], 0.1) }, { tuning: 'pi' });
    expect(errors.join()).toMatch(/No PI controller stabilises/);
  });
});
