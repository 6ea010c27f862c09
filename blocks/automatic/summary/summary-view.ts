// The first view of a search: the plant in figures, how far to trust them, and its step responses.
import {
  countOf,
  defineView,
  formatNumber,
  listOf,
  type Curve,
  type Figure,
  type Plot,
  type Readout,
  type Series,
  type Table,
} from '../../../engine/index.ts';
import { sliceColumns, zeros } from '../../../numerics/matrix.ts';
import { simulateSystem } from '../../../numerics/systems/index.ts';
import { largestMagnitude } from '../../../numerics/vector.ts';
import { frequencyAxis, modelSetKind, timeAxis, type ModelSet, type StateSpace } from '../../kinds/index.ts';
import type { AutomaticIdentification } from '../search/identify.ts';
import { answerInWords } from './plain-words-view.ts';
import { dynamicsText, plantSummaryKind, rangeText, type PlantSummary } from './plant-summary.ts';

/** With more outputs, the Summary draws them all in one plot. */
const MOST_PLOTS = 2;
const [FEWEST_STEPS, MOST_STEPS] = [20, 20_000];
/** Multiplications that one step response may take. */
const MOST_WORK = 3e8;

function stepResponses({ A, B, C, D }: StateSpace, input: number, samples: number): Float64Array[] {
  const [b, d] = [B ?? zeros(A.rows, input + 1), D ?? zeros(C.rows, input + 1)].map((M) =>
    sliceColumns(M, input, input + 1),
  );
  return simulateSystem({ A, B: b, C, D: d }, [new Float64Array(samples).fill(1)]).outputs;
}

/** Doubles the length until the responses move on as they did, whether level or along an integrator's ramp. */
function settlingSamples(model: StateSpace): number {
  const isSteady = (y: Float64Array): boolean => {
    const [from, last] = [Math.floor(0.6 * y.length), y.length - 1];
    const slope = (y[last] - y[from]) / (last - from);
    const bend = largestMagnitude(y.subarray(from).map((value, k) => value - y[from] - slope * k));
    const [size, rise] = [largestMagnitude(y), Math.abs(y[last] - y[from])];
    return size > 1e6 * Math.abs(y[Math.floor(last / 4)])
      ? false
      : rise < 0.03 * size
        ? bend < 0.02 * size
        : bend < 1e-4 * size;
  };
  const most = Math.min(MOST_STEPS, MOST_WORK / (model.A.rows ** 2 + 1));
  let samples = FEWEST_STEPS + model.A.rows;
  for (; 1.5 * samples < most; samples = Math.ceil(1.5 * samples)) {
    const responses = model.inputs.flatMap((_, j) => stepResponses(model, j, samples));
    const sizes = responses.map(largestMagnitude);
    const grows = responses.some((y, k) => sizes[k] > 30 * largestMagnitude(y.subarray(0, model.A.rows + samples / 2)));
    if (grows || responses.every((y, k) => sizes[k] === 0 || isSteady(y))) break;
  }
  return samples;
}

/** One plot for each output, with the first model in full and the others faint. */
function stepPlots({ models }: ModelSet): Plot[] {
  const [{ inputs, outputs, sampleTime, timeUnit }] = models;
  if (inputs.length === 0) return [];
  const [samples, x] = [settlingSamples(models[0]), { start: 0, step: sampleTime ?? 1 }];
  const responses = models.map((model) => inputs.map((_, j) => stepResponses(model, j, samples)));
  // A rival that runs away must not flatten the model that is looked at.
  const bounded = (y: Float64Array, i: number): Float64Array => {
    const reach = 2 * Math.max(...responses[0].map((own) => largestMagnitude(own[i])));
    return y.map((value) => (Math.abs(value) <= reach ? value : NaN));
  };
  return outputs.map(({ name, unit }, i) => ({
    type: 'plot',
    title: i > 0 ? undefined : `Response to a unit step${models.length > 1 ? ', with near-equal models faint' : ''}`,
    x: timeAxis(timeUnit),
    y: { label: name, unit },
    series: responses.flatMap((byInput, k) =>
      byInput.map((y, j): Series => ({
        type: 'line',
        name: inputs[j].name,
        color: j,
        faint: k > 0,
        x,
        y: bounded(y[i], i),
      })),
    ),
  }));
}

/** Every path of the first model in one plot. Outputs differ in unit, so each is drawn against its own largest response. */
function jointStepPlot(set: ModelSet): Plot[] {
  const plots = stepPlots({ ...set, models: set.models.slice(0, 1) });
  const series = plots.flatMap((plot) => {
    const curves = plot.series as readonly Curve[];
    const size = Math.max(...curves.map(({ y }) => largestMagnitude(Float64Array.from(y)))) || 1;
    return curves.map((curve) => ({ ...curve, y: Float64Array.from(curve.y, (value) => value / size) }));
  });
  const title = `Step responses of all ${plots.length} outputs`;
  return plots
    .slice(0, 1)
    .map(({ x }) => ({ type: 'plot', title, x, y: { label: 'Share of the output’s largest' }, series }));
}

function gainTable({ gains, timeUnit }: PlantSummary): Table {
  return {
    type: 'table',
    columns: [
      { label: 'From' },
      { label: 'To' },
      { label: 'Steady gain' },
      { label: '95 % range' },
      { label: 'Dead time', unit: timeAxis(timeUnit).unit },
    ],
    rows: gains.map((gain) => {
      const shown = gain.slope ?? gain;
      const figure =
        shown.value === null
          ? 'not shown'
          : `${gain.slope ? 'slope ' : ''}${formatNumber(shown.value, 3)} ${gain.unit}`.trim();
      const deadTime = gain.deadTime === null ? null : Number(gain.deadTime.toPrecision(3));
      return {
        cells: [gain.input, gain.output, figure, shown.value === null ? null : rangeText(shown), deadTime],
        tone: gain.doubtful ? 'warning' : undefined,
      };
    }),
  };
}

type Items = Readout['items'];

function onlyPathItems({ gains: [gain], timeConstants: [{ values }], modes, timeUnit }: PlantSummary): Items {
  const [shown, tone] = [gain.slope ?? gain, gain.doubtful ? ('warning' as const) : undefined];
  const { unit } = timeAxis(timeUnit);
  const lags = values.slice(0, 2).map((lag) => formatNumber(lag, 3));
  return [
    {
      label: gain.slope ? 'Slope' : 'Steady gain',
      value: shown.value === null ? 'not shown' : formatNumber(shown.value, 3),
      unit: gain.unit,
      tone,
    },
    { label: '95 % range', value: rangeText(shown), tone },
    gain.deadTime
      ? { label: 'Dead time', value: formatNumber(gain.deadTime, 3), unit }
      : { label: 'Dead time', value: 'none' },
    ...(lags.length > 0
      ? [{ label: lags.length > 1 ? 'Time constants' : 'Time constant', value: lags.join(', '), unit }]
      : []),
    ...modes.slice(0, 1).map(({ frequency }) => ({
      ...frequencyAxis(timeUnit),
      label: modes.length > 1 ? 'Lowest mode' : 'Mode',
      value: Number(frequency.toPrecision(3)),
    })),
  ];
}

/** A range says how well the record fixes the gain of a linear model, which is not the plant's gain at every level. */
function gainVerdict({
  summary: { gains },
  diagnosis,
}: AutomaticIdentification): Pick<Items[number], 'value' | 'tone'> {
  const doubted = gains.filter(({ doubtful }) => doubtful).length;
  if (doubted > 0)
    return { value: gains.length === 1 ? 'Doubtful' : `${doubted} of ${gains.length} doubtful`, tone: 'warning' };
  const isBent = diagnosis.findings.some(({ topic }) => topic === 'nonlinearity' || topic === 'clipping');
  return isBent ? { value: 'On average only', tone: 'warning' } : { value: 'Well fixed', tone: 'good' };
}

function trustItems(result: AutomaticIdentification): Items {
  const { summary, candidates } = result;
  const [{ recipe, ownFit, heldOutFit }] = candidates.rows;
  const label = heldOutFit === null ? 'Own fit' : 'Held-out fit';
  return [
    { label: 'Poles', value: recipe.order },
    {
      label: candidates.measure === 'prediction' ? `${label} of its predictions` : label,
      value: formatNumber(Math.max(0, heldOutFit ?? ownFit), 3),
      unit: '%',
    },
    ...(summary.gains.length > 0
      ? [{ label: summary.gains.length > 1 ? 'The gains' : 'The gain', ...gainVerdict(result) }]
      : []),
  ];
}

const dynamicsLines = (summary: PlantSummary): string[] =>
  summary.timeConstants.map(({ output }) => `${output}: ${dynamicsText(summary, output)}.`);

export function summaryFigures(result: AutomaticIdentification): Figure[] {
  const { summary, alternatives, model } = result;
  const plots = model.outputs.length > MOST_PLOTS ? jointStepPlot(alternatives) : stepPlots(alternatives);
  const isSingle = summary.gains.length === 1;
  return [
    { type: 'text', text: answerInWords(summary, model, plots.at(0)?.series[0] as Curve | undefined) },
    { type: 'readout', items: [...(isSingle ? onlyPathItems(summary) : []), ...trustItems(result)] },
    ...(summary.gains.length > 1 ? [gainTable(summary)] : []),
    ...(plots.length > 0 ? plots : [{ type: 'text' as const, text: dynamicsLines(summary).join('\n') }]),
  ];
}

export const gainsView = defineView(plantSummaryKind, {
  title: 'Gains',
  draw: (summary): Figure[] => [
    ...(summary.gains.length > 0 ? [gainTable(summary)] : []),
    { type: 'text', text: dynamicsLines(summary).join('\n') },
    ...summary.doubts.map((text): Figure => ({ type: 'text', text, tone: 'warning' })),
  ],
});

export const alternativesView = defineView(modelSetKind, {
  title: 'Alternatives',
  draw: (set): Figure[] => [
    {
      type: 'text',
      text: `${countOf(set.models.length, 'model')}, of ${listOf(set.models.map(({ A }) => String(A.rows)))} states.`,
    },
    ...stepPlots(set),
  ],
});
