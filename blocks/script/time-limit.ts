import { param } from '../../engine/index.ts';

export const DEFAULT_TIME_LIMIT = 30;

/** The `timeLimit` parameter of a block that holds a script. A scripted value carries it in a field of that name. */
export const scriptTimeLimit = param.number(DEFAULT_TIME_LIMIT, 'The script is stopped when it runs for longer.', {
  unit: 's',
  above: 0,
  max: 1e6,
  advanced: true,
});
