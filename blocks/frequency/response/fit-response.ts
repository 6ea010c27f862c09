/**
 * A model of a measured response in one go. Orders are tried from the lowest up. Each has two starts: the subspace
 * estimate, and the model of two states fewer with a new pair of poles where its error was worst. Vector fitting
 * relocates the poles of each, and the better one is polished.
 */
import { countOf, formatNumber } from '../../../engine/index.ts';
import { cExp, complex, cScale, polar, type Complex } from '../../../numerics/complex.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { entry, type Mat } from '../../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../../numerics/monitor.ts';
import { multiply } from '../../../numerics/product.ts';
import { median } from '../../../numerics/statistics.ts';
import { range } from '../../../numerics/vector.ts';
import { warnIfUnstable } from '../../core/index.ts';
import { linesByFrequency, modeOfPole, type FrequencyResponse, type StateSpace } from '../../kinds/index.ts';
import { EXACT_ERROR, orderScore, PATIENCE, type OrderError } from '../order-choice.ts';
import { isStablePole, sectorAngle, type Plane } from '../plane.ts';
import { sectionForm, sectionMatrix, type Section } from '../sections.ts';
import { fitProblem, modelOf, type FitProblem, type FitSettings } from './fit-problem.ts';
import { solveInputMatrices } from './input-matrices.ts';
import { modalCost, modalResponse, systemOfModes, type ModalModel } from './modal-model.ts';
import { polishModes, requirePolishRoom, type Polished, type PolishSettings } from './polish.ts';
import { subspaceStarts } from './subspace-start.ts';
import { admissibleSections, fitResidues, relocatePoles } from './vector-fitting.ts';

export interface ResponseFitSettings extends FitSettings, PolishSettings {
  readonly order: number | 'auto';
  readonly maxOrder: number;
}

export interface ResponseFit {
  readonly model: StateSpace;
  /** The weighted error relative to the weighted data, for each order tried, before the final polish. */
  readonly errors: readonly OrderError[];
}

const RELOCATIONS = 4;
const BRIEF_POLISH: PolishSettings = { maxIterations: 4, tolerance: 1e-3 };
const LEAST_GAIN = 0.03;
/** A start that costs this many times a lower order's model is not worth relocating. */
const HOPELESS = 4;
/** A resonance this many times narrower than the spacing of the lines lies where nothing was measured. */
const HIDDEN = 100;
const UNDAMPED = 1e-8;
const POOR_ERROR = 0.5;

const polesOf = (sections: readonly Section[]): Complex[] =>
  sections.flatMap(({ pole: { re, im }, paired }) =>
    paired && im === 0 ? [complex(re), complex(re * (1 - 1e-6))] : [complex(re, Math.abs(im))],
  );

/** The same sections inside the stable region, if the problem asks for that. A pair stays a pair. */
function admitted(problem: FitProblem, sections: readonly Section[]): Section[] {
  return sections.map((section) => ({ ...section, pole: admissibleSections(problem, [section.pole])[0].pole }));
}

/** A candidate from A and C, whose directions matter only with several inputs and several outputs. */
function startFrom(problem: FitProblem, A: Mat, C: Mat, monitor: Monitor): ModalModel | undefined {
  const { sections: found, T } = sectionForm(A);
  const sections = admitted(problem, found);
  if (Math.min(C.rows, problem.response.U.cols) === 1) return fitResidues(problem, sections);
  const quiet = { ...monitor, warn: silent.warn };
  return { sections, ...solveInputMatrices(problem, sectionMatrix(sections), multiply(C, T), quiet) };
}

function relocated(problem: FitProblem, start: readonly Section[], monitor: Monitor): ModalModel | undefined {
  const sections = range(RELOCATIONS).reduce((moved) => relocatePoles(problem, moved, monitor), start);
  return fitResidues(problem, sections);
}

/** A lightly damped pair, or a real pole, at a frequency. */
function poleNear(plane: Plane, frequency: number, paired: boolean): Complex {
  const omega = 2 * Math.PI * frequency;
  if (plane.domain === 'discrete') {
    const angle = Math.min(omega * (plane.sampleTime ?? 1), 3);
    return cExp(cScale(paired ? complex(-0.02, 1) : complex(-1), angle));
  }
  const radius = omega ** (plane.alpha ?? 1);
  return paired ? polar(radius, 0.98 * sectorAngle(plane) + 0.02 * Math.PI) : complex(-radius);
}

/** Where the weighted error is largest, summed over a few neighbouring lines so that one outlier does not decide. */
function worstFrequency(problem: FitProblem, model: ModalModel): number {
  const { frequencies } = problem.response;
  const { errors } = modalResponse(problem, model);
  const groups = linesByFrequency(frequencies).filter(([line]) => frequencies[line] > 0);
  const costs = groups.map((lines) => {
    let cost = 0;
    for (const k of lines) {
      for (let i = 0, at = k * errors.cols; i < errors.cols; i++, at++)
        cost += entry(problem.weights, k, i) ** 2 * (errors.re[at] ** 2 + errors.im[at] ** 2);
    }
    return cost;
  });
  const smoothed = costs.map(
    (cost, g) => Math.sqrt(cost) + Math.sqrt(costs[g - 1] ?? 0) + Math.sqrt(costs[g + 1] ?? 0),
  );
  const worst = smoothed.reduce((best, cost, g) => (cost > smoothed[best] ? g : best), 0);
  return frequencies[groups[worst][0]];
}

function bestOf(problem: FitProblem, candidates: readonly (ModalModel | undefined)[], monitor: Monitor): Polished {
  const [best] = candidates
    .flatMap((model) => (model ? [{ model, cost: modalCost(problem, model) }] : []))
    .filter(({ cost }) => cost < Infinity)
    .sort((a, b) => a.cost - b.cost);
  if (!best) throw new RangeError('Every trial model has a pole on one of the lines. Leave out the line at 0 Hz.');
  return polishModes(problem, best.model, BRIEF_POLISH, monitor);
}

function grownModels(
  problem: FitProblem,
  order: number,
  lower: ModalModel | undefined,
  monitor: Monitor,
): (ModalModel | undefined)[] {
  const { plane, response } = problem;
  const at = lower ? worstFrequency(problem, lower) : median(response.frequencies.filter((frequency) => frequency > 0));
  const sections = admissibleSections(problem, [...polesOf(lower?.sections ?? []), poleNear(plane, at, order > 1)]);
  // Relocation does not minimise the error, so the poles as they stand are a candidate too.
  return [relocated(problem, sections, monitor), fitResidues(problem, sections)];
}

/** The real numbers that the lines hold, and the ones that a model of this order is free to choose. */
function degreesOfFreedom({
  weights,
  response: { U, Y },
  feedthrough,
}: FitProblem): [number, (order: number) => number] {
  const equations = 2 * weights.data.filter((weight) => weight > 0).length;
  return [equations, (order) => order * (U.cols + Y.cols) + (feedthrough ? U.cols * Y.cols : 0)];
}

function highestOrder(problem: FitProblem, { order, maxOrder }: ResponseFitSettings): number {
  const [equations, unknowns] = degreesOfFreedom(problem);
  const { frequencies } = problem.response;
  const needed = order === 'auto' ? 1 : order;
  if (unknowns(needed) > equations || !frequencies.some((frequency) => frequency > 0)) {
    throw new RangeError(
      `Order ${needed} has ${unknowns(needed)} unknowns, and ${countOf(frequencies.length, 'line')} cannot determine them. Lower the order, or measure more frequencies.`,
    );
  }
  return order === 'auto' ? Math.max(1, ...range(maxOrder + 1).filter((n) => 2 * unknowns(n) <= equations)) : order;
}

/** A resonance hidden between two lines is more often a fitted outlier than a mode, so it must earn much more. */
function scoreOf(problem: FitProblem, order: number, { cost, model }: Polished): number {
  const [equations, unknowns] = degreesOfFreedom(problem);
  const score = orderScore({ order, error: Math.sqrt(cost) }, { equations, unknowns: unknowns(order) }, LEAST_GAIN);
  return narrownesses(problem, model.sections).reduce((sum, times) => sum + Math.min(2, (4 * times) / HIDDEN), score);
}

/** For each resonance in the band, how many times narrower it is than the gap between the lines around it. */
function narrownesses({ plane, response }: FitProblem, sections: readonly Section[]): number[] {
  if (plane.domain === 'fractional') return [];
  const lines = response.frequencies.toSorted();
  return sections.flatMap(({ pole, paired }) => {
    const mode = paired ? modeOfPole(pole, plane.sampleTime) : undefined;
    const above = mode ? lines.findIndex((frequency) => frequency > mode.frequency) : -1;
    return mode && above > 0 ? (lines[above] - lines[above - 1]) / (2 * Math.abs(mode.damping) * mode.frequency) : [];
  });
}

function finished(problem: FitProblem, start: ModalModel, settings: PolishSettings, monitor: Monitor): StateSpace {
  const { model: modes, cost, converged } = polishModes(problem, start, settings, monitor);
  const model = modelOf(problem, systemOfModes(modes));
  const hidden = narrownesses(problem, modes.sections).filter((times) => times > HIDDEN).length;
  if (hidden > 0) {
    monitor.warn(
      `The model has ${countOf(hidden, 'resonance')} a hundred times narrower than the spacing of the lines, so the data cannot tell the damping. Lower the order, or measure more finely there.`,
    );
  }
  const undamped = modes.sections
    .flatMap(({ pole, paired }) => (paired && modeOfPole(pole, model.sampleTime)) || [])
    .filter(({ damping }) => Math.abs(damping) < UNDAMPED);
  if (hidden === 0 && undamped.length > 0 && problem.stable && model.domain !== 'fractional' && cost > EXACT_ERROR) {
    monitor.warn(
      `The resonance at ${formatNumber(undamped[0].frequency)} Hz has no damping: only the demand for stability holds it. Trust the model inside the measured band alone, or lower the order.`,
    );
  }
  if (Math.sqrt(cost) > POOR_ERROR) {
    const remedy = problem.stable ? ' If the plant is unstable, allow unstable poles.' : '';
    monitor.warn(
      `The weighted error is ${formatNumber(100 * Math.sqrt(cost), 3)} % of the data. Select the band where the data are good, or raise the order.${remedy}`,
    );
  }
  if (!converged && settings.maxIterations < 20)
    monitor.warn(`The error was still falling after ${countOf(settings.maxIterations, 'iteration')}. Allow more.`);
  if (!problem.stable) warnIfUnstable(model, 'If the plant is stable, ask for stable poles.', monitor);
  return model;
}

export function fitFrequencyResponse(
  response: FrequencyResponse,
  plane: Plane,
  settings: ResponseFitSettings,
  monitor: Monitor = silent,
): ResponseFit {
  const problem = fitProblem(response, plane, settings);
  const highest = highestOrder(problem, settings);
  requirePolishRoom(problem, highest);
  const subspaceStart = subspaceStarts(problem);
  const trials: (Polished & { readonly order: number; readonly score: number })[] = [];
  let chosen = 0;

  for (let order = 1; order <= highest; order++) {
    const step: Monitor = { ...monitor, progress: () => monitor.progress((0.8 * (order - 1)) / highest) };
    if (settings.order !== 'auto' && (highest - order) % 2 === 1) continue;
    const matrices = subspaceStart(order);
    const direct = matrices && startFrom(problem, ...matrices, step);
    const lower = trials.find((trial) => trial.order === order - 2);
    const isPromising = direct && (!lower || modalCost(problem, direct) < HOPELESS * lower.cost);
    const moved = isPromising ? relocated(problem, direct.sections, step) : undefined;
    const best = bestOf(problem, [direct, moved, ...grownModels(problem, order, lower?.model, step)], step);
    trials.push({ ...best, order, score: scoreOf(problem, order, best) });
    if (settings.order !== 'auto' || trials[trials.length - 1].score < trials[chosen].score) chosen = trials.length - 1;
    if (settings.order === 'auto' && (order >= trials[chosen].order + PATIENCE || best.cost < EXACT_ERROR ** 2)) break;
  }

  if (
    settings.order === 'auto' &&
    trials[chosen].order >= settings.maxOrder - 1 &&
    trials[chosen].cost >= EXACT_ERROR ** 2
  )
    monitor.warn(
      `The error was still falling at order ${settings.maxOrder}, the highest tried. Raise it, or narrow the band.`,
    );
  const model = finished(problem, trials[chosen].model, settings, stageOf(monitor, 0.8, 1));
  return { model, errors: trials.map(({ order, cost }) => ({ order, error: Math.sqrt(cost) })) };
}

/** The model with the least weighted error near the given one, of the same order and domain. */
export function refineOnResponse(
  model: StateSpace,
  response: FrequencyResponse,
  settings: FitSettings & PolishSettings,
  monitor: Monitor = silent,
): StateSpace {
  const problem = fitProblem(response, model, settings);
  requirePolishRoom(problem, highestOrder(problem, { ...settings, order: model.A.rows, maxOrder: model.A.rows }));
  const early = stageOf(monitor, 0, 0.1);
  const unstable = eigenvalues(model.A).some((pole) => !isStablePole(model, pole));
  if (settings.stable && unstable)
    monitor.warn('The unstable poles of the starting model were mirrored into the stable region.');
  const direct = startFrom(problem, model.A, model.C, early);
  const moved = direct && relocated(problem, direct.sections, early);
  const refined = finished(problem, bestOf(problem, [direct, moved], early).model, settings, stageOf(monitor, 0.1, 1));
  return { ...refined, inputs: model.inputs, outputs: model.outputs };
}
