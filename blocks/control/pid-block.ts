import {
  BlockError,
  countOf,
  defineBlock,
  optional,
  param,
  type Figure,
  type ParamValues,
} from '../../engine/index.ts';
import { cAbs } from '../../numerics/complex.ts';
import { fromRows } from '../../numerics/matrix.ts';
import { stageOf } from '../../numerics/monitor.ts';
import { channelOf } from '../../numerics/systems/index.ts';
import { range } from '../../numerics/vector.ts';
import {
  controllablePlant,
  controllerKind,
  matrixKind,
  matrixTable,
  matrixValue,
  oneForEach,
  requireSameSampleTime,
  type MatrixValue,
} from '../kinds/index.ts';
import { closedLoopPoles, warnOfDirectLoop } from './control-law.ts';
import { frameAround } from './fixed-controller.ts';
import { linearizePlant } from './linear-plant.ts';
import { tunePid } from './pid-tuning.ts';
import { pidLaw, type PidGains, type PidLoop } from './pid.ts';
import { controllerFor, designFacts, limitParams, withLimits } from './settings.ts';

const GAIN_NAMES = ['Proportional', 'Integral', 'Derivative'];
const manual = { when: { tuning: ['manual'] } };
const tuned = { when: { tuning: ['pi', 'pid'] } };

const params = {
  tuning: param.choice(['manual', 'pi', 'pid'], 'Type the gains in, or have a PI or PID tuned for the wired plant.'),
  peakSensitivity: param.number(1.4, 'The bound on both sensitivity peaks: 1.2 is gentle, 2 aggressive.', {
    min: 1.05,
    max: 10,
    ...tuned,
  }),
  bandwidth: param.or(
    'auto',
    param.number(0.1, 'The highest crossover frequency allowed. Auto: a twentieth of the sample rate.', {
      above: 0,
      unit: 'Hz',
      ...tuned,
    }),
  ),
  proportional: param.numbers([1], 'kp: one for all loops, or one each.', manual),
  integral: param.numbers([0], 'ki = kp / Ti.', { unit: '1/s', ...manual }),
  derivative: param.numbers([0], 'kd = kp Td.', { unit: 's', ...manual }),
  sampleTime: param.or('auto', param.number(1, 'Auto: that of the wired plant.', { above: 0, unit: 's' })),
  ...limitParams,
  antiWindup: param.boolean(true, 'Unwinds the integrator while the input is at a limit.', { advanced: true }),
  filterTime: param.or(
    'auto',
    param.number(0.1, 'The time constant of the derivative filter. Auto: Td / 10.', {
      min: 0,
      unit: 's',
      advanced: true,
    }),
  ),
  setpointWeight: param.number(1, 'The share of the reference in the proportional term. Lower it to cut overshoot.', {
    min: 0,
    advanced: true,
  }),
  derivativeWeight: param.number(0, 'The share of the reference in the derivative term.', { min: 0, advanced: true }),
  pairing: param.numbers([], 'For each input, the number of the output it controls. Empty pairs them in order.', {
    min: 1,
    max: 1000,
    advanced: true,
  }),
};

function pairedOutputs({ pairing }: ParamValues<typeof params>, m: number, l: number): number[] {
  const outputs = pairing.length ? pairing.map((number) => number - 1) : range(m);
  if (outputs.length === m && outputs.every((output) => Number.isInteger(output) && output < l)) return outputs;
  throw new BlockError(`The pairing must give an output from 1 to ${l} for each of ${countOf(m, 'input')}.`, {
    param: 'pairing',
  });
}

function typedGains(settings: ParamValues<typeof params>, loops: number, index: number): PidGains {
  const gain = (name: keyof PidGains): number => oneForEach(settings[name], loops, name, 'loop')[index];
  return { proportional: gain('proportional'), integral: gain('integral'), derivative: gain('derivative') };
}

function gainsFigure(gains: MatrixValue): Figure {
  if (gains.rows > 1) return matrixTable(gains);
  return { type: 'readout', items: GAIN_NAMES.map((label, j) => ({ label, value: gains.data[j] })) };
}

export const pidBlock = defineBlock({
  type: 'control.pid',
  title: 'PID controller',
  summary: 'PID with a derivative filter and anti-windup, typed in or tuned for a plant.',
  keywords: ['PI', 'PD', 'proportional', 'integral', 'derivative', 'tune', 'windup'],
  common: true,
  source: 'K. J. Åström and R. M. Murray, Feedback Systems, Princeton University Press, 2008, chapter 10.',
  help: String.raw`One loop for each plant input, in parallel form:
$$u = k_p (b\,r - y) + \frac{k_i}{s} (r - y) + \frac{k_d\, s}{1 + T_f s} (c\,r - y).$$
The integral is sampled by forward and the derivative by backward differences. While the input is at a limit, back-calculation unwinds the integrator with the time constant $\sqrt{T_i T_d}$, or $T_i$ without a derivative.

Wire the **plant** to take over its names, sample time and operating point. For a plant whose gain is negative, make all three gains negative.

Tuning searches for the largest integral gain, and so the smallest integrated error after a load step, that keeps the loop stable and the peaks of $|S|$ and $|T|$ within the bound. A PID keeps $T_i = 4 T_d$. Each loop is tuned with the others open, and a nonlinear plant is linearised at its initial state. The output is read just before the input changes, so a plant's feedthrough acts one sample later.`,
  inputs: { plant: optional(controllablePlant) },
  outputs: { controller: controllerKind, gains: matrixKind },
  params,
  caption: ({ tuning }) => (tuning === 'manual' ? '' : `tuned ${tuning.toUpperCase()}`),
  infer({ plant }, { sampleTime, tuning }, check) {
    if (!plant && tuning !== 'manual')
      check.error('Tuning needs the plant. Wire it, or type the gains in.', { port: 'plant' });
    if (plant && sampleTime !== 'auto')
      requireSameSampleTime(['the plant', plant], ['the setting', { sampleTime }], check);
    const step = sampleTime === 'auto' ? plant?.sampleTime : sampleTime;
    return { controller: designFacts({ ...plant, sampleTime: step }, 'PID', 'dynamic') };
  },
  run({ plant }, settings, context) {
    const { proportional, integral, derivative, pairing, tuning } = settings;
    const m =
      plant?.inputs.length ?? Math.max(1, proportional.length, integral.length, derivative.length, pairing.length);
    const l = plant?.outputs.length ?? Math.max(m, ...pairing);
    const sampleTime = settings.sampleTime === 'auto' ? (plant?.sampleTime ?? null) : settings.sampleTime;
    if (sampleTime === null && (tuning !== 'manual' || [...integral, ...derivative].some(Boolean)))
      throw new BlockError('Integral and derivative action need a sample time. Set one, or wire a discrete plant.', {
        param: 'sampleTime',
      });
    const T = sampleTime ?? 1;
    const filterTime = settings.filterTime === 'auto' ? undefined : settings.filterTime;
    const linear = plant && tuning !== 'manual' ? linearizePlant(plant, T) : undefined;
    const bandwidth = settings.bandwidth === 'auto' ? undefined : settings.bandwidth;
    const goal = { ...settings, bandwidth, filterTime, withDerivative: tuning === 'pid' };
    const loops = pairedOutputs(settings, m, l).map((output, i): PidLoop => {
      const gains = linear
        ? tunePid(channelOf(linear, output, i), T, goal, stageOf(context, i / m, (i + 1) / m))
        : typedGains(settings, m, i);
      return { ...settings, ...gains, output, filterTime };
    });
    const controller = controllerFor(frameAround(plant, m, l, sampleTime), 'PID', pidLaw(loops, l, T));
    if (linear) warnOfDirectLoop(linear, controller.law, context);
    if (linear && closedLoopPoles(linear, controller).some((pole) => cAbs(pole) >= 1))
      context.warn(
        'Each loop is stable alone, but the whole plant is not: the loops interact, or miss an unstable mode. Change the pairing, lower the bandwidth or use LQG.',
      );
    const gains = fromRows(loops.map((loop) => [loop.proportional, loop.integral, loop.derivative]));
    const labels = {
      rowLabels: controller.inputs.map(({ name }) => name),
      columnLabels: GAIN_NAMES,
    };
    return { controller: withLimits(controller, settings), gains: matrixValue(gains, labels) };
  },
  views: [{ title: 'Gains', draw: ({ outputs }) => [gainsFigure(outputs.gains)] }],
});
