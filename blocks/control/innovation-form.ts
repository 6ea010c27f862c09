/** A model as the designs need it: discrete, with a Kalman gain. */
import { BlockError, formatNumber, type InferContext, type ParamValues } from '../../engine/index.ts';
import { spectralRadius } from '../../numerics/eigen.ts';
import { hstack, identity, maxAbs, zeros } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { RiccatiError, steadyKalmanGain } from '../../numerics/riccati.ts';
import { markovParameters, predictorOf } from '../../numerics/systems/index.ts';
import { givenNoise, noiseParams } from '../core/index.ts';
import {
  requireModel,
  requireSameSampleTime,
  type MarkovPredictor,
  type SizeFacts,
  type StateSpace,
  type StateSpaceFacts,
} from '../kinds/index.ts';
import { sampledSystem } from './linear-plant.ts';
import { designSampleTime } from './settings.ts';

export const innovationParams = {
  ...noiseParams("The two set the Kalman gain; leave both empty for the model's own K."),
  sampleTime: designSampleTime,
};

type Settings = ParamValues<typeof innovationParams>;

const setsNoise = ({ processNoise, measurementNoise, processCovariance, measurementCovariance }: Settings): boolean =>
  [processNoise, measurementNoise, processCovariance, measurementCovariance].some(({ length }) => length > 0);

/** For `infer`. Gives the facts of the sampled model. */
export function checkDesignModel(
  model: Partial<StateSpaceFacts>,
  settings: Settings,
  needsGain: boolean,
  check: InferContext,
): Partial<SizeFacts> {
  const { sampleTime } = settings;
  requireModel(model, { B: true, domains: ['discrete', 'continuous'] }, check);
  if (sampleTime !== 'auto') requireSameSampleTime(['the model', model], ['the setting', { sampleTime }], check);
  else if (model.domain === 'continuous')
    check.error('The model is continuous. Set the sample time to design for.', { param: 'sampleTime' });
  if (needsGain && !setsNoise(settings) && (model.hasK === false || model.domain === 'continuous')) {
    check.error(
      'This block needs a discrete Kalman gain K, and the model has none. Set the process and measurement noise, or identify a model with K.',
      {
        param: 'processNoise',
      },
    );
  }
  return {
    inputs: model.inputs,
    outputs: model.outputs,
    timeUnit: model.timeUnit,
    sampleTime: sampleTime === 'auto' ? model.sampleTime : sampleTime,
  };
}

/** The model in discrete time, with the Kalman gain of the typed-in covariances if there are any. */
export function designModel(given: StateSpace, settings: Settings): StateSpace {
  const sampleTime = given.sampleTime ?? (settings.sampleTime === 'auto' ? 1 : settings.sampleTime);
  const model: StateSpace = { ...given, ...sampledSystem(given, sampleTime), domain: 'discrete', sampleTime };
  if (!setsNoise(settings)) return model;
  const [n, l] = [model.A.rows, model.C.rows];
  const { Q = zeros(n, n), R = zeros(l, l) } = givenNoise(settings, n, l);
  try {
    const { K, innovationCovariance } = steadyKalmanGain(model.A, model.C, Q, R);
    return { ...model, K, innovationCovariance };
  } catch (error) {
    if (!(error instanceof RiccatiError)) throw error;
    throw new BlockError(
      `These noise levels give no stable Kalman filter. Make both positive; every unstable mode must also show in the outputs. ${error.message}`,
    );
  }
}

/** The exact one-step predictor of a discrete model with a gain K: Hu_i = C Φ^(i−1) (B − K D), Hy_i = C Φ^(i−1) K. */
export function markovFromModel(model: StateSpace, lags: number, monitor: Monitor = silent): MarkovPredictor {
  const { K, inputs, outputs, sampleTime, timeUnit, innovationCovariance } = model;
  if (!K || sampleTime === null) throw new BlockError('Markov parameters need a discrete model with a Kalman gain K.');
  const system = sampledSystem(model, sampleTime);
  const predictor = predictorOf(system, K);
  const radius = spectralRadius(predictor.A);
  if (radius >= 1)
    throw new BlockError(
      `The predictor A − K C is unstable (pole radius ${formatNumber(radius)}). Set the process and measurement noise to get a stable gain.`,
    );
  if (!innovationCovariance) monitor.warn('The model has no innovation covariance, so the identity stands in for it.');
  const Xi = hstack(
    ...markovParameters(predictor, lags + 1)
      .slice(1)
      .reverse(),
  );
  const D = maxAbs(system.D) > 0 ? system.D : null;
  const regressors = Xi.cols + (D?.cols ?? 0);
  return {
    kind: 'Markov',
    form: 'predictor',
    lags,
    Xi,
    D,
    innovationCovariance: innovationCovariance ?? identity(outputs.length),
    Omega: zeros(regressors, regressors),
    samples: 0,
    deviations: new Float64Array(inputs.length + outputs.length).fill(1),
    order: model.A.rows,
    inputs,
    outputs,
    sampleTime,
    timeUnit,
  };
}
