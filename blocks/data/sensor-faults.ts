/** Readings that are numbers, but not the quantity: an angle that wrapped, and a sensor that froze. */
import { countOf, formatNumber, listOf } from '../../engine/index.ts';
import { allocateSamples, type Role, type Signal } from '../kinds/index.ts';
import { describeWrapping, findFrozenRuns, findWrapping, namesAngle, unwrapSignal } from '../signal/index.ts';
import type { RepairSettings } from './settings.ts';
import { type ReadingNotice, warning } from './table.ts';

export interface ChosenChannel extends Signal {
  readonly role: Role;
}

export interface Mended {
  readonly values: Float64Array;
  readonly notices: readonly ReadingNotice[];
}

function unwrapped(channel: ChosenChannel, values: Float64Array, mends: boolean): Mended {
  const wrapping = channel.role === 'output' || namesAngle(channel) ? findWrapping(values, channel.unit) : undefined;
  if (!wrapping) return { values, notices: [] };
  const found = `"${channel.name}" ${describeWrapping(wrapping)}`;
  return mends
    ? {
        values: unwrapSignal(values, wrapping.turn),
        notices: [warning(`${found}, so it was unwrapped. If the leaps are real, set repair to "none".`)],
      }
    : {
        values,
        notices: [
          warning(`${found}, as an angle does. To unwrap it, set repair to "all".`, {
            label: 'Unwrap it',
            set: { repair: 'all' },
          }),
        ],
      };
}

function thawed(name: string, values: Float64Array, mends: boolean, placeOf: (k: number) => string): Mended {
  const runs = findFrozenRuns(values);
  if (runs.length === 0) return { values, notices: [] };
  const places = runs
    .slice(0, 3)
    .map(
      ({ from, to }) => `at ${formatNumber(values[from], 6)} for ${countOf(to - from, 'sample')} from ${placeOf(from)}`,
    );
  const more = runs.length > 3 ? [`in ${countOf(runs.length - 3, 'more place')}`] : [];
  const found = `"${name}" stays ${listOf([...places, ...more])}, as a frozen sensor does`;
  if (!mends) return { values, notices: [warning(`${found}. The samples were kept.`)] };
  const blanked = allocateSamples(values.length);
  blanked.set(values);
  for (const { from, to } of runs) blanked.fill(NaN, from, to);
  return {
    values: blanked,
    notices: [warning(`${found}. Those samples count as missing. If they are real, set keepFrozen.`)],
  };
}

/** Mends a channel's own samples, or only reports on them. An input may well be constant, so it is never frozen. */
export function mendReadings(
  channel: ChosenChannel,
  values: Float64Array,
  { repair = 'warn', keepFrozen = false }: RepairSettings,
  placeOf: (k: number) => string,
): Mended {
  if (repair === 'none') return { values, notices: [] };
  const mends = repair === 'all';
  const live =
    channel.role === 'output' ? thawed(channel.name, values, mends && !keepFrozen, placeOf) : { values, notices: [] };
  const whole = unwrapped(channel, live.values, mends);
  return { values: whole.values, notices: [...live.notices, ...whole.notices] };
}
