import { BlockError, defineBlock, type Figure } from '../../engine/index.ts';
import { spectralAbscissa, spectralRadius } from '../../numerics/eigen.ts';
import { columnVector } from '../../numerics/matrix.ts';
import {
  controllablePlant,
  matrixKind,
  matrixValue,
  stateSpaceKind,
  type MatrixValue,
  type StateSpace,
} from '../kinds/index.ts';
import { linearizeParams, linearizePlant } from './linearize.ts';

function operatingPointFigures({ A, domain, inputs, outputs }: StateSpace, state: MatrixValue): Figure[] {
  const isStable = domain === 'continuous' ? spectralAbscissa(A) < 0 : spectralRadius(A) < 1;
  return [
    {
      type: 'readout',
      items: [
        { label: 'At this point', value: isStable ? 'stable' : 'not stable', tone: isStable ? 'good' : 'warning' },
        { label: 'Order', value: A.rows },
        { label: 'Time', value: domain },
      ],
    },
    {
      type: 'table',
      columns: ['Signal', 'Role', 'Value', 'Unit'].map((label) => ({ label })),
      rows: [
        ...inputs.map(({ name, offset, unit }) => ({ cells: [name, 'input', offset, unit] })),
        ...outputs.map(({ name, offset, unit }) => ({ cells: [name, 'output', offset, unit] })),
        ...(state.rowLabels ?? []).map((name, i) => ({ cells: [name, 'state', state.data[i], null] })),
      ],
    },
  ];
}

export const linearizeBlock = defineBlock({
  type: 'nonlinear.linearize',
  title: 'Linearise',
  summary: 'The linear model of a nonlinear one about an operating point, to analyse or to design on.',
  help: String.raw`Finds a rest of the model, and takes its slopes there by central differences:

$$A = \frac{\partial f}{\partial x}, \quad B = \frac{\partial f}{\partial u}, \quad C = \frac{\partial h}{\partial x}, \quad D = \frac{\partial h}{\partial u}.$$

It takes identified, Wiener–Hammerstein, feedback and scripted models. Differential equations give a continuous model, and all others a discrete one. The result's offsets are the operating point, so it runs on the same signals as the original.

Give the **inputs** to rest under, or the **outputs** to rest at, for which it finds the inputs. A model may have several rests, and unstable ones: the search takes the one that **state** leads to. It warns where the model has a corner, such as a limit or dry friction.`,
  keywords: [
    'linearize',
    'linearization',
    'operating point',
    'trim',
    'equilibrium',
    'steady state',
    'jacobian',
    'findop',
  ],
  inputs: { model: controllablePlant },
  outputs: { model: stateSpaceKind, state: matrixKind },
  params: linearizeParams,
  caption: (settings) =>
    settings[settings.at].length > 0 ? `at ${settings.at} ${settings[settings.at].join(', ')}` : '',
  infer: ({ model: { inputs, outputs, sampleTime, timeUnit } }) => ({
    model: { inputs, outputs, sampleTime, timeUnit, hasB: true, hasK: false },
  }),
  run({ model: plant }, settings, context) {
    if (plant.linear) throw new BlockError('The model is linear already. Wire it on as it is.', { port: 'model' });
    if (plant.sampleTime === null && !plant.rates)
      throw new BlockError(
        'The model changes with time, or steps without a sample time of its own. In a script, declare "sampleTime".',
        { port: 'model' },
      );
    const { model, state } = linearizePlant(plant, settings, context);
    const rowLabels = plant.states.map(({ name }) => name);
    return { model, state: matrixValue(columnVector(state), { rowLabels }) };
  },
  views: [{ title: 'Operating point', draw: ({ outputs }) => operatingPointFigures(outputs.model, outputs.state) }],
});
