/** Distances between linear models that do not depend on the choice of states. */
import { BlockError } from '../../engine/index.ts';
import { cDistance, type Complex } from '../../numerics/complex.ts';
import { eigenvalues } from '../../numerics/eigen.ts';
import { frobeniusNorm, subtract, vstack, zeros } from '../../numerics/matrix.ts';
import { markovParameters, type LinearSystem } from '../../numerics/systems/index.ts';
import type { StateSpace } from '../kinds/index.ts';
import { linearSystemOf, sampledModel, stateSpaceResponse } from '../model/index.ts';

/** The largest distance from a root of either set to the nearest of the other, so that a surplus root counts too. */
export function rootError(estimated: readonly Complex[], truth: readonly Complex[]): number {
  const gaps = (from: readonly Complex[], to: readonly Complex[]): number[] =>
    from.map((root) => Math.min(...to.map((other) => cDistance(root, other))));
  return Math.max(0, ...gaps(truth, estimated), ...gaps(estimated, truth));
}

/** A continuous model beside a discrete one is sampled like it, through a zero-order hold. */
function onOneClock(estimate: StateSpace, truth: StateSpace, fallback?: number): StateSpace[] {
  const sampleTime = estimate.sampleTime ?? truth.sampleTime ?? fallback;
  if (
    estimate.domain !== truth.domain &&
    [estimate, truth].some(({ domain }) => domain === 'fractional' || domain === 'lambda')
  ) {
    throw new BlockError(
      `A ${estimate.domain} model cannot be held against a ${truth.domain} one in this way. Use the frequency response.`,
      { param: 'measure' },
    );
  }
  return [estimate, truth].map((model) =>
    sampleTime && model.domain === 'continuous' ? sampledModel(model, sampleTime) : model,
  );
}

export function poleError(estimate: StateSpace, truth: StateSpace): number {
  // Only A is needed, so a model that has no B yet is sampled without its inputs.
  const [a, b] = [estimate, truth].map((model): StateSpace => ({ ...model, B: null, D: null, K: null, inputs: [] }));
  const [estimated, wanted] = onOneClock(a, b).map(({ A }) => eigenvalues(A));
  return rootError(estimated, wanted);
}

function impulseError(
  estimate: StateSpace,
  truth: StateSpace,
  blocks: number,
  part: (model: StateSpace) => LinearSystem,
): number {
  // Two continuous models are sampled so that the blocks span the middle of the true one's band.
  const band = truth.domain === 'continuous' ? stateSpaceResponse(truth).band : undefined;
  const step = band && 1 / (blocks * Math.sqrt(band[0] * band[1]));
  const [estimated, wanted] = onOneClock(estimate, truth, step).map((model) =>
    vstack(...markovParameters(part(model), blocks)),
  );
  return frobeniusNorm(subtract(estimated, wanted)) / requireNonzero(frobeniusNorm(wanted));
}

export function requireNonzero(size: number): number {
  if (size > 0) return size;
  throw new BlockError('The truth is zero, so an error relative to it means nothing. Choose an absolute measure.', {
    param: 'measure',
  });
}

/** The relative Frobenius error of D, CB, CAB, … */
export const markovError = (estimate: StateSpace, truth: StateSpace, blocks = 20): number =>
  impulseError(estimate, truth, blocks, linearSystemOf);

/** The relative Frobenius error of CK, CAK, … */
export function kalmanGainError(estimate: StateSpace, truth: StateSpace, blocks = 20): number {
  return impulseError(estimate, truth, blocks + 1, ({ A, C, K }) => {
    if (!K) throw new BlockError('Both models need a K. Pass them through the Kalman gain block, or type in K.');
    return { A, B: K, C, D: zeros(C.rows, C.rows) };
  });
}
