// The poles that shape each output's response, by the size of their terms in its partial fractions.
import { complexEntry, complexMultiply, toComplexMatrix, tryComplexSolve } from '../../../numerics/complex-matrix.ts';
import { cAbs, cDistance, complex, type Complex } from '../../../numerics/complex.ts';
import { eigen } from '../../../numerics/eigen.ts';
import type { LinearSystem } from '../../../numerics/systems/index.ts';
import { range } from '../../../numerics/vector.ts';

/** A pole counts if its share of the step response, or of the impulse response's energy, is this much of the largest. */
const [OF_STEP, OF_IMPULSE] = [0.05, 0.15];
/** A pole this near the origin is over within a sample. */
const FLEETING = 0.1;

/** For each output, one pole of each complex pair and the real ones, the weightiest first. */
export function dominantPoles({ A, B, C }: LinearSystem): Complex[][] {
  if (A.rows === 0) return range(C.rows).map(() => []);
  const { values, vectors } = eigen(A);
  const [seen, driven] = [complexMultiply(toComplexMatrix(C), vectors), tryComplexSolve(vectors, toComplexMatrix(B))];
  const drives = values.map((_, k) =>
    driven ? Math.hypot(...range(B.cols).map((j) => cAbs(complexEntry(driven, k, j)))) : 1,
  );
  return range(C.rows).map((i) => {
    const terms = values.map((pole, k) => {
      const residue = cAbs(complexEntry(seen, i, k)) * drives[k];
      return {
        pole,
        step: residue / (cDistance(pole, complex(1)) + 1e-9),
        impulse: residue / Math.sqrt(Math.abs(1 - cAbs(pole) ** 2) + 1e-9),
      };
    });
    const [step, impulse] = (['step', 'impulse'] as const).map((size) => Math.max(...terms.map((term) => term[size])));
    return terms
      .map((term) => ({
        pole: term.pole,
        weight: Math.max(term.step / (OF_STEP * step), term.impulse / (OF_IMPULSE * impulse)),
      }))
      .filter(
        ({ pole, weight }) => weight >= 1 && cAbs(pole) > FLEETING && (pole.im > 0 || (pole.im === 0 && pole.re > 0)),
      )
      .sort((a, b) => b.weight - a.weight)
      .map(({ pole }) => pole);
  });
}
