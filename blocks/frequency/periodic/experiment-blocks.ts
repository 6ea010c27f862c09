import {
  BlockError,
  countOf,
  defineBlock,
  formatNumber,
  messageOf,
  param,
  type InferContext,
  type ParamValues,
} from '../../../engine/index.ts';
import { shapeOf } from '../../../numerics/matrix.ts';
import { stageOf } from '../../../numerics/monitor.ts';
import { createRandom } from '../../../numerics/random.ts';
import { standardDeviation } from '../../../numerics/vector.ts';
import { deviationAtSnr, withWhiteNoise } from '../../core/index.ts';
import {
  indicesWithRole,
  lengthFacts,
  numberedSignals,
  requireRegular,
  requireRoom,
  requireSameCount,
  requireSameSampleTime,
  tableKind,
  timeSeries,
  timeSeriesKind,
  withDistinctNames,
  type TimeSeries,
} from '../../kinds/index.ts';
import { UYANIK } from '../sources.ts';
import { periodicGrid, separableBins, timingFault, unitMultisine } from './harmonic-lines.ts';
import type { PeriodicMatrix } from './periodic-matrix.ts';
import { periodicStateSpaceKind, type PeriodicStateSpace } from './periodic-model.ts';
import { simulatePeriodic } from './simulate-periodic.ts';
import { MOST_HARMONICS, typedPeriodicMatrix } from './typed-matrix.ts';

export const periodParam = param.number(0.5, 'The time after which the plant repeats.', { above: 0, unit: 's' });
export const harmonicsParam = param.integer(2, 'How many sidebands on each side of a line are read.', {
  min: 0,
  max: 50,
});

const modelParams = {
  period: periodParam,
  A: param.text('0, 1; -170, -2', 'States × states.'),
  B: param.text('0; 12 + 6 * cos(w * t)', 'One row for each state.'),
  C: param.text('1 + 0.3 * cos(w * t), 0', 'One entry for each state.'),
  D: param.text('0', 'One entry.'),
};

function typedModel(
  settings: ParamValues<typeof modelParams>,
  { warn }: Pick<InferContext, 'warn'>,
): PeriodicStateSpace {
  const { period } = settings;
  const typed = (name: 'A' | 'B' | 'C' | 'D', rows?: number, cols?: number): PeriodicMatrix => {
    try {
      const M = typedPeriodicMatrix(settings[name], period, (message) => warn(`${name}: ${message}`, { param: name }));
      const wanted = `${rows ?? M.mean.rows} × ${cols ?? M.mean.rows}`;
      if (shapeOf(M.mean) === wanted) return M;
      throw new RangeError(
        `It is ${shapeOf(M.mean)} and must be ${wanted}. Commas separate entries, and semicolons rows.`,
      );
    } catch (error) {
      throw new BlockError(`${name}: ${messageOf(error)}`, { param: name });
    }
  };
  const A = typed('A');
  const matrices = { A, B: typed('B', A.mean.rows, 1), C: typed('C', 1, A.mean.rows), D: typed('D', 1, 1) };
  const signals = { inputs: numberedSignals('u', 1), outputs: numberedSignals('y', 1) };
  return {
    kind: 'PeriodicStateSpace',
    period,
    domain: 'continuous' as const,
    sampleTime: null,
    timeUnit: 's' as const,
    ...matrices,
    ...signals,
  };
}

export const periodicModelBlock = defineBlock({
  type: 'frequency.periodic-model',
  title: 'Periodic model',
  summary: 'A linear model whose matrices repeat in time, typed as formulas.',
  help: String.raw`$$\dot x = A(t)\, x + B(t)\, u, \qquad y = C(t)\, x + D(t)\, u$$

with one input and one output. Put commas between entries and semicolons between rows. A formula may use the time ${'`t`'} and ${'`w`'}, which is $2\pi$ over the period. Mathieu's equation has the A ${'`0, 1; -4 - cos(w * t), 0`'}.

Each matrix is kept as a Fourier series of up to ${MOST_HARMONICS} harmonics.`,
  keywords: ['ltp', 'time-periodic', 'floquet', 'mathieu', 'rotor', 'time-varying'],
  inputs: {},
  outputs: { model: periodicStateSpaceKind },
  params: modelParams,
  caption: ({ period }) => `period ${formatNumber(period)} s`,
  infer: (_inputs, settings, check) => ({ model: periodicStateSpaceKind.facts(typedModel(settings, check)) }),
  run: (_inputs, settings, context) => ({ model: typedModel(settings, context) }),
});

export const periodicMultisineBlock = defineBlock({
  type: 'frequency.periodic-multisine',
  title: 'Periodic multisine',
  summary: 'An input whose answers from a periodic plant do not overlap.',
  help: String.raw`A plant of period $T$ answers a line at $f$ with lines at $f + m / T$. This block spreads the lines evenly over the band, and raises each to the next bin until it is no multiple of $1 / 2T$ and none of its answers, mirror images included, meets an earlier line's.

The lines are equal cosines with Schroeder's phases. Play the record over and over, and keep one whole repetition once the plant has settled.`,
  source: UYANIK,
  keywords: ['ltp', 'input design', 'excitation', 'harmonic', 'sum of cosines'],
  inputs: {},
  outputs: { data: timeSeriesKind, lines: tableKind },
  params: {
    period: periodParam,
    harmonics: harmonicsParam,
    sampleTime: param.number(0.025, 'A period must hold a whole number of these.', { above: 0, unit: 's' }),
    samples: param.integer(2000, 'The length of the record: a whole number of periods.', { min: 4, max: 2 ** 23 }),
    lines: param.integer(40, 'How many frequencies.', { min: 1, max: 10_000 }),
    lowFrequency: param.number(0.1, 'The first line.', { above: 0, unit: 'Hz' }),
    highFrequency: param.number(10, 'The last line.', { above: 0, unit: 'Hz' }),
    amplitude: param.number(1, 'Of each cosine.', { above: 0 }),
  },
  caption: ({ lines }) => countOf(lines, 'line'),
  infer(_inputs, settings, check) {
    const { samples, sampleTime, lowFrequency, highFrequency } = settings;
    const fault = timingFault(settings);
    if (fault) check.error(fault);
    if (highFrequency < lowFrequency || highFrequency >= 0.5 / sampleTime) {
      check.error(`The band must rise, and end below the Nyquist frequency of ${formatNumber(0.5 / sampleTime)} Hz.`, {
        param: 'highFrequency',
      });
    }
    const channels = { inputs: 1, outputs: 0, references: 0 };
    return {
      data: {
        ...channels,
        ...lengthFacts([samples]),
        sampleTime,
        timeUnit: 's' as const,
        uniform: true,
        complete: true,
      },
    };
  },
  run(_inputs, settings) {
    const { samples, sampleTime, amplitude } = settings;
    const duration = samples * sampleTime;
    const bins = separableBins(
      settings.lowFrequency * duration,
      settings.highFrequency * duration,
      settings.lines,
      periodicGrid(settings),
    );
    const values = unitMultisine(bins, samples).map((value) => amplitude * value);
    const columns = [{ label: 'Bin' }, { label: 'Frequency', unit: 'Hz', frequency: true }];
    return {
      data: timeSeries([{ name: 'u', role: 'input', values }], { sampleTime }),
      lines: { kind: 'Table' as const, columns, rows: bins.map((bin) => [bin, bin / duration]) },
    };
  },
});

export const periodicSimulateBlock = defineBlock({
  type: 'frequency.periodic-simulate',
  title: 'Periodic simulate',
  summary: 'The steady-state answer of a periodic model to a repeated input.',
  help: String.raw`Plays the input again and again, and keeps the last repetition. The matrices follow the record's own clock.

$$\dot x = A(t)\,x + B(t)\,u, \qquad y = C(t)\,x + D(t)\,u$$

For a continuous model, **ode** integrates by Runge–Kutta and stands for a real plant; with periodic interpolation a multisine is exact between the samples. **tustin** is the trapezoidal rule at the sample time, which the inverse Tustin map undoes exactly. A discrete model runs as it stands.

The ordinary Simulate and Compare blocks take periodic models too. They hold the input between samples.`,
  source: UYANIK,
  keywords: ['ltp', 'steady state', 'tustin', 'ode', 'time-periodic'],
  inputs: { model: periodicStateSpaceKind, data: timeSeriesKind },
  outputs: { data: timeSeriesKind, clean: timeSeriesKind },
  params: {
    scheme: param.choice(['ode', 'tustin'], 'How a continuous model is integrated.'),
    interpolation: param.choice(['periodic', 'linear', 'hold'], 'What the input does between samples.', {
      when: { scheme: ['ode'] },
    }),
    warmUp: param.integer(1, 'Repetitions played before the one that is kept.', {
      min: 0,
      max: 1000,
      aliases: ['warmUpPeriods'],
    }),
    snr: param.or(
      'none',
      param.number(40, 'Adds white noise this far below the output.', {
        min: -100,
        unit: 'dB',
        label: 'Signal-to-noise ratio',
      }),
    ),
    seed: param.seed(),
  },
  caption: ({ scheme, snr }) => (snr === 'none' ? scheme : `${scheme}, ${snr} dB`),
  infer({ model, data }, _settings, check) {
    requireRegular(data, check);
    requireSameCount('inputs', ['the model', { inputs: 1 }], ['the data', data], check);
    requireSameSampleTime(['the model', model], ['the data', data], check);
    requireRoom(data.samples ?? 0, 3);
    const facts = { ...data, channels: undefined, inputs: 1, outputs: 1, references: 0 };
    return { data: facts, clean: facts };
  },
  run({ model, data }, settings, context) {
    const [input] = indicesWithRole(data, 'input');
    const { sampleTime, experiments } = data;
    const clean = experiments.map(({ raw, start }, e) => {
      const stage = stageOf(context, e / experiments.length, (e + 1) / experiments.length);
      return simulatePeriodic(model, raw[input], { ...settings, sampleTime, start }, stage);
    });
    const noisy = clean.map((y, e) => {
      if (settings.snr === 'none') return y;
      return withWhiteNoise(
        y,
        deviationAtSnr(standardDeviation(y), settings.snr),
        createRandom(settings.seed).stream(e),
      );
    });
    const channels = withDistinctNames([
      data.channels[input],
      { ...model.outputs[0], role: 'output' as const, offset: 0, scale: 1 },
    ]);
    const recordOf = (outputs: Float64Array[]): TimeSeries => ({
      ...data,
      channels,
      experiments: experiments.map(({ raw, start }, e) => ({ start, raw: [raw[input], outputs[e]] })),
    });
    return { data: recordOf(noisy), clean: recordOf(clean) };
  },
});
