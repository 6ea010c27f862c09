// The accelerance of a structure with many modes, from its modal sum at unit modal mass.
import { responseFromSamples, type FrequencyResponse } from '../../blocks/kinds/index.ts';
import { complexMatrixOf } from '../../numerics/complex-matrix.ts';
import { cAbs, cAdd, cDiv, complex, cScale } from '../../numerics/complex.ts';
import { createRandom } from '../../numerics/random.ts';
import { range } from '../../numerics/vector.ts';
import type { TrueMode } from './structures.ts';

export function denseResponse(
  seed: number,
  { count = 60, points = 10, drives = 2, lines = 4000, noise = 0.02 } = {},
): { data: FrequencyResponse; modes: TrueMode[] } {
  const random = createRandom(seed);
  const modes = range(count).map((k) => ({
    frequency: 40 + (1900 * (k + random.uniform(0, 0.8))) / count,
    damping: random.uniform(0.002, 0.008),
    shape: range(points).map(() => random.uniform(0.2, 1) * Math.sign(random.normal())),
  }));
  const frequencies = range(1, lines + 1).map((k) => (2000 * k) / lines);
  const G = frequencies.map((f) =>
    complexMatrixOf(points, drives, (i, j) => {
      const exact = modes
        .map(({ frequency, damping, shape }) =>
          cDiv(complex(-f * f * shape[i] * shape[j]), complex(frequency ** 2 - f * f, 2 * damping * frequency * f)),
        )
        .reduce(cAdd);
      return cAdd(exact, cScale(complex(random.normal(), random.normal()), noise * (cAbs(exact) + 0.5)));
    }),
  );
  const named = (size: number, word: string): { name: string; unit: string }[] =>
    range(1, size + 1).map((node) => ({ name: `${word} ${node}Z`, unit: '' }));
  const signals = { inputs: named(drives, 'reference'), outputs: named(points, 'response') };
  return { data: responseFromSamples(frequencies, G, signals), modes };
}
