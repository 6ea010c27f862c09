// A and C from the shift invariance of G = [C; CA; CA²; …]: (G without its last block row) A = G without its first.
import { sliceRows, zeros, type Mat } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { multiply } from '../../numerics/product.ts';
import { toContinuous } from '../../numerics/systems/discretize.ts';
import { sharedRows } from '../../numerics/view.ts';
import { mirrorUnstable, warnIfUnstable } from '../core/index.ts';
import {
  refusing,
  subspaceKind,
  type Reporting,
  type StateSpace,
  type StateSpaceFacts,
  type Subspace,
  type SubspaceFacts,
} from '../kinds/index.ts';
import { upperInverse, upperInverseOf } from './common.ts';
import { hasStates, modelFactsOf, modelOf, whyNoStates } from './stage.ts';
import { regressStates } from './state-regression.ts';

export interface ShiftOptions {
  readonly method?: 'shift' | 'regression';
  /** Mirrors the poles outside the unit circle into it. */
  readonly reflectUnstable?: boolean;
}

/** The model's facts, as far as they are known. Reports what does not fit. */
export function planShift(
  subspace: Partial<SubspaceFacts>,
  { method, reflectUnstable }: ShiftOptions,
  check: Reporting,
): Partial<StateSpaceFacts> {
  if (method === 'regression' && hasStates(subspace) === false) {
    check.error(`The regression needs past output samples, and ${whyNoStates(subspace)}. Use the shift method.`, {
      param: 'method',
    });
  }
  if (subspace.form === 'spectrum') {
    check.error(
      'This subspace holds each pole and its mirror image. Use Spectrum realisation, or give the covariance Hankel matrix a short horizon.',
    );
  }
  if (reflectUnstable && subspace.form === 'fractional') {
    check.error('The unit circle is not the stability boundary of a fractional model. Turn the reflection off.', {
      param: 'reflectUnstable',
    });
  }
  return {
    ...modelFactsOf(subspace),
    hasB: subspace.inputs === undefined ? undefined : subspace.inputs === 0,
    hasK: false,
  };
}

/** A and C from any basis G of the observability matrix, whose block rows have `outputs` rows each. */
export function shiftMatrices(G: Mat, outputs: number): { A: Mat; C: Mat } {
  return shiftedBy(upperInverse(G, outputs), G, outputs);
}

function shiftedBy(inverse: Mat, G: Mat, outputs: number): { A: Mat; C: Mat } {
  return { A: multiply(inverse, sharedRows(G, outputs)), C: sliceRows(G, 0, outputs) };
}

function regressionMatrices(subspace: Subspace): { A: Mat; C: Mat } {
  const { coefficients } = regressStates(subspace);
  return { A: sliceRows(coefficients, 0, coefficients.cols), C: sliceRows(coefficients, coefficients.cols) };
}

function screenPoles(A: Mat, { form, bilinearStep }: Subspace, reflect: boolean, monitor: Monitor): Mat {
  const advice =
    form === 'frequency' || form === 'covariance'
      ? 'Check the fit.'
      : 'Find B and D by simulation to suit the moved poles.';
  if (reflect) return mirrorUnstable(A, advice, monitor);
  const judged = bilinearStep ? ({ A: continuousDynamics(A, bilinearStep), domain: 'continuous' } as const) : { A };
  warnIfUnstable(
    judged,
    'If the system is stable, remove trends, try another order or horizon, or reflect the unstable poles.',
    monitor,
  );
  return A;
}

/** Only A is mapped back: the factor that C would gain is taken up by the B still to be fitted. */
const continuousDynamics = (A: Mat, step: number): Mat =>
  toContinuous({ A, B: zeros(A.rows, 0), C: zeros(0, A.rows), D: zeros(0, 0) }, step, 'tustin').A;

/** The model with A and C. */
export function solveShift(subspace: Subspace, options: ShiftOptions = {}, monitor: Monitor = silent): StateSpace {
  planShift(subspaceKind.facts(subspace), options, refusing);
  const { A, C } =
    options.method === 'regression'
      ? regressionMatrices(subspace)
      : shiftedBy(upperInverseOf(subspace), subspace.G, subspace.frame.outputs.length);
  const model = modelOf(subspace, {
    A: subspace.lambda ? A : screenPoles(A, subspace, options.reflectUnstable ?? false, monitor),
    C,
  });
  if (!subspace.bilinearStep) return model;
  return { ...model, A: continuousDynamics(model.A, subspace.bilinearStep), domain: 'continuous', sampleTime: null };
}
