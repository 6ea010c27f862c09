import { markovLagsParam } from '../control/index.ts';
import { timeSeriesKind } from '../kinds/index.ts';
import { defineSubsystem } from '../subsystem/index.ts';
import { faultVerdictKind } from './verdict.ts';
import { ISOLATION_SOURCE, isolationParams, SENSOR_LIMIT } from './isolation-design-block.ts';
import { testParams } from './test-blocks.ts';

const { method, window, candidates, scaleChannels } = isolationParams;

export const robustIsolatorBlock = defineSubsystem({
  type: 'fault.robust-isolator',
  title: 'Robust isolator',
  summary: 'The published isolation filters, from healthy and suspect data. For a real plant, use the Fault isolator.',
  keywords: ['FDI', 'parity', 'structured residual'],
  source: ISOLATION_SOURCE,
  help: String.raw`Learns the one-step predictor $\hat y_k = \Xi \bar z_k$ from the **healthy** record, and tests its errors on the **suspect** one. Each actuator and sensor gets a $\chi^2$ test of its own, which allows for the error in $\Xi$; one more test watches for any fault. The records may be taken under feedback, and need no inputs. Open the block to see its stages.

${SENSOR_LIMIT}

The thresholds hold for a linear plant with white Gaussian noise, and are not held against healthy data. The healthy record must cover the conditions of the suspect one, or a change of operating point will read as a fault. With a single channel there is nothing to isolate: use the Markov estimator and the Fault test.`,
  inputs: { healthy: timeSeriesKind, suspect: timeSeriesKind },
  outputs: { verdict: faultVerdictKind, statistics: timeSeriesKind, alarms: timeSeriesKind },
  params: {
    lags: markovLagsParam,
    window,
    candidates,
    method,
    scaleChannels,
    ...testParams,
  },
  caption: (params) => params.method,
  blocks: {
    centre: {
      type: 'signal.prefilter',
      title: 'Remove means',
      params: { detrend: 'mean' },
      inputs: { data: '$.healthy' },
    },
    markov: { type: 'control.markov', params: { standardize: 'if-needed' }, inputs: { data: 'centre.data' } },
    design: { type: 'fault.isolation-design', inputs: { markov: 'markov.markov' } },
    test: {
      type: 'fault.test',
      inputs: { markov: 'markov.markov', directions: 'design.directions', data: '$.suspect' },
    },
  },
  results: { verdict: 'test.verdict', statistics: 'test.statistics', alarms: 'test.alarms' },
  exposed: {
    lags: 'markov.lags',
    window: 'design.window',
    candidates: 'design.candidates',
    method: 'design.method',
    scaleChannels: 'design.scaleChannels',
    falseAlarmRate: 'test.falseAlarmRate',
    persistence: 'test.persistence',
    variance: 'test.variance',
  },
});
