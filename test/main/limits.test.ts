import { expect, it } from 'vitest';
import { newEngine } from '../support/diagram.ts';

/** Long enough that no setting below fails for want of samples.  */
const sources = {
  signal: { type: 'signal.generator', params: { samples: 1e6 } },
  plant: { type: 'model.transfer-function', params: { numerator: [1], denominator: [1, -0.5] } },
  record: { type: 'model.simulate', inputs: { model: 'plant.model', data: 'signal.data' } },
  controller: { type: 'control.fixed', inputs: { plant: 'plant.model' } },
  spectrum: { type: 'frequency.spectrum-source', params: { lines: 2e5 }, inputs: { model: 'plant.model' } },
  covariances: { type: 'frequency.covariances', inputs: { spectrum: 'spectrum.spectrum' } },
  response: { type: 'frequency.response-source', params: { lines: 2e5 }, inputs: { model: 'plant.model' } },
};
const [data, model] = [{ data: 'record.data' }, { model: 'plant.model' }];
const VALUES = /limit of 100 million values/;

it.each([
  ['signal.generator', { samples: 1e9 }, {}, VALUES],
  ['signal.generator', { samples: 1e6, experiments: 1e4 }, {}, VALUES],
  ['signal.generator', { waveform: 'chirp', samples: 10, period: 2 ** 23, channels: 256 }, {}, VALUES],
  ['signal.resample', { factor: 1e-9 }, data, VALUES],
  ['signal.resample', { sampleTime: 1e-6 }, data, VALUES],
  ['signal.regularize', { sampleTime: 1e-6 }, data, VALUES],
  ['model.simulate', { experiments: 1e4 }, { ...model, data: 'signal.data' }, VALUES],
  ['control.closed-loop', { samples: 1e9 }, { plant: 'plant.model', controller: 'controller.controller' }, VALUES],
  ['subspace.hankel', { horizon: 2e4 }, data, /limit is 6000/],
  ['subspace.moesp', { horizon: 2e4, order: 1e4 }, data, /limit is 6000/],
  ['closed-loop.pbsid', { order: 15_000 }, data, /limit is 3000/],
  ['closed-loop.dsr', { pastHorizon: 2e4 }, data, /limit is 3000/],
  ['closed-loop.parsim', { horizon: 2e4 }, data, /limit is 3000/],
  ['closed-loop.realize', { horizon: 2e4 }, data, /limit is 4500/],
  ['control.markov', { lags: 4000 }, data, /limit is 4000/],
  ['frequency.response-source', { lines: 1e9 }, model, /1000000/],
  ['frequency.hankel', { horizon: 1000 }, { response: 'response.response' }, /limit is 512 MiB/],
  ['frequency.covariance-hankel', { horizon: 5e4 }, { markov: 'covariances.markov' }, /limit is 2048/],
  ['study.run', { repeats: 1e9 }, {}, /100000/],
])('%s refuses %j, and names the limit', async (type, params, inputs, limit) => {
  const [engine, subject] = [newEngine(), { type, params, inputs }];
  let { problems } = await engine.check({ blocks: { ...sources, subject } });
  // These two learn their size from the values themselves, and refuse before they allocate.
  if (['signal.regularize', 'control.closed-loop'].includes(type)) {
    const { plant, record, controller } = sources;
    ({ problems } = await engine.evaluate({
      blocks: { signal: { type: 'signal.generator' }, plant, record, controller, subject },
    }));
  }
  const errors = problems.filter(({ block, severity }) => block === 'subject' && severity === 'error');
  expect(errors.map(({ message }) => message).join()).toMatch(limit);
});
