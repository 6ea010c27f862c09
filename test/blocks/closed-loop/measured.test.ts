import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { usualDiagram } from '../../../blocks/jobs/index.ts';
import { library } from '../../../blocks/library.ts';
import { evaluate, noSharedData, sharedData } from '../../support/diagram.ts';

async function validate(choices) {
  const { blocks } = await evaluate(usualDiagram(choices).blocks);
  const fits = library.toJson(blocks.get('compare').outputs.fit);
  return {
    worst: Math.min(...fits.map(({ percent }) => percent)),
    fits,
    warnings: blocks
      .get('identify')
      .issues.map(({ message }) => message)
      .join(),
  };
}

describe.skipIf(noSharedData)('measured closed-loop records', () => {
  const positioner = { path: join(sharedData, 'DATA_EMPS.mat'), inputs: ['vir'], outputs: ['qm'], references: ['qg'] };
  const rotor = {
    path: join(sharedData, 'smartrotor370.mat'),
    inputs: ['u1', 'u2'],
    outputs: ['y1', 'y2'],
    sampleTime: 0.01,
  };

  it.each(['pbsid', 'dsr-e', 'parsim-e', 'csiv', 'frisch'])('%s fits the positioning system', async (method) => {
    expect((await validate({ file: positioner, method, order: 2 })).worst).toBeGreaterThan(80);
  });

  it.each(['pbsid', 'dsr-e'])('%s simulates the rotor with feedthrough, and asks for it without', async (method) => {
    const { worst, fits } = await validate({ file: rotor, method, order: 12, feedthrough: true });
    expect(fits[0].measure).toBe('simulation');
    expect(worst).toBeGreaterThan(65);
    expect((await validate({ file: rotor, method, order: 12 })).warnings).toContain('--feedthrough');
  });
});
