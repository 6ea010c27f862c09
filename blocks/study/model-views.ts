/** Pole clouds and Bode envelopes of the models that a study's trials gave. */
import { defineView, type Band, type Curve, type Plot, type Series } from '../../engine/index.ts';
import { eigenvalues } from '../../numerics/eigen.ts';
import { quantile } from '../../numerics/statistics.ts';
import { logspace, range } from '../../numerics/vector.ts';
import {
  complexPlane,
  complexPoints,
  decibels,
  frequencyAxis,
  phaseDegrees,
  unwrapDegrees,
  type FrequencyModel,
  type StateSpace,
} from '../kinds/index.ts';
import { stateSpaceResponse } from '../model/index.ts';
import { isOrdinaryModel } from './quantities.ts';
import { studyKind } from './study-kind.ts';
import { pointLabel, trialsByPoint, type Study } from './study.ts';

const MOST_CROWDS = 8;
const MOST_CHANNELS = 4;
/** More trials than these change neither picture. */
const MOST_MODELS = { poles: 1000, envelope: 200 };
const FREQUENCIES = 160;

/** The models that share a colour. */
interface Crowd {
  readonly name: string;
  readonly models: readonly StateSpace[];
}

interface Comparison {
  readonly title: string;
  readonly crowds: readonly Crowd[];
}

/** At one point, the outputs are compared. Over several, each output has its own plot, which compares the points. */
function comparisonsOf(study: Study, suits: (model: StateSpace) => boolean = () => true): Comparison[] {
  const groups = trialsByPoint(study);
  const crowd = (name: string, output: string, point: number): Crowd => ({
    name,
    models: groups[point]
      .map(({ outputs }) => outputs?.[output])
      .filter(isOrdinaryModel)
      .filter(suits),
  });
  const comparisons =
    groups.length === 1
      ? [{ title: '', crowds: study.outputs.map((output) => crowd(output, output, 0)) }]
      : study.outputs.map((output) => ({
          title: output,
          crowds: groups.map((_, point) => crowd(pointLabel(study, point), output, point)),
        }));
  return comparisons.flatMap(({ title, crowds }) => {
    const filled = crowds.filter(({ models }) => models.length > 0);
    // Too many to tell apart by colour, as over a long list of files: they become one crowd.
    const merged =
      filled.length > MOST_CROWDS ? [{ name: 'All trials', models: filled.flatMap(({ models }) => models) }] : filled;
    return filled.length > 0 ? [{ title, crowds: merged }] : [];
  });
}

const referencesOf = ({ fixed }: Study): [string, StateSpace][] =>
  Object.entries(fixed).filter((entry): entry is [string, StateSpace] => isOrdinaryModel(entry[1]));

/** At most `count` items, evenly spread. */
const thinned = <T>(items: readonly T[], count: number): readonly T[] =>
  items.length <= count ? items : range(count).map((k) => items[Math.floor((k * items.length) / count)]);

function polesOf(models: readonly StateSpace[]): Pick<Curve, 'x' | 'y'> {
  const poles = thinned(models, MOST_MODELS.poles).flatMap(({ A }) => eigenvalues(A));
  return complexPoints(poles);
}

function poleCloud({ title, crowds }: Comparison, study: Study): Plot {
  const { domain } = crowds[0].models[0];
  const alike = (model: StateSpace): boolean => model.domain === domain;
  const series = [
    ...crowds.map(({ name, models }, color): Curve => ({
      type: 'dots',
      name,
      color,
      ...polesOf(models.filter(alike)),
    })),
    ...referencesOf(study).flatMap(([name, model]): Curve[] =>
      alike(model) ? [{ type: 'crosses', name, color: 'bad', ...polesOf([model]) }] : [],
    ),
  ];
  return complexPlane(series, { title: title || undefined, unitCircle: domain === 'discrete' });
}

/** Within the whole unit circle a tight cloud is a speck. The lower half mirrors the upper, so it is left out. */
function closeUp(cloud: Plot): Plot[] {
  if (!cloud.unitCircle) return [];
  const series = (cloud.series as Curve[]).map((curve): Curve => {
    const upper = range(curve.y.length).filter((k) => curve.y[k] >= 0);
    return { ...curve, x: upper.map((k) => (curve.x as ArrayLike<number>)[k]), y: upper.map((k) => curve.y[k]) };
  });
  return [{ ...cloud, title: cloud.title ? `${cloud.title}, close up` : 'Close up', unitCircle: false, series }];
}

const hasResponse = ({ B, K, inputs }: StateSpace): boolean => (inputs.length > 0 ? B !== null : K !== null);

type Trace = Record<'magnitude' | 'phase', Float64Array>;

/** For each channel, by rows, the magnitude and the phase over the frequencies. */
function tracesOf(response: FrequencyModel, frequencies: Float64Array, channels: number): Trace[] {
  const matrices = Array.from(frequencies, (frequency) => response.responseAt(frequency));
  return range(channels).map((channel) => {
    const over = (part: (re: number, im: number) => number): Float64Array =>
      Float64Array.from(matrices, (G) => (G ? part(G.re[channel], G.im[channel]) : NaN));
    return { magnitude: over(decibels), phase: unwrapDegrees(over(phaseDegrees)) };
  });
}

/** The median, within the band that holds nine trials in ten. */
function envelope(name: string, color: number, x: Float64Array, curves: readonly Float64Array[]): [Band, Curve] {
  const columns = Array.from(x, (_, k) => curves.map((curve) => curve[k]).filter(Number.isFinite));
  const level = (share: number): number[] =>
    columns.map((values) => (values.length > 0 ? quantile(values, share) : NaN));
  return [
    { type: 'band', name, color, x, low: level(0.05), high: level(0.95) },
    { type: 'line', name, color, x, y: level(0.5) },
  ];
}

function bodeEnvelopes({ title, crowds }: Comparison, study: Study): Plot[] {
  const first = stateSpaceResponse(crowds[0].models[0]);
  const { inputs, outputs, timeUnit } = first;
  const x = logspace(...first.band, FREQUENCIES);
  const channels = Math.min(MOST_CHANNELS, inputs.length * outputs.length);
  const traced = (models: readonly StateSpace[]): Trace[][] =>
    thinned(models, MOST_MODELS.envelope)
      .map(stateSpaceResponse)
      .filter((response) => response.inputs.length === inputs.length && response.outputs.length === outputs.length)
      .map((response) => tracesOf(response, x, channels));
  const crowdTraces = crowds.map(({ models }) => traced(models));
  const references = referencesOf(study).flatMap(([name, model]) =>
    traced([model].filter(hasResponse)).map((traces) => ({ name, traces })),
  );

  return range(channels).flatMap((channel): Plot[] => {
    const guide = (references.at(0)?.traces ?? crowdTraces[0][0])[channel].phase;
    // Phases a whole turn apart are the same, and would tear the band open.
    const curveOf = ({ [channel]: trace }: Trace[], part: keyof Trace): Float64Array =>
      part === 'magnitude'
        ? trace.magnitude
        : trace.phase.map((phase, k) => phase + 360 * Math.round((guide[k] - phase) / 360 || 0));
    const series = (part: keyof Trace): Series[] => [
      ...crowds.flatMap(({ name }, k) =>
        envelope(
          name,
          k,
          x,
          crowdTraces[k].map((traces) => curveOf(traces, part)),
        ),
      ),
      ...references.map(({ name, traces }): Curve => ({
        type: 'dashed',
        name,
        color: 'bad',
        x,
        y: curveOf(traces, part),
      })),
    ];
    const path = `${inputs[channel % inputs.length].name} → ${outputs[Math.floor(channel / inputs.length)].name}`;
    const rest =
      inputs.length * outputs.length > channels
        ? ` (${channels} of ${inputs.length * outputs.length} channels shown)`
        : '';
    const heading = `${title ? `${title}, ` : ''}${path}: median and 5 to 95 %${rest}`;
    return [
      {
        type: 'plot',
        title: heading,
        x: frequencyAxis(timeUnit),
        y: { label: 'Magnitude', unit: 'dB' },
        series: series('magnitude'),
      },
      { type: 'plot', x: frequencyAxis(timeUnit), y: { label: 'Phase', unit: '°' }, series: series('phase') },
    ];
  });
}

export const studyModelViews = [
  defineView(studyKind, {
    title: 'Pole cloud',
    when: (study) => comparisonsOf(study).length > 0,
    draw: (study) =>
      comparisonsOf(study)
        .map((comparison) => poleCloud(comparison, study))
        .flatMap((cloud) => [cloud, ...closeUp(cloud)]),
  }),
  defineView(studyKind, {
    title: 'Bode envelope',
    when: (study) => comparisonsOf(study, hasResponse).length > 0,
    draw: (study) => comparisonsOf(study, hasResponse).flatMap((comparison) => bodeEnvelopes(comparison, study)),
  }),
];
