// Whether a model fits its own data badly. A low fit alone may be the noise's fault, so the model is held against a
// generous ARX model of the same record.
import { formatNumber } from '../../engine/index.ts';
import { spectralRadius } from '../../numerics/eigen.ts';
import { maxAbs, type Mat, matrixOf } from '../../numerics/matrix.ts';
import type { Monitor } from '../../numerics/monitor.ts';
import { simulateSystem, predictorOf } from '../../numerics/systems/index.ts';
import { axpy, norm } from '../../numerics/vector.ts';
import { onRecord, residualsOf, rmsOf, withOutputsAsInputs } from './residuals.ts';
import { indicesWithRole, channelIndex, type StateSpace, type TimeSeries } from '../kinds/index.ts';
import { stretchOf, excerptOf } from './excerpt.ts';
import { isConstant, runsOf, type Run, standardized } from './record.ts';
import { isUnheard, referenceVarx, rowSizes, type ReferenceVarx } from './regression.ts';

/** How well one output is reproduced, in percent: 100 (1 − ‖y − ŷ‖ / ‖y − mean y‖). */
export interface OwnFit {
  readonly name: string;
  readonly percent: number;
  /** What another model reaches on the same data, if that is known. */
  readonly attainable?: number;
}

const [GOOD_FIT, POOR_FIT, NO_FIT, DIVERGED] = [80, 50, 15, -300];
/** A model is poor if its error is this many times what is attainable. */
const MOST_EXCESS = 1.5;
const [GLANCED, EXAMINED] = [800, 6000];
const USUAL_REMEDY = 'Try another order or horizon, and check the record for dead time, drift and feedback.';

const percentOf = (error: number): number => 100 * (1 - error);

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

/** A quick pass that spares most good models the full check: their simulation from rest follows the first samples. */
function startsWell(model: StateSpace, data: TimeSeries): boolean {
  const {
    system,
    records: [{ inputs, outputs }],
  } = onRecord(model, stretchOf(data, 0, GLANCED));
  const samples = outputs[0].length;
  const settled = Math.floor(samples / 4);
  return simulateSystem(system, inputs, { samples }).outputs.every((errors, i) => {
    axpy(-1, outputs[i], errors);
    return percentOf(norm(errors.subarray(settled)) / Math.sqrt(samples - settled)) >= GOOD_FIT;
  });
}

/** Judges a discrete model by its simulation or, if it is unstable or has no inputs, by its prediction. */
export function warnIfPoorFit(
  model: StateSpace,
  data: TimeSeries,
  monitor: Pick<Monitor, 'warn'>,
  remedy = USUAL_REMEDY,
): void {
  if (isUnheard(monitor) || model.domain !== 'discrete' || (!model.B && model.inputs.length > 0)) return;
  const simulates = model.inputs.length > 0 && spectralRadius(model.A) < 1 - 1 / EXAMINED;
  if (!simulates && !model.K) return;
  if (simulates && startsWell(model, data)) return;
  const excerpt = standardized(excerptOf(data, EXAMINED));
  const { system, K, frame, records } = onRecord(model, excerpt);
  const predicted = (gain: Mat): number[] =>
    rmsOf(residualsOf(predictorOf(system, gain), withOutputsAsInputs(records)));
  const percents = (K && !simulates ? predicted(K) : rmsOf(residualsOf(system, records))).map(percentOf);
  if (percents.every((percent) => percent >= GOOD_FIT)) return;
  // Under feedback, a direct term would let the ARX model fit the controller instead.
  const varx = referenceVarx(excerpt, maxAbs(system.D) > 0);
  if (!varx) return;
  const reached = (simulates ? arxErrors(varx, runsOf(excerpt)) : rowSizes(varx.residual)).map(percentOf);
  const outputs = indicesWithRole(excerpt, 'output');
  const fits = frame.outputs.flatMap(({ name }, i): OwnFit[] => {
    const [j, percent] = [channelIndex(excerpt, name), percents[i]];
    if (isConstant(excerpt, j)) return [];
    const explainsNothing = simulates && Math.abs(percent) < NO_FIT && (!K || percentOf(predicted(K)[i]) < NO_FIT);
    const attainable = reached[outputs.indexOf(j)];
    return [
      {
        name,
        percent,
        attainable: explainsNothing && !(attainable > POOR_FIT) ? undefined : attainable > DIVERGED ? attainable : 0,
      },
    ];
  });
  warnOfPoorFit(fits, remedy, monitor);
}
