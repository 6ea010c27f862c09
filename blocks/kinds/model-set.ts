import { countOf, defineKind } from '../../engine/index.ts';
import { stateSpaceKind, type StateSpace } from './state-space.ts';

/** Models of one plant that a record supports about equally. A robust design holds on all of them. */
export interface ModelSet {
  readonly kind: 'ModelSet';
  /** The chosen one first. All have the same inputs, outputs and sample time. */
  readonly models: readonly StateSpace[];
  /** How credible each is. They sum to 1. */
  readonly weights: readonly number[];
}

export const modelSetKind = defineKind<ModelSet, { models: number }>({
  name: 'ModelSet',
  group: 'model',
  help: 'Models of one plant that a record supports about equally, with the chosen one first.',
  jsonForm: '`{ models, weights }`, with each model in the form of a StateSpace.',
  facts: ({ models }) => ({ models: models.length }),
  describe: ({ models }) => (models === undefined ? '' : countOf(models, 'model')),
  toJson: ({ models, weights }) => ({
    models: models.map((model) => stateSpaceKind.toJson?.(model) ?? null),
    weights: [...weights],
  }),
});
