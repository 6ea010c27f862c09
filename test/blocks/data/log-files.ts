import { createRandom } from '../../../numerics/random.ts';

/** A lag of gain 2 under an input of random levels, solved exactly at any moment. */
export function lagPlant(seed, { lag = 20, hold = 60, duration = 1500 } = {}) {
  const levels = createRandom(seed)
    .normals(Math.ceil(duration / hold) + 2)
    .map((z) => 50 + 8 * z);
  const starts = [2 * levels[0]];
  for (const level of levels) starts.push(2 * level + (starts.at(-1) - 2 * level) * Math.exp(-hold / lag));
  const stage = (t) => Math.max(0, Math.floor(t / hold + 1e-9));
  const u = (t) => levels[stage(t)];
  const y = (t) => 2 * u(t) + (starts[stage(t)] - 2 * u(t)) * Math.exp(-(t - hold * stage(t)) / lag);
  return { u, y };
}

export const count = (length, item) => Array.from({ length }, (_, k) => item(k));
export const csv = (head, rows) => `${head}\n${rows.map((row) => row.join()).join('\n')}\n`;
export const iso = (seconds) => new Date(1.7e12 + 1000 * seconds).toISOString();

/** The rows whose last value moved by more than `band` since the last one written, or another value at all. */
export function onChange(rows, band) {
  let last;
  return rows.filter(
    (row) =>
      (!last || row.some((value, c) => c > 0 && Math.abs(value - last[c]) > (c < row.length - 1 ? 0 : band))) &&
      (last = row),
  );
}

/** Gain and lag by least squares on y[k+1] = a y[k] + b u[k], over the complete pairs of rows. */
export function fittedLag({ values: [u, y], sampleTime }) {
  const rows = count(y.length - 1, (k) => [y[k], u[k], y[k + 1]]).filter((row) => row.every(Number.isFinite));
  const sum = (i, j) => rows.reduce((total, row) => total + row[i] * row[j], 0);
  const determinant = sum(0, 0) * sum(1, 1) - sum(0, 1) ** 2;
  const a = (sum(0, 2) * sum(1, 1) - sum(1, 2) * sum(0, 1)) / determinant;
  const b = (sum(1, 2) * sum(0, 0) - sum(0, 2) * sum(0, 1)) / determinant;
  return { gain: b / (1 - a), lag: -sampleTime / Math.log(a) };
}
