/** The noise of a simulated loop. Each source has its own random stream, so adding one leaves the others as they were. */
import { BlockError, countOf, param, type ParamValues } from '../../engine/index.ts';
import { mixedSignals } from '../../numerics/arrays.ts';
import { identity, maxAbs, type Mat } from '../../numerics/matrix.ts';
import { correlatedNormals, createRandom, type Random } from '../../numerics/random.ts';
import { simulateSystem, type Signals } from '../../numerics/systems/index.ts';
import { SQUARE_FORMS, givenCovariance, givenNoise, noiseParams } from '../core/index.ts';
import type { Plant, StateSpace } from '../kinds/index.ts';
import { sampledSystem } from './linear-plant.ts';

export const loopNoiseParams = {
  noise: param.choice(
    ['independent', 'innovation'],
    "Independent process and measurement noise, or one innovation e that also enters the state through the plant's K.",
  ),
  ...noiseParams('Empty for none.', { noise: ['independent'] }),
  innovationCovariance: param.matrix([], `Of e; empty for the plant's own. ${SQUARE_FORMS}`, {
    when: { noise: ['innovation'] },
  }),
  filterVariance: param.number(1, 'The variance of the white noise that drives the wired noise filters.', {
    min: 0,
    advanced: true,
  }),
  seed: param.seed(),
};

export interface NoiseSources {
  readonly plant: Plant;
  readonly outputNoise?: StateSpace;
  readonly inputNoise?: StateSpace;
}

export interface LoopNoise {
  readonly process?: Signals;
  readonly measurement?: Signals;
  readonly input?: Signals;
}

/** Either may be absent, and the shorter counts as zero past its end. */
export function sumOfSignals(a: Signals | undefined, b: Signals | undefined): Signals | undefined {
  if (!a || !b) return a ?? b;
  return a.map((first, i) =>
    new Float64Array(Math.max(first.length, b[i].length)).map((_, k) => (first.at(k) ?? 0) + (b[i].at(k) ?? 0)),
  );
}

function filteredNoise(
  filter: StateSpace,
  random: Random,
  variance: number,
  samples: number,
  sampleTime: number,
): Signals {
  let system = sampledSystem(filter, sampleTime);
  if (filter.inputs.length === 0) {
    if (!filter.K) throw new BlockError('A noise filter needs inputs or a gain K for the white noise to enter by.');
    system = { ...system, B: filter.K, D: identity(filter.outputs.length) };
  }
  const white = Array.from({ length: system.B.cols }, () => random.normals(samples, Math.sqrt(variance)));
  return simulateSystem(system, white).outputs;
}

export function drawLoopNoise(
  { plant, outputNoise, inputNoise }: NoiseSources,
  params: ParamValues<typeof loopNoiseParams>,
  samples: number,
  sampleTime: number,
): LoopNoise {
  const random = createRandom(params.seed).stream('loop');
  const white = (name: string, covariance: Mat | undefined): Signals | undefined =>
    covariance && maxAbs(covariance) > 0 ? correlatedNormals(random.stream(name), covariance, samples) : undefined;
  const coloured = (filter: StateSpace | undefined, label: string): Signals | undefined =>
    filter && filteredNoise(filter, random.stream(label), params.filterVariance, samples, sampleTime);
  const [input, disturbance] = [coloured(inputNoise, 'input'), coloured(outputNoise, 'output')];
  const l = plant.outputs.length;
  if (params.noise === 'independent') {
    const { Q, R } = givenNoise(params, plant.states.length, l);
    const measurement = sumOfSignals(white('measurementCovariance', R), disturbance);
    return { input, measurement, process: white('processCovariance', Q) };
  }
  const { K, innovationCovariance, domain } = plant.linear ?? {};
  if (!K || domain !== 'discrete')
    throw new BlockError(
      'Innovation noise needs a discrete linear plant with a gain K. Give it one, or choose independent noise.',
      { param: 'noise' },
    );
  if (!innovationCovariance && params.innovationCovariance.length === 0) {
    throw new BlockError(
      `The plant has no innovation covariance of its own. Type one in for its ${countOf(l, 'output')}.`,
      {
        param: 'innovationCovariance',
      },
    );
  }
  const typed = givenCovariance(['', []], ['innovationCovariance', params.innovationCovariance], l, 'output');
  const e = white('innovationCovariance', typed ?? innovationCovariance);
  return { input, measurement: sumOfSignals(e, disturbance), process: e && mixedSignals(K, e) };
}
