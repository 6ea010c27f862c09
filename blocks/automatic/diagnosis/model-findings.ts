// What the poles and zeros of a model, and its speed beside the record's, give reason to doubt.
import { countOf, formatNumber, listOf } from '../../../engine/index.ts';
import { cAbs, cDistance, complex, formatComplex, type Complex } from '../../../numerics/complex.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { add, frobeniusNorm, zeros } from '../../../numerics/matrix.ts';
import { markovParameters, transferEvaluator, type LinearSystem } from '../../../numerics/systems/index.ts';
import { norm } from '../../../numerics/vector.ts';
import {
  channelValues,
  frameOf,
  indicesWithRole,
  lengthOf,
  linearPart,
  matricesInWorkingUnits,
  type StateSpace,
  type TimeSeries,
} from '../../kinds/index.ts';
import { longestOf } from '../../core/index.ts';
import type { Finding } from './finding.ts';
import { halfTimeOf } from './inputs.ts';

/** The model in the record's working units, where channels count alike. */
export function workingSystem(model: StateSpace, data: TimeSeries): LinearSystem {
  return linearPart(matricesInWorkingUnits(model, frameOf(data)));
}

export function instabilityFindings(poles: readonly Complex[], samples: number): Finding[] {
  const radius = Math.max(0, ...poles.map(cAbs));
  if (radius <= 1 + 1e-9) return [];
  const doubling = Math.LN2 / Math.log(radius);
  const remedy =
    doubling > samples
      ? 'That is slow enough for an integrator or a trend. If the plant has neither, detrend the data or use Stabilise model.'
      : 'If the plant is unstable, judge the model by prediction. If not, detrend the data, try another order, or use Stabilise model.';
  return [
    {
      topic: 'instability',
      evidence: `a pole of radius ${formatNumber(radius, 7)} doubles its response every ${formatNumber(doubling, 3)} samples.`,
      remedy,
    },
  ];
}

/** A zero is near a pole within this share of the pole's distance from 1, and a mode is faint below this share of the strongest. */
const [NEAR, FAINT] = [0.05, 0.03];
/** Poles this near the origin are delays, and those this near each other have no residues of their own. */
const [DELAY_RADIUS, COINCIDENT] = [0.05, 1e-4];

/** Near a pole p, G(z) ≈ G₀ + R / (z − p), which has a zero at the distance ‖R‖ / ‖G₀‖. */
export function cancellationFindings(system: LinearSystem, samples: number): Finding[] {
  if (system.B.cols === 0) return [];
  const [poles, G] = [eigenvalues(system.A), transferEvaluator(system)];
  const modes = poles.flatMap((pole) => {
    const step = 1e-3 * Math.min(1, ...poles.filter((other) => other !== pole).map((other) => cDistance(pole, other)));
    if (pole.im < 0 || cAbs(pole) < DELAY_RADIUS || step < 1e-3 * COINCIDENT) return [];
    const [right, left] = [step, -step].map((shift) => G(complex(pole.re + shift, pole.im)));
    if (!right || !left) return [];
    const size = (sign: number): number =>
      Math.hypot(
        norm(right.re.map((x, k) => x + sign * left.re[k])),
        norm(right.im.map((x, k) => x + sign * left.im[k])),
      ) / 2;
    const residue = step * size(-1);
    return [
      {
        pole,
        zeroDistance: residue / size(1),
        strength: residue / Math.sqrt(Math.max(1 - cAbs(pole) ** 2, 1 / samples)),
      },
    ];
  });
  const strongest = Math.max(...modes.map(({ strength }) => strength));
  const cancelled = modes.filter(({ pole, zeroDistance, strength }) => {
    // A level that outlasts the record is there to carry an offset.
    const distance = cDistance(pole, complex(1, 0));
    return distance * samples > 0.1 && zeroDistance < NEAR * distance && strength < FAINT * strongest;
  });
  if (cancelled.length === 0) return [];
  const places = listOf(cancelled.slice(0, 3).map(({ pole }) => formatComplex(pole, 3).replace(' + ', ' ± ')));
  return [
    {
      topic: 'cancellation',
      evidence: `zeros nearly cancel ${countOf(cancelled.length, 'mode')} (z = ${places}${cancelled.length > 3 ? ' among them' : ''}), which the inputs hardly move.`,
      remedy: 'Unless that part is there to describe the noise, lower the order or reduce the model.',
    },
  ];
}

/** Outputs are oversampled if they take this many samples to lose half their correlation. About ten are enough. */
const [OVERSAMPLED, ENOUGH] = [40, 10];

/** Whether the step response ever covers a sixth of its range within a few samples. */
function hasFastResponse(system: LinearSystem): boolean {
  let total = zeros(system.C.rows, system.B.cols);
  const steps = markovParameters(system, 5 * OVERSAMPLED).map((term) => (total = add(total, term)));
  const peak = Math.max(...steps.map(frobeniusNorm));
  const before = (k: number): Float64Array =>
    k < ENOUGH ? new Float64Array(total.data.length) : steps[k - ENOUGH].data;
  return steps.some(({ data }, k) => norm(before(k).map((value, i) => data[i] - value)) > peak / 6);
}

/** Slow outputs alone prove nothing, since the inputs may be slow: a model with a fast response clears the record. */
export function oversamplingFindings(data: TimeSeries, system?: LinearSystem): Finding[] {
  const e = data.experiments.findIndex((part) => lengthOf(part) === longestOf(data));
  let halfTime = Infinity;
  for (const j of indicesWithRole(data, 'output')) {
    halfTime = Math.min(halfTime, halfTimeOf(channelValues(data, j, 'working', e), 1));
    if (halfTime < OVERSAMPLED) return [];
  }
  if (longestOf(data) < 20 * OVERSAMPLED || (system && system.B.cols > 0 && hasFastResponse(system))) return [];
  const factor = Math.floor(Math.min(halfTime / ENOUGH, longestOf(data) / 200));
  return [
    {
      topic: 'oversampling',
      evidence: `the outputs take about ${halfTime} samples to change, where ${ENOUGH} would do.`,
      remedy: `Poles then crowd near 1, and a one-step prediction flatters any model. Resample to a rate about ${factor} times lower.`,
      edit: { label: `Resample by ${factor}`, insert: { type: 'signal.resample', params: { factor } } },
    },
  ];
}
