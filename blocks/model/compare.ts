import { BlockError, defineBlock, many, optional, param, type ParamValues } from '../../engine/index.ts';
import type { Signals } from '../../numerics/systems/index.ts';
import {
  describeMeasure,
  distinctNames,
  fitKind,
  indicesWithRole,
  lengthOf,
  requireModel,
  requireRole,
  requireSameCount,
  simulateAbility,
  timeSeriesKind,
  withDistinctNames,
  type FitEntry,
  type SimulationRun,
  type Simulator,
  type TimeSeries,
} from '../kinds/index.ts';
import { comparisonViews } from './compare-views.ts';
import { outputFit } from './fit.ts';
import { firstOverflow, matchChannels, requireDrivable } from './match-data.ts';
import { shortfallWarnings } from './shortfall.ts';

const params = {
  measure: param.choice(
    ['simulation', 'prediction'],
    'From the inputs alone, or also from the outputs measured so far.',
  ),
  horizon: param.integer(1, 'How far ahead to predict.', {
    min: 1,
    max: 10_000,
    unit: 'samples',
    when: { measure: ['prediction'] },
  }),
  initialState: param.choice(
    ['estimate', 'zero'],
    'Fits the state at the start of each experiment, or starts at rest.',
    { advanced: true },
  ),
  on: param.choice(
    ['auto', 'estimation', 'validation'],
    'What to call the data. Auto follows the Split block, and else says estimation.',
    {
      label: 'Data are for',
      advanced: true,
    },
  ),
};
type Settings = ParamValues<typeof params>;
type Warn = (message: string) => void;
type Run = SimulationRun & { readonly measured: Signals };

/** A mode that grows less than this over the record, as a roughly estimated integrator does, can still be simulated. */
const HARMLESS_GROWTH = 2;

function whyNotSimulate({ inputs, growthRate = 0 }: Simulator, runs: readonly Run[]): string | undefined {
  if (inputs.length === 0) return 'has no inputs to simulate from';
  const duration = runs.reduce((longest, { samples, sampleTime }) => Math.max(longest, samples * sampleTime), 0);
  return growthRate * duration > Math.log(HARMLESS_GROWTH)
    ? 'is unstable, and its simulation would run away'
    : undefined;
}

interface Judged extends Pick<FitEntry, 'measure' | 'horizon'> {
  /** By experiment, then by output. */
  readonly responses: Float64Array[][];
}

function respond(
  model: Simulator,
  name: string,
  runs: readonly Run[],
  { measure, horizon }: Settings,
  warn: Warn,
): Judged {
  const { predict } = model;
  const obstacle = whyNotSimulate(model, runs);
  if (predict && (measure === 'prediction' || obstacle)) {
    const steps = measure === 'prediction' ? horizon : 1;
    if (measure === 'simulation') {
      warn(
        `"${name}" ${obstacle}, so it is judged by 1-step prediction, a far easier test. Set the measure to prediction to choose the horizon.`,
      );
    }
    return { measure: 'prediction', horizon: steps, responses: runs.map((run) => predict(run, steps)) };
  }
  if (measure === 'prediction') warn(`"${name}" is of a kind that cannot predict, so it is judged by simulation.`);
  return { measure: 'simulation', responses: runs.map((run) => model.simulate(run)) };
}

/** The model's response, with its outputs in the order of the record's. */
function judge(model: Simulator, name: string, data: TimeSeries, settings: Settings, warn: Warn): Judged {
  const [inputs, outputs] = [
    matchChannels(data, model.inputs, 'input', warn),
    matchChannels(data, model.outputs, 'output', warn),
  ];
  const runs = data.experiments.map((part) => ({
    inputs: inputs.map((j) => part.raw[j]),
    measured: outputs.map((j) => part.raw[j]),
    samples: lengthOf(part),
    sampleTime: data.sampleTime,
    start: part.start,
    initialState: settings.initialState === 'zero' ? [] : undefined,
  }));
  const judged = respond(model, name, runs, settings, warn);
  const overflow = firstOverflow(judged.responses.flat());
  if (overflow !== undefined) {
    throw new BlockError(
      `The ${describeMeasure(judged)} of "${name}" overflows at sample ${overflow + 1}. Stabilise the model, or predict fewer steps ahead.`,
    );
  }
  const order = indicesWithRole(data, 'output').map((j) => outputs.indexOf(j));
  return { ...judged, responses: judged.responses.map((response) => order.map((i) => response[i])) };
}

export const compareBlock = defineBlock({
  type: 'model.compare',
  title: 'Compare',
  summary: 'Runs models on measured data, and tells how well each one fits.',
  help: String.raw`$$\text{fit} = 100 \left(1 - \frac{\lVert y - \hat y \rVert}{\lVert y - \bar y \rVert}\right)$$

is 100 % for a perfect model, 0 % for one no better than the mean, and can be negative. Wire several models to see them in one plot and one table.

Give it the data as measured: a model carries its own operating point and units. The initial state of each experiment is found by least squares.

**Simulation** uses only the inputs, and is the hard test. **Prediction** also uses the outputs up to a horizon ago; one step ahead, almost any model of a slow signal scores well. A model without inputs, or one whose unstable mode would more than double over the record, is judged by prediction, with a warning. Trust a fit on validation data more than one on the data the model came from. Wire that other fit to "baseline" to be warned when this one falls far below it.`,
  source: 'Ljung, System Identification: Theory for the User, 1999',
  keywords: ['validate', 'fit', 'nrmse', 'predict', 'k-step', 'measured', 'simulated', 'score'],
  common: true,
  inputs: { model: many(simulateAbility), data: timeSeriesKind, baseline: optional(fitKind) },
  outputs: { fit: fitKind, response: timeSeriesKind },
  params,
  caption: describeMeasure,
  infer({ model: models, data }, _settings, check) {
    requireRole(data, 'output', check);
    models.forEach((model, k) => {
      const name = models.length > 1 ? `model ${k + 1}` : 'the model';
      requireDrivable(model, data, check, name);
      requireSameCount('outputs', [name, model], ['the data', data], check);
      requireModel(model, { K: model.inputs === 0 }, check);
    });
    const { samples, shortest, experiments, sampleTime, timeUnit } = data;
    const outputs = data.outputs && data.outputs * models.length;
    return {
      response: {
        inputs: 0,
        references: 0,
        outputs,
        samples,
        shortest,
        experiments,
        sampleTime,
        timeUnit,
        uniform: true,
        complete: true,
      },
    };
  },
  run({ model: models, data, baseline }, settings, { sources, warn }) {
    const names = distinctNames(sources.model);
    const outputs = indicesWithRole(data, 'output');
    const on = settings.on === 'auto' ? (data.part ?? 'estimation') : settings.on;
    const judged = models.map((model, k) => judge(model, names[k], data, settings, warn));
    const entries = judged.flatMap(({ responses, measure, horizon }, k) =>
      outputs.map((j, i): FitEntry => {
        const output = data.channels[j].name;
        const { percent, rmsError, isConstant } = outputFit(
          data.experiments.map(({ raw }) => raw[j]),
          responses.map((response) => response[i]),
        );
        if (isConstant)
          warn(`"${output}" is constant in these data, so its fit says little. Judge it by the RMS error.`);
        return { model: names[k], output, on, measure, horizon, percent, rmsError };
      }),
    );
    for (const message of shortfallWarnings(entries, baseline?.entries ?? [])) warn(message);
    const channels = names.flatMap((model) =>
      outputs.map((j) => ({
        ...data.channels[j],
        name: data.channels[j].name + (names.length > 1 ? ` (${model})` : ''),
      })),
    );
    const experiments = data.experiments.map(({ start }, e) => ({
      start,
      raw: judged.flatMap(({ responses }) => responses[e]),
    }));
    return {
      fit: { kind: 'Fit' as const, entries },
      response: { ...data, channels: withDistinctNames(channels), experiments },
    };
  },
  views: comparisonViews,
});
