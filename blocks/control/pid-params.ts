import { BlockError, countOf, param, type JsonObject, type ParamValues } from '../../engine/index.ts';
import { range } from '../../numerics/vector.ts';
import { oneForEach } from '../kinds/index.ts';
import type { PidGains } from './pid.ts';
import { limitParams } from './settings.ts';
import type { Pairing } from './tuner/design.ts';

const manual = { when: { tuning: ['manual'] } };
const tuned = { when: { tuning: ['pi', 'pid'] } };
const typedPoint = { when: { operatingPoint: ['typed'] } };

export const pidParams = {
  tuning: param.choice(['manual', 'pi', 'pid'], 'Type the gains in, or have a PI or PID tuned for the wired plant.'),
  speed: param.number(
    0.5,
    'From 0, gentle and robust, to 1, fast. The sensitivity peak goes from 1.16 over 1.4 to 2.',
    {
      min: 0,
      max: 1,
      label: 'Gentle to fast',
      when: { ...tuned.when, search: ['robust'] },
    },
  ),
  proportional: param.numbers([1], 'kp: one for all loops, or one each.', manual),
  integral: param.numbers([0], 'ki = kp / Ti.', { unit: '1/s', ...manual }),
  derivative: param.numbers([0], 'kd = kp Td.', { unit: 's', ...manual }),
  presentGains: param.numbers(
    [],
    'kp, ki and kd of the loop as it runs today, to show it beside the new one. Three for each loop.',
  ),
  sampleTime: param.or('auto', param.number(1, 'Auto: that of the wired plant.', { above: 0, unit: 's' })),
  ...limitParams,
  operatingPoint: param.choice(
    ['loop', 'wired', 'typed'],
    'The levels it acts about. Loop: those of the wired plant, else of the plant it runs with. Wired: those of the wired plant, else zero.',
  ),
  inputLevel: param.numbers(
    [0],
    'The command while the output rests at its level: one for all, or one each.',
    typedPoint,
  ),
  outputLevel: param.numbers([0], 'The level of the outputs: one for all, or one each.', typedPoint),
  peakSensitivity: param.or(
    'auto',
    param.number(1.4, 'The bound on both sensitivity peaks. Auto: as the speed gives.', {
      min: 1.05,
      max: 10,
      advanced: true,
      ...tuned,
    }),
  ),
  bandwidth: param.or(
    'auto',
    param.number(0.1, 'The highest crossover frequency allowed. Auto: what the sample rate and the record allow.', {
      above: 0,
      unit: 'Hz',
      advanced: true,
      ...tuned,
    }),
  ),
  search: param.choice(['robust', 'grid'], 'Grid is a coarser search on the plant alone, which older projects use.', {
    advanced: true,
    ...tuned,
  }),
  antiWindup: param.boolean(true, 'Unwinds the integrator while the input is at a limit.', { advanced: true }),
  filterTime: param.or(
    'auto',
    param.number(0.1, 'The time constant of the derivative filter. Auto: Td / 10.', {
      min: 0,
      unit: 's',
      advanced: true,
    }),
  ),
  setpointWeight: param.or(
    'auto',
    param.number(
      1,
      'The share of the reference in the proportional term. Auto: 1, or less if tuned gains would overshoot by over 5 %.',
      {
        min: 0,
        advanced: true,
      },
    ),
  ),
  derivativeWeight: param.number(0, 'The share of the reference in the derivative term.', { min: 0, advanced: true }),
  pairing: param.numbers(
    [],
    'For each input, the number of the output it controls, or 0 for none. Empty pairs them in order.',
    {
      min: 0,
      max: 1000,
      advanced: true,
    },
  ),
};

export type PidParams = ParamValues<typeof pidParams>;

/** A saved file spells out every parameter, and keeps its gains. One written by hand takes today's defaults. */
export function keepSavedGains(params: JsonObject): JsonObject {
  if (!['tuning', 'peakSensitivity', 'setpointWeight', 'pairing'].every((name) => name in params)) return params;
  return {
    operatingPoint: 'wired',
    ...params,
    ...(params.tuning === 'manual' ? { peakSensitivity: 'auto' } : { search: 'grid' }),
  };
}

export function pairingOf({ pairing }: PidParams, m: number, l: number): Pairing {
  const numbers = pairing.length ? pairing : range(1, m + 1);
  if (
    numbers.length === m &&
    numbers.some(Boolean) &&
    numbers.every((number) => Number.isInteger(number) && number <= l)
  )
    return numbers.map((number) => (number === 0 ? null : number - 1));
  throw new BlockError(
    `The pairing must give an output from 1 to ${l} for each of ${countOf(m, 'input')}, or 0 for an input that is left alone.`,
    { param: 'pairing' },
  );
}

export function typedGains(settings: PidParams, loops: number, index: number): PidGains {
  const gain = (name: keyof PidGains): number => oneForEach(settings[name], loops, name, 'loop')[index];
  return { proportional: gain('proportional'), integral: gain('integral'), derivative: gain('derivative') };
}

/** Empty if none are typed in. A single loop may leave out its last gains. */
export function presentGainsOf({ presentGains: given }: PidParams, loops: number): PidGains[] {
  if (given.length === 0) return [];
  if (given.length !== 3 * loops && !(loops === 1 && given.length < 3))
    throw new BlockError(
      `The present gains are ${countOf(given.length, 'number')}. Give kp, ki and kd for ${loops > 1 ? `each of the ${loops} loops` : 'the loop'}.`,
      { param: 'presentGains' },
    );
  return range(loops).map((i) => {
    const [proportional, integral = 0, derivative = 0] = given.slice(3 * i, 3 * i + 3);
    return { proportional, integral, derivative };
  });
}
