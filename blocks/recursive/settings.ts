// The settings that the trackers share, and the rules that hold a block and a library call alike.
import { param, type Fields, type Param, type ParamValues } from '../../engine/index.ts';
import { withDefaults, type Reporting } from '../kinds/index.ts';

/** How many channels a tracker takes at each sample. */
export interface TrackerSizes {
  readonly inputs: number;
  readonly outputs: number;
}

export const FORGETTING_RANGE = { above: 0, max: 1 };

export const orderParam = (initial: number): Param<number> =>
  param.integer(initial, 'The number of states.', { min: 1, max: 100 });
export const horizonParam = (initial: number): Param<number> =>
  param.integer(initial, 'The block rows of the past, and of the future.', { min: 2, max: 200 });
export const forgettingParam = (initial: number): Param<number> =>
  param.number(
    initial,
    'The weight a sample keeps at each step. The memory is about 1 / (1 − forgetting) samples; 1 never forgets.',
    FORGETTING_RANGE,
  );
export const startParam = (auto: string): Param<number | 'auto'> =>
  param.or(
    'auto',
    param.integer(200, `The samples gathered for the first model. Auto: ${auto}.`, {
      min: 1,
      max: 100_000,
      unit: 'samples',
      aliases: ['warmUp'],
      advanced: true,
    }),
  );
export const projectParam = param.boolean(
  false,
  'Takes the future inputs’ part out of the instruments too. It lessens the bias in damping under a sweep.',
);
export const idleParam = param.choice(
  ['hold', 'track'],
  'When the excitation stands still for longer than the memory: keep the model, or track on the outputs alone.',
  {
    label: 'When idle',
    advanced: true,
  },
);

/** The samples that a forgetting factor remembers. */
export const memoryOf = (forgetting: number): number => 1 / (1 - forgetting);

/** Fills in the defaults, and refuses what the block's form would. */
export function settingsOf<P extends Fields>(fields: P, given: object): ParamValues<P> {
  const named = Object.entries(given).filter(
    ([name, value]) => value !== undefined && !['inputs', 'outputs', 'references'].includes(name),
  );
  return withDefaults(fields, Object.fromEntries(named) as Partial<ParamValues<P>>);
}

const MOST_ROWS = 2000;

/** A tracker rotates a triangle of `rows` rows at every sample. */
export function requireModestRows(rows: number, check: Reporting): void {
  if (rows <= MOST_ROWS) return;
  check.error(
    `These channels and this horizon make ${rows} rows, and a tracker takes at most ${MOST_ROWS}. Shorten the horizon, or select fewer channels.`,
    { param: 'horizon' },
  );
}

export function requireStartSamples(asked: number, least: number, check: Reporting): void {
  if (asked >= least) return;
  check.error(
    `The first model needs ${least} samples at this horizon, and the start has ${asked}. Raise it, or shorten the horizon.`,
    { param: 'startSamples' },
  );
}
