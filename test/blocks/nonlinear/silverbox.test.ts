import { describe, expect, it } from 'vitest';
import { noSharedData, outputsOf, sharedData } from '../../support/diagram.ts';

async function benchmark() {
  const { data } = await outputsOf(
    'data.file',
    {},
    { path: `${sharedData}/silverbox_SNLS80mV.csv`, inputs: ['V1'], outputs: ['V2'], sampleTime: 1 / 610.35 },
  );
  const part = (first, last) => ({
    ...data,
    experiments: [{ start: 0, raw: data.experiments[0].raw.map((values) => values.subarray(first - 1, last)) }],
  });
  const estimation = part(40_651, 127_400);
  const { data: centred } = await outputsOf('signal.prefilter', { data: estimation });
  const testError = async (model) => {
    const [{ measure, rmsError }] = (await outputsOf('model.compare', { model: [model], data: part(1, 40_500) })).fit
      .entries;
    expect(measure).toBe('simulation');
    return rmsError;
  };
  const start = await outputsOf('subspace.moesp', { data: centred }, { order: 2 });
  const linear = await outputsOf('analysis.refine', { model: start.model, data: centred }, { measure: 'simulation' });
  return { estimation, centred, testError, linearError: await testError(linear.model) };
}

async function cubicModel(record) {
  const { data, terms } = await outputsOf('nonlinear.terms', { data: record });
  const { model } = await outputsOf('nonlinear.subspace', { data }, { order: 2 });
  return (await outputsOf('nonlinear.feedback', { model, terms })).model;
}

describe.skipIf(noSharedData)('the Silverbox’s free run, against the best linear model of order 2', () => {
  let shared;

  it('has at most a fifth of the error with a cubic term', async () => {
    const { centred, testError, linearError } = await (shared ??= benchmark());
    expect(await testError(await cubicModel(centred))).toBeLessThan(linearError / 5);
  });

  it('has so with the sensor offsets left in, once refined', async () => {
    const { estimation, testError, linearError } = await (shared ??= benchmark());
    const { model } = await outputsOf('nonlinear.feedback-refine', {
      model: await cubicModel(estimation),
      data: estimation,
    });
    expect(await testError(model)).toBeLessThan(linearError / 5);
  });
});
