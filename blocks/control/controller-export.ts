import { BlockError } from '../../engine/index.ts';
import { add } from '../../numerics/matrix.ts';
import {
  numberedSignals,
  stateSpace,
  withDistinctNames,
  type Controller,
  type ExportableSystem,
} from '../kinds/index.ts';
import { asDynamicLaw, lawAsSystem, planOf, previewOf } from './control-law.ts';
import { planCode } from './mpc/code.ts';

/** The controller as one system from [measurements; references] to the plant's inputs. */
export function exportableController(controller: Controller): ExportableSystem {
  const { law, method, inputs, outputs, sampleTime, timeUnit, limits } = controller;
  const matrices = lawAsSystem(controller);
  if (sampleTime === null && matrices.A.rows > 0)
    throw new BlockError('This controller has no sample time of its own. Set one in its block before exporting it.');
  const measured = law.type === 'state' ? numberedSignals('x', law.Lx.cols) : outputs;
  const references = outputs.map((output) => ({ ...output, name: `${output.name}_ref` }));
  const system = stateSpace({
    ...matrices,
    inputs: withDistinctNames([...measured, ...references]),
    outputs: inputs,
    sampleTime: sampleTime ?? 1,
    timeUnit: sampleTime === null ? 'sample' : timeUnit,
  });
  const plan = planOf(law);
  if (plan) return { system, ownCode: (options) => planCode(plan, controller, options) };
  const notes = [
    `Its inputs are the plant's ${law.type === 'state' ? 'states' : 'measured outputs'}, then the references. Its outputs drive the plant.`,
  ];
  if (previewOf(controller) > 1)
    notes.push('It takes the reference as constant over its horizon: there is no preview.');
  const dynamic = limits && law.type !== 'state' ? asDynamicLaw(law, outputs.length) : undefined;
  const stateCorrection = dynamic?.antiWindup ? add(dynamic.Bu, dynamic.antiWindup) : dynamic?.Bu;
  return { system, title: `${method} controller`, notes, limits: limits && { ...limits, stateCorrection } };
}
