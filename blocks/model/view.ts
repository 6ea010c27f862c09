import {
  BlockError,
  defineBlock,
  many,
  optional,
  param,
  suggest,
  type BlockSubject,
  type ParamValues,
} from '../../engine/index.ts';
import {
  distinctNames,
  frequencyResponseKind,
  requireModel,
  stateSpaceKind,
  type FrequencyResponse,
  type StateSpace,
} from '../kinds/index.ts';
import { ORDINARY_DOMAINS } from './linear-system.ts';
import { overlaidModelViews } from './views.ts';

const params = {
  inputs: param.texts([], 'The inputs to show, by name. Empty means all.'),
  outputs: param.texts([], 'The outputs to show, by name. Empty means all.'),
  duration: param.or(
    'auto',
    param.number(10, 'The length of the step and impulse responses.', { above: 0, unit: 's' }),
  ),
};

type Subject = BlockSubject<
  { model: readonly StateSpace[]; response: FrequencyResponse | undefined },
  unknown,
  ParamValues<typeof params>
>;

export const modelViewBlock = defineBlock({
  type: 'model.view',
  title: 'Model view',
  summary: 'Overlays the Bode plots, poles, step responses and margins of several models.',
  help: `Wire any number of discrete or continuous models. Their inputs and outputs are paired by name if all have the same names, and else by position. A measured frequency response is drawn under the Bode curves.

The phase starts at −90° for each integrator, and 180° lower for a negative gain, so equal systems always get equal curves. The impulse has unit area.`,
  keywords: ['bode', 'pzmap', 'step', 'impulse', 'margin', 'overlay', 'plot', 'ltiview', 'scope', 'transfer function'],
  common: true,
  inputs: { model: many(stateSpaceKind), response: optional(frequencyResponseKind) },
  outputs: {},
  params,
  infer({ model: models }, _params, check) {
    for (const model of models) requireModel(model, { domains: ORDINARY_DOMAINS }, check);
  },
  run({ model: models }, settings) {
    for (const side of ['inputs', 'outputs'] as const) {
      const known = models.flatMap((model) => model[side].map(({ name }) => name));
      const unknown = settings[side].find((name) => !known.includes(name));
      if (unknown !== undefined)
        throw new BlockError(`No model has "${unknown}" among its ${side}. ${suggest(unknown, known)}`, {
          param: side,
        });
    }
    return {};
  },
  views: overlaidModelViews<Subject>(
    ({ inputs, sources }) => distinctNames(sources.model).map((name, k) => ({ name, model: inputs.model[k] })),
    { optionsOf: ({ inputs, params: settings }) => ({ ...settings, measured: inputs.response }) },
  ),
});
