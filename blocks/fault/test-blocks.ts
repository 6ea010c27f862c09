import { BlockError, defineBlock, optional, param } from '../../engine/index.ts';
import { rowOf, zeros } from '../../numerics/matrix.ts';
import { chiSquaredQuantile } from '../../numerics/statistics.ts';
import { range } from '../../numerics/vector.ts';
import { asMarkovPredictor, predictorResiduals, asDelayedPredictor, requirePlantRecord } from '../control/index.ts';
import {
  distinctNames,
  markovKind,
  matrixKind,
  numberKind,
  requireMarkovForm,
  timeSeriesKind,
  type MarkovPredictor,
  type MatrixValue,
  type TimeSeries,
} from '../kinds/index.ts';
import { describeChannel, plantSignals } from './channels.ts';
import { diagnoseFaults, faultVerdictKind } from './verdict.ts';
import { ISOLATION_SOURCE } from './isolation-design-block.ts';
import { residualStatistics } from './residual-test.ts';

const MOST_WINDOW = 200;
const LEAST_SAMPLES_PER_COEFFICIENT = 5;

export const residualsBlock = defineBlock({
  type: 'fault.residuals',
  title: 'Residual generator',
  summary: 'What the healthy predictor fails to explain in a new record.',
  keywords: ['prediction error', 'innovation', 'FDI'],
  source: ISOLATION_SOURCE,
  help: String.raw`Gives $\varepsilon_k = y_k - \Xi \bar z_k$, from the first sample that has a full window before it. On a healthy plant it is white noise; a fault adds to it. Channels are found by name.`,
  inputs: { markov: markovKind, data: timeSeriesKind },
  outputs: { residuals: timeSeriesKind },
  params: {},
  infer({ markov, data }, _params, check) {
    requireMarkovForm(markov, 'predictor', check);
    requirePlantRecord('the Markov parameters', markov, data, check);
    return { residuals: { inputs: 0, outputs: markov.outputs, sampleTime: data.sampleTime } };
  },
  run: ({ markov, data }, _params, context) => ({
    residuals: predictorResiduals(asMarkovPredictor(markov), data, context),
  }),
});

export const testParams = {
  falseAlarmRate: param.number(0.005, 'The share of healthy samples at which each test may alarm.', {
    min: 1e-12,
    max: 0.5,
  }),
  persistence: param.or(
    'auto',
    param.integer(
      15,
      'By how many samples alarms must outnumber quiet before a channel is accused. Auto: half of lags plus window.',
      { min: 1, unit: 'samples' },
    ),
  ),
  variance: param.choice(
    ['with-parameter-error', 'innovation-only'],
    'Whether the thresholds allow for the error in the Markov parameters. The nominal baseline does not.',
    { advanced: true },
  ),
};

/** The name of each direction, and what an alarm on it accuses. */
function watched(
  markov: MarkovPredictor,
  directions: Pick<MatrixValue, 'rows' | 'rowLabels'>,
): { names: string[]; subjects: string[] } {
  const channels = plantSignals(markov).map(({ name }) => name);
  const names = range(directions.rows).map((i) => directions.rowLabels?.at(i) ?? `direction ${i + 1}`);
  return {
    names,
    subjects: names.map((name) => (channels.includes(name) ? describeChannel(markov, channels.indexOf(name)) : name)),
  };
}

export const faultTestBlock = defineBlock({
  type: 'fault.test',
  title: 'Fault test',
  summary: 'Tests a record against the healthy predictor, and says whether, when and where it fails.',
  keywords: ['detect', 'isolation test', 'chi-square', 'alarm', 'threshold', 'anomaly', 'FDI'],
  source: ISOLATION_SOURCE,
  help: String.raw`For a healthy plant the stacked residual $r$ has the covariance
$$\Sigma = (I + Z^T \Omega Z) \otimes R_e,$$
where $Z$ holds the regressors of the window. Each wired direction $p$ is tested by $(p\,r)^2 / (p\,\Sigma\,p^T)$ against $\chi^2_1$. The test named "any fault" holds $r^T \Sigma^{-1} r$ against $\chi^2$ with as many degrees as $r$ has entries. It needs no directions, and no inputs.

A channel is accused once its alarms outnumber its quiet samples by the **persistence**. Alarms can linger for lags plus window samples after a fault ends. $\Sigma$ grows with the signals, so far from the healthy data the test loses power. The false-alarm rate holds for a linear plant with steady Gaussian noise; on a real plant, check it on a second healthy record.

$\Sigma$ is derived here from the paper's error model; the paper takes it from a companion paper, with which it was not compared.`,
  inputs: { markov: markovKind, data: timeSeriesKind, directions: optional(matrixKind) },
  outputs: { verdict: faultVerdictKind, statistics: timeSeriesKind, alarms: timeSeriesKind, threshold: numberKind },
  params: {
    ...testParams,
    window: param.integer(10, 'How many residual samples to test at once, when no directions are wired.', {
      min: 1,
      max: MOST_WINDOW,
      unit: 'samples',
    }),
  },
  infer({ markov, data, directions }, _params, check) {
    requireMarkovForm(markov, 'predictor', check);
    requirePlantRecord('the Markov parameters', markov, data, check);
    const window = directions?.cols !== undefined && markov.outputs ? directions.cols / markov.outputs : 1;
    if (!Number.isInteger(window) || window < 1 || window > MOST_WINDOW) {
      check.error(
        `The directions have ${directions?.cols} columns, which is not a window of 1 to ${MOST_WINDOW} samples of ${markov.outputs} outputs. Design them from the same Markov parameters.`,
        { port: 'directions' },
      );
    }
    const tested = { inputs: 0, sampleTime: data.sampleTime };
    return { statistics: tested, alarms: tested };
  },
  run({ data, ...inputs }, params, context) {
    const markov = asDelayedPredictor(inputs.markov);
    const l = markov.outputs.length;
    const directions = inputs.directions ?? zeros(0, params.window * l);
    if (range(directions.rows).some((i) => !rowOf(directions, i).some(Boolean)))
      throw new BlockError('One of the directions is all zero, so it tests nothing. Remove that row.', {
        port: 'directions',
      });
    if (markov.samples > 0 && markov.samples < LEAST_SAMPLES_PER_COEFFICIENT * markov.Xi.cols) {
      context.warn(
        `The healthy record gave ${markov.samples} equations for ${markov.Xi.cols} coefficients, so the test will miss faults and its false-alarm rate is only rough. Use fewer lags, or more healthy data.`,
      );
    }
    const window = directions.cols / l;
    const parameterError = params.variance === 'with-parameter-error';
    const values = residualStatistics(markov, data, { window, directions, parameterError }, context);
    const { names, subjects } = watched(markov, directions);
    const statistics: TimeSeries = {
      ...data,
      channels: distinctNames([...names, 'any fault']).map((name) => ({
        name,
        unit: '',
        role: 'output',
        offset: 0,
        scale: 1,
      })),
      experiments: data.experiments.map(({ start }, e) => ({
        raw: values[e],
        start: start + (markov.lags + window - 1) * data.sampleTime,
      })),
    };
    const thresholds = [...names.map(() => 1), window * l].map((degrees) =>
      chiSquaredQuantile(1 - params.falseAlarmRate, degrees),
    );
    const persistence = params.persistence === 'auto' ? Math.ceil((markov.lags + window) / 2) : params.persistence;
    if (values.every(([first]) => first.length < persistence))
      context.warn(
        `The record gives fewer tests than the persistence of ${persistence}, so nothing can be accused. Use a longer record, or lower it.`,
      );
    const verdict = diagnoseFaults(statistics, subjects, thresholds, persistence);
    return { verdict, statistics, alarms: verdict.alarms, threshold: thresholds[0] };
  },
});
