/** Margins and sensitivities of the loop u = −K y around a linear plant G. Frequencies are in Hz. */
import { defineKind, formatNumber, plainJson } from '../../../engine/index.ts';
import { cAbs, complex, cSub, type Complex } from '../../../numerics/complex.ts';
import {
  complexAdd,
  complexEntry,
  complexIdentity,
  complexMatrixOf,
  complexMultiply,
  tryComplexSolve,
  type ComplexMat,
} from '../../../numerics/complex-matrix.ts';
import {
  frequencyPoint,
  instabilityOf,
  transferEvaluator,
  type LinearSystem,
} from '../../../numerics/systems/index.ts';
import { logspace, range } from '../../../numerics/vector.ts';
import type { TimeUnit } from '../../kinds/index.ts';
import { feedbackPaths, marginsOf, ratesOf, tidyPoles, type Margins } from '../../model/index.ts';
import { complexSingularValues, diskMarginOf, type DiskMargin } from './disk-margin.ts';

export interface FeedbackLoop {
  readonly plant: LinearSystem;
  /** K, from the measurements to minus the command. */
  readonly controller: LinearSystem;
  readonly sampleTime: number | null;
  readonly timeUnit: TimeUnit;
  /** The names of the plant's inputs. */
  readonly inputs: readonly string[];
}

/** The loop broken at one of the plant's inputs, with the others closed. */
export interface BrokenLoop {
  readonly input: string;
  readonly margins: Margins;
  /** Null for an unstable loop. */
  readonly disk: DiskMargin | null;
  /** L at the frequencies. */
  readonly response: readonly Complex[];
}

export const SENSITIVITIES = ['sensitivity', 'complementary', 'load', 'noise'] as const;

export interface LoopAnalysis {
  readonly kind: 'LoopAnalysis';
  readonly stable: boolean;
  readonly timeUnit: TimeUnit;
  readonly loops: readonly BrokenLoop[];
  /** For changes in all the inputs, or in all the outputs, at once. Null for an unstable loop. */
  readonly diskAtInputs: DiskMargin | null;
  readonly diskAtOutputs: DiskMargin | null;
  readonly frequencies: Float64Array;
  /** At each frequency, the largest first. */
  readonly singularValues: Readonly<Record<(typeof SENSITIVITIES)[number] | 'openLoop', readonly Float64Array[]>>;
}

export const loopAnalysisKind = defineKind<LoopAnalysis, { stable: boolean; peak: number }>({
  name: 'LoopAnalysis',
  group: 'result',
  help: 'The stability, margins and disk margins of a feedback loop.',
  jsonForm:
    '`{ stable, timeUnit, loops: [{ input, margins, disk }], diskAtInputs, diskAtOutputs }`. `margins` is as in a PidTuning, and a disk margin is `{ size, gainMargin, phaseMargin, frequency }`.',
  facts: ({ stable, loops }) => ({ stable, peak: Math.max(...loops.map(({ margins }) => margins.peakSensitivity)) }),
  describe: ({ stable, peak }) =>
    peak === undefined ? '' : stable ? `sensitivity peak ${formatNumber(peak, 3)}` : 'unstable',
  toJson: ({ stable, timeUnit, loops, diskAtInputs, diskAtOutputs }) =>
    plainJson({
      stable,
      timeUnit,
      loops: loops.map(({ input, margins, disk }) => ({ input, margins, disk })),
      diskAtInputs,
      diskAtOutputs,
    }),
});

const [LINES_PER_DECADE, REACH] = [50, 1e4];
/** In half-widths. The many lightly damped poles of a loop with dead time need few lines each. */
const [ABOUT_OPEN_POLE, ABOUT_CLOSED_POLE] = [
  [0.1, 0.3, 0.6, 1, 1.5, 2.5, 4, 8, 16],
  [0.3, 1.5],
];

function gridOf(open: readonly Complex[], closed: readonly Complex[], sampleTime: number | null): Float64Array {
  const [openRates, closedRates] = [open, closed].map((poles) => ratesOf(poles, sampleTime));
  const corners = [...openRates, ...closedRates].map(cAbs);
  const top = sampleTime === null ? REACH * (corners.length ? Math.max(...corners) : 1) : Math.PI / sampleTime;
  const bottom = Math.min(...corners, sampleTime === null ? top / REACH : top) / REACH;
  const about = (rates: readonly Complex[], widths: readonly number[]): number[] =>
    rates
      .filter(({ re, im }) => im > 3 * Math.abs(re))
      .flatMap(({ re, im }) =>
        widths.flatMap((width) => [-1, 1].map((side) => im + side * width * Math.max(Math.abs(re), 1e-6 * im))),
      );
  const even = logspace(bottom, top, Math.ceil(LINES_PER_DECADE * Math.log10(top / bottom)));
  const inside = [...even, ...about(openRates, ABOUT_OPEN_POLE), ...about(closedRates, ABOUT_CLOSED_POLE)].filter(
    (omega) => omega >= bottom && omega < top * (1 - 1e-9),
  );
  return Float64Array.from(new Set([...inside, top]), (omega) => omega / (2 * Math.PI)).sort();
}

const HUGE = 1e150;

/** The response, which is remembered. At a pole it is merely huge. */
function responseOf(system: LinearSystem, sampleTime: number | null): (frequency: number) => ComplexMat {
  const [evaluate, known] = [transferEvaluator(system), new Map<number, ComplexMat>()];
  return (frequency) => {
    const value =
      known.get(frequency) ??
      evaluate(frequencyPoint(2 * Math.PI * frequency, sampleTime)) ??
      complexMatrixOf(system.D.rows, system.D.cols, (i, j) => complex(i === j ? Math.sqrt(HUGE) : 0));
    known.set(frequency, value);
    return value;
  };
}

function sensitivityOf(L: ComplexMat): ComplexMat {
  const I = complexIdentity(L.rows);
  return tryComplexSolve(complexAdd(I, L), I) ?? complexMatrixOf(L.rows, L.rows, (i, j) => complex(i === j ? HUGE : 0));
}

/** Lᵢᵢ − Lᵢₒ (I + Lₒₒ)⁻¹ Lₒᵢ, where o stands for the other channels. */
function withOthersClosed(L: ComplexMat, i: number): Complex {
  if (L.rows === 1) return complexEntry(L, 0, 0);
  const others = range(L.rows).filter((k) => k !== i);
  const part = (rows: number[], columns: number[]): ComplexMat =>
    complexMatrixOf(rows.length, columns.length, (a, b) => complexEntry(L, rows[a], columns[b]));
  const round = complexMultiply(
    part([i], others),
    complexMultiply(sensitivityOf(part(others, others)), part(others, [i])),
  );
  return cSub(complexEntry(L, i, i), complexEntry(round, 0, 0));
}

export function analyzeLoop({ plant, controller, sampleTime, timeUnit, inputs }: FeedbackLoop): LoopAnalysis {
  const open = [plant, controller].flatMap(({ A }) => tidyPoles(A, sampleTime));
  const closed = tidyPoles(feedbackPaths(plant, controller).load.A, sampleTime);
  const domain = sampleTime === null ? 'continuous' : 'discrete';
  const stable = closed.every((pole) => instabilityOf(pole, domain) < -1e-13 * cAbs(pole));
  const frequencies = gridOf(open, closed, sampleTime);
  const [G, K] = [plant, controller].map((system) => responseOf(system, sampleTime));
  const atInputs = (frequency: number): ComplexMat => complexMultiply(K(frequency), G(frequency));
  const atOutputs = (frequency: number): ComplexMat => complexMultiply(G(frequency), K(frequency));
  const disk = (L: (frequency: number) => ComplexMat): DiskMargin | null =>
    stable ? diskMarginOf((frequency) => sensitivityOf(L(frequency)), frequencies) : null;

  const integrates = open.some(({ re, im }) => im === 0 && re === Number(sampleTime !== null));
  const ends = [...(integrates ? [] : [0]), ...(sampleTime === null ? [] : [0.5 / sampleTime])];
  const loops = inputs.map((input, i): BrokenLoop => {
    const L = (frequency: number): Complex => withOthersClosed(atInputs(frequency), i);
    return {
      input,
      margins: marginsOf(L, frequencies, ends, stable),
      disk: disk((frequency) => complexMatrixOf(1, 1, () => L(frequency))),
      response: Array.from(frequencies, L),
    };
  });

  const narrower = plant.D.cols < plant.D.rows ? atInputs : atOutputs;
  const sizes = (M: (frequency: number) => ComplexMat): Float64Array[] =>
    Array.from(frequencies, (frequency) => complexSingularValues(M(frequency)));
  const S = (frequency: number): ComplexMat => sensitivityOf(narrower(frequency));
  return {
    kind: 'LoopAnalysis',
    stable,
    timeUnit,
    loops,
    diskAtInputs: disk(atInputs),
    diskAtOutputs: disk(atOutputs),
    frequencies,
    singularValues: {
      openLoop: sizes(narrower),
      sensitivity: sizes(S),
      complementary: sizes((frequency) => complexMultiply(narrower(frequency), S(frequency))),
      load: sizes((frequency) => complexMultiply(G(frequency), sensitivityOf(atInputs(frequency)))),
      noise: sizes((frequency) => complexMultiply(K(frequency), sensitivityOf(atOutputs(frequency)))),
    },
  };
}
