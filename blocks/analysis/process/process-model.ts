/** From gains and lags to a state-space model. */
import { type Mat, blockDiagonal, hstack, scale, vstack, zeros } from '../../../numerics/matrix.ts';
import type { LinearSystem } from '../../../numerics/systems/index.ts';
import { sum } from '../../../numerics/vector.ts';
import { modelInUserUnits, type DataFrame, type StateSpace } from '../../kinds/index.ts';
import { continuousLag, discreteLag, type Lag } from './lag.ts';

/** In working units and samples. */
export interface ProcessPath extends Lag {
  readonly gain: number;
}

/** By output, then by input. */
export type ProcessPaths = readonly (readonly ProcessPath[])[];

/** A shorter dead time, in samples, is left out of a continuous model, to which it would add enormous poles. */
const NEGLIGIBLE_DEAD_TIME = 0.02;

export const delayStates = (paths: ProcessPaths): number =>
  sum(paths.flat().map(({ deadTime }) => Math.floor(deadTime) + 1));

/** The states are laid out for `layout`, so that paths close to it give matrices of one size. */
export function processModel(
  paths: ProcessPaths,
  layout: ProcessPaths,
  domain: 'discrete' | 'continuous',
  frame: DataFrame,
): StateSpace {
  const systems = paths.map((row, i) =>
    row.map((path, j): LinearSystem => {
      const { deadTime } = layout[i][j];
      const { A, B, C, D } =
        domain === 'discrete'
          ? discreteLag(path, Math.floor(deadTime))
          : continuousLag(path, deadTime > NEGLIGIBLE_DEAD_TIME);
      const rate = domain === 'discrete' ? 1 : 1 / frame.sampleTime;
      return { A: scale(A, rate), B: scale(B, rate), C: scale(C, path.gain), D };
    }),
  );
  const matrices: Record<'A' | 'B' | 'C' | 'D', Mat> = {
    A: blockDiagonal(...systems.flat().map(({ A }) => A)),
    B: vstack(...systems.map((row) => blockDiagonal(...row.map(({ B }) => B)))),
    C: blockDiagonal(...systems.map((row) => hstack(...row.map(({ C }) => C)))),
    D: zeros(frame.outputs.length, frame.inputs.length),
  };
  const model = modelInUserUnits(matrices, frame);
  return domain === 'discrete' ? model : { ...model, domain, sampleTime: null };
}
