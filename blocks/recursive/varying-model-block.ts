import { defineBlock, many, param } from '../../engine/index.ts';
import { stateSpaceKind } from '../kinds/index.ts';
import { requireSchedule, varyingModel, varyingModelKind } from './varying-model.ts';

export const varyingModelBlock = defineBlock({
  type: 'recursive.varying-model',
  title: 'Varying model',
  summary: 'A plant whose matrices ramp or step from one model to the next, to simulate or to close a loop around.',
  keywords: ['time-varying', 'LTV', 'drift', 'switch', 'ramp', 'step', 'simulate'],
  help: String.raw`$$x^+ = A(t)\,x + B(t)\,u + K(t)\,e, \qquad y = C(t)\,x + D(t)\,u + e$$
Wire two or more models in the same states, and give a time for each. Before the first time the first model holds, and after the last the last. Simulate and Closed loop both take the result; the loop's pole radius is that at time 0.

A ramp moves every matrix entry evenly. Between discrete models of different frequencies that passes through more damping than either has, so ramp continuous models, which are sampled afresh at each step.`,
  inputs: { model: many(stateSpaceKind) },
  outputs: { model: varyingModelKind },
  params: {
    change: param.choice(
      ['ramp', 'step'],
      'Moves evenly from each model to the next, or jumps at the next one’s time.',
    ),
    times: param.numbers([0, 500], 'When each wired model holds, in rising order.', { unit: 's' }),
  },
  caption: ({ change, times }) =>
    change === 'step' ? `step at ${times.slice(1).join(', ')}` : `ramp ${times[0]} to ${times[times.length - 1]}`,
  infer({ model: models }, { times }, check) {
    requireSchedule(models, times, check);
    const { order, inputs, outputs, sampleTime, timeUnit, domain, hasB, hasK } = models[0];
    return { model: { order, inputs, outputs, sampleTime, timeUnit, domain, hasB, hasK } };
  },
  run: ({ model: models }, { times, change }) => ({ model: varyingModel(models, times, change) }),
});
