/** The six-mass chain and the cantilever beam of the NSPEM paper, as settings of the structure simulator. */
import { range } from '../../../numerics/vector.ts';

const square = (size, entry) => range(size).map((i) => range(size).map((j) => entry(i, j)));

export function massChain(size, stiffness) {
  const K = square(size, (i, j) => stiffness * (i === j ? (i === size - 1 ? 1 : 2) : Math.abs(i - j) === 1 ? -1 : 0));
  return { M: square(size, (i, j) => Number(i === j)), K };
}

const springs = massChain(6, 3e4);
export const chain = {
  structure: {
    ...springs,
    C: springs.K.map((row) => row.map((k) => 5e-5 * k)),
    modalDamping: 0,
    forcedAt: 6,
    sampleTime: 1 / 2000,
    terms: [{ from: 1, coefficient: 1e13 }],
  },
  band: { lowFrequency: 3, highFrequency: 60 },
  frequencies: [6.6455, 19.5504, 31.3191, 41.2676, 48.8177, 53.5308],
};

const a = 0.2;
function assembled(factor, element) {
  const inElement = (e, i, j) => element[i + 2 - 2 * e]?.[j + 2 - 2 * e] ?? 0;
  return square(6, (i, j) => factor * (inElement(0, i, j) + inElement(1, i, j) + inElement(2, i, j)));
}

export const beam = {
  structure: {
    K: assembled((2.06e11 * 0.01 * 0.005 ** 3) / 12 / a ** 3, [
      [12, 6 * a, -12, 6 * a],
      [6 * a, 4 * a * a, -6 * a, 2 * a * a],
      [-12, -6 * a, 12, -6 * a],
      [6 * a, 2 * a * a, -6 * a, 4 * a * a],
    ]),
    M: assembled((7800 * 0.01 * 0.005 * a) / 420, [
      [156, 22 * a, 54, -13 * a],
      [22 * a, 4 * a * a, 13 * a, -3 * a * a],
      [54, 13 * a, 156, -22 * a],
      [-13 * a, -3 * a * a, -22 * a, 4 * a * a],
    ]),
    modalDamping: 0.002,
    forcedAt: 5,
    sampleTime: 1e-4,
    terms: [
      { shape: 'signed-power', exponent: 2, from: 3, coefficient: 1e7 },
      { from: 5, coefficient: 8e8 },
    ],
  },
  band: { lowFrequency: 5, highFrequency: 300 },
  frequencies: [11.531, 72.495, 204.846, 461.3, 868.18, 1730.81],
};

/** The same terms, placed by channel. */
export const measuredTerms = (terms) =>
  terms.map(({ coefficient: _size, from, to, ...shape }) => ({
    ...shape,
    from: `x${from}`,
    to: to ? `x${to}` : '',
    fromSpeed: shape.shape === 'script' ? '' : `v${from}`,
    toSpeed: to ? `v${to}` : '',
  }));
