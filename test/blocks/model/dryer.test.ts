import { expect, it } from 'vitest';
import { evaluate, noSharedData, sharedData } from '../../support/diagram.ts';

it.skipIf(noSharedData)('scores the hair dryer as SLICOT’s model and initial state do', async () => {
  const { blocks } = await evaluate(
    {
      data: { type: 'data.file', params: { path: 'dryer.dat', inputs: ['c1'], outputs: ['c2'], sampleTime: 0.08 } },
      split: { type: 'signal.split', params: { validation: 1 / 3 }, inputs: { data: 'data.data' } },
      centred: { type: 'signal.prefilter', inputs: { data: 'split.estimation' } },
      moesp: {
        type: 'subspace.moesp',
        params: { order: 4, horizon: 15, feedthrough: true, standardize: 'if-needed' },
        inputs: { data: 'centred.data' },
      },
      compare: { type: 'model.compare', inputs: { model: 'moesp.model', data: 'split.validation' } },
    },
    {},
    { folder: sharedData },
  );
  expect(blocks.get('compare').outputs.fit.entries).toMatchObject([
    { on: 'validation', percent: expect.closeTo(85.1, 1) },
  ]);
});
