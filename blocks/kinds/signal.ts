import { countOf, formatNumber, type Axis, type InferContext } from '../../engine/index.ts';

/** A named quantity: a channel of a record, or an input or output of a model. */
export interface Signal {
  readonly name: string;
  /** Empty when unknown. */
  readonly unit: string;
}

/** `sample` when no sample time is known: time is then counted in samples, and the sample time is 1. */
export type TimeUnit = 's' | 'sample';

/** Without whatever else its owner has. */
export const bareSignal = ({ name, unit }: Signal): Signal => ({ name, unit });

/** `u`, or `u1`, `u2`, … */
export function numberedSignals(letter: string, count: number): Signal[] {
  return Array.from({ length: count }, (_, k) => ({ name: count === 1 ? letter : `${letter}${k + 1}`, unit: '' }));
}

export const timeAxis = (unit: TimeUnit): Axis => ({ label: 'Time', unit: unit === 's' ? 's' : 'samples' });

export function frequencyAxis(unit: TimeUnit, log = true): Axis {
  return { label: 'Frequency', unit: unit === 's' ? 'Hz' : 'cycles/sample', frequency: true, log };
}

export const signalAxis = ({ name, unit }: Signal): Axis => ({ label: name, unit });

/** Sample times read from rounded time stamps differ in their last digits. */
const SAMPLE_TIME_TOLERANCE = 1e-4;

/** The one rule for whether two sample times fit. An unknown or absent one fits all. */
export function sampleTimesAgree(a: number | null | undefined, b: number | null | undefined): boolean {
  return typeof a !== 'number' || typeof b !== 'number' || Math.abs(a - b) <= SAMPLE_TIME_TOLERANCE * Math.max(a, b);
}

/** The facts that records and models share. */
export interface SizeFacts {
  readonly inputs: number;
  readonly outputs: number;
  /** Null for a continuous-time value. */
  readonly sampleTime: number | null;
  readonly timeUnit: TimeUnit;
}

export type Reporting = Pick<InferContext, 'error'>;
type Named = readonly [name: string, facts: Partial<SizeFacts>];

export function requireSameSampleTime([aName, a]: Named, [bName, b]: Named, check: Reporting): void {
  if (sampleTimesAgree(a.sampleTime, b.sampleTime)) return;
  const [first, second] = [a, b].map(({ sampleTime }) => `${formatNumber(sampleTime ?? 0, 6)} s`);
  check.error(
    `Sample times clash: ${first} (${aName}) meets ${second} (${bName}). Resample one of them, or correct its sample time.`,
  );
}

export function requireSameCount(
  side: 'inputs' | 'outputs',
  [aName, a]: Named,
  [bName, b]: Named,
  check: Reporting,
): void {
  const [first, second] = [a[side], b[side]];
  if (first === undefined || second === undefined || first === second) return;
  const noun = side.slice(0, -1);
  check.error(
    `Sizes clash: ${countOf(first, noun)} (${aName}) against ${second} (${bName}). Select the same ${side} for both.`,
  );
}

export function requireSameSizes(a: Named, b: Named, check: Reporting): void {
  requireSameCount('inputs', a, b, check);
  requireSameCount('outputs', a, b, check);
  requireSameSampleTime(a, b, check);
}

/** "2 in, 3 out", as far as it is known. */
export function describeSizes({ inputs, outputs }: Partial<SizeFacts>): string[] {
  return [inputs ? `${inputs} in` : '', outputs ? `${outputs} out` : ''].filter(Boolean);
}

/** " at 0.08 s", or nothing. */
export function describeSampleTime({ sampleTime, timeUnit }: Partial<SizeFacts>): string {
  return typeof sampleTime === 'number' && timeUnit !== 'sample' ? ` at ${formatNumber(sampleTime)} s` : '';
}

/** "4 states, 1 in, 1 out at 0.08 s". */
export const describeStates = (facts: Partial<SizeFacts & { readonly order: number }>): string =>
  [facts.order && countOf(facts.order, 'state'), ...describeSizes(facts)].filter(Boolean).join(', ') +
  describeSampleTime(facts);
