import {
  defineView,
  formatNumber,
  type Cell,
  type Figure,
  type Guide,
  type Plot,
  type Series,
  type Table,
} from '../../../engine/index.ts';
import { cAbs, polar } from '../../../numerics/complex.ts';
import { linspace, range } from '../../../numerics/vector.ts';
import {
  complexPlane,
  complexPoints,
  decibels,
  frequencyAxis,
  phaseDegrees,
  timeAxis,
  unwrapDegrees,
} from '../../kinds/index.ts';
import { marginItems, peakTone, roundedCell } from '../margin-figures.ts';
import { loopAnalysisKind, SENSITIVITIES, type BrokenLoop, type LoopAnalysis } from './analyze.ts';
import type { DiskMargin } from './disk-margin.ts';

/** The first and last line worth drawing: some way round the crossovers. */
function shownLines({ frequencies, loops }: LoopAnalysis): [from: number, to: number] {
  const marks = loops
    .flatMap(({ margins }) => [margins.crossover, margins.phaseCrossover])
    .filter((at): at is number => Boolean(at));
  if (marks.length === 0) return [frequencies.findIndex((at) => at >= 100 * frequencies[0]), frequencies.length];
  const [low, high] = [Math.min(...marks) / 50, Math.max(...marks) * 10];
  return [frequencies.findIndex((at) => at >= low), frequencies.findLastIndex((at) => at <= high) + 1];
}

function bodePlots(analysis: LoopAnalysis, { input, margins, response }: BrokenLoop): Plot[] {
  const [from, to] = shownLines(analysis);
  const { crossover, phaseCrossover, gainMargin, phaseMargin, stable } = margins;
  const [x, values] = [analysis.frequencies.subarray(from, to), response.slice(from, to)];
  const unwrapped = unwrapDegrees(Float64Array.from(values, ({ re, im }) => phaseDegrees(re, im)));
  // The turn on which the margin is measured from −180°.
  const anchor =
    unwrapped[
      Math.max(
        0,
        x.findIndex((at) => at >= (crossover ?? 0)),
      )
    ];
  const phase = unwrapped
    .map((value) => value - 360 * Math.round((anchor + 180) / 360 - 1e-3))
    .map((value) => (value < -540 ? NaN : value));
  const tone = stable ? 'good' : 'bad';
  const mark = (at: number | null, ends: number[], name: string): Series[] =>
    at
      ? [
          { type: 'line', name, color: tone, x: [at, at], y: ends },
          { type: 'dots', name, color: tone, x: [at], y: [ends[1]] },
        ]
      : [];
  const level = (at: number): Guide[] => [{ axis: 'y', at, tone: 'muted' }];
  const axis = frequencyAxis(analysis.timeUnit);
  return [
    {
      type: 'plot',
      title: `Open loop at ${input}`,
      x: axis,
      y: { label: 'Magnitude', unit: 'dB' },
      guides: level(0),
      series: [
        { type: 'line', color: 0, x, y: values.map(({ re, im }) => decibels(re, im)) },
        ...mark(phaseCrossover, [0, -decibels(gainMargin ?? 1, 0)], `Gain margin ${formatNumber(gainMargin ?? 1, 3)}`),
      ],
    },
    {
      type: 'plot',
      x: axis,
      y: { label: 'Phase', unit: '°' },
      guides: level(-180),
      series: [
        { type: 'line', color: 0, x, y: phase },
        ...mark(crossover, [-180, (phaseMargin ?? 0) - 180], `Phase margin ${formatNumber(phaseMargin ?? 0, 3)}°`),
      ],
    },
  ];
}

const NYQUIST_REACH = 2.5;

function nyquistPlot({ input, margins, response }: BrokenLoop): Plot {
  const { gainMargin, phaseMargin, peakSensitivity } = margins;
  const reach = Math.max(NYQUIST_REACH, 1.2 / (gainMargin ?? 1));
  const near = complexPoints(response.map((L) => (cAbs(L) <= reach ? L : { re: 0, im: NaN })));
  const circle = Array.from(linspace(0, 2 * Math.PI, 73), (angle) => polar(1 / peakSensitivity, angle));
  const marks = [
    ...(gainMargin === null ? [] : [polar(1 / gainMargin, Math.PI)]),
    ...(phaseMargin === null ? [] : [polar(1, Math.PI * (1 + phaseMargin / 180))]),
  ];
  const series: Series[] = [
    { type: 'line', name: 'L', color: 0, ...near },
    {
      type: 'dashed',
      name: 'Nearest approach',
      color: 'warning',
      x: circle.map(({ re }) => re - 1),
      y: circle.map(({ im }) => im),
    },
    { type: 'dots', name: 'Margins', color: margins.stable ? 'good' : 'bad', ...complexPoints(marks) },
    { type: 'crosses', color: 'bad', x: [-1], y: [0] },
  ];
  return complexPlane(series, { title: `Nyquist plot at ${input}`, unitCircle: true });
}

function singularValuePlot(analysis: LoopAnalysis, of: keyof LoopAnalysis['singularValues'], title: string): Plot {
  const [from, to] = shownLines(analysis);
  const [x, values] = [analysis.frequencies.subarray(from, to), analysis.singularValues[of].slice(from, to)];
  const count = values[0].length;
  const series = range(count).map((k): Series => ({
    type: 'line',
    color: k,
    ...(count > 1 && { name: `σ${k + 1}` }),
    x,
    y: values.map((sizes) => (sizes[k] > 1e-12 * sizes[0] ? decibels(sizes[k], 0) : NaN)),
  }));
  return {
    type: 'plot',
    title,
    x: frequencyAxis(analysis.timeUnit),
    y: { label: count > 1 ? 'Singular values' : 'Magnitude', unit: 'dB' },
    series,
  };
}

function marginsTable({ loops, diskAtInputs, diskAtOutputs, timeUnit }: LoopAnalysis): Table {
  const diskCells = (disk: DiskMargin | null): Cell[] =>
    disk ? [disk.gainMargin, disk.phaseMargin].map(roundedCell) : [null, null];
  const together = (name: string, disk: DiskMargin | null): Table['rows'][number] => ({
    cells: [name, null, null, null, null, null, ...diskCells(disk)],
  });
  return {
    type: 'table',
    columns: [
      { label: 'Broken at' },
      { label: 'Gain margin' },
      { label: 'Phase margin', unit: '°' },
      { ...frequencyAxis(timeUnit), label: 'Crossover' },
      { label: 'Delay margin', unit: timeAxis(timeUnit).unit },
      { label: 'Sensitivity peak' },
      { label: 'Disk gain margin' },
      { label: 'Disk phase margin', unit: '°' },
    ],
    rows: [
      ...loops.map(({ input, margins, disk }) => ({
        cells: [
          input,
          ...[margins.gainMargin, margins.phaseMargin].map(roundedCell),
          margins.crossover,
          ...[margins.delayMargin, margins.peakSensitivity].map(roundedCell),
          ...diskCells(disk),
        ],
        ...(peakTone(margins.peakSensitivity) !== 'good' && { tone: peakTone(margins.peakSensitivity) }),
      })),
      ...(loops.length > 1
        ? [together('All inputs at once', diskAtInputs), together('All outputs at once', diskAtOutputs)]
        : []),
    ],
  };
}

function summary(analysis: LoopAnalysis): Figure[] {
  const { loops, stable, timeUnit } = analysis;
  const [{ margins, disk }] = loops;
  if (loops.length > 1)
    return [
      stable ? marginsTable(analysis) : { type: 'readout', items: marginItems(margins, timeUnit) },
      singularValuePlot(analysis, 'openLoop', 'Open loop'),
      singularValuePlot(analysis, 'sensitivity', 'Sensitivity S'),
    ];
  const items = [
    ...(stable ? [{ label: 'Loop', value: 'Stable', tone: 'good' as const }] : []),
    ...marginItems(margins, timeUnit),
    ...(disk ? [{ label: 'Disk margin', value: roundedCell(disk.size) }] : []),
  ];
  return [{ type: 'readout', items }, ...bodePlots(analysis, loops[0])];
}

const TITLES = {
  sensitivity: 'Sensitivity S: output disturbance → output',
  complementary: 'Complementary T: noise → output',
  load: 'G S: load → output',
  noise: 'K S: noise → input',
};

export const loopAnalysisViews = [
  defineView(loopAnalysisKind, { title: 'Summary', draw: summary }),
  defineView(loopAnalysisKind, {
    title: 'Each loop',
    when: ({ loops }) => loops.length > 1,
    draw: (analysis) => analysis.loops.flatMap((loop) => bodePlots(analysis, loop)),
  }),
  defineView(loopAnalysisKind, { title: 'Nyquist', draw: ({ loops }) => loops.map(nyquistPlot) }),
  defineView(loopAnalysisKind, {
    title: 'Sensitivities',
    draw: (analysis) => SENSITIVITIES.map((name) => singularValuePlot(analysis, name, TITLES[name])),
  }),
  defineView(loopAnalysisKind, {
    title: 'Margins',
    when: ({ stable }) => stable,
    draw: (analysis) => [marginsTable(analysis)],
  }),
];
