import { formatNumber } from '../../../engine/index.ts';
import type { LinearSystem } from '../../../numerics/systems/index.ts';
import { findDistortion, runsOf } from '../../core/index.ts';
import { channelsWithRole, type TimeSeries } from '../../kinds/index.ts';
import { quoted, type Finding } from './finding.ts';

export const TRY_NONLINEAR: Pick<Finding, 'remedy' | 'edit'> = {
  remedy:
    'This model is an average over the amplitudes of this record. For one that holds at each of them, use the block Nonlinear identification, or --method nonlinear on the command line.',
  edit: { label: 'Try a nonlinear model', add: { type: 'nonlinear.identify' } },
};

/** `system` is in the excerpt's working units. */
export function nonlinearityFindings(system: LinearSystem, excerpt: TimeSeries): Finding[] {
  const found = findDistortion(system, runsOf(excerpt));
  if (found.length === 0) return [];
  const names = found.map(({ output }) => channelsWithRole(excerpt, 'output')[output].name);
  return [
    {
      topic: 'nonlinearity',
      evidence: `the record looks nonlinear: ${quoted(names)} holds a distortion of about ${formatNumber(100 * found[0].size, 2)} % that no linear model can follow.`,
      ...TRY_NONLINEAR,
    },
  ];
}
