import { BlockError, countOf, defineBlock, oneOf, optional, param } from '../../../engine/index.ts';
import { identity, scale, sliceColumns, subtract, zeros } from '../../../numerics/matrix.ts';
import { seriesSystems, type LinearSystem } from '../../../numerics/systems/index.ts';
import {
  bareSignal,
  controllablePlant,
  controllerKind,
  numberKind,
  requireSameSampleTime,
  stateSpace,
  stateSpaceKind,
  type Controller,
  type Plant,
  type Signal,
  type StateSpace,
} from '../../kinds/index.ts';
import { feedbackPaths, linearSystemOf, scaledSystem } from '../../model/index.ts';
import { lawAsSystem, readBeforeActing, readsPresentOutput, warnOfDirectLoop } from '../control-law.ts';
import { linearizePlant, sampledSystem } from '../linear-plant.ts';
import { analyzeLoop, loopAnalysisKind } from './analyze.ts';

const MOST_STATES = 1200;

/** K, from what the controller measures to minus its command. */
function feedbackOf(controller: Controller | StateSpace, sampleTime: number | null): LinearSystem {
  if (controller.kind === 'StateSpace')
    return sampleTime === null ? linearSystemOf(controller) : sampledSystem(controller, sampleTime, 'tustin');
  const { A, B, C, D } = lawAsSystem(controller);
  const measured = controller.law.type === 'state' ? controller.law.Lx.cols : controller.outputs.length;
  if (sampleTime === null && A.rows > 0)
    throw new BlockError('The plant is continuous and the controller has no sample time. Set one.', {
      param: 'sampleTime',
    });
  return scaledSystem({ A, B: sliceColumns(B, 0, measured), C, D: sliceColumns(D, 0, measured) }, -1);
}

/** G, to what the controller measures. */
function measuredPlant(plant: Plant, controller: Controller | StateSpace, sampleTime: number | null): LinearSystem {
  const continuous = plant.linear?.domain === 'continuous' ? linearSystemOf(plant.linear) : undefined;
  const system = sampleTime === null ? continuous : linearizePlant(plant, sampleTime);
  if (!system)
    throw new BlockError('This plant is analysed as a sampled one. Set a sample time.', { param: 'sampleTime' });
  if (![system.A, system.B, system.C, system.D].every(({ data }) => data.every(Number.isFinite)))
    throw new BlockError('The plant cannot be linearised at its initial state. Start it elsewhere.');
  if (controller.kind === 'StateSpace') return system;
  if (controller.law.type === 'state')
    return { ...system, C: identity(system.A.rows), D: zeros(system.A.rows, system.B.cols) };
  return sampleTime !== null && readsPresentOutput(controller.law) ? readBeforeActing(system) : system;
}

export const loopAnalysisBlock = defineBlock({
  type: 'control.loop-analysis',
  title: 'Loop analysis',
  summary: 'Margins, Bode and Nyquist plots and the four sensitivity functions of a controller with a plant.',
  keywords: [
    'margin',
    'allmargin',
    'diskmargin',
    'nyquist',
    'open loop',
    'gang of four',
    'loopsens',
    'sigma',
    'robustness',
    'stability',
  ],
  common: true,
  slow: true,
  source:
    'P. Seiler, A. Packard and P. Gahinet, "An introduction to disk margins", IEEE Control Systems Magazine 40, 2020',
  help: String.raw`Takes any controller, or a model that acts on the error $r - y$. With $G$ the plant and $u = -K y$, it gives as models the open loop $L = G K$ and
$$S = (I + L)^{-1}, \qquad T = I - S, \qquad S G \;(\textbf{load}), \qquad K S \;(\textbf{noise}).$$
If there are more measurements than inputs, $L$, $S$ and $T$ are those at the inputs, with $L = K G$.

The margins are those of the loop broken at each input, with the others closed. The gain margin is the factor nearest 1 that puts the loop on the edge; below 1, it is less gain that does. A disk margin allows for changes of gain and phase together, and for several loops also in all channels at once. Beyond two channels it is a safe bound. Singular values depend on the units of the signals; margins do not.

Limits on the inputs are ignored, and a nonlinear plant is linearised at its initial state. With a discrete part, a continuous plant is sampled by zero-order hold and a continuous controller by Tustin's method.`,
  inputs: { plant: controllablePlant, controller: oneOf(controllerKind, stateSpaceKind) },
  outputs: {
    analysis: loopAnalysisKind,
    peak: optional(numberKind),
    openLoop: stateSpaceKind,
    sensitivity: stateSpaceKind,
    complementary: stateSpaceKind,
    load: stateSpaceKind,
    noise: stateSpaceKind,
  },
  unviewed: ['peak', 'openLoop', 'sensitivity', 'complementary', 'load', 'noise'],
  params: {
    sampleTime: param.or(
      'auto',
      param.number(1, 'Auto: that of the controller or the plant, or else continuous time.', {
        above: 0,
        unit: 's',
        advanced: true,
      }),
    ),
  },
  infer({ plant, controller }, { sampleTime }, check) {
    const clocks: [string, { sampleTime?: number | null }][] = [
      ['the plant', plant],
      ['the controller', controller],
      ['the setting', { sampleTime: sampleTime === 'auto' ? null : sampleTime }],
    ];
    const sampled = clocks.filter(([, clock]) => typeof clock.sampleTime === 'number');
    for (const other of sampled.slice(1)) requireSameSampleTime(sampled[0], other, check);
  },
  run({ plant, controller }, settings, context) {
    const sampleTime =
      controller.sampleTime ?? plant.sampleTime ?? (settings.sampleTime === 'auto' ? null : settings.sampleTime);
    const [G, K] = [measuredPlant(plant, controller, sampleTime), feedbackOf(controller, sampleTime)];
    const [m, l] = [G.D.cols, G.D.rows];
    if (m === 0 || K.D.rows !== m || K.D.cols !== l)
      throw new BlockError(
        `The controller leads from ${countOf(K.D.cols, 'measurement')} to ${countOf(K.D.rows, 'input')}, and the plant has ${l} and ${m}. Design it for this plant.`,
        { port: 'controller' },
      );
    if (G.A.rows + K.A.rows > MOST_STATES)
      throw new BlockError(
        `The loop has ${G.A.rows + K.A.rows} states, and at most ${MOST_STATES} can be analysed. Reduce the model, or sample it more slowly.`,
      );
    if (controller.kind === 'Controller' && sampleTime !== null)
      warnOfDirectLoop(linearizePlant(plant, sampleTime), controller.law, context);

    const { timeUnit, inputs } = plant;
    const analysis = analyzeLoop({
      plant: G,
      controller: K,
      sampleTime,
      timeUnit,
      inputs: inputs.map(({ name }) => name),
    });
    if (!analysis.stable)
      context.warn('The closed loop is unstable, so it has no margins. Check the sign of the gains, and lower them.');
    const measured = controller.kind === 'Controller' && controller.law.type === 'state' ? plant.states : plant.outputs;
    const model = (system: LinearSystem, from: readonly Signal[], to = from): StateSpace =>
      stateSpace({ ...system, inputs: from.map(bareSignal), outputs: to.map(bareSignal), sampleTime, timeUnit });
    const paths = feedbackPaths(G, K);
    const [L, S, broken] =
      m < l
        ? [seriesSystems(G, K), paths.inputSensitivity, inputs]
        : [seriesSystems(K, G), paths.outputSensitivity, measured];
    return {
      analysis,
      peak: analysis.stable ? loopAnalysisKind.facts(analysis).peak : undefined,
      openLoop: model(L, broken),
      sensitivity: model(S, broken),
      complementary: model({ ...S, C: scale(S.C, -1), D: subtract(identity(S.D.rows), S.D) }, broken),
      load: model(paths.load, inputs, measured),
      noise: model(paths.noise, measured, inputs),
    };
  },
});
