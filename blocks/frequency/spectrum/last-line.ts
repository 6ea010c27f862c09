import { complexScale, type ComplexMat } from '../../../numerics/complex-matrix.ts';
import { complex } from '../../../numerics/complex.ts';
import { mean, range } from '../../../numerics/vector.ts';

const NEIGHBOURS = 4;

/** Many programs double every line of a one-sided density but the last, which then stands at half of its neighbours. */
export function withFullLastLine(samples: readonly ComplexMat[]): readonly ComplexMat[] {
  const [last, l] = [samples[samples.length - 1], samples[0].rows];
  const isHalved = (i: number): boolean => {
    const [power, ...before] = samples
      .slice(-1 - NEIGHBOURS)
      .reverse()
      .map(({ re }) => re[i * (l + 1)]);
    return Math.max(...before) < 1.5 * Math.min(...before) && Math.abs(power / mean(before) - 0.5) < 0.15;
  };
  return range(l).every(isHalved) ? samples.with(-1, complexScale(last, complex(2))) : samples;
}
