import { expect, it } from 'vitest';
import { devianceOf } from '../../../blocks/nonlinear/search/slow-noise.ts';
import { columnVector } from '../../../numerics/matrix.ts';
import { createRandom } from '../../../numerics/random.ts';
import { norm } from '../../../numerics/vector.ts';

const SAMPLES = 500;

/** What a model gains over none by giving `response`: the ratio of the errors, and in deviance. */
function gainOf(response, y) {
  const [none, some] = [new Float64Array(SAMPLES), response].map((values) =>
    devianceOf(columnVector(values), [{ Y: columnVector(y) }]),
  );
  return { ratio: norm(y) / norm(y.map((value, k) => value - response[k])), deviance: none - some };
}

it.each([1, 2, 3])('credits a model for a distortion, and little for following slow noise (seed %i)', (seed) => {
  const random = createRandom(seed);
  let level = 0;
  const noise = random.normals(SAMPLES).map((w) => (level = 0.99 * level + w));
  // Straight lines through every 50th sample: ten parameters that fit nothing but noise.
  const knot = (j) => noise[Math.min(50 * j, SAMPLES - 1)];
  const follower = noise.map((_, k) => {
    const j = Math.floor(k / 50);
    return knot(j) + (k / 50 - j) * (knot(j + 1) - knot(j));
  });
  const distortion = random.normals(SAMPLES).map((u) => u * u - 1);
  const lucky = gainOf(follower, noise);
  const real = gainOf(
    distortion,
    noise.map((value, k) => value + distortion[k]),
  );
  expect(lucky.ratio).toBeGreaterThan(real.ratio);
  expect(lucky.deviance).toBeLessThan(60);
  expect(real.deviance).toBeGreaterThan(300);
});
