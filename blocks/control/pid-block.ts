import { BlockError, countOf, defineBlock, optional, param, type ParamValues } from '../../engine/index.ts';
import { range } from '../../numerics/vector.ts';
import { controllablePlant, controllerKind, oneForEach, requireSameSampleTime } from '../kinds/index.ts';
import { frameAround } from './fixed-controller.ts';
import { pidLaw, type PidLoop } from './pid.ts';
import { controllerFor, designFacts, limitParams, withLimits } from './settings.ts';

const params = {
  proportional: param.numbers([1], 'kp: one for all loops, or one each.'),
  integral: param.numbers([0], 'ki = kp / Ti.', { unit: '1/s' }),
  derivative: param.numbers([0], 'kd = kp Td.', { unit: 's' }),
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

export const pidBlock = defineBlock({
  type: 'control.pid',
  title: 'PID controller',
  summary: 'PID with a derivative filter, setpoint weights and anti-windup.',
  keywords: ['PI', 'PD', 'proportional', 'integral', 'derivative', 'tune', 'windup'],
  common: true,
  source: 'K. J. Åström and R. M. Murray, Feedback Systems, Princeton University Press, 2008, chapter 10.',
  help: String.raw`One loop for each plant input, in parallel form:
$$u = k_p (b\,r - y) + \frac{k_i}{s} (r - y) + \frac{k_d\, s}{1 + T_f s} (c\,r - y).$$
The integral is sampled by forward and the derivative by backward differences. While the input is at a limit, back-calculation unwinds the integrator with the time constant $\sqrt{T_i T_d}$, or $T_i$ without a derivative.

Wire the **plant** to take over its names, sample time and operating point. For a plant whose gain is negative, make all three gains negative.`,
  inputs: { plant: optional(controllablePlant) },
  outputs: { controller: controllerKind },
  params,
  infer({ plant }, { sampleTime }, check) {
    if (plant && sampleTime !== 'auto')
      requireSameSampleTime(['the plant', plant], ['the setting', { sampleTime }], check);
    const step = sampleTime === 'auto' ? plant?.sampleTime : sampleTime;
    return { controller: designFacts({ ...plant, sampleTime: step }, 'PID', 'dynamic') };
  },
  run({ plant }, settings) {
    const { proportional, integral, derivative, pairing, filterTime } = settings;
    const m =
      plant?.inputs.length ?? Math.max(1, proportional.length, integral.length, derivative.length, pairing.length);
    const l = plant?.outputs.length ?? Math.max(m, ...pairing);
    const sampleTime = settings.sampleTime === 'auto' ? (plant?.sampleTime ?? null) : settings.sampleTime;
    const [kp, ki, kd] = (['proportional', 'integral', 'derivative'] as const).map((name) =>
      oneForEach(settings[name], m, name, 'loop'),
    );
    if (sampleTime === null && [...ki, ...kd].some(Boolean))
      throw new BlockError('Integral and derivative action need a sample time. Set one, or wire a discrete plant.', {
        param: 'sampleTime',
      });
    const loops = pairedOutputs(settings, m, l).map((output, i): PidLoop => ({
      ...settings,
      output,
      proportional: kp[i],
      integral: ki[i],
      derivative: kd[i],
      filterTime: filterTime === 'auto' ? undefined : filterTime,
    }));
    const law = pidLaw(loops, l, sampleTime ?? 1);
    return { controller: withLimits(controllerFor(frameAround(plant, m, l, sampleTime), 'PID', law), settings) };
  },
});
