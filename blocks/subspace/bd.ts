import { submatrix, type Mat, sliceRows, zeros } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { explainsPresent, isNegligibleFeedthrough, quietly, warnIfPoorFit, type Feedthrough } from '../core/index.ts';
import {
  factorSizes,
  frameOf,
  matricesInWorkingUnits,
  refusing,
  requireModel,
  requireRegular,
  requireSameSizes,
  rowsInGroups,
  stateSpaceKind,
  subspaceKind,
  timeSeriesKind,
  type DataFrame,
  type Factor,
  type HankelOrigin,
  type ModelMatrices,
  type Reporting,
  type StateSpace,
  type StateSpaceFacts,
  type Subspace,
  type SubspaceFacts,
  type TimeSeries,
  type TimeSeriesFacts,
} from '../kinds/index.ts';
import { fitBdToFactor, type BdFit, type FactorBdMethod } from './bd-factor.ts';
import { fitBdBySimulation } from './bd-simulation.ts';
import { hasStates, modelOf, requireMatchingModel, workingMatrices } from './stage.ts';

export interface BdOptions {
  /** `auto` is `kronecker` for past inputs and outputs, `iv` for an instrumental factor, and otherwise `direct`. */
  readonly method?: 'auto' | FactorBdMethod | 'simulation';
  /** Estimates D, which is the default. `auto` does so unless it is only noise. */
  readonly feedthrough?: Feedthrough;
  /** The record that the simulation method fits, and that any model is checked against. */
  readonly data?: TimeSeries;
}

export interface BdInputFacts {
  readonly subspace: Partial<SubspaceFacts>;
  readonly model: Partial<StateSpaceFacts>;
  readonly data?: Partial<TimeSeriesFacts>;
}

/** For a stage that runs a discrete model over a record. */
export function requireMatchingData(
  model: Partial<StateSpaceFacts>,
  data: Partial<TimeSeriesFacts>,
  check: Reporting,
): void {
  requireModel(model, { domains: ['discrete'] }, check);
  requireRegular(data, check);
  requireSameSizes(['the model', model], ['the data', data], check);
}

function requireFactor({ form, groups }: Partial<SubspaceFacts>, method: BdOptions['method'], check: Reporting): void {
  if (form === 'frequency') {
    check.error('This subspace comes from frequency-domain rows. Use the frequency-domain B/D solver.');
  } else if (groups?.length === 0) {
    check.error('This subspace has no factor to find B and D in. Use the simulation method.', { param: 'method' });
  } else if (
    method === 'toeplitz' &&
    groups &&
    rowsInGroups(groups, 'past-outputs') !== rowsInGroups(groups, 'future-outputs')
  ) {
    check.error(
      'The toeplitz method needs past inputs and outputs over as long a horizon as the future. Use another method.',
      { param: 'method' },
    );
  }
}

/** The model's facts, as far as they are known. Reports what does not fit. */
export function planBd(
  { subspace, model, data }: BdInputFacts,
  method: BdOptions['method'],
  check: Reporting,
): Partial<StateSpaceFacts> {
  requireMatchingModel(subspace, model, check);
  if (method !== 'simulation' || subspace.form === 'frequency') requireFactor(subspace, method, check);
  else if (data) requireMatchingData(model, data, check);
  else if (model.inputs !== 0)
    check.error('The simulation method needs the measurements. Wire them to "data".', { port: 'data' });
  return { ...model, hasB: true };
}

function withFit(
  origin: Pick<HankelOrigin, 'frame' | 'lambda'>,
  working: ModelMatrices,
  { X, rank }: BdFit,
  monitor: Monitor,
): StateSpace {
  const directRows = X.rows - working.A.rows;
  if (rank < X.rows)
    monitor.warn(
      'The data do not settle all of B and D, so the smallest that fit were taken. Lower the order, or lengthen the horizon.',
    );
  const D = directRows > 0 ? sliceRows(X, 0, directRows) : zeros(working.C.rows, X.cols);
  return modelOf(origin, { ...working, B: sliceRows(X, directRows), D });
}

/** A record without levels of its own is read as the subspace read it, which may have been about its operating point. */
function inFrame(data: TimeSeries, { inputs, outputs }: DataFrame): TimeSeries {
  if (data.channels.some(({ offset, scale }) => offset !== 0 || scale !== 1)) return data;
  const read = [...inputs, ...outputs];
  return {
    ...data,
    channels: data.channels.map((own) => read.find(({ name, role }) => name === own.name && role === own.role) ?? own),
  };
}

/** The model with the B and D whose simulation is nearest to the data. Each experiment has its own initial state. */
export function solveBdBySimulation(
  model: StateSpace,
  data: TimeSeries,
  feedthrough = true,
  monitor: Monitor = silent,
): StateSpace {
  requireMatchingData(stateSpaceKind.facts(model), timeSeriesKind.facts(data), refusing);
  if (model.inputs.length === 0) return model;
  const frame = frameOf(data);
  const working = matricesInWorkingUnits(model, frame);
  return withFit({ frame }, working, fitBdBySimulation(working, data, feedthrough, monitor), monitor);
}

/** The rows of a factor with a past are [Uf; Up; Yp; Yf], and the present sample leads each future. */
function factorShowsFeedthrough({ L, groups, frame, columns }: Factor): boolean {
  const [futureInputs, past] = factorSizes(groups);
  const rowsFrom = (first: number, count: number): Mat =>
    submatrix(L, first, 0, count, futureInputs + past + frame.outputs.length);
  return explainsPresent(
    rowsFrom(futureInputs, past),
    rowsFrom(0, frame.inputs.length),
    rowsFrom(futureInputs + past, frame.outputs.length),
    columns,
  );
}

/** The model with B and D added. A model without inputs passes through. */
export function solveBd(
  subspace: Subspace,
  model: StateSpace,
  options: BdOptions = {},
  monitor: Monitor = silent,
): StateSpace {
  const { method = 'auto', feedthrough = true, data } = options;
  const facts = subspaceKind.facts(subspace);
  planBd(
    { subspace: facts, model: stateSpaceKind.facts(model), data: data && timeSeriesKind.facts(data) },
    method,
    refusing,
  );
  if (facts.inputs === 0) return model;
  const usual = hasStates(facts) ? 'kronecker' : facts.form === 'instrumental' ? 'iv' : 'direct';
  const solve = (direct: boolean, reporter: Monitor): StateSpace => {
    if (method === 'simulation')
      return data ? solveBdBySimulation(model, inFrame(data, subspace.frame), direct, reporter) : model;
    const working = workingMatrices(subspace, model, reporter);
    return withFit(
      subspace,
      working,
      fitBdToFactor(subspace, working, method === 'auto' ? usual : method, direct),
      reporter,
    );
  };
  const isDirect = (): boolean => {
    if (subspace.factor && hasStates(facts)) return factorShowsFeedthrough(subspace.factor);
    const { A, B, C, D, domain } = solve(true, quietly(monitor));
    return !B || !D || domain !== 'discrete' || !isNegligibleFeedthrough({ A, B, C, D });
  };
  const solved = solve(feedthrough === 'auto' ? isDirect() : feedthrough, monitor);
  if (data && facts.form !== 'frequency') warnIfPoorFit(solved, data, monitor);
  return solved;
}
