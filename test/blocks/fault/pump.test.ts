import { join } from 'node:path';
import { expect, it } from 'vitest';
import { noSharedData, outputsOf, sharedData, tryBlock } from '../../support/diagram.ts';

// The labels are the benchmark's own. `npm run bench faults` prints the rates; here they must only be far from chance.
it.skipIf(noSharedData)('finds the closed valve of a real pump, and blames no sensor for it', async () => {
  const { data } = await outputsOf('data.file', {}, { path: join(sharedData, 'pump_valve_fault.csv') });
  const { times } = data.experiments[0];
  const labels = data.experiments[0].raw[data.channels.findIndex(({ name }) => name === 'anomaly')];
  const { outputs, warnings } = await tryBlock(
    'fault.isolator',
    { suspect: data },
    { healthyTo: times[399], truth: 'anomaly' },
  );
  const { score, findings } = outputs.verdict;
  expect(score.detection).toBeGreaterThan(Math.max(0.25, 2 * score.falseAlarms));
  expect(
    findings.some(({ from }) => from >= times[labels.indexOf(1)] - 30 && from <= times[labels.lastIndexOf(1)]),
  ).toBe(true);
  expect(findings.filter(({ channel }) => channel !== null)).toEqual([]);
  expect(findings[0].clock.from).toMatch(/^2020-03-09 10:/);
  expect(warnings.join()).toMatch(/too few to confirm 0.5 %/);
});
