/** A predictive controller as code for another program. */
import { BlockError } from '../../../engine/index.ts';
import { oneLine } from '../../export/index.ts';
import type { Controller, ExportableSystem, MovePlan, Signal } from '../../kinds/index.ts';
import { planInC } from './c-code.ts';
import { planInPython } from './python-code.ts';

type CodeOptions = Parameters<NonNullable<ExportableSystem['ownCode']>>[0];

function headerOf({ measured }: MovePlan, { inputs, outputs, sampleTime, timeUnit }: Controller): string[] {
  const label = ({ name, unit }: Signal): string => `${name}${unit && ` (${unit})`}`;
  return [
    'Exported from Hankel Studio.',
    '',
    'Model predictive controller, in the units of the measurements.',
    timeUnit === 'sample' ? 'Call the step once a sample.' : `Call the step every ${sampleTime} s.`,
    'It takes the outputs y as just measured, the set points r, and the inputs u as they were last applied,',
    'with each measured disturbance at its present value. The first step takes the plant to be at rest.',
    'After it, a measurement that is not a number is passed over, and the model stands in for it.',
    '',
    ...inputs.map((input, j) => `u[${j}]  ${label(input)}${measured[j] ? ', a measured disturbance' : ''}`),
    ...outputs.map((output, i) => `y[${i}]  ${label(output)}`),
  ].map(oneLine);
}

export function planCode(plan: MovePlan, controller: Controller, { format, name, precision }: CodeOptions): string {
  const header = headerOf(plan, controller);
  if (format === 'python') return planInPython(plan, header);
  if (format !== 'c')
    throw new BlockError(
      'A predictive controller solves an optimisation at each sample, which this format cannot hold. Set the format to "c" or "python".',
      { param: 'format' },
    );
  if (precision === 'single')
    throw new BlockError(
      'The solver of a predictive controller needs double precision. Set the precision to "double".',
      { param: 'precision' },
    );
  return planInC(plan, header, name, controller.sampleTime ?? 1);
}
