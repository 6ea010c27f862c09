/** Finds a scripted model's signals in a record. */
import { BlockError, countOf, formatNumber, quotedList } from '../../engine/index.ts';
import { zeros, type Mat } from '../../numerics/matrix.ts';
import { warnOfOtherUnit } from '../core/index.ts';
import {
  channelFacts,
  lengthOf,
  requireSameSampleTime,
  variablesWithRole,
  type ModelVariable,
  type NonlinearModelFacts,
  type Reporting,
  type Signal,
  type TimeSeries,
  type TimeSeriesFacts,
} from '../kinds/index.ts';

/**
 * For each variable, the index of its channel, or −1 where its declared value stands in. `picked` names the channels
 * in the model's order; when it is empty they go by the model's names, whatever their roles, and never by position.
 */
export function locateVariables(
  variables: readonly ModelVariable[],
  channels: readonly Signal[],
  param: 'inputs' | 'outputs',
  picked: readonly string[],
): number[] {
  if (picked.length > variables.length) {
    const needed = `${countOf(variables.length, param.slice(0, -1))}${variables.length ? `: ${quotedList(variables)}` : ''}`;
    throw new BlockError(`"${param}" names ${countOf(picked.length, 'channel')}, and the model has ${needed}.`, {
      param,
    });
  }
  return variables.map(({ name, role, value }, j) => {
    const wanted = picked.at(j) ?? name;
    const index = channels.findIndex((channel) => channel.name === wanted);
    if (index >= 0 || (value !== undefined && j >= picked.length)) return index;
    const found = channels.length ? `the data have ${quotedList(channels.slice(0, 12))}` : 'no data are wired';
    throw new BlockError(
      `The model's ${role} "${name}" needs a channel "${wanted}", and ${found}. Rename one of them, or list the channels in "${param}", in the model's order.`,
      { param },
    );
  });
}

/** Warns of channels in another unit than the model's, and of inputs that were probably meant for it. */
export function warnOfMismatches(
  variables: readonly ModelVariable[],
  channels: TimeSeriesFacts['channels'],
  indices: readonly number[],
  warn: (message: string) => void,
): void {
  variables.forEach((variable, j) => indices[j] >= 0 && warnOfOtherUnit(variable, channels[indices[j]], warn));
  const unused = channels.filter(({ role }, index) => role === 'input' && !indices.includes(index));
  const constant = variables.filter(({ role }, j) => role === 'input' && indices[j] < 0);
  if (unused.length > 0 && constant.length > 0) {
    warn(
      `${quotedList(unused)} in the data is not used, while the model's ${quotedList(constant)} keeps its declared value. If they are the same, list the channel in "inputs".`,
    );
  }
}

export function requireModelClock(
  model: Partial<Pick<NonlinearModelFacts, 'sampleTime'>>,
  data: Partial<TimeSeriesFacts>,
  check: Reporting,
): void {
  if (typeof model.sampleTime !== 'number') return;
  requireSameSampleTime(['the model', model], ['the data', data], check);
  if (data.uniform === false)
    check.error(
      'The samples are unevenly spaced, and the model holds at one sample time. Make the time regular first.',
    );
}

/** One experiment as a samples × variables table. */
export function signalTable(
  data: TimeSeries,
  experiment: number,
  variables: readonly { readonly value?: number; readonly offset?: number }[],
  indices: readonly number[],
): Mat {
  const part = data.experiments[experiment];
  const table = zeros(lengthOf(part), variables.length);
  variables.forEach(({ value = 0, offset = 0 }, j) => {
    const raw = indices[j] < 0 ? undefined : part.raw[indices[j]];
    for (let k = 0; k < table.rows; k++) {
      const sample = raw ? raw[k] - offset : value;
      table.data[k * table.cols + j] = Number.isFinite(sample) ? sample : NaN;
    }
  });
  return table;
}

/** Refuses a gap in any of the first columns, which `inputs` names. */
export function requireInputs(table: Mat, times: Float64Array, inputs: readonly Signal[]): void {
  const gap = table.data.findIndex((value, at) => Number.isNaN(value) && at % table.cols < inputs.length);
  if (gap < 0) return;
  const k = Math.floor(gap / table.cols);
  throw new BlockError(
    `Input "${inputs[gap % table.cols].name}" is missing at sample ${k + 1} (t = ${formatNumber(times[k], 6)}). Outputs may have gaps, but inputs may not: fill them first.`,
    { port: 'data' },
  );
}

export function requireSamples(times: Float64Array): Float64Array {
  if (times.length === 0) throw new BlockError('An experiment has no samples.', { port: 'data' });
  const k = times.findIndex((t, index) => index > 0 && !(t > times[index - 1]));
  if (k < 0) return times;
  throw new BlockError(`Time does not advance at sample ${k + 1}. Make the time regular first.`, { port: 'data' });
}

/** Holds a record to a scripted model's clock, names and units, as far as they are known. */
export function checkModelOnData(
  model: Partial<NonlinearModelFacts>,
  data: Partial<TimeSeriesFacts>,
  picked: Readonly<Record<'inputs' | 'outputs', readonly string[]>>,
  check: Reporting & { readonly warn: (message: string) => void },
): void {
  requireModelClock(model, data, check);
  if (!model.channels) return;
  const inputs = variablesWithRole(model.channels, 'input', 'auxiliary');
  const outputs = variablesWithRole(model.channels, 'output');
  if (data.channels) {
    const indices = [
      ...locateVariables(inputs, data.channels, 'inputs', picked.inputs),
      ...locateVariables(outputs, data.channels, 'outputs', picked.outputs),
    ];
    warnOfMismatches([...inputs, ...outputs], data.channels, indices, check.warn);
  }
  if (model.domain === 'continuous' && data.timeUnit === 'sample')
    check.warn('The data have no sample time, so each step counts as 1 s. Give the data file a sample time.');
}

/** The facts of a record of these outputs on the clock of `data`. */
export function factsBeside(
  data: Partial<TimeSeriesFacts>,
  outputs: readonly Signal[] | undefined,
): Partial<TimeSeriesFacts> {
  const { sampleTime, timeUnit, uniform, samples, shortest, experiments } = data;
  const channels = outputs && channelFacts(outputs.map((output) => ({ ...output, role: 'output' })));
  return { sampleTime, timeUnit, uniform, samples, shortest, experiments, ...channels };
}
