/** Local nonlinearities: each is a force μ g(d, v) between two points, or a point and the ground, at the distance d and speed v. */
import {
  BlockError,
  countOf,
  defineKind,
  formatNumber,
  messageOf,
  own,
  param,
  plainJson,
  suggest,
  type DescribeContext,
} from '../../../engine/index.ts';
import { bareSignal, type Signal } from '../../kinds/index.ts';

export const SHAPES = ['power', 'signed-power', 'clearance', 'friction', 'quadratic-damping', 'script'] as const;

export interface TermShape {
  readonly shape: (typeof SHAPES)[number];
  /** Of `power`, dᵏ, and `signed-power`, d |d|ᵏ⁻¹. */
  readonly exponent: number;
  /** Of `clearance`, sign(d) max(|d| − gap, 0). */
  readonly gap: number;
  /** Of `friction`, tanh(v / slipSpeed). Zero gives sign(v). */
  readonly slipSpeed: number;
  /** Of `script`: the exported function. */
  readonly name: string;
}

const forShapes = (...shape: TermShape['shape'][]): { when: { shape: string[] } } => ({ when: { shape } });

export const shapeFields = {
  shape: param.choice(SHAPES, 'How the force depends on the distance d or the speed v.'),
  exponent: param.number(3, 'k, in dᵏ or d |d|ᵏ⁻¹.', { above: 0, max: 15, ...forShapes('power', 'signed-power') }),
  gap: param.number(0, 'The free play on either side.', { min: 0, ...forShapes('clearance') }),
  slipSpeed: param.number(0, 'The speed over which friction changes sign. Zero is a jump.', {
    min: 0,
    ...forShapes('friction'),
  }),
  name: param.text('', 'The function that the wired script exports.', forShapes('script')),
};
export const withSpeed = forShapes('friction', 'quadratic-damping', 'script');

export const SHAPES_HELP = String.raw`| Shape | $g$ |
| --- | --- |
| power | $d^k$ |
| signed-power | $d \lvert d \rvert^{k-1}$ |
| clearance | $\mathrm{sign}(d) \max(\lvert d \rvert - \text{gap}, 0)$ |
| friction | $\tanh(v / \text{slip speed})$, or $\mathrm{sign}(v)$ |
| quadratic-damping | $v \lvert v \rvert$ |
| script | a function of $d$ and $v$ from the Term script block |`;

/** Places among the outputs. `to` is null for the ground. */
export interface Span {
  readonly from: number;
  readonly to: number | null;
}

export interface Term extends TermShape {
  readonly unit: string;
  readonly distance: Span;
  readonly speed?: Span;
  /** The formula, for people. */
  readonly label: string;
}

/** Functions of d and v. They travel as their source. */
export interface TermScript {
  readonly kind: 'TermScript';
  readonly source: string;
  readonly timeLimit: number;
}

export const termScriptKind = defineKind<TermScript, { functions: readonly string[] | undefined }>({
  name: 'TermScript',
  group: 'model',
  help: 'Nonlinear forces written as functions of distance and speed.',
  jsonForm: '`{ source, timeLimit }`.',
  facts: () => ({ functions: undefined }),
  describe: ({ functions }) => (functions ? countOf(functions.length, 'function') : ''),
  validate: ({ source }) =>
    typeof source === 'string' ? undefined : 'it needs its source. Make it with the Term script block.',
  carriesScript: () => true,
});

/** The terms of a model, with the script behind any scripted ones. */
export interface TermSet extends Partial<Omit<TermScript, 'kind'>> {
  readonly terms: readonly Term[];
  /** What the spans point into. Distances and speeds are measured from the offsets. */
  readonly outputs: readonly (Signal & { readonly offset: number })[];
}

export interface NonlinearTerms extends TermSet {
  readonly kind: 'NonlinearTerms';
  /** The least and greatest d, or v for a term of speed alone, that each term met. */
  readonly ranges: readonly (readonly [number, number])[];
}

export const termsJson = ({ terms, outputs }: TermSet): unknown[] =>
  terms.map(({ distance, speed, ...term }) => {
    const named = (span?: Span): unknown =>
      span && { from: outputs[span.from].name, to: span.to === null ? null : outputs[span.to].name };
    return { ...term, distance: named(distance), speed: named(speed) };
  });

export const nonlinearTermsKind = defineKind<NonlinearTerms, { terms: number; channels: readonly Signal[] }>({
  name: 'NonlinearTerms',
  group: 'stage',
  help: 'The shape and place of each local nonlinearity of a structure.',
  jsonForm:
    '`{ terms: [{ label, unit, shape, exponent, gap, slipSpeed, name, distance: { from, to }, speed? }], ranges, source? }`. `to` is null for the ground.',
  facts: ({ terms, outputs }) => ({ terms: terms.length, channels: outputs.map(bareSignal) }),
  describe: ({ terms }) => (terms === undefined ? '' : countOf(terms, 'term')),
  toJson: (set) => plainJson({ terms: termsJson(set), ranges: set.ranges, source: set.source }),
  carriesScript: ({ source }) => source !== undefined,
});

export const needsSpeed = ({ shape }: TermShape): boolean => shape === 'friction' || shape === 'quadratic-damping';

/** Why a shape cannot be used, if so. `functions` are those of the wired script: null without one, undefined if unknown. */
export function shapeFault(
  { shape, exponent, name }: TermShape,
  functions: readonly string[] | null | undefined,
): string | undefined {
  if (shape === 'power' && !Number.isInteger(exponent))
    return `has the exponent ${exponent}, and a negative distance has no such power. Use the shape "signed-power".`;
  if (shape !== 'script') return undefined;
  if (functions === null) return 'is scripted, and no script is wired. Wire a Term script block.';
  return functions && !functions.includes(name)
    ? `names the function "${name}", which the script does not export. ${suggest(name, functions)}`
    : undefined;
}

export function describeSpan({ from, to }: Span, outputs: readonly Signal[]): string {
  return to === null ? outputs[from].name : `${outputs[from].name} − ${outputs[to].name}`;
}

export function termAt(given: TermShape, distance: Span, speed: Span | undefined, outputs: readonly Signal[]): Term {
  const { shape, exponent, gap, slipSpeed, name } = given;
  const span = speed && needsSpeed(given) ? speed : distance;
  const [x, { unit }] = [describeSpan(span, outputs), outputs[span.from]];
  const factor = span.to === null ? x : `(${x})`;
  const raised = (base: string, power: number): string =>
    base + (power === 1 ? '' : power === 2 ? '²' : power === 3 ? '³' : `^${formatNumber(power)}`);
  const unitRaised = (power: number): string => unit && raised(unit.includes('/') ? `(${unit})` : unit, power);
  const wording: Record<TermShape['shape'], [label: string, unit: string]> = {
    power: [raised(factor, exponent), unitRaised(exponent)],
    'signed-power': [`${factor}·${raised(`|${x}|`, exponent - 1)}`, unitRaised(exponent)],
    clearance: [`${x} beyond ${formatNumber(gap)}`, unit],
    friction: [`sign(${x})`, ''],
    'quadratic-damping': [`${factor}·|${x}|`, unitRaised(2)],
    script: [`${name}(${x})`, ''],
  };
  return { shape, exponent, gap, slipSpeed, name, distance, speed, label: wording[shape][0], unit: wording[shape][1] };
}

export type ScriptLoader = DescribeContext['loadScript'];
type Law = (d: number, v: number) => number;

export function builtInLaw({ shape, exponent, gap, slipSpeed }: TermShape): Law | undefined {
  switch (shape) {
    case 'power':
      return exponent === 3 ? (d) => d * d * d : (d) => d ** exponent;
    case 'signed-power':
      return (d) => Math.sign(d) * Math.abs(d) ** exponent;
    case 'clearance':
      return (d) => Math.sign(d) * Math.max(Math.abs(d) - gap, 0);
    case 'friction':
      return slipSpeed > 0 ? (_d, v) => Math.tanh(v / slipSpeed) : (_d, v) => Math.sign(v);
    case 'quadratic-damping':
      return (_d, v) => v * Math.abs(v);
    case 'script':
      return undefined;
  }
}

/** Beyond this a simulation has run away, which is no fault of a script's. */
export const RUNAWAY = 1e30;

function scriptedLaw(name: string, module: Record<string, unknown>): Law {
  const law = own(module, name);
  if (typeof law !== 'function')
    throw new BlockError(`The script exports no function "${name}". ${suggest(name, Object.keys(module))}`);
  return (d, v) => {
    let force: unknown;
    try {
      force = (law as Law)(d, v);
    } catch (error) {
      throw new BlockError(`"${name}" failed at d = ${formatNumber(d)}, v = ${formatNumber(v)}: ${messageOf(error)}`);
    }
    if (typeof force === 'number' && (Number.isFinite(force) || !(Math.abs(d) + Math.abs(v) < RUNAWAY))) return force;
    throw new BlockError(
      `"${name}" gave no finite number at d = ${formatNumber(d)}, v = ${formatNumber(v)}. Make it return one for every distance and speed.`,
    );
  };
}

export function across(span: Span | undefined, y: ArrayLike<number>): number {
  if (!span) return 0;
  return span.to === null ? y[span.from] : y[span.from] - y[span.to];
}

/** For each term, g from the outputs at one moment, less their offsets. Scripted terms need `loadScript`. */
export function compileTerms(
  { terms, source }: Omit<TermSet, 'outputs'>,
  loadScript?: ScriptLoader,
): ((y: ArrayLike<number>) => number)[] {
  const module = source === undefined ? undefined : loadScript?.(source);
  return terms.map((term) => {
    const law = builtInLaw(term) ?? (module && scriptedLaw(term.name, module));
    if (!law)
      throw new BlockError(
        `The term ${term.label} is scripted, and there is no script to run. Wire a Term script block.`,
      );
    const { distance, speed } = term;
    return (y) => law(across(distance, y), across(speed, y));
  });
}

/** Only a set that uses the script takes it along, and so needs the sandbox. */
export function scriptFor(terms: readonly TermShape[], script?: TermScript): Pick<TermSet, 'source' | 'timeLimit'> {
  return script && terms.some(({ shape }) => shape === 'script')
    ? { source: script.source, timeLimit: script.timeLimit }
    : {};
}
