// D. Di Ruscio, "Closed and Open Loop Subspace System Identification of the Kalman Filter", 2009.
// DSR_e splits the innovation off the outputs, and realises the rest with the innovation as a known input.
import { sliceRows, submatrix } from '../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../numerics/monitor.ts';
import { multiplyTransposed, transposeMultiply } from '../../numerics/product.ts';
import { frameOf, type StateSpace, type Subspace, type TimeSeries } from '../kinds/index.ts';
import { screenedFactor, factorOfStretches, quietly, regress, withoutRounding } from '../core/index.ts';
import type { ClosedLoopOptions, Horizons } from './horizons.ts';
import { modelAndSubspace, type ClosedLoopIdentification } from './innovation-model.ts';
import { realizeFromBlocks, realizeSplitRecord } from './realize.ts';
import { identifyWithSizes, type Sizes } from './sizes.ts';
import { splitInnovations, type InnovationSplitOptions } from './split.ts';

export interface DsrOptions extends ClosedLoopOptions, InnovationSplitOptions {
  /** `innovations` is DSR_e, `arx` is DSR_e_ols, and `open-loop` is DSR, which feedback biases. */
  readonly method?: 'innovations' | 'arx' | 'open-loop';
  /** Off gives an output-error model. */
  readonly kalmanGain?: boolean;
}

/** From the factor of [future inputs; past; future outputs]. Its last block is the noise's Toeplitz matrix times F. */
function openLoopDsr(
  data: TimeSeries,
  options: DsrOptions & Horizons,
  monitor: Monitor,
): { model: StateSpace; subspace: Subspace } {
  const { horizon, pastHorizon: past, feedthrough = false, kalmanGain = true } = options;
  const frame = frameOf(data);
  const [m, l] = [frame.inputs.length, frame.outputs.length];
  screenedFactor(data, past, feedthrough, quietly(stageOf(monitor, 0, 0.3)));
  const inputLags = feedthrough ? horizon : horizon - 1;
  const L = factorOfStretches(
    data,
    [
      ['u', past, past + inputLags],
      ['uy', 0, past],
      ['y', past, past + horizon],
    ],
    stageOf(monitor, 0.3, 1),
  );
  const [inputRows, outputRows] = [inputLags * m, horizon * l];
  const top = L.rows - outputRows;
  const blocks = {
    R11: submatrix(L, 0, 0, inputRows, inputRows),
    R21: submatrix(L, top, 0, outputRows, inputRows),
    R22: submatrix(L, top, inputRows, outputRows, top - inputRows),
  };
  const { system, choice, O } = realizeFromBlocks(blocks, frame, { ...options, method: 'dsr' }, monitor);
  const F = withoutRounding(submatrix(L, top, top, l, l), sliceRows(L, top, top + l));
  const K = regress(transposeMultiply(O, submatrix(L, top + l, top, O.rows, l)), F).coefficients;
  const noise = kalmanGain ? { K, innovationCovariance: multiplyTransposed(F, F) } : { K: null };
  return modelAndSubspace({ ...system, ...noise }, choice, frame, horizon, monitor);
}

/** A model with its Kalman gain, by DSR_e unless another method is asked for. */
export function identifyDsr(
  data: TimeSeries,
  options: DsrOptions = {},
  monitor: Monitor = silent,
): ClosedLoopIdentification {
  const { method = 'innovations' } = options;
  const dsr = (record: TimeSeries, sizes: Sizes, reporter: Monitor): { model: StateSpace; subspace: Subspace } => {
    const settled = { ...options, ...sizes };
    if (method === 'open-loop') return openLoopDsr(record, settled, reporter);
    const split = splitInnovations(record, settled, stageOf(reporter, 0, 0.7));
    return realizeSplitRecord(
      split,
      { ...settled, method: method === 'arx' ? 'arx' : 'dsr' },
      stageOf(reporter, 0.7, 1),
    );
  };
  return identifyWithSizes(data, options, dsr, monitor);
}
