import { formatNumber } from '../../../engine/index.ts';
import type { DataFrame } from '../../kinds/index.ts';
import type { Actuator } from '../search/output/actuator.ts';
import type { Finding } from './finding.ts';
import { TRY_NONLINEAR } from './nonlinearity.ts';

const CYCLING = 'A loop with integral action may cycle whatever its gains, so have the actuator looked at.';
const REMEDIES = {
  backlash: CYCLING,
  stiction: CYCLING,
  'dead zone': 'Test again on one side of it, where the loop will run.',
  'upper limit': 'Test again below it.',
  'lower limit': 'Test again above it.',
};

/** What the search has found between an input and this output. */
export function actuatorFinding(actuator: Actuator, output: number, frame: DataFrame): Finding {
  const { fault, extent, errors, integrators, isChosen } = actuator;
  const [from, to] = [frame.inputs[actuator.input], frame.outputs[output]];
  const [before, after] = errors.map((error) => formatNumber(100 * error, 2));
  const evidence = (how: string): string =>
    `the record looks nonlinear: "${to.name}" is simulated with an error of ${after} % rather than ${before} % if "${from.name}" ${how}.`;
  if (fault === 'bend')
    return {
      topic: 'nonlinearity',
      evidence: evidence('acts more strongly at some levels than at others'),
      ...TRY_NONLINEAR,
    };

  const amount = (value: number, digits: number): string => `${formatNumber(value, digits)} ${from.unit}`.trim();
  const how = fault.endsWith('limit')
    ? `has no further effect ${fault === 'upper limit' ? 'above' : 'below'} about ${amount(from.offset + from.scale * extent, 3)}`
    : `acts through ${fault === 'dead zone' ? 'a dead zone' : fault} of about ${amount(from.scale * extent, 2)}`;
  const gain = (actuator.gain * to.scale) / from.scale / frame.sampleTime ** integrators;
  const use = isChosen
    ? 'The model is that of the plant where the actuator moves freely, and so simulates this record less well.'
    : `Beyond that the ${integrators > 0 ? 'slope' : 'gain'} is ${formatNumber(gain, 3)}. The model is an average, and one of its alternatives has that figure.`;
  return { topic: 'nonlinearity', evidence: evidence(how), remedy: `${use} ${REMEDIES[fault]}` };
}
