// Distances from the truth, written apart from the check blocks so that the two can disagree.
import { eigenvalues } from '../../numerics/eigen.ts';
import { frobeniusNorm, hstack, subtract } from '../../numerics/matrix.ts';
import { markovParameters } from '../../numerics/systems/index.ts';

export const relativeError = (found, truth) => frobeniusNorm(subtract(found, truth)) / frobeniusNorm(truth);

/** The relative error of the first 20 terms of the impulse response. */
export const markovError = (model, truth) =>
  relativeError(...[model, truth].map((system) => hstack(...markovParameters(system, 20))));

/** The largest distance from one of `poles` to the nearest pole of the model. */
export function distanceFromPoles({ A }, poles) {
  const found = eigenvalues(A);
  return Math.max(...poles.map((p) => Math.min(...found.map((q) => Math.hypot(p.re - q.re, p.im - q.im)))));
}

export const poleError = (model, truth) => distanceFromPoles(model, eigenvalues(truth.A));
