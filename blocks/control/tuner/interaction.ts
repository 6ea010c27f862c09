/** Several loops that were each tuned with the others open, all closed at once. */
import { cAbs, cAdd, cMul, complex } from '../../../numerics/complex.ts';
import { complexEntry, complexIdentity, complexMatrixOf, tryComplexSolve } from '../../../numerics/complex-matrix.ts';
import { channelOf, type LinearSystem } from '../../../numerics/systems/index.ts';
import { closedLoopPoles } from '../control-law.ts';
import { pidLaw, pidResponse, usualFilterTime, type PidLoop } from '../pid.ts';
import { anglesFor, delayedPath } from './delayed-path.ts';

/** The highest sensitivity peak of any one loop while the others are closed. Infinity if the whole is unstable. */
export function peakWithAllClosed(plant: LinearSystem, loops: readonly PidLoop[], T: number): number {
  if (closedLoopPoles(plant, { law: pidLaw(loops, plant.C.rows, T) }).some((pole) => cAbs(pole) >= 1)) return Infinity;
  const paths = loops.map(({ output }) => loops.map((_, j) => delayedPath(channelOf(plant, output, j))));
  const m = loops.length;
  const peaks = anglesFor(paths.flat()).map((angle) => {
    const C = loops.map((loop) => pidResponse(loop, loop.filterTime ?? usualFilterTime(loop, T), T, angle));
    const returned = complexMatrixOf(m, m, (i, j) =>
      cAdd(complex(Number(i === j)), cMul(C[i], paths[i][j].responseAt(angle))),
    );
    const S = tryComplexSolve(returned, complexIdentity(m));
    return S ? Math.max(...loops.map((_, i) => cAbs(complexEntry(S, i, i)))) : Infinity;
  });
  return Math.max(...peaks);
}
