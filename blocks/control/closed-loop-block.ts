import {
  BlockError,
  countOf,
  defineBlock,
  formatNumber,
  optional,
  param,
  type InferContext,
} from '../../engine/index.ts';
import type { Signals } from '../../numerics/systems/index.ts';
import {
  controllablePlant,
  controllerKind,
  numberKind,
  oneForEach,
  requireRegular,
  requireRoom,
  requireSameCount,
  requireSameSampleTime,
  stateSpaceKind,
  timeAxis,
  timeSeries,
  timeSeriesKind,
  timesOf,
  trajectory,
  trajectoryKind,
  withDistinctNames,
  type ChannelSamples,
  type Role,
  type Signal,
  type SizeFacts,
  type TimeSeries,
  type TimeSeriesFacts,
} from '../kinds/index.ts';
import { simulateClosedLoop, type ClosedLoopRun } from './closed-loop.ts';
import { faultFields } from './injected-faults.ts';
import { drawLoopNoise, loopNoiseParams, sumOfSignals } from './loop-noise.ts';
import { assessClosedLoop, loopResponseKind, MOST_LOOP_STATES } from './loop-response.ts';
import { responseFigures } from './loop-views.ts';
import { limitParams, limitsFrom } from './settings.ts';
import { isFlat, stepReferences } from './step-test.ts';

const DEFAULT_SAMPLES = 1000;

type Clocked = Partial<Pick<SizeFacts, 'sampleTime' | 'timeUnit'>>;
type Clocks = Readonly<Record<string, Clocked | undefined>>;

/** The parts of the loop that have a sample time. A test signal counted in samples runs at any rate. */
function clocksOf(parts: Clocks, setting: number | 'auto'): [string, Clocked][] {
  const wired = Object.entries(parts).flatMap(([name, part]): [string, Clocked][] => {
    const free = part?.timeUnit === 'sample' && ['reference', 'dither', 'disturbance'].includes(name);
    return typeof part?.sampleTime === 'number' && !free ? [[`the ${name}`, part]] : [];
  });
  return setting === 'auto' ? wired : [...wired, ['the setting', { sampleTime: setting }]];
}

function checkSignal(
  name: string,
  signal: Partial<TimeSeriesFacts> | undefined,
  needed: number | undefined,
  noun: string,
  check: InferContext,
): void {
  if (!signal) return;
  requireRegular(signal, check);
  if ((signal.experiments ?? 1) > 1)
    check.error(`The ${name} holds ${signal.experiments} experiments. Select one.`, { port: name });
  if (needed === undefined || !signal.channels || signal.channels.length === needed) return;
  check.error(
    `The ${name} has ${countOf(signal.channels.length, 'channel')}, and the plant has ${countOf(needed, noun)}. Give one channel for each.`,
    { port: name },
  );
}

const samplesOf = (signal: TimeSeries | undefined): Signals | undefined => signal?.experiments[0].raw;

function channelsOf(signals: readonly Signal[], values: Signals, role: Role, suffix = ''): ChannelSamples[] {
  return signals.map(({ name, unit }, i) => ({ name: name + suffix, unit, role, values: values[i] }));
}

export const closedLoopBlock = defineBlock({
  type: 'control.closed-loop',
  version: 2,
  // A saved file spells out every parameter. One written by hand takes today's default.
  migrate: (params) => ('settlingBand' in params && 'preview' in params ? { stepWhenIdle: false, ...params } : params),
  title: 'Closed loop',
  summary: 'Simulates a plant under feedback, with noise, input limits and faults.',
  keywords: ['simulate', 'feedback', 'step response', 'overshoot', 'settling', 'saturation', 'inject fault', 'dither'],
  common: true,
  help: String.raw`Runs a linear or nonlinear plant against a controller. At each sample
$$y = h(x) + v + f_s, \qquad u = \operatorname{limit}(c + d), \qquad x^+ = f(x, u + f_a) + w,$$
where $c$ is the controller's command, $d$ the dither, and $f_s$, $f_a$ are sensor and actuator faults. A continuous plant sees $u$ held between samples.

If nothing would move the loop, each set point steps in turn, by about a twentieth of its level or else by 1, and the run lasts until the loop has settled.

**disturbance** gives the values of the inputs that a model predictive controller measures and does not move, one channel for each.

**data** is what a logger would record: the commanded $u$ and the measured $y$, then any wired reference and dither as reference channels. **faults** holds what the faults added. Models wired to **outputNoise** and **inputNoise** colour white noise, which is added to $y$ and $u$ inside the loop.

The pole radius is that of the loop without limits; below 1 it is stable. A nonlinear plant is linearised at its own initial state. Overshoot and settling time are read against the output's final value, from the longest step of the reference or else from the moment the loop closes. A run stops, with a warning, when a signal passes $10^{12}$.`,
  inputs: {
    plant: controllablePlant,
    controller: controllerKind,
    reference: optional(timeSeriesKind),
    dither: optional(timeSeriesKind),
    disturbance: optional(timeSeriesKind),
    outputNoise: optional(stateSpaceKind),
    inputNoise: optional(stateSpaceKind),
  },
  outputs: {
    data: timeSeriesKind,
    response: loopResponseKind,
    radius: optional(numberKind),
    faults: timeSeriesKind,
    states: trajectoryKind,
  },
  params: {
    samples: param.or(
      'auto',
      param.integer(
        DEFAULT_SAMPLES,
        'The length of the run. Auto: that of the reference or dither, of the steps of an idle loop, or else 1000.',
        {
          min: 1,
        },
      ),
    ),
    setpoint: param.numbers(
      [],
      "A constant reference, used when none is wired. Empty for the plant's operating point.",
    ),
    initialState: param.numbers([], "One value for all states, or one each. Empty for the plant's own."),
    ...limitParams,
    ...loopNoiseParams,
    faults: param.list(faultFields, 'Faults to inject into actuators and sensors.'),
    start: param.integer(0, 'The loop is open before this sample, while the controller already listens.', {
      min: 0,
      advanced: true,
    }),
    preview: param.boolean(true, 'Lets a predictive controller see the reference ahead.', { advanced: true }),
    stepWhenIdle: param.boolean(true, 'Steps each set point in turn if nothing else would move the loop.', {
      advanced: true,
    }),
    settlingBand: param.number(2, 'The band about the final value that counts as settled.', {
      above: 0,
      below: 100,
      unit: '%',
      advanced: true,
    }),
    sampleTime: param.or(
      'auto',
      param.number(1, 'Needed only when nothing wired has a sample time.', { above: 0, unit: 's', advanced: true }),
    ),
  },
  caption: ({ samples, faults }) =>
    [samples !== 'auto' && countOf(samples, 'sample'), faults.length > 0 && countOf(faults.length, 'fault')]
      .filter(Boolean)
      .join(', '),
  infer(parts, params, check) {
    const { plant, controller, reference, dither, outputNoise, inputNoise } = parts;
    for (const side of ['inputs', 'outputs'] as const)
      requireSameCount(side, ['the plant', plant], ['the controller', controller], check);
    checkSignal('reference', reference, plant.outputs, 'output', check);
    checkSignal('dither', dither, plant.inputs, 'input', check);
    checkSignal('disturbance', parts.disturbance, undefined, 'input', check);
    if (outputNoise) requireSameCount('outputs', ['the plant', plant], ['the output noise filter', outputNoise], check);
    if (inputNoise)
      requireSameCount(
        'outputs',
        ["the plant's inputs", { outputs: plant.inputs }],
        ['the input noise filter', inputNoise],
        check,
      );
    const clocks = clocksOf(parts, params.sampleTime);
    for (const other of clocks.slice(1)) requireSameSampleTime(clocks[0], other, check);
    const clock = { sampleTime: clocks.at(0)?.[1].sampleTime ?? undefined, timeUnit: plant.timeUnit };
    const regular = { ...clock, uniform: true, complete: true, experiments: 1 };
    return { data: { ...regular, inputs: plant.inputs, outputs: plant.outputs }, faults: regular };
  },
  run(parts, params, context) {
    const { plant, controller } = parts;
    const [m, l, n] = [plant.inputs.length, plant.outputs.length, plant.states.length];
    const sampleTime = clocksOf(parts, params.sampleTime).at(0)?.[1].sampleTime;
    if (typeof sampleTime !== 'number')
      throw new BlockError('The plant is continuous and nothing wired has a sample time. Set one.', {
        param: 'sampleTime',
      });
    const [reference, dither] = [samplesOf(parts.reference), samplesOf(parts.dither)];
    const disturbances = samplesOf(parts.disturbance);
    const longest = Math.max(...[reference, dither, disturbances].map((signals) => signals?.[0].length ?? 0));
    const samples = params.samples === 'auto' ? longest || DEFAULT_SAMPLES : params.samples;
    requireRoom(samples, 4 * m + 5 * l + 2 * n);
    if (dither && dither[0].length < samples)
      context.warn(`The dither ends after ${dither[0].length} of the ${samples} samples, and is zero from there on.`);
    const noise = drawLoopNoise(parts, params, samples, sampleTime);
    const setpoint = params.setpoint.length ? oneForEach(params.setpoint, l, 'setpoint', 'output') : undefined;
    const asked = {
      ...params,
      samples,
      sampleTime,
      reference: reference ?? setpoint?.map((level) => Float64Array.of(level)),
      dither: sumOfSignals(dither, noise.input),
      disturbances,
      processNoise: noise.process,
      measurementNoise: noise.measurement,
      initialState: params.initialState.length
        ? oneForEach(params.initialState, n, 'initialState', 'state')
        : undefined,
      limits: limitsFrom(params, m),
    };
    const isUndriven =
      params.stepWhenIdle && !reference && !setpoint && !dither && !disturbances && params.faults.length === 0;
    const simulate = (steps: Signals | undefined, length: number): ClosedLoopRun =>
      simulateClosedLoop(
        plant,
        controller,
        { ...asked, reference: steps, samples: length },
        { ...context, warn: () => undefined },
      );
    const isQuiet = [noise.input, noise.process, noise.measurement].every((signals) => !signals);
    const startsAtRest = plant.linear !== undefined && !params.initialState.some(Boolean);
    const steps =
      isUndriven && isQuiet && (startsAtRest || isFlat(simulate(undefined, samples)))
        ? stepReferences(plant.outputs, params.samples === 'auto' ? undefined : samples, simulate)
        : undefined;
    const setup = steps ? { ...asked, reference: steps, samples: steps[0].length } : asked;
    const run = simulateClosedLoop(plant, controller, setup, context);
    const response = assessClosedLoop(plant, controller, setup, run, params.settlingBand / 100);
    if (response.radius === null)
      context.warn(
        `The poles were not computed: the loop has over ${MOST_LOOP_STATES} states, or the plant cannot be linearised at its initial state.`,
      );
    else if (response.radius > 1 + 1e-9 && run.divergedAt === null)
      context.warn(
        `The ${response.linearized ? 'linearised ' : ''}loop is unstable: its pole radius is ${formatNumber(response.radius)}.`,
      );

    const kept = run.inputs[0].length;
    const padded = dither?.map((values) => new Float64Array(kept).map((_, k) => values.at(k) ?? 0));
    const clock = { sampleTime, timeUnit: plant.timeUnit };
    const channels = [
      ...channelsOf(plant.inputs, run.inputs, 'input'),
      ...channelsOf(plant.outputs, run.outputs, 'output'),
      ...(reference ? channelsOf(plant.outputs, run.references, 'reference', '_ref') : []),
      ...(padded ? channelsOf(plant.inputs, padded, 'reference', '_dither') : []),
    ];
    const data = timeSeries(withDistinctNames(channels.map((channel) => ({ unit: '', ...channel }))), clock);
    const tracks = plant.states.map((state, i) => ({ ...state, values: run.states[i] }));
    return {
      data,
      response,
      radius: response.radius ?? undefined,
      faults: timeSeries(channelsOf(data.channels.slice(0, m + l), run.faults, 'output'), clock),
      states: trajectory(timeAxis(plant.timeUnit), timesOf(data), tracks),
    };
  },
  views: [{ title: 'Response', draw: ({ outputs }) => responseFigures(outputs.data, outputs.response) }],
});
