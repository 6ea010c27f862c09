import type { Signals } from '../../numerics/systems/index.ts';
import { sum } from '../../numerics/vector.ts';

export interface OutputFit {
  /** 100 (1 − ‖y − ŷ‖ / ‖y − mean y‖); for a constant y, 100 if ŷ equals it and else 0. */
  readonly percent: number;
  readonly rmsError: number;
  readonly isConstant: boolean;
}

/** The fit of one output, over all its experiments together. */
export function outputFit(measured: Signals, modelled: Signals): OutputFit {
  const count = sum(measured.map((y) => y.length));
  const mean = sum(measured.map(sum)) / count;
  const squares = new Float64Array(2);
  measured.forEach((y, e) => {
    const estimate = modelled[e];
    for (let k = 0; k < y.length; k++) {
      squares[0] += (y[k] - estimate[k]) ** 2;
      squares[1] += (y[k] - mean) ** 2;
    }
  });
  const [error, spread] = squares;
  const rmsError = Math.sqrt(error / count);
  const isConstant = measured.every((y) => y.every((value) => value === measured[0][0]));
  const percent = isConstant ? (rmsError <= 1e-9 * Math.abs(mean) ? 100 : 0) : 100 * (1 - Math.sqrt(error / spread));
  return { percent, rmsError, isConstant };
}
