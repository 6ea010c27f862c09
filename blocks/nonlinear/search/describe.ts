/** A network in words, curves and equations. */
import { capitalized, countOf, formatNumber, listOf } from '../../../engine/index.ts';
import { columnOf, copyMatrix, type Mat } from '../../../numerics/matrix.ts';
import { dot, linspace, mean, range, standardDeviation } from '../../../numerics/vector.ts';
import type { Channel, DataFrame } from '../../kinds/index.ts';
import { rangeOf, signalAlong } from './edits.ts';
import { hasInputCurves, isBlockForm, lagsOf } from './freedom.ts';
import { responseOf, traceOf, type Draft } from './machine.ts';
import type { Range } from './model.ts';
import { termsOf, variableAt } from './narx.ts';
import { constantIndex, curveValue, type CurveUnit, type Network } from './network.ts';
import type { Stretch } from './stretches.ts';

/** One curve of the model, drawn a little beyond what the data covered. */
export interface CurveDrawing {
  readonly title: string;
  readonly argument: { readonly label: string; readonly unit: string };
  readonly value: { readonly label: string; readonly unit: string };
  readonly covered: Range;
  readonly x: Float64Array;
  readonly y: Float64Array;
}

export interface Description {
  readonly words: string;
  readonly curves: readonly CurveDrawing[];
  /** Of a NARX model, one for each output, in the user's units. */
  readonly equations: readonly string[];
}

const SAME_SIGNAL = 0.98;
const MARGIN = 0.15;
const POINTS = 131;
const NUDGE = 1.01;
/** A curve feeds back if it moves its own argument by this share of what it moves the outputs. */
const FEEDS_BACK = 0.3;
const MOST_NAMED_CURVES = 4;
const SHAPE_WORDS = { step: 'a saturation', hinge: 'a bend', cubic: 'a cubic', spline: 'a curve' } as const;
const FORM_WORDS = {
  hammerstein: 'Hammerstein: a curve on each input, then',
  wiener: 'Wiener: a curve on each output, after',
  'hammerstein-wiener': 'Hammerstein–Wiener: a curve on each input and each output, around',
} as const;

/** y ≈ level + slope x. */
function lineThrough(x: Float64Array, y: Float64Array): { level: number; slope: number; correlation: number } {
  const [middle, centre] = [mean(x), mean(y)];
  const covariance =
    dot(
      x.map((value) => value - middle),
      y,
    ) /
    (x.length - 1);
  const [across, up] = [standardDeviation(x), standardDeviation(y)];
  const slope = covariance / across ** 2 || 0;
  return { level: centre - slope * middle, slope, correlation: Math.abs(covariance / (across * up)) || 0 };
}

interface Measured {
  readonly label: string;
  readonly unit: string;
  readonly values: Float64Array;
}

/** The signals that a user can name, in the user's units. */
function measuredSignals(trace: Mat, response: Mat, { inputs, outputs, sampleTime, timeUnit }: DataFrame): Measured[] {
  const named =
    (from: Mat) =>
    ({ name, unit, offset, scale }: Channel, j: number): Measured => ({
      label: name,
      unit,
      values: columnOf(from, j).map((value) => offset + scale * value),
    });
  const levels = outputs.map(named(response));
  const rates = levels.map(({ label, unit, values }) => ({
    label: `the rate of ${label}`,
    unit: `${unit || 1}/${timeUnit}`,
    values: values.map((value, k) => ((values[k + 1] ?? value) - (values[k - 1] ?? value)) / (2 * sampleTime)),
  }));
  return [...inputs.map(named(trace)), ...levels, ...rates];
}

const relativeChange = (before: Float64Array, after: Float64Array): number =>
  standardDeviation(after.map((value, k) => value - before[k])) / standardDeviation(before);

/** Where a curve acts, from what changes when its couplings grow a little. */
function placeOf(draft: Draft, j: number, stretches: readonly Stretch[], z: Float64Array, response: Mat): string {
  const { network } = draft;
  const nudged = (rows: number): Draft => {
    const W = copyMatrix(network.W);
    for (let i = 0; i < rows; i++) W.data[i * W.cols + constantIndex(network) + 1 + j] *= NUDGE;
    return { ...draft, network: { ...network, W } };
  };
  const [whole, throughStates] = [network.W.rows, network.states].map((rows) =>
    relativeChange(response.data, responseOf(nudged(rows), stretches).data),
  );
  if (throughStates < 0.2 * whole) return 'at the output';
  const own = relativeChange(
    z,
    signalAlong((network.units[j] as CurveUnit).weights, traceOf(nudged(network.states), stretches)),
  );
  return own > FEEDS_BACK * whole ? 'in a feedback loop' : 'ahead of further dynamics';
}

function curvesOf(draft: Draft, stretches: readonly Stretch[], frame: DataFrame): CurveDrawing[] {
  const { form, inputs, units } = draft.network;
  if (units.every(({ shape }) => shape === 'product')) return [];
  const [trace, response] = [traceOf(draft, stretches), responseOf(draft, stretches)];
  const measured = measuredSignals(trace, response, frame);
  return units.flatMap((unit, j): CurveDrawing[] => {
    if (unit.shape === 'product') return [];
    const z = signalAlong(unit.weights, trace);
    const [low, high] = rangeOf(z);
    const places = linspace(low - MARGIN * (high - low), high + MARGIN * (high - low), POINTS);
    const values = places.map((place) => curveValue(unit, place));
    const drawing = (
      title: string,
      argument: Omit<Measured, 'values'>,
      value: Omit<Measured, 'values'>,
      x: (z: number) => number,
      y: Float64Array,
    ): CurveDrawing[] => [
      {
        title,
        argument: { label: argument.label, unit: argument.unit },
        value,
        covered: rangeOf(Float64Array.of(x(low), x(high))),
        x: places.map(x),
        y,
      },
    ];
    const onInput = hasInputCurves(form) && j < inputs;
    const standard = (place: number): number => (place - mean(z)) / standardDeviation(z);
    const inner = { label: 'an inner signal', unit: 'standard deviations' };
    if (isBlockForm(form) && !onInput) {
      const { name, unit: own, offset, scale } = frame.outputs[j - (hasInputCurves(form) ? inputs : 0)];
      const [centre, size] = [standard(0), standard(1) - standard(0)];
      return drawing(
        `The curve on ${name}`,
        inner,
        { label: name, unit: own },
        (place) => centre + size * place,
        values.map((value) => offset + scale * value),
      );
    }
    const likeness = measured
      .map((signal) => ({ signal, ...lineThrough(z, signal.values) }))
      .sort((a, b) => b.correlation - a.correlation)[0];
    const isNamed = likeness.correlation > SAME_SIGNAL;
    const { level, slope } = isNamed ? likeness : { level: standard(0), slope: standard(1) - standard(0) };
    const argument = isNamed ? likeness.signal : inner;
    const own = columnOf(trace, constantIndex(draft.network) + 1 + j);
    const straight = lineThrough(z, own);
    const x = (place: number): number => level + slope * place;
    if (onInput) {
      // The dynamics can take any gain, so the curve is drawn as large as the input.
      const gain =
        ((straight.slope < 0 ? -1 : 1) * standardDeviation(likeness.signal.values)) / standardDeviation(own) || 0;
      const [centre, middle] = [mean(likeness.signal.values), mean(own)];
      return drawing(
        `The curve on ${argument.label}`,
        argument,
        { label: 'as it acts', unit: argument.unit },
        x,
        values.map((value) => centre + gain * (value - middle)),
      );
    }
    const bent = values.map((value, k) => value - straight.level - straight.slope * places[k]);
    const size = Math.max(...bent.map(Math.abs)) || 1;
    const title = `${SHAPE_WORDS[unit.shape]} of ${argument.label}, ${placeOf(draft, j, stretches, z, response)}`;
    return drawing(
      title,
      argument,
      { label: 'Bend', unit: 'any scale' },
      x,
      bent.map((value) => value / size),
    );
  });
}

function equationsOf(network: Network, frame: DataFrame, delays: readonly number[]): string[] {
  const signed = (value: number, digits: number): string =>
    `${value < 0 ? '−' : '+'} ${formatNumber(Math.abs(value), digits)}`;
  const written = ({ name, offset }: Channel, lag: number): string => {
    const sample = `${name}(k${lag > 0 ? `−${lag}` : ''})`;
    return offset === 0 ? sample : `(${sample} ${signed(-offset, 8)})`;
  };
  return frame.outputs.map((own, i) => {
    const terms = termsOf(network).filter(({ output }) => output === i);
    const lines = terms.map(({ factors, coefficient }) => {
      const variables = [...new Set(factors)].map((index) => {
        const { side, channel, lag } = variableAt(network, index);
        const power = factors.filter((other) => other === index).length;
        const text = written(frame[side][channel], lag + (side === 'inputs' ? delays[channel] : 0));
        return { text: text + ['', '', '²', '³'][power], size: frame[side][channel].scale ** power };
      });
      const value = variables.reduce((rest, { size }) => rest / size, coefficient * own.scale);
      return [signed(value + (factors.length === 0 ? own.offset : 0), 6), ...variables.map(({ text }) => text)].join(
        ' ',
      );
    });
    const level = terms.some(({ factors }) => factors.length === 0) || own.offset === 0 ? [] : [signed(own.offset, 8)];
    return [`${own.name}(k) =`, ...lines, ...level].join('\n    ');
  });
}

/** Without looking at the data: "2 states, 1 spline and 3 products". */
export function sizeInWords(network: Network): string {
  if (network.form === 'narx')
    return `${countOf(lagsOf(network), 'lag')} and ${countOf(termsOf(network).length, 'term')}`;
  const shapes = network.units.map(({ shape }) => shape);
  const counts = [...new Set(shapes)].map((shape) => countOf(shapes.filter((other) => other === shape).length, shape));
  return listOf([countOf(network.states, 'state'), ...counts]);
}

function wordsOf(network: Network, curves: readonly CurveDrawing[]): string {
  const { form, states, units } = network;
  const dynamics = `linear dynamics with ${countOf(states, 'state')}`;
  if (form === 'linear') return `Linear, with ${countOf(states, 'state')}.`;
  if (form === 'narx') return `Polynomial NARX with ${sizeInWords(network)}.`;
  if (form !== 'free') return `${FORM_WORDS[form]} ${dynamics}.`;
  const titles = curves.map(({ title }) => title);
  const named = [...new Set(titles)].map((title) => {
    const count = titles.filter((other) => other === title).length;
    return count > 1 ? `${title} (${count} of these)` : title;
  });
  const products = units.length - curves.length;
  const parts = [
    ...(named.length > MOST_NAMED_CURVES ? [countOf(curves.length, 'curve')] : named),
    ...(products > 0 ? [`${countOf(products, 'product')} of states and inputs`] : []),
  ];
  return `${countOf(states, 'state')}, with ${parts.join('; ')}.`;
}

export function describeDraft(
  draft: Draft,
  stretches: readonly Stretch[],
  frame: DataFrame,
  delays: readonly number[],
): Description {
  const { network } = draft;
  const curves = curvesOf(draft, stretches, frame);
  const late = range(delays.length)
    .filter((j) => delays[j] > 0)
    .map((j) => ` ${frame.inputs[j].name} acts after a dead time of at least ${countOf(delays[j], 'sample')}.`);
  return {
    words: wordsOf(network, curves) + late.join(''),
    curves: curves.map((curve) => ({ ...curve, title: capitalized(curve.title) })),
    equations: network.form === 'narx' ? equationsOf(network, frame, delays) : [],
  };
}
