/** A filter's noise: the shared settings, those of noisy inputs, and what the model declares. */
import { BlockError, param, quotedList, type ParamValues } from '../../engine/index.ts';
import { diagonal, fromRows, hstack, shapeOf, transpose, vstack, zeros, type Mat } from '../../numerics/matrix.ts';
import { givenCovariance, givenNoise, noiseParams, requireCovariance } from '../core/index.ts';
import { variablesWithRole, type ModelVariable } from '../kinds/index.ts';
import type { Noise } from './filters/problem.ts';

type Rows = readonly (readonly number[])[];

const FROM_MODEL = 'Give one for all or one for each; leave it empty to use what the model declares.';

export const outputNoiseParams = noiseParams(
  'Leave it empty to use what the model declares. In continuous time process noise is per √s.',
);

export function inputNoiseParams(when?: Record<string, string[]>): InputNoiseParams {
  return {
    inputNoise: param.numbers(
      [],
      `The standard deviation of the error in each input, then in each auxiliary. ${FROM_MODEL}`,
      {
        min: 0,
        when,
      },
    ),
    inputCovariance: param.matrix([], 'The whole covariance of those errors. It replaces "inputNoise".', {
      advanced: true,
      when,
    }),
    crossCovariance: param.matrix(
      [],
      'The covariance between the errors in the outputs (rows) and in the inputs and auxiliaries (columns).',
      { advanced: true, when },
    ),
  };
}

type InputNoiseParams = { inputNoise: ReturnType<typeof param.numbers> } & Record<
  'inputCovariance' | 'crossCovariance',
  ReturnType<typeof param.matrix>
>;
export type NoiseSettings = ParamValues<typeof outputNoiseParams & InputNoiseParams>;

function sized(rows: Rows, height: number, width: number, name: string, meaning: string): Mat {
  const M = fromRows(rows);
  if (M.rows === height && M.cols === width) return M;
  throw new BlockError(`"${name}" is ${shapeOf(M)} and must be ${height} × ${width}: ${meaning}.`, { param: name });
}

/** The covariance of the errors in the inputs and auxiliaries, then in the outputs. */
export function jointCovariance({ R, inputs, cross }: Noise): Mat {
  return vstack(hstack(inputs, transpose(cross)), hstack(cross, R));
}

/** The settings, with what the model declares where they are empty. Q covers the states alone. */
export function resolveNoise(variables: readonly ModelVariable[], settings: NoiseSettings): Noise {
  const declared = (...roles: ModelVariable['role'][]): Mat =>
    diagonal(variablesWithRole(variables, ...roles).map(({ noise = 0 }) => noise ** 2));
  const [Q, R, inputs] = [declared('state'), declared('output'), declared('input', 'auxiliary')];
  const { inputNoise, inputCovariance, crossCovariance } = settings;
  const given = givenNoise(settings, Q.rows, R.rows);
  const noise = {
    Q: given.Q ?? Q,
    R: given.R ?? R,
    inputs:
      givenCovariance(['inputNoise', inputNoise], ['inputCovariance', inputCovariance], inputs.rows, 'input') ?? inputs,
    cross: crossCovariance.length
      ? sized(crossCovariance, R.rows, inputs.rows, 'crossCovariance', 'a row for each output, a column for each input')
      : zeros(R.rows, inputs.rows),
  };
  if (crossCovariance.length > 0)
    requireCovariance(jointCovariance(noise), 'The joint covariance of the input and output errors', 'crossCovariance');
  return noise;
}

/** A filter divides by the measurement noise. */
export function requireMeasurementNoise(R: Mat, names: readonly string[]): void {
  const exact = names.filter((_, i) => !(R.data[i * R.cols + i] > 0));
  if (exact.length === 0) return;
  throw new BlockError(
    `The filter needs a measurement noise above 0 for ${quotedList(exact)}. Set "measurementNoise" to the standard deviation of the sensor's error.`,
    { param: 'measurementNoise' },
  );
}
