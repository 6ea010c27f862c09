import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { newProject } from '../../../engine/index.ts';
import { newEngine } from '../../support/diagram.ts';

it.each([
  ['cautious-control', 'result.radius'],
  ['fault-isolation', 'isolator.alarms'],
  ['fault-estimation', 'sensor.error'],
])('%s runs inside a study, with fresh noise in each trial', async (name, value) => {
  const { blocks } = JSON.parse(readFileSync(new URL(`../../../projects/${name}.json`, import.meta.url), 'utf8'));
  if (blocks.reference) blocks.reference.params.samples = 1000;
  const inner = Object.fromEntries(Object.entries(blocks).filter(([, { type }]) => type !== 'check.expect'));
  const reduced = {
    type: 'check.expect',
    params: { path: value.endsWith('alarms') ? 'any fault' : '', reduce: 'mean', target: [1e9] },
    inputs: { value },
  };
  const project = {
    ...newProject({
      blocks: {
        study: { type: 'study.run', params: { subsystem: 'trial', repeats: 2 } },
        spread: {
          type: 'study.statistic',
          params: { quantity: 'kept', statistic: 'deviation' },
          inputs: { study: 'study.study' },
        },
      },
    }),
    subsystems: {
      trial: {
        blocks: { ...inner, reduced, kept: { type: 'subsystem.output', inputs: { value: 'reduced.actual' } } },
      },
    },
  };
  const engine = newEngine();
  const evaluation = await engine.evaluate(project);
  expect(evaluation.problems.filter(({ severity }) => severity === 'error')).toEqual([]);
  expect(engine.library.toJson(evaluation.blocks.get('study').outputs.study).failed).toBe(0);
  expect(evaluation.blocks.get('spread').outputs.value).toBeGreaterThan(0);
});
