import { defineBlock, optional } from '../../engine/index.ts';
import {
  channelFacts,
  channelPlots,
  lengthFacts,
  nonlinearModelKind,
  timeSeriesKind,
  trajectoryKind,
  variablesWithRole,
} from '../kinds/index.ts';
import { loadDefinition } from './abilities.ts';
import { locateVariables, requireModelClock, warnOfMismatches } from './channels.ts';
import { resolveNoise } from './noise.ts';
import { parameterNamed } from './nonlinear-settings.ts';
import { asInput } from './results.ts';
import { recordedInputs, simulateRecord, stochasticSimulationParams } from './simulate.ts';
import { withIsolatedDots } from './views/plots.ts';

export const stochasticSimulatorBlock = defineBlock({
  type: 'kalman.simulate',
  title: 'Stochastic simulator',
  summary: 'Makes noisy measurements of a nonlinear model, and keeps the true states.',
  help: String.raw`A continuous model takes stochastic Heun steps of length $d$, with $\operatorname{cov} w = Q\,d$:

$$\tilde x = x + d\,f(x, t) + w, \qquad x^+ = x + \tfrac{d}{2}\big(f(x, t) + f(\tilde x, t + d)\big) + w.$$

A discrete one takes $x^+ = f(x, u) + w$. The wired data are the true inputs, held between samples; an input that they lack keeps its declared value. The result holds the inputs and outputs as sensors would report them, each with its noise.`,
  source: 'S. J. Ghosh, D. Roy and C. S. Manohar, Computer Methods in Applied Mechanics and Engineering 196, 2007.',
  keywords: ['nonlinear', 'simulate', 'heun', 'ode', 'sde', 'synthetic', 'noise'],
  inputs: { model: nonlinearModelKind, data: optional(timeSeriesKind) },
  outputs: { data: timeSeriesKind, truth: trajectoryKind },
  params: stochasticSimulationParams,
  caption: ({ seed }) => `seed ${seed}`,
  infer: ({ model, data }, settings, check) => {
    if (data) requireModelClock(model, data, check);
    const channels = data ? data.channels : [];
    if (!model.channels || !channels) return;
    const inputs = variablesWithRole(model.channels, 'input', 'auxiliary');
    const indices = locateVariables(inputs, channels, 'inputs', settings.inputs);
    warnOfMismatches(inputs, channels, indices, check.warn);
    for (const { name } of settings.changes) parameterNamed(model.channels, name, 'changes');
    const recorded = recordedInputs(indices, resolveNoise(model.channels, settings)).map((j) => asInput(inputs[j]));
    const outputs = variablesWithRole(model.channels, 'output').map((output) => ({
      ...output,
      role: 'output' as const,
    }));
    const clock = data ?? { ...lengthFacts([settings.samples]), sampleTime: model.sampleTime ?? settings.sampleTime };
    return { data: { ...clock, ...channelFacts([...recorded, ...outputs]), complete: undefined, gaps: undefined } };
  },
  run: ({ model, data }, settings, context) =>
    simulateRecord(loadDefinition(model.source, context), model, data, settings, context),
  views: [{ title: 'Measurements', draw: ({ outputs }) => channelPlots(outputs.data).map(withIsolatedDots) }],
});
