/** The views of a PID's loops. */
import {
  countOf,
  defineView,
  formatNumber,
  type Cell,
  type Figure,
  type Plot,
  type Readout,
  type Series,
  type Table,
  type TextFigure,
} from '../../../engine/index.ts';
import { largestMagnitude } from '../../../numerics/vector.ts';
import { frequencyAxis, timeAxis, type TimeUnit } from '../../kinds/index.ts';
import { marginItems, peakTone, roundedCell } from '../margin-figures.ts';
import type { StepRun } from './step-responses.ts';
import {
  pidTuningKind,
  type JudgedPid,
  type PidSettings,
  type PidTuning,
  type TunedLoop,
  type TuningLimit,
} from './tuning.ts';

const nameOf = ({ input, output }: TunedLoop): string => `${input.name} → ${output.name}`;

/** Each loop, followed by itself with the present gains. */
function rowsOf({ loops }: PidTuning): { name: string; judged: JudgedPid }[] {
  return loops.flatMap((loop) => [
    { name: nameOf(loop), judged: loop },
    ...(loop.present ? [{ name: `${nameOf(loop)}, present`, judged: loop.present }] : []),
  ]);
}

/** u(k) = p₁ u(k − 1) + p₂ u(k − 2) + q₀ e(k) + q₁ e(k − 1) + q₂ e(k − 2), for set-point weights of 1. */
export function differenceEquation({ kp, ki, kd, filterTime, sampleTime: T }: PidSettings): {
  p: number[];
  q: number[];
} {
  const [pole, lead] = kd === 0 ? [0, 0] : [filterTime / (filterTime + T), kd / (filterTime + T)];
  return {
    p: [1 + pole, 0 - pole],
    q: [kp + lead, ki * T - kp * (1 + pole) - 2 * lead, (kp - ki * T) * pole + lead],
  };
}

/** The gains in parallel and in standard form. */
export function formsTable(tuning: PidTuning): Table {
  const time = timeAxis(tuning.timeUnit).unit;
  const ratio = (a: number, b: number): Cell => (b === 0 ? null : a / b + 0);
  return {
    type: 'table',
    title: 'Parallel form (kp, ki, kd) and standard form (Kp = kp, Ti, Td)',
    columns: [
      { label: 'Loop' },
      { label: 'kp' },
      { label: 'ki', unit: `1/${tuning.timeUnit}` },
      ...['kd', 'Ti', 'Td', 'Filter time'].map((label) => ({ label, unit: time })),
      { label: 'Set-point weight' },
    ],
    rows: rowsOf(tuning).map(({ name, judged: { pid } }) => ({
      cells: [
        name,
        pid.kp,
        pid.ki,
        pid.kd,
        ratio(pid.kp, pid.ki),
        ratio(pid.kd, pid.kp),
        pid.filterTime,
        pid.setpointWeight,
      ],
    })),
  };
}

export function marginsTable(tuning: PidTuning): Table {
  const time = timeAxis(tuning.timeUnit).unit;
  return {
    type: 'table',
    title: tuning.loops.length > 1 ? 'Margins, with the other loops open' : 'Margins',
    columns: [
      { label: 'Loop' },
      { label: 'Gain margin' },
      { label: 'Phase margin', unit: '°' },
      { label: 'Delay margin', unit: time },
      { label: 'Sensitivity peak' },
      { label: 'Worst peak' },
      { label: 'Overshoot', unit: '%' },
      { label: 'Settling', unit: time },
    ],
    rows: rowsOf(tuning).map(({ name, judged: { margins, worstPeak, overshoot, settlingTime } }) => {
      if (!margins.stable) return { cells: [name, 'Unstable', null, null, null, 'Unstable', null, null], tone: 'bad' };
      const figures = [margins.gainMargin, margins.phaseMargin, margins.delayMargin, margins.peakSensitivity];
      const steps = [Math.round(overshoot ?? 0), roundedCell(settlingTime)];
      return {
        cells: [name, ...figures.map(roundedCell), worstPeak === null ? 'Unstable' : roundedCell(worstPeak), ...steps],
      };
    }),
  };
}

function discreteText(loop: TunedLoop, timeUnit: TimeUnit): TextFigure {
  const { kp, ki, kd, filterTime, sampleTime: T, setpointWeight, derivativeWeight } = loop.pid;
  const exact = (value: number): string => String(Number(value.toPrecision(10)));
  const { p, q } = differenceEquation(loop.pid);
  const terms = [
    ...p.map((c, k) => [c, `u[k-${k + 1}]`] as const),
    ...q.map((c, k) => [c, k ? `e[k-${k}]` : 'e[k]'] as const),
  ];
  const lines = [
    'With r, y and u as deviations from the operating point:',
    `P = ${exact(kp)} * (${exact(setpointWeight)} * r - y)`,
    kd !== 0 && `v = ${exact(derivativeWeight)} * r - y`,
    kd !== 0 && `D = ${exact(filterTime / (filterTime + T))} * D + ${exact(kd / (filterTime + T))} * (v - v_before)`,
    `u = P + I${kd === 0 ? '' : ' + D'}`,
    `I = I + ${exact(ki * T)} * (r - y)`,
    '',
    'On the error e = r - y alone, without set-point weights:',
    `u[k] = ${terms
      .flatMap(([c, name]) => (c === 0 ? [] : [`${exact(c)} * ${name}`]))
      .join(' + ')
      .replaceAll('+ -', '- ')
      .replace(/^1 \* /, '')}`,
  ];
  return {
    type: 'text',
    format: 'code',
    title: `Discrete form of ${nameOf(loop)}, every ${timeUnit === 's' ? `${formatNumber(T)} s` : 'sample'}`,
    text: lines.filter((line) => line !== false).join('\n'),
  };
}

export const formsFigures = (tuning: PidTuning): Figure[] => [
  formsTable(tuning),
  ...tuning.loops.map((loop) => discreteText(loop, tuning.timeUnit)),
  marginsTable(tuning),
];

const LIMITS: Readonly<Record<TuningLimit, string>> = {
  robustness: 'More speed would cost robustness.',
  record: 'The record limits the speed: a test with larger or faster steps may allow more.',
  sampling: 'The sample rate limits the speed.',
  bandwidth: 'The bandwidth that is set limits the speed.',
  interaction: 'It is slowed so as not to upset the other loops.',
};

/** How far to trust the loop, and why it is no faster. */
export function verdictOf(loop: TunedLoop, timeUnit: TimeUnit): TextFigure {
  const { margins, worstPeak, responses, uncertain, trustedTo, limitedBy } = loop;
  if (!margins.stable) return { type: 'text', tone: 'bad', text: `${nameOf(loop)} is unstable with these gains.` };
  if (worstPeak === null)
    return {
      type: 'text',
      tone: 'bad',
      text: `${nameOf(loop)} is stable on the chosen model, but not on all the alternatives.`,
    };
  const models = responses.length > 1 ? `all ${countOf(responses.length, 'model')}` : 'the model';
  const scope = uncertain
    ? `${models} and the 95 % confidence region`
    : responses.length > 1
      ? models
      : `${models}, which is taken as exact`;
  const hertz = (frequency: number): string => `${formatNumber(frequency, 2)} ${frequencyAxis(timeUnit).unit ?? 'Hz'}`;
  const sentences = [
    `${nameOf(loop)}: the sensitivity peak is at most ${formatNumber(worstPeak, 3)} on ${scope}.`,
    trustedTo !== null &&
      margins.crossover !== null &&
      `The crossover is at ${hertz(margins.crossover)}, and the record bears the model out to ${hertz(trustedTo)}.`,
    limitedBy && LIMITS[limitedBy],
  ];
  return {
    type: 'text',
    text: sentences.filter(Boolean).join(' '),
    ...(peakTone(worstPeak) !== 'good' && { tone: 'warning' }),
  };
}

function responsePlots(loop: TunedLoop, timeUnit: TimeUnit): Plot[] {
  const { input, output, responses, present } = loop;
  type Responses = (typeof responses)[number];
  const lengthOf = ({ step, output: values }: StepRun): number => step * (values.length - 1);
  const own = lengthOf(responses[0].setpoint);
  const end = Math.min(3 * own, Math.max(own, present?.margins.stable ? lengthOf(present.responses[0].setpoint) : 0));
  const plot = (
    title: string,
    signal: TunedLoop['input'],
    stepped: keyof Responses,
    part: 'output' | 'effort',
  ): Plot => {
    const curve = (each: Responses): { x: { start: number; step: number }; y: Float64Array } => ({
      x: { start: 0, step: each[stepped].step },
      y: each[stepped][part].subarray(0, Math.floor(end / each[stepped].step) + 1),
    });
    const size = 4 * largestMagnitude(curve(responses[0]).y);
    // A loop that runs away must not flatten the one that is looked at.
    const bounded = (each: Responses): ReturnType<typeof curve> => {
      const { x, y } = curve(each);
      return { x, y: y.map((value) => (Math.abs(value) <= size ? value : NaN)) };
    };
    const series: Series[] = [
      ...responses.slice(1).map((each): Series => ({ type: 'line', color: 0, faint: true, ...bounded(each) })),
      ...(present
        ? [
            {
              type: 'dashed',
              name: 'Present',
              color: 1,
              ...(present.margins.stable ? curve : bounded)(present.responses[0]),
            } as const,
          ]
        : []),
      { type: 'line', ...(present && { name: 'New' }), color: 0, ...curve(responses[0]) },
    ];
    const guides = part === 'output' ? [{ axis: 'y', at: Number(stepped === 'setpoint'), tone: 'muted' } as const] : [];
    return { type: 'plot', title, x: timeAxis(timeUnit), y: { label: signal.name, unit: signal.unit }, series, guides };
  };
  return [
    plot('Set-point step of 1', output, 'setpoint', 'output'),
    plot(`Load step of 1 at ${input.name}`, output, 'load', 'output'),
    plot('Effort for the set-point step', input, 'setpoint', 'effort'),
    plot('Effort for the load step', input, 'load', 'effort'),
  ];
}

function figureItems({ margins, overshoot }: JudgedPid, timeUnit: TimeUnit): Readout['items'] {
  const step = overshoot === null ? [] : [{ label: 'Overshoot', value: Math.round(overshoot), unit: '%' }];
  return [...step, ...marginItems(margins, timeUnit)];
}

/** The gains in standard form, then each figure with that of the present gains beside it. */
function headline(loop: TunedLoop, timeUnit: TimeUnit): Readout {
  const { kp, ki, kd, setpointWeight } = loop.pid;
  const unit = timeAxis(timeUnit).unit;
  const present = loop.present ? figureItems(loop.present, timeUnit) : [];
  const figures = figureItems(loop, timeUnit).map((item) => {
    const today = present.find(({ label }) => label === item.label);
    return today ? { ...item, unit: `${item.unit ?? ''} (now ${today.value})`.trim() } : item;
  });
  const items = [
    { label: 'Kp', value: kp },
    ki !== 0 && (kp === 0 ? { label: 'ki', value: ki } : { label: 'Ti', value: kp / ki, unit }),
    kd !== 0 && (kp === 0 ? { label: 'kd', value: kd } : { label: 'Td', value: kd / kp, unit }),
    setpointWeight !== 1 && { label: 'Set-point weight', value: setpointWeight },
    ...figures,
    loop.present?.margins.stable === false && { label: 'Present gains', value: 'Unstable', tone: 'bad' as const },
  ];
  return { type: 'readout', items: items.filter((item) => item !== false) };
}

/** What the loop does, and which way round the controller must act. */
function loopInWords(
  { input, output, pid: { kp, ki }, overshoot, settlingTime }: TunedLoop,
  timeUnit: TimeUnit,
): TextFigure[] {
  if (overshoot === null || settlingTime === null || ki === 0) return [];
  const time = `${formatNumber(settlingTime, 2)} ${timeAxis(timeUnit).unit ?? ''}`;
  const over = Math.round(overshoot) === 0 ? 'no' : `${Math.round(overshoot)} %`;
  const action = `The controller ${(kp || ki) > 0 ? 'raises' : 'lowers'} ${input.name} when ${output.name} is too low.`;
  return [
    {
      type: 'text',
      text: `With these gains, ${output.name} settles on a new set point in about ${time}, with ${over} overshoot. ${action}`,
    },
  ];
}

/** The headline of several loops: their gains in standard form, then their margins. */
function loopsTable(tuning: PidTuning): Table {
  const [forms, margins] = [formsTable(tuning), marginsTable(tuning)];
  const shown = ['Loop', 'kp', 'Ti', 'Td', 'Set-point weight', 'Phase margin', 'Worst peak', 'Overshoot'];
  const columns = [...forms.columns, ...margins.columns];
  const places = shown.map((name) => columns.findIndex(({ label }) => label === name));
  return {
    type: 'table',
    title: 'Gains, and margins with the other loops open',
    columns: places.map((place) => columns[place]),
    rows: margins.rows.map((row, i) => {
      const gains = forms.rows[i].cells.map((cell) => (typeof cell === 'number' ? Number(cell.toPrecision(4)) : cell));
      const cells = [...gains, ...row.cells];
      return { ...row, cells: places.map((place) => cells[place]) };
    }),
  };
}

export function summaryFigures(tuning: PidTuning): Figure[] {
  const { loops, timeUnit } = tuning;
  const verdicts = loops.map((loop) => verdictOf(loop, timeUnit));
  const isSingle = loops.length === 1;
  const plots = isSingle
    ? responsePlots(loops[0], timeUnit).slice(0, 3)
    : loops.map((loop) => ({
        ...responsePlots(loop, timeUnit)[0],
        title: `Set-point step of 1, ${nameOf(loop)} alone`,
      }));
  // A doubt must not lie below the fold.
  return [
    ...(isSingle && !verdicts[0].tone ? loopInWords(loops[0], timeUnit) : []),
    isSingle ? headline(loops[0], timeUnit) : loopsTable(tuning),
    ...verdicts.filter(({ tone }) => tone),
    ...plots,
    ...verdicts.filter(({ tone }) => !tone),
  ];
}

export const responseFigures = ({ loops, timeUnit }: PidTuning): Figure[] =>
  loops.flatMap((loop) =>
    responsePlots(loop, timeUnit).map((plot) => ({
      ...plot,
      title: loops.length > 1 ? `${nameOf(loop)}: ${plot.title}` : plot.title,
    })),
  );

export const pidTuningViews = [
  defineView(pidTuningKind, { title: 'Summary', draw: summaryFigures }),
  defineView(pidTuningKind, { title: 'Gains', draw: formsFigures }),
];
