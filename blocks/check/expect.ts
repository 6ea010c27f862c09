import {
  BlockError,
  anyKind,
  countOf,
  defineBlock,
  formatNumber,
  kindNameOf,
  optional,
  param,
  type ParamValues,
} from '../../engine/index.ts';
import { median, rootMeanSquare } from '../../numerics/statistics.ts';
import { mean, standardDeviation, sum } from '../../numerics/vector.ts';
import { numberKind } from '../kinds/index.ts';
import { PATH_HELP, pickNumbers } from './pick.ts';

const REDUCTIONS = {
  mean,
  median,
  max: (values: number[]) => values.reduce((a, b) => Math.max(a, b)),
  min: (values: number[]) => values.reduce((a, b) => Math.min(a, b)),
  rms: rootMeanSquare,
  deviation: standardDeviation,
  sum,
  count: (values: number[]) => values.length,
};

const whenNear = { when: { condition: ['near'] } };
const params = {
  path: param.text('', 'Which part of the value to check, such as "percent" of a fit. Empty for a plain number.'),
  condition: param.choice(['below', 'above', 'near'], 'What must hold for every picked number.'),
  target: param.numbers([1], 'The figure to hold it against: one for all, or one each. A wired truth replaces it.'),
  tolerance: param.number(0.01, 'The largest distance that still counts as near.', { min: 0, ...whenNear }),
  relative: param.boolean(false, 'Takes the tolerance as a share of the target.', whenNear),
  reduce: param.choice(
    ['none', ...(Object.keys(REDUCTIONS) as (keyof typeof REDUCTIONS)[])],
    'Makes one number of the picked ones first.',
    { advanced: true },
  ),
  absolute: param.boolean(false, 'Drops the signs of the picked numbers first.', { advanced: true }),
  truthPath: param.text(
    '',
    'Which part of the wired truth to use. Empty uses the same path, if it is of the same kind.',
    { advanced: true },
  ),
  factor: param.number(1, 'Multiplies the wired truth, as in "below half of that error".', { advanced: true }),
};
type Settings = ParamValues<typeof params>;

function quantityOf(json: unknown, path: string, name: 'path' | 'truthPath', { absolute, reduce }: Settings): number[] {
  const picked = pickNumbers(json, path, name);
  if (picked.length === 0 && reduce !== 'count')
    throw new BlockError(`The path "${path}" picks no number, so nothing would be checked.`, { param: name });
  const numbers = absolute ? picked.map(Math.abs) : picked;
  return reduce === 'none' ? numbers : [REDUCTIONS[reduce](numbers)];
}

/** Positive if the expectation is met with room to spare. */
function marginOf(actual: number, target: number, { condition, tolerance, relative }: Settings): number {
  if (condition === 'near') return tolerance * (relative ? Math.abs(target) : 1) - Math.abs(actual - target);
  return condition === 'below' ? target - actual : actual - target;
}

function describeCondition({ condition, tolerance, relative }: Settings, target: string): string {
  if (condition !== 'near') return `${condition} ${target}`;
  return `within ${relative ? `${formatNumber(100 * tolerance)} %` : formatNumber(tolerance)} of ${target}`;
}

export const expectBlock = defineBlock({
  type: 'check.expect',
  title: 'Expect',
  summary: 'Holds a result against a figure or a known truth. A miss is an error.',
  help: `Turns a diagram into a test: \`hankel run\` fails when an expectation is missed. It gives the picked number that came closest to missing, and what that was held against.

${PATH_HELP}`,
  keywords: ['assert', 'test', 'verify', 'require', 'limit', 'threshold'],
  common: true,
  inputs: { value: anyKind, truth: optional(anyKind) },
  outputs: { actual: numberKind, target: numberKind },
  params,
  caption: (settings) => [settings.path, settings.condition].filter(Boolean).join(' '),
  run({ value, truth }, settings, { library }) {
    const { path, condition } = settings;
    const actual = quantityOf(library.toJson(value), path, 'path', settings);
    const truthPath = settings.truthPath || (kindNameOf(truth) === kindNameOf(value) ? path : '');
    const targets =
      truth === undefined
        ? settings.target
        : quantityOf(library.toJson(truth), truthPath, 'truthPath', settings).map((each) => settings.factor * each);
    if (targets.length !== 1 && targets.length !== actual.length) {
      throw new BlockError(
        `${countOf(actual.length, 'number')} cannot be held against ${targets.length}. Give one target for all, or one each.`,
        { param: 'target' },
      );
    }
    const targetOf = (k: number): number => targets[k % targets.length];
    const margins = actual.map((each, k) => marginOf(each, targetOf(k), settings));
    const worst = margins.reduce((least, margin, k) => (margin < margins[least] ? k : least), 0);
    const missed = margins.filter((margin) => !(condition === 'near' ? margin >= 0 : margin > 0)).length;
    if (missed === 0) return { actual: actual[worst], target: targetOf(worst) };
    const subject = `${settings.reduce === 'none' ? '' : `the ${settings.reduce} of `}${path ? `"${path}"` : 'the value'}`;
    const where = actual.length > 1 ? ` at entry ${worst} (${missed} of ${actual.length} miss)` : '';
    const wanted = describeCondition(settings, formatNumber(targetOf(worst), 8));
    throw new BlockError(`Expected ${subject} to be ${wanted}, but it is ${formatNumber(actual[worst], 8)}${where}.`);
  },
  views: [
    {
      title: 'Verdict',
      draw: ({ outputs, params: settings }) => [
        {
          type: 'readout',
          items: [
            {
              label: `Met: ${describeCondition(settings, formatNumber(outputs.target))}`,
              value: outputs.actual,
              tone: 'good',
            },
          ],
        },
      ],
    },
  ],
});
