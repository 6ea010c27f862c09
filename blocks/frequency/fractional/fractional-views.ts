import { defineView, formatNumber, type Curve, type Figure, type Plot } from '../../../engine/index.ts';
import { cAbs, cArg, complex, polar, toDegrees } from '../../../numerics/complex.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { columnOf, type Mat } from '../../../numerics/matrix.ts';
import { logspace } from '../../../numerics/vector.ts';
import {
  complexPlane,
  complexPoints,
  responseBodePlots,
  rootCrosses,
  signalAxis,
  stateSpaceKind,
  timeAxis,
  type StateSpace,
} from '../../kinds/index.ts';
import { isStablePole, sectorAngle } from '../plane.ts';
import { modelSamples } from '../response/model-response.ts';
import { fractionalBand, fractionalFromLambda, fractionalSimulator } from './fractional-model.ts';

const plainForm = (model: StateSpace): StateSpace => (model.domain === 'lambda' ? fractionalFromLambda(model) : model);
const isFractional = ({ domain }: StateSpace): boolean => domain === 'fractional' || domain === 'lambda';
const hasResponse = (model: StateSpace): boolean => isFractional(model) && model.B !== null && model.inputs.length > 0;

function sectorFigures(model: StateSpace): Figure[] {
  const poles = eigenvalues(model.A);
  const edge = sectorAngle(model);
  const reach = 1.3 * (Math.max(...poles.map(cAbs)) || 1);
  const [stable, unstable] = [true, false].map((wanted) =>
    poles.filter((pole) => isStablePole(model, pole) === wanted),
  );
  const boundary = complexPoints([polar(reach, edge), complex(0), polar(reach, -edge)]);
  const extra: Curve[] = [
    { type: 'dashed', name: `Unstable within ±${formatNumber(toDegrees(edge), 3)}°`, color: 'bad', ...boundary },
    ...(unstable.length > 0 ? [rootCrosses(unstable, 'Unstable poles', 'bad')] : []),
  ];
  const angles = ['Angle', 'Margin'].map((label) => ({ label, unit: '°' }));
  return [
    complexPlane([rootCrosses(stable, 'Stable poles', 0), ...extra], {
      title: `Poles in s^α, α = ${formatNumber(model.alpha ?? 1)}`,
    }),
    {
      type: 'table',
      columns: [{ label: 'Real' }, { label: 'Imaginary' }, ...angles],
      rows: poles.map((pole) => ({
        cells: [pole.re, pole.im, toDegrees(cArg(pole)), toDegrees(Math.abs(cArg(pole)) - edge)],
        tone: isStablePole(model, pole) ? undefined : 'bad',
      })),
    },
  ];
}

const STEP_SAMPLES = 2000;
const MOST_PLOTS = 8;

/** Over twenty of the slowest time constants. The tail goes on creeping after that, as a power of the time. */
function stepPlots(model: StateSpace): Plot[] {
  const slowest = Math.min(...eigenvalues(model.A).map((pole) => cAbs(pole) || 1)) ** (1 / (model.alpha ?? 1));
  const step = Math.min(20 / slowest, 1e12) / STEP_SAMPLES;
  const { simulate } = fractionalSimulator(model);
  const responses = model.inputs.map((_, j) => {
    const inputs = model.inputs.map(({ offset }, k) => new Float64Array(STEP_SAMPLES).fill(offset + Number(k === j)));
    return simulate({ inputs, samples: STEP_SAMPLES, sampleTime: step, start: 0 });
  });
  return model.outputs.slice(0, MOST_PLOTS).map((output, i) => ({
    type: 'plot',
    x: timeAxis(model.timeUnit),
    y: signalAxis(output),
    series: model.inputs.map(({ name }, j) => ({
      type: 'line',
      name: `Step in ${name}`,
      x: { start: 0, step },
      y: responses[j][i].map((value) => (Math.abs(value) < 1e100 ? value - output.offset : NaN)),
    })),
  }));
}

export function alphaCostPlot(costs: Mat, alpha: number): Plot {
  const [x, raw] = [columnOf(costs, 0), columnOf(costs, 1)];
  const least = Math.min(...raw);
  const y = raw.map((cost) => cost || Number.EPSILON ** 2);
  // An unstable trial can cost 10¹⁰⁰ times the best, which would flatten the valley that matters.
  const max = Math.min(Math.max(...y), Math.max(1e3 * least, 10 * y.toSorted()[Math.floor(0.6 * y.length)]));
  return {
    type: 'plot',
    x: { label: 'Order of the derivative, α' },
    y: { label: 'Simulation cost', log: true, max: 2 * max },
    series: [
      { type: 'line', color: 0, faint: true, x, y },
      { type: 'dots', color: 0, x, y },
    ],
    guides: [{ axis: 'x', at: alpha, label: `α = ${formatNumber(alpha)}`, tone: 'good' }],
  };
}

export const fractionalViews = [
  defineView(stateSpaceKind, { title: 'Poles', when: isFractional, draw: (model) => sectorFigures(plainForm(model)) }),
  defineView(stateSpaceKind, {
    title: 'Bode',
    when: hasResponse,
    draw: (given) => {
      const model = plainForm(given);
      return responseBodePlots([modelSamples(model, logspace(...fractionalBand(model), 600))], model);
    },
  }),
  defineView(stateSpaceKind, {
    title: 'Step response',
    when: hasResponse,
    draw: (model) => stepPlots(plainForm(model)),
  }),
].map((view) => ({ ...view, leading: true }));
