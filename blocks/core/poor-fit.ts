// Whether a model fits its own data badly. A low fit alone may be the noise's fault, so the model is held against a
// generous ARX model of the same record.
import { formatNumber } from '../../engine/index.ts';
import { spectralRadius } from '../../numerics/eigen.ts';
import { matrixOf, zeros, type Mat } from '../../numerics/matrix.ts';
import type { Monitor } from '../../numerics/monitor.ts';
import { estimateInitialState, predictorOf, simulateSystem, type LinearSystem } from '../../numerics/systems/index.ts';
import { sum } from '../../numerics/vector.ts';
import { channelsWithRole, matricesInWorkingUnits, type StateSpace, type TimeSeries } from '../kinds/index.ts';
import { excerptOf } from './excerpt.ts';
import { runsOf, type Run, dataForModel, standardized, type WorkingRecord } from './record.ts';
import { referenceVarx, rowSizes, type ReferenceVarx } from './regression.ts';

/** How well one output is reproduced, in percent: 100 (1 − ‖y − ŷ‖ / ‖y − mean y‖). */
export interface OwnFit {
  readonly name: string;
  readonly percent: number;
  /** What another model reaches on the same data, if that is known. */
  readonly attainable?: number;
}

const [GOOD_FIT, POOR_FIT] = [80, 50];
/** A model is poor if its error is this many times what is attainable. */
const MOST_EXCESS = 1.5;
const EXAMINED = 6000;
const USUAL_REMEDY = 'Try another order or horizon, and check the record for dead time, drift and feedback.';

/** Warns of the output that is fitted worst, if it is fitted badly. For any kind of model. */
export function warnOfPoorFit(fits: readonly OwnFit[], remedy: string, { warn }: Pick<Monitor, 'warn'>): void {
  const isPoor = ({ percent, attainable }: OwnFit): boolean =>
    attainable === undefined
      ? !(percent >= POOR_FIT)
      : !(percent >= GOOD_FIT || 100 - percent <= MOST_EXCESS * (100 - attainable));
  const worst = fits
    .filter(isPoor)
    .sort((a, b) => a.percent - b.percent)
    .at(0);
  if (!worst) return;
  const { name, percent, attainable } = worst;
  const found = percent > -1000 ? `${formatNumber(percent, 3)} %` : 'below −1000 %';
  const beside = attainable === undefined ? '' : `, where a long ARX model reaches ${formatNumber(attainable, 3)} %`;
  warn(`The model fits its own data badly: the fit of "${name}" is ${found}${beside}. ${remedy}`);
}

/** Each output's rms error, from the best initial state of each record. */
export function simulationErrors(system: LinearSystem, records: readonly WorkingRecord[]): number[] {
  const squares = new Float64Array(system.C.rows);
  for (const { inputs, outputs } of records) {
    const [initialState, samples] = [estimateInitialState(system, inputs, outputs), outputs[0].length];
    simulateSystem(system, inputs, { initialState, samples }).outputs.forEach((modelled, i) => {
      for (let k = 0; k < samples; k++) squares[i] += (outputs[i][k] - modelled[k]) ** 2;
    });
  }
  const samples = sum(records.map(({ outputs }) => outputs[0].length));
  return Array.from(squares, (total) => Math.sqrt(total / samples));
}

/** The same for the one-step prediction with the gain K. */
export const oneStepErrors = (system: LinearSystem, K: Mat, records: readonly WorkingRecord[]): number[] =>
  simulationErrors(
    predictorOf(system, K),
    records.map(({ inputs, outputs }) => ({ inputs: [...inputs, ...outputs], outputs })),
  );

/** The rms errors of the ARX model's simulation, which starts from the first measured outputs of each record. */
function arxErrors({ coefficients, lags }: ReferenceVarx, records: readonly Run[]): number[] {
  const { rows: l, cols, data: weights } = coefficients;
  const squares = new Float64Array(l);
  let samples = 0;
  for (const { u, y } of records) {
    const signals = [...u, ...y];
    const width = signals.length;
    const z = matrixOf(y[0].length, width, (k, j) => signals[j][k]).data;
    for (let k = lags; k < y[0].length; k++, samples++) {
      for (let i = 0; i < l; i++) {
        let value = weights[i * cols];
        for (let j = 1; j < cols; j++) value += weights[i * cols + j] * z[(k - lags) * width + j - 1];
        z[k * width + u.length + i] = value;
        squares[i] += (y[i][k] - value) ** 2;
      }
    }
  }
  return Array.from(squares, (total) => Math.sqrt(total / samples));
}

/** Judges a discrete model by its simulation or, if it is unstable or has no inputs, by its prediction. */
export function warnIfPoorFit(
  model: StateSpace,
  data: TimeSeries,
  monitor: Pick<Monitor, 'warn'>,
  remedy = USUAL_REMEDY,
): void {
  if (model.domain !== 'discrete' || (!model.B && model.inputs.length > 0)) return;
  const simulates = model.inputs.length > 0 && spectralRadius(model.A) < 1 - 1 / EXAMINED;
  if (!simulates && !model.K) return;
  const excerpt = standardized(excerptOf(data, EXAMINED));
  const varx = referenceVarx(excerpt);
  if (!varx) return;
  const { frame, records } = dataForModel(model, excerpt, () => undefined);
  const { A, B, C, D, K } = matricesInWorkingUnits(model, frame);
  const system = { A, C, B: B ?? zeros(A.rows, 0), D: D ?? zeros(C.rows, model.inputs.length) };
  const errors = K && !simulates ? oneStepErrors(system, K, records) : simulationErrors(system, records);
  const least = simulates ? arxErrors(varx, runsOf(excerpt)) : rowSizes(varx.residual);
  const names = channelsWithRole(excerpt, 'output').map(({ name }) => name);
  const fits = frame.outputs.map(({ name }, i) => {
    const attainable = 100 * (1 - least[names.indexOf(name)]);
    return { name, percent: 100 * (1 - errors[i]), attainable: attainable > 0 ? attainable : 0 };
  });
  warnOfPoorFit(fits, remedy, monitor);
}
