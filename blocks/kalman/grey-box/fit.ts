/** Fits the parameters and initial states of a scripted model to records (Ljung, "System identification", 1999, ch. 7). */
import { BlockError, countOf, formatNumber } from '../../../engine/index.ts';
import { columnOf, zeros, type Mat } from '../../../numerics/matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { rootMeanSquare } from '../../../numerics/statistics.ts';
import { dot, standardDeviation, sum } from '../../../numerics/vector.ts';
import { warnOfPoorFit } from '../../core/index.ts';
import { bareSignal, variablesWithRole, type ModelOutline, type TimeSeries } from '../../kinds/index.ts';
import { locateVariables } from '../channels.ts';
import type { ModelDefinition } from '../equations/definition.ts';
import { compileModel } from '../equations/state-model.ts';
import { bridgeAuxiliaries, samplesOf } from '../nonlinear-samples.ts';
import { initialStateOf, inputLagOf } from '../nonlinear-settings.ts';
import { joined, recordBeside } from '../results.ts';
import { sweep } from './errors.ts';
import { unknownsOf, type Point, type Problem } from './problem.ts';
import { reportOf, type GreyBoxReport, type OutputFit } from './report.ts';
import { Runner } from './runner.ts';
import type { Found } from './search.ts';
import { unknownParameters, unknownStates, type GreyBoxSettings } from './settings.ts';
import { uncertaintyOf } from './uncertainty.ts';

export interface GreyBoxFit {
  readonly report: GreyBoxReport;
  /** By name: the fitted parameters, and the initial states of the first experiment. */
  readonly values: Readonly<Record<string, number>>;
  /** The simulated or predicted outputs. */
  readonly response: TimeSeries;
  /** The measured outputs less those. */
  readonly residuals: TimeSeries;
}

const MOST_UNKNOWNS = 500;
/** Errors are a pattern, not noise, when neighbours correlate this well and the fit is below this percentage. */
const PATTERN = { correlation: 0.9, percent: 98 };

/** One column through all the tables, without its gaps. */
const present = (tables: readonly Mat[], i: number): Float64Array =>
  columnOf(joined(tables), i).filter((value) => !Number.isNaN(value));

export function problemOf(
  definition: ModelDefinition,
  outline: ModelOutline,
  data: TimeSeries,
  settings: GreyBoxSettings,
): Problem {
  const { variables } = outline;
  const experiments = samplesOf(variables, data, settings);
  const [model, start] = [compileModel(definition, outline), initialStateOf(variablesWithRole(variables, 'state'), [])];
  for (const samples of experiments) bridgeAuxiliaries(model, start, variables, samples);
  const tables = experiments.map(({ outputs }) => outputs);
  const measured = variablesWithRole(variables, 'output').map(({ name }, i) => {
    const values = present(tables, i);
    if (values.some((value) => value !== values[0])) return values;
    throw new BlockError(
      `Output "${name}" never changes in the data, so nothing can be fitted to it. Check its channel.`,
      {
        port: 'data',
      },
    );
  });
  const problem = {
    definition,
    outline,
    experiments,
    parameters: unknownParameters(variables, settings),
    states: unknownStates(variables, settings),
    inputLag: inputLagOf(settings),
    weights: measured.map((values) => 1 / standardDeviation(values)),
  };
  const [unknowns, measurements] = [unknownsOf(problem).length, sum(measured.map(({ length }) => length))];
  if (unknowns > MOST_UNKNOWNS)
    throw new BlockError(
      `The parameters and initial states make ${unknowns} unknowns, and the limit is ${MOST_UNKNOWNS}. Use fewer experiments, or list states in "knownStates".`,
    );
  if (measurements < 2 * unknowns)
    throw new BlockError(
      `Fitting ${countOf(unknowns, 'unknown')} needs at least ${2 * unknowns} measurements, and the data have ${measurements}. Record longer, or fit fewer parameters.`,
      { port: 'data' },
    );
  return problem;
}

/** For each experiment, a table of samples × outputs. */
function tablesAt(problem: Problem, point: Point): Record<'predicted' | 'residuals' | 'errors', Mat[]> {
  const blank = (): Mat[] => problem.experiments.map(({ outputs }) => zeros(outputs.rows, outputs.cols));
  const tables = { predicted: blank(), residuals: blank(), errors: blank() };
  problem.experiments.forEach(({ outputs }, e) => {
    const runner = new Runner(problem, point, e);
    sweep(runner, outputs.rows, (k) => {
      for (const name of ['predicted', 'residuals', 'errors'] as const)
        tables[name][e].data.set(runner[name], k * outputs.cols);
    });
  });
  return tables;
}

/** The intervals assume that the equations are right. These say when the errors suggest otherwise. */
function doubtsOfFit(fits: readonly OutputFit[], residuals: readonly Float64Array[], method: string): string[] {
  const remedy = `Check the equations, units and guesses${method === 'simulation' ? '; if disturbances drive the plant or it is unstable, set "method" to "prediction"' : ''}.`;
  const doubts: string[] = [];
  warnOfPoorFit(fits, remedy, { warn: (message) => doubts.push(message) });
  const patterned = fits.find(({ percent }, i) => {
    const e = residuals[i];
    return percent < PATTERN.percent && dot(e.subarray(1), e.subarray(0, -1)) > PATTERN.correlation * dot(e, e);
  });
  if (doubts.length > 0 || !patterned) return doubts;
  const size = `${formatNumber(patterned.rmsError, 2)} ${patterned.unit}`.trim();
  return [
    `The error in "${patterned.name}" (${size} RMS) is a slow pattern rather than sensor noise. The equations miss something, so the true values may lie outside the intervals. ${remedy}`,
  ];
}

/** The parameters take up whatever an input's assumed value gets wrong. An input that is simply off is no assumption. */
function doubtsOfInputs({ variables }: ModelOutline, data: TimeSeries, settings: GreyBoxSettings): string[] {
  const inputs = variablesWithRole(variables, 'input', 'auxiliary');
  const channels = locateVariables(inputs, data.channels, 'inputs', settings.inputs);
  return inputs
    .filter(({ role, value }, j) => role === 'input' && channels[j] < 0 && value !== 0)
    .map(({ name, unit, value = 0 }) => {
      const level = `${formatNumber(value)} ${unit}`.trim();
      return `The data have no channel "${name}", so the fit takes it to be ${level} throughout, and the parameters depend on that. List its channel in "inputs", or make it a parameter, or a constant if you know it.`;
    });
}

/** The report, records and warnings of what the search found. */
export function concludeFit(found: Found, data: TimeSeries, settings: GreyBoxSettings, monitor: Monitor): GreyBoxFit {
  const { problem, point } = found;
  const { outline } = problem;
  const outputs = variablesWithRole(outline.variables, 'output').map(bareSignal);
  const tables = tablesAt(problem, point);
  const residuals = outputs.map((_, i) => present(tables.residuals, i));
  const measured = problem.experiments.map((samples) => samples.outputs);
  const fits = outputs.map((output, i) => {
    const rmsError = rootMeanSquare(residuals[i]);
    return { ...output, rmsError, percent: 100 * (1 - rmsError / standardDeviation(present(measured, i))) };
  });
  const errors = outputs.map((_, i) => tables.errors.map((table) => columnOf(table, i)));
  const counts = residuals.map(({ length }) => length);
  const uncertainty = uncertaintyOf(problem, point, errors, counts, () => monitor.progress(0.95));
  const report = reportOf(found, uncertainty, fits, settings);
  const doubts = [
    ...doubtsOfInputs(outline, data, settings),
    ...doubtsOfFit(fits, residuals, settings.method),
    ...report.doubts,
  ];
  for (const doubt of doubts) monitor.warn(doubt);
  return {
    report: { ...report, doubts },
    values: Object.fromEntries(
      [...report.parameters, ...report.initialStates[0]].map(({ name, value }) => [name, value]),
    ),
    response: recordBeside(data, outputs, tables.predicted),
    residuals: recordBeside(data, outputs, tables.residuals),
  };
}
