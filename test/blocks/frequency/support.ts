import { expect } from 'vitest';
import { library } from '../../../blocks/library.ts';
import { fromRows } from '../../../numerics/matrix.ts';
import { stateSpace } from '../../../blocks/kinds/index.ts';
import { evaluate } from '../../support/diagram.ts';

export const typedModel = (matrices, details = {}) =>
  stateSpace({
    ...Object.fromEntries(Object.entries(matrices).map(([name, rows]) => [name, fromRows(rows)])),
    ...details,
  });

export const block = (type, params = {}, inputs = {}) => ({ type, params, inputs });

/** Gives `value('block.port')`, which fails on any error, and the messages. */
export async function run(blocks, values = {}) {
  const evaluation = await evaluate(blocks, values);
  const messages = (wanted) =>
    evaluation.problems
      .filter(({ severity }) => severity === wanted)
      .map(({ message }) => message)
      .join('\n');
  const errors = messages('error');
  const value = (source) => {
    expect(errors).toBe('');
    const [id, port] = source.split('.');
    return evaluation.blocks.get(id).outputs[port];
  };
  /** Every tab of a block's result, by title. */
  const views = (id) => {
    const result = evaluation.blocks.get(id);
    const { block: definition, params } = evaluation.check.blocks.get(id);
    const subject = { ...result, params };
    const own = (definition.views ?? [])
      .filter((view) => view.when?.(subject) ?? true)
      .map((view) => [view.title, view.draw(subject)]);
    const ofKinds = Object.values(result.outputs).flatMap((output) =>
      library.viewsOf(output).map((view) => [view.title, view.draw(output)]),
    );
    return Object.fromEntries([...ofKinds.reverse(), ...own]);
  };
  return { value, views, errors, warnings: messages('warning') };
}

/** LQ, SVD and the shift solver behind the block called `hankel`. */
export const sharedStages = (order, shift = {}) => ({
  lq: block('subspace.lq', {}, { hankel: 'hankel.hankel' }),
  svd: block('subspace.svd', { order }, { factor: 'lq.factor' }),
  shift: block('subspace.shift', shift, { subspace: 'svd.subspace' }),
});

export const responseChain = (response, order, params = {}, noise = {}) => ({
  hankel: block('frequency.hankel', params, { response, ...noise }),
  ...sharedStages(order),
  bd: block('frequency.bd', { weighting: params.weighting ?? 'none' }, { model: 'shift.model', response }),
});

export async function overSeeds(count, trial) {
  const results = [];
  for (let seed = 1; seed <= count; seed++) results.push(await trial(seed));
  return results;
}
