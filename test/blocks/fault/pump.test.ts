import { join } from 'node:path';
import { expect, it } from 'vitest';
import { pickChannels, sliceExperiment } from '../../../blocks/kinds/index.ts';
import { mean, range } from '../../../numerics/vector.ts';
import { noSharedData, outputsOf, sharedData, tryBlock } from '../../support/diagram.ts';
import { valuesOf } from '../control/plants.ts';

const TRAINING = 400;

// The labels are the benchmark's own. `npm run bench control` prints the rates; these bounds let a better detector pass.
it.skipIf(noSharedData)('alarms on the real pump more often when it is faulty', async () => {
  const { data } = await outputsOf('data.file', {}, { path: join(sharedData, 'pump_valve_fault.csv'), sampleTime: 1 });
  const labels = valuesOf(data, 'anomaly');
  const sensors = pickChannels(data, range(8));
  const healthy = { ...sensors, experiments: [sliceExperiment(sensors.experiments[0], 1, 0, TRAINING)] };
  const rates = async (params) => {
    const { outputs, warnings } = await tryBlock('fault.isolator', { healthy, suspect: sensors }, params);
    const alarms = valuesOf(outputs.alarms, 'any fault').slice(TRAINING - labels.length);
    const percent = (label) => Math.round(100 * mean(alarms.filter((_, k) => labels[TRAINING + k] === label)));
    return { detected: percent(1), falseAlarms: percent(0), warnings };
  };
  const { detected, falseAlarms } = await rates({});
  expect(falseAlarms).toBeLessThanOrEqual(6);
  expect(detected).toBeGreaterThanOrEqual(Math.max(12, 2 * falseAlarms));
  expect((await rates({ lags: 20 })).warnings.join()).toMatch(/380 equations for 160/);
});
