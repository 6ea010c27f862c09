/** What the blocks for typed-in models share. */
import { BlockError, countOf, param, type ParamValues } from '../../engine/index.ts';
import { numberedSignals, oneForEach, type ModelSignal } from '../kinds/index.ts';

export const clockParams = {
  domain: param.choice(['discrete', 'continuous'], 'Difference equations in z, or differential equations in s.'),
  sampleTime: param.number(1, 'The time between samples.', { above: 0, unit: 's', when: { domain: ['discrete'] } }),
};

export const signalParams = {
  inputs: param.texts([], 'The inputs’ names. Empty gives u1, u2, …', { label: 'Input names', advanced: true }),
  outputs: param.texts([], 'The outputs’ names. Empty gives y1, y2, …', { label: 'Output names', advanced: true }),
  inputUnits: param.texts([], 'One per input.', { advanced: true }),
  outputUnits: param.texts([], 'One per output.', { advanced: true }),
  inputOffset: param.numbers([], 'The inputs at the operating point.', { advanced: true }),
  outputOffset: param.numbers([], 'The outputs at the operating point.', { advanced: true }),
};

export function typedSignals(
  side: 'input' | 'output',
  count: number,
  settings: ParamValues<typeof signalParams>,
): ModelSignal[] {
  for (const [name, noun] of [
    [`${side}s`, 'name'],
    [`${side}Units`, 'unit'],
  ] as const) {
    const given = settings[name].length;
    if (given === 0 || given === count) continue;
    throw new BlockError(
      `The model has ${countOf(count, side)} and ${countOf(given, noun)} for them. Give one each, or none.`,
      { param: name },
    );
  }
  const [names, units] = [settings[`${side}s`], settings[`${side}Units`]];
  if (new Set(names).size < names.length)
    throw new BlockError(`Two ${side}s share a name. Give each its own.`, { param: `${side}s` });
  const offsets = oneForEach(settings[`${side}Offset`], count, `${side}Offset`, side);
  return numberedSignals(side === 'input' ? 'u' : 'y', count).map(({ name }, j) => ({
    name: names.at(j) || name,
    unit: units.at(j) ?? '',
    offset: offsets[j],
  }));
}
