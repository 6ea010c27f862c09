import { BlockError, defineBlock, messageOf, param, type ParamValues } from '../../engine/index.ts';
import { matrixOf } from '../../numerics/matrix.ts';
import { multiply } from '../../numerics/product.ts';
import {
  fromTransferFunction,
  minimalRealization,
  parallelSystems,
  type LinearSystem,
} from '../../numerics/systems/index.ts';
import { stateSpace, stateSpaceKind, type StateSpace } from '../kinds/index.ts';
import { fromNoiseInputs } from './linear-system.ts';
import { clockParams, signalParams, typedSignals } from './typed-model.ts';

const whenDiscrete = { when: { domain: ['discrete'] } };
const MOST_COEFFICIENTS = 201;
const fraction = {
  numerator: param.numbers([1], 'The coefficients, highest power first.'),
  denominator: param.numbers([1, -0.8], 'The coefficients, highest power first.'),
  delay: param.integer(0, 'A further delay, in discrete time.', {
    min: 0,
    max: 200,
    unit: 'samples',
    aliases: ['delaySamples'],
  }),
};

const params = {
  ...fraction,
  delay: { ...fraction.delay, ...whenDiscrete },
  ...clockParams,
  variable: param.choice(
    ['z', 'z^-1'],
    'Falling powers of z, or rising powers of z⁻¹ as in a difference equation.',
    whenDiscrete,
  ),
  entries: param.list(
    {
      output: param.integer(1, 'Counted from 1.', { min: 1, max: 32 }),
      input: param.integer(1, 'Counted from 1.', { min: 1, max: 32 }),
      ...fraction,
    },
    'More entries of a transfer matrix. The fraction above leads from input 1 to output 1.',
    { advanced: true },
  ),
  noiseNumerator: param.numbers([], 'Of the filter from the innovation to a single output. Empty for none.', {
    advanced: true,
  }),
  noiseDenominator: param.numbers([], 'Of that filter. Empty takes the model’s denominator, as in ARMAX.', {
    advanced: true,
  }),
  ...signalParams,
};
type Settings = ParamValues<typeof params>;
type Entry = Settings['entries'][number];

function realize(
  { numerator, denominator, delay }: Entry,
  { domain, variable }: Settings,
  place: string,
): LinearSystem {
  const length = Math.max(numerator.length, denominator.length);
  if (length > MOST_COEFFICIENTS)
    throw new BlockError(`A polynomial has ${length} coefficients. The limit is ${MOST_COEFFICIENTS}.`, {
      param: place,
    });
  if (domain === 'continuous' && delay > 0 && place === 'entries') {
    throw new BlockError('A delay needs discrete time. Set it to 0, or make the model discrete.', { param: place });
  }
  const extended = (p: readonly number[], count: number): number[] => [...p, ...new Array<number>(count).fill(0)];
  const inDelays = domain === 'discrete' && variable === 'z^-1';
  const [top, bottom] = [numerator, denominator].map((p) => extended(p, inDelays ? length - p.length : 0));
  const delayed = extended(bottom, domain === 'discrete' ? delay : 0);
  while (domain === 'discrete' && top.length > 1 && top.at(-1) === 0 && delayed.at(-1) === 0)
    [top, delayed].forEach((p) => p.pop());
  try {
    return fromTransferFunction(top, delayed);
  } catch (error) {
    throw new BlockError(messageOf(error), { param: place });
  }
}

/** A single-input, single-output system as one entry of a larger one. */
function placed({ A, B, C, D }: LinearSystem, { output, input }: Entry, outputs: number, inputs: number): LinearSystem {
  const [into, from] = [
    matrixOf(outputs, 1, (i) => Number(i + 1 === output)),
    matrixOf(1, inputs, (_, j) => Number(j + 1 === input)),
  ];
  return { A, B: multiply(B, from), C: multiply(into, C), D: multiply(into, D, from) };
}

function modelOf(settings: Settings): StateSpace {
  const entries = [{ ...settings, output: 1, input: 1 }, ...settings.entries];
  const [p, m] = (['output', 'input'] as const).map((side) => Math.max(...entries.map((entry) => entry[side])));
  const hasNoise = settings.noiseNumerator.length > 0;
  const width = m + Number(hasNoise);
  const parts = entries.map((entry, k) =>
    placed(realize(entry, settings, k === 0 ? 'denominator' : 'entries'), entry, p, width),
  );
  if (hasNoise) {
    const denominator = settings.noiseDenominator.length > 0 ? settings.noiseDenominator : settings.denominator;
    const entry = { numerator: settings.noiseNumerator, denominator, delay: 0, output: 1, input: width };
    const filter = realize(entry, settings, 'noiseNumerator');
    if (p > 1 || filter.D.data[0] === 0) {
      throw new BlockError(
        'A noise filter needs a single output, and a numerator of the same degree as its denominator.',
        { param: 'noiseNumerator' },
      );
    }
    parts.push(placed(filter, entry, p, width));
  }
  const system = parts.length === 1 ? parts[0] : minimalRealization(parts.reduce(parallelSystems));
  const frame = stateSpace({
    A: system.A,
    C: system.C,
    ...(hasNoise && { K: matrixOf(system.A.rows, 1, () => 0), innovationCovariance: matrixOf(1, 1, () => 1) }),
    domain: settings.domain,
    sampleTime: settings.sampleTime,
    inputs: typedSignals('input', m, settings),
    outputs: typedSignals('output', p, settings),
  });
  return fromNoiseInputs(system, frame);
}

export const transferFunctionBlock = defineBlock({
  type: 'model.transfer-function',
  title: 'Transfer function',
  summary: 'A linear model from polynomial coefficients.',
  help: String.raw`The numerator ${'`1 0.5`'} over the denominator ${'`1 -1.5 0.7`'} is

$$G(z) = \frac{z + 0.5}{z^2 - 1.5 z + 0.7}$$

or the same in $s$. In the variable $z^{-1}$ it is $(1 + 0.5 z^{-1}) / (1 - 1.5 z^{-1} + 0.7 z^{-2})$. The result is a state-space model. Entries of a transfer matrix share the states of their common poles, and two entries in one place add up.`,
  keywords: ['tf', 'polynomial', 'numerator', 'denominator', 'plant', 'arx', 'armax', 'laplace'],
  common: true,
  inputs: {},
  outputs: { model: stateSpaceKind },
  params,
  caption: ({ domain }) => domain,
  infer: (_inputs, settings) => ({ model: stateSpaceKind.facts(modelOf(settings)) }),
  run: (_inputs, settings) => ({ model: modelOf(settings) }),
});
