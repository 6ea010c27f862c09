import { BlockError, countOf, defineBlock, optional, param } from '../../engine/index.ts';
import { lu, solveLu } from '../../numerics/lu.ts';
import {
  add,
  blockDiagonal,
  hstack,
  identity,
  scale,
  sliceColumns,
  sliceRows,
  submatrix,
  subtract,
  vstack,
  zeros,
  type Mat,
} from '../../numerics/matrix.ts';
import { apply, multiply } from '../../numerics/product.ts';
import { dcGain, parallelSystems, seriesSystems, type LinearSystem } from '../../numerics/systems/index.ts';
import {
  linearSystemOf,
  requireModel,
  requireSameSampleTime,
  stateSpace,
  stateSpaceKind,
  type ModelSignal,
  type StateSpace,
} from '../kinds/index.ts';
import { ORDINARY_DOMAINS, timeDomainOf } from './linear-system.ts';

/** The loop u = d − K y, y = G u + n. All four share its states, and so its poles. */
export interface FeedbackPaths {
  /** (I + K G)⁻¹, from d to u. */
  readonly inputSensitivity: LinearSystem;
  /** (I + G K)⁻¹, from n to y. */
  readonly outputSensitivity: LinearSystem;
  /** G (I + K G)⁻¹, from d to y. */
  readonly load: LinearSystem;
  /** K (I + G K)⁻¹, from n to −u. */
  readonly noise: LinearSystem;
}

export const scaledSystem = (system: LinearSystem, factor: number): LinearSystem => ({
  ...system,
  C: scale(system.C, factor),
  D: scale(system.D, factor),
});

export const staticSystem = (D: Mat): LinearSystem => ({ A: zeros(0, 0), B: zeros(0, D.cols), C: zeros(D.rows, 0), D });

export function feedbackPaths(G: LinearSystem, K: LinearSystem): FeedbackPaths {
  const [m, l] = [G.D.cols, G.D.rows];
  const crossed = (ofK: Mat, ofG: Mat): Mat =>
    vstack(hstack(zeros(m, ofG.cols), scale(ofK, -1)), hstack(ofG, zeros(l, ofK.cols)));
  // [u; y] = [d; n] + crossed(C) x + crossed(D) [u; y]
  const direct = lu(subtract(identity(m + l), crossed(K.D, G.D)));
  if (direct.singular)
    throw new BlockError(
      'The gain round the direct feedthroughs is exactly −1, so the loop has no solution. Change a gain, or add a lag.',
    );
  const D = solveLu(direct, identity(m + l));
  const [C, drive] = [multiply(D, crossed(K.C, G.C)), blockDiagonal(G.B, K.B)];
  const [A, B] = [add(blockDiagonal(G.A, K.A), multiply(drive, C)), multiply(drive, D)];
  const [u, y] = [
    [0, m],
    [m, m + l],
  ];
  const path = ([left, right]: number[], [top, bottom]: number[]): LinearSystem => ({
    A,
    B: sliceColumns(B, left, right),
    C: sliceRows(C, top, bottom),
    D: submatrix(D, top, left, bottom - top, right - left),
  });
  return {
    inputSensitivity: path(u, u),
    outputSensitivity: path(y, y),
    load: path(u, y),
    noise: scaledSystem(path(y, u), -1),
  };
}

/** The levels at which the model's outputs rest when its inputs are held at those of `inputs`. */
function restingLevels(model: StateSpace, inputs: readonly ModelSignal[], warn: (message: string) => void): number[] {
  const levels = model.outputs.map(({ offset }) => offset);
  const shift = Float64Array.from(inputs, ({ offset }, j) => offset - model.inputs[j].offset);
  if (!shift.some(Boolean)) return levels;
  const gain = dcGain(linearSystemOf(model), timeDomainOf(model));
  if (gain) return Array.from(apply(gain, shift), (change, i) => levels[i] + change);
  warn(
    'The operating points differ, and the second model integrates. It was taken to act on deviations from the first one’s.',
  );
  return levels;
}

function requireSignals(second: StateSpace, inputs: number, outputs: number, how: string): void {
  if (second.inputs.length === inputs && second.outputs.length === outputs) return;
  throw new BlockError(
    `For ${how}, the second model needs ${countOf(inputs, 'input')} and ${countOf(outputs, 'output')}, and it has ${second.inputs.length} and ${second.outputs.length}.`,
    { port: 'second' },
  );
}

export const connectBlock = defineBlock({
  type: 'model.connect',
  title: 'Connect models',
  summary: 'Joins two linear models in series, in parallel or in feedback.',
  help: String.raw`With $G_1$ the first model, $G_2$ the second and $\sigma$ the sign:

- **series**: $G_2 G_1$. The first one's outputs drive the second.
- **parallel**: $G_1 + \sigma G_2$, on the same inputs.
- **feedback**: $(I - \sigma G_1 G_2)^{-1} G_1$, with the second in the return path. Without one the outputs are fed back as they are.

Signals are paired by position. The result rests where the first model does; a return path acts on deviations from that point. Noise models and uncertainty are dropped, and no states are cancelled.`,
  keywords: [
    'series',
    'parallel',
    'feedback',
    'cascade',
    'interconnect',
    'product',
    'sum',
    'difference',
    'closed loop',
  ],
  inputs: { first: stateSpaceKind, second: optional(stateSpaceKind) },
  outputs: { model: stateSpaceKind },
  params: {
    connection: param.choice(['series', 'parallel', 'feedback'], 'How the two are joined.'),
    sign: param.choice(
      ['usual', 'plus', 'minus'],
      'Of the second model’s outputs. Usual: plus in parallel, minus in feedback.',
      {
        when: { connection: ['parallel', 'feedback'] },
      },
    ),
  },
  caption: ({ connection }) => connection,
  infer({ first, second }, { connection }, check) {
    for (const model of second ? [first, second] : [first])
      requireModel(model, { B: true, domains: ORDINARY_DOMAINS }, check);
    if (!second && connection !== 'feedback')
      check.error(`A connection in ${connection} needs a second model.`, { port: 'second' });
    if (first.domain && second?.domain && first.domain !== second.domain)
      check.error(`The first model is ${first.domain} and the second ${second.domain}. Convert one of them.`);
    else if (second) requireSameSampleTime(['the first model', first], ['the second', second], check);
    const { inputs, domain, sampleTime, timeUnit } = first;
    const outputs = connection === 'series' ? second?.outputs : first.outputs;
    return { model: { inputs, outputs, domain, sampleTime, timeUnit, hasB: true, hasK: false } };
  },
  run({ first, second }, { connection, sign }, { warn }) {
    const { inputs, outputs, sampleTime, timeUnit } = first;
    const [m, l, G] = [inputs.length, outputs.length, linearSystemOf(first)];
    const factor = sign === 'minus' || (sign === 'usual' && connection === 'feedback') ? -1 : 1;
    const joined = (system: LinearSystem, signals: readonly ModelSignal[]): { model: StateSpace } => ({
      model: stateSpace({ ...system, inputs, outputs: signals, sampleTime, timeUnit }),
    });
    if (!second || connection === 'feedback') {
      if (second) requireSignals(second, l, m, 'feedback');
      else if (m !== l)
        throw new BlockError(
          `The model has ${countOf(m, 'input')} and ${countOf(l, 'output')}. Wire a second model that leads from the outputs to the inputs.`,
          { port: 'second' },
        );
      return joined(
        feedbackPaths(G, scaledSystem(second ? linearSystemOf(second) : staticSystem(identity(m)), -factor)).load,
        outputs,
      );
    }
    if (connection === 'series') {
      requireSignals(second, l, second.outputs.length, 'a series');
      const levels = restingLevels(second, outputs, warn);
      return joined(
        seriesSystems(G, linearSystemOf(second)),
        second.outputs.map((output, i) => ({ ...output, offset: levels[i] })),
      );
    }
    requireSignals(second, m, l, 'a parallel connection');
    const levels = restingLevels(second, inputs, warn);
    return joined(
      parallelSystems(G, scaledSystem(linearSystemOf(second), factor)),
      outputs.map((output, i) => ({ ...output, offset: output.offset + factor * levels[i] })),
    );
  },
});
