// The noise settings that simulators, filters and designs share, and the draws they lead to.
import { BlockError, labelOf, param, type ParamValues } from '../../engine/index.ts';
import { diagonal, fromRows, shapeOf, type Mat, type Rows } from '../../numerics/matrix.ts';
import { covarianceFactor, type Random } from '../../numerics/random.ts';
import { axpy } from '../../numerics/vector.ts';
import { oneForEach } from '../kinds/index.ts';

export const SQUARE_FORMS = 'One number for all, a row for the diagonal, or the whole matrix.';

/** A typed-in weight or covariance: nothing (zero), one number, a diagonal or the whole matrix. */
export function squareSetting(rows: Rows, size: number, name: string): Mat {
  const given = fromRows(rows);
  if (given.rows === size && given.cols === size) return given;
  if (given.data.length <= 1) return diagonal(new Float64Array(size).fill(given.data.at(0) ?? 0));
  if (given.data.length === size && Math.min(given.rows, given.cols) === 1) return diagonal(given.data);
  throw new BlockError(
    `${labelOf(name)} is ${shapeOf(given)}. Give one number, ${size} for the diagonal, or a ${size} × ${size} matrix.`,
    { param: name },
  );
}

type NoiseParams = Record<'processNoise' | 'measurementNoise', ReturnType<typeof param.numbers>> &
  Record<'processCovariance' | 'measurementCovariance', ReturnType<typeof param.matrix>>;
export type NoiseLevels = ParamValues<NoiseParams>;

/** Standard deviations for the usual case, and whole covariances for the rest. `note` says what empty ones mean. */
export function noiseParams(note: string, when?: Record<string, string[]>): NoiseParams {
  const deviations = (what: string): NoiseParams['processNoise'] =>
    param.numbers([], `The standard deviation of ${what}: one for all, or one each. ${note}`, { min: 0, when });
  const covariance = (what: string): NoiseParams['processCovariance'] =>
    param.matrix([], `${what}. It replaces the standard deviations. ${SQUARE_FORMS}`, { advanced: true, when });
  return {
    processNoise: deviations('the noise that drives each state at each step'),
    measurementNoise: deviations("each output's error"),
    processCovariance: covariance('Q, the covariance of the process noise'),
    measurementCovariance: covariance('R, the covariance of the outputs’ errors'),
  };
}

export function requireCovariance(M: Mat, what: string, name: string): Mat {
  try {
    covarianceFactor(M, what);
    return M;
  } catch (error) {
    throw error instanceof RangeError ? new BlockError(error.message, { param: name }) : error;
  }
}

/** The covariance that a pair of settings gives: the matrix if there is one, else the deviations, else nothing. */
export function givenCovariance(
  [listName, deviations]: readonly [string, readonly number[]],
  [matrixName, rows]: readonly [string, Rows],
  count: number,
  noun: string,
): Mat | undefined {
  if (rows.length > 0)
    return requireCovariance(squareSetting(rows, count, matrixName), labelOf(matrixName), matrixName);
  if (deviations.length === 0) return undefined;
  const variances = diagonal(oneForEach(deviations, count, listName, noun).map((deviation) => deviation ** 2));
  return requireCovariance(variances, `The square of "${listName}"`, listName);
}

export function givenNoise(levels: NoiseLevels, states: number, outputs: number): { Q?: Mat; R?: Mat } {
  const given = (source: 'process' | 'measurement', count: number, noun: string): Mat | undefined => {
    const [list, matrix] = [`${source}Noise`, `${source}Covariance`] as const;
    return givenCovariance([list, levels[list]], [matrix, levels[matrix]], count, noun);
  };
  return { Q: given('process', states, 'state'), R: given('measurement', outputs, 'output') };
}

/** The standard deviation of the noise that lies `snr` decibels below a signal of the given one. */
export const deviationAtSnr = (signalDeviation: number, snr: number): number => signalDeviation * 10 ** (-snr / 20);

export function withWhiteNoise(values: Float64Array, deviation: number, random: Random): Float64Array {
  if (!deviation) return values;
  const noisy = random.normals(values.length, deviation);
  axpy(1, values, noisy);
  return noisy;
}
