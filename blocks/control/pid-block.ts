import { BlockError, defineBlock, many, oneOf, optional, type Figure } from '../../engine/index.ts';
import { cAbs } from '../../numerics/complex.ts';
import { fromRows } from '../../numerics/matrix.ts';
import { stageOf, type Monitor } from '../../numerics/monitor.ts';
import { channelOf } from '../../numerics/systems/index.ts';
import {
  controllablePlant,
  controllerKind,
  matrixKind,
  matrixTable,
  matrixValue,
  modelSetKind,
  oneForEach,
  requireRegular,
  requireSameSampleTime,
  stateSpaceKind,
  timeSeriesKind,
  unlessAuto,
  type Controller,
  type MatrixValue,
  type ModelSignal,
} from '../kinds/index.ts';
import { closedLoopPoles, warnOfDirectLoop } from './control-law.ts';
import { frameAround } from './fixed-controller.ts';
import { keepSavedGains, pairingOf, pidParams, presentGainsOf, typedGains, type PidParams } from './pid-params.ts';
import { tunePid } from './pid-tuning.ts';
import { pidLaw, type PidGains, type PidLoop } from './pid.ts';
import { controllerFor, designFacts, withLimits } from './settings.ts';
import { givenDesigns, judgeDesign, NO_GAINS, tunedDesigns, type Designs, type Pairing } from './tuner/design.ts';
import { plantEvidence, type PlantEvidence } from './tuner/evidence.ts';
import { formsFigures, responseFigures, summaryFigures } from './tuner/summary.ts';
import { pidTuningKind, type TunedLoop } from './tuner/tuning.ts';

const GAIN_NAMES = ['Proportional', 'Integral', 'Derivative'];

function gainsFigure(gains: MatrixValue): Figure {
  if (gains.rows > 1) return matrixTable(gains);
  return { type: 'readout', items: GAIN_NAMES.map((label, j) => ({ label, value: gains.data[j] })) };
}

function designsOf(plant: PlantEvidence, pairing: Pairing, settings: PidParams, T: number, monitor: Monitor): Designs {
  const m = pairing.length;
  if (settings.tuning === 'manual')
    return givenDesigns(
      plant,
      pairing,
      pairing.map((_, i) => typedGains(settings, m, i)),
    );
  const goal = {
    withDerivative: settings.tuning === 'pid',
    speed: settings.speed,
    peakSensitivity: unlessAuto(settings.peakSensitivity),
    bandwidth: unlessAuto(settings.bandwidth),
    filterTime: unlessAuto(settings.filterTime),
  };
  if (settings.search === 'robust') return tunedDesigns(plant, pairing, goal, monitor);
  const gridGoal = { ...goal, peakSensitivity: goal.peakSensitivity ?? 1.4 };
  const gains = pairing.map((output, i) =>
    output === null
      ? NO_GAINS
      : tunePid(channelOf(plant.system, output, i), T, gridGoal, stageOf(monitor, i / m, (i + 1) / m)),
  );
  return givenDesigns(plant, pairing, gains);
}

/** One for each plant input, and undefined for one that is left alone. */
function judgedLoops(designs: Designs, settings: PidParams): (TunedLoop | undefined)[] {
  const active = designs.filter((design) => design !== undefined);
  const present = presentGainsOf(settings, active.length);
  const chosen = {
    filterTime: unlessAuto(settings.filterTime),
    setpointWeight: unlessAuto(settings.setpointWeight),
    derivativeWeight: settings.derivativeWeight,
  };
  return designs.map((design) => design && judgeDesign(design, chosen, present.at(active.indexOf(design))));
}

function atOperatingPoint(controller: Controller, settings: PidParams, isWired: boolean): Controller {
  if (settings.operatingPoint !== 'typed')
    return settings.operatingPoint === 'loop' && !isWired ? { ...controller, floating: true } : controller;
  const at = (signals: readonly ModelSignal[], name: 'inputLevel' | 'outputLevel'): ModelSignal[] =>
    oneForEach(settings[name], signals.length, name, 'signal').map((offset, i) => ({ ...signals[i], offset }));
  return { ...controller, inputs: at(controller.inputs, 'inputLevel'), outputs: at(controller.outputs, 'outputLevel') };
}

const isComputable = ({ system: { A, B, C, D } }: PlantEvidence): boolean =>
  [A, B, C, D].every(({ data }) => data.every(Number.isFinite));

export const pidBlock = defineBlock({
  type: 'control.pid',
  version: 2,
  migrate: keepSavedGains,
  title: 'PID controller',
  summary:
    'PID with a derivative filter and anti-windup, typed in or tuned for a plant, with its margins and responses.',
  keywords: ['PI', 'PD', 'proportional', 'integral', 'derivative', 'tune', 'tuner', 'pidtune', 'robust', 'windup'],
  common: true,
  source: 'K. J. Åström and R. M. Murray, Feedback Systems, Princeton University Press, 2008, chapter 10.',
  help: String.raw`One loop for each plant input, in parallel form:
$$u = k_p (b\,r - y) + \frac{k_i}{s} (r - y) + \frac{k_d\, s}{1 + T_f s} (c\,r - y).$$
The integral is sampled by forward and the derivative by backward differences. While the input is at a limit, back-calculation unwinds the integrator with the time constant $\sqrt{T_i T_d}$, or $T_i$ without a derivative.

Wire the **plant** to take over its names, sample time and operating point, and to see the loop's responses and margins. For a plant whose gain is negative, make all three gains negative.

Tuning searches for the largest integral gain, and so the smallest integrated error after a load step, that keeps the loop stable and the peaks of $|S|$ and $|T|$ within a bound. The bound holds on the plant, on its 95 % confidence region and on all the **alternatives**. Wire the **data** that the model came from, and the crossover stays where that record bears the model out. Tuning refuses if the sign of the gain is in doubt.

Several loops are tuned one by one, then slowed until they also work together. A nonlinear plant is linearised at its initial state. The output is read just before the input changes, so a plant's feedthrough acts one sample later.`,
  inputs: {
    plant: optional(controllablePlant),
    alternatives: optional(many(oneOf(modelSetKind, stateSpaceKind))),
    data: optional(timeSeriesKind),
  },
  outputs: { controller: controllerKind, gains: matrixKind, tuning: optional(pidTuningKind) },
  unviewed: ['gains', 'tuning'],
  params: pidParams,
  caption: ({ tuning }) => (tuning === 'manual' ? '' : `tuned ${tuning.toUpperCase()}`),
  infer({ plant, data }, { sampleTime, tuning }, check) {
    if (!plant && tuning !== 'manual')
      check.error('Tuning needs the plant. Wire it, or type the gains in.', { port: 'plant' });
    if (plant && sampleTime !== 'auto')
      requireSameSampleTime(['the plant', plant], ['the setting', { sampleTime }], check);
    const step = sampleTime === 'auto' ? plant?.sampleTime : sampleTime;
    if (data) {
      requireRegular(data, check);
      requireSameSampleTime(['the loop', { sampleTime: step }], ['the data', data], check);
    }
    return { controller: designFacts({ ...plant, sampleTime: step }, 'PID', 'dynamic') };
  },
  run({ plant, alternatives, data }, settings, context) {
    const { proportional, integral, derivative, tuning } = settings;
    const m =
      plant?.inputs.length ??
      Math.max(1, proportional.length, integral.length, derivative.length, settings.pairing.length);
    const l = plant?.outputs.length ?? Math.max(m, ...settings.pairing);
    const sampleTime = unlessAuto(settings.sampleTime) ?? plant?.sampleTime ?? data?.sampleTime ?? null;
    if (sampleTime === null && (tuning !== 'manual' || [...integral, ...derivative].some(Boolean)))
      throw new BlockError('Integral and derivative action need a sample time. Set one, or wire a discrete plant.', {
        param: 'sampleTime',
      });
    const [T, pairing] = [sampleTime ?? 1, pairingOf(settings, m, l)];
    const wired = plant && sampleTime !== null ? plantEvidence({ plant, alternatives, data }, T, context) : undefined;
    const evidence = wired && isComputable(wired) ? wired : undefined;
    if (!evidence && tuning !== 'manual')
      throw new BlockError(
        'The plant cannot be linearised at its initial state. Start it elsewhere, or type the gains in.',
      );
    const designs = evidence && designsOf(evidence, pairing, settings, T, context);
    const judged = designs && judgedLoops(designs, settings);
    const loops = pairing.map((output, i): PidLoop => {
      const gains: PidGains = output === null ? NO_GAINS : (designs?.[i]?.gains ?? typedGains(settings, m, i));
      const setpointWeight = judged?.[i]?.pid.setpointWeight ?? unlessAuto(settings.setpointWeight);
      return {
        ...settings,
        ...gains,
        output: output ?? 0,
        filterTime: unlessAuto(settings.filterTime),
        setpointWeight,
      };
    });
    const controller = controllerFor(frameAround(plant, m, l, sampleTime), 'PID', pidLaw(loops, l, T));
    if (evidence && tuning !== 'manual') {
      warnOfDirectLoop(evidence.system, controller.law, context);
      if (m + l > 2 && closedLoopPoles(evidence.system, controller).some((pole) => cAbs(pole) > 1 + 1e-9))
        context.warn(
          'Each loop is stable alone, but the whole plant is not: the loops interact, or miss an unstable mode. Change the pairing, lower the bandwidth or use LQG.',
        );
    }
    const gains = fromRows(loops.map((loop) => [loop.proportional, loop.integral, loop.derivative]));
    return {
      controller: withLimits(atOperatingPoint(controller, settings, plant !== undefined), settings),
      gains: matrixValue(gains, { rowLabels: controller.inputs.map(({ name }) => name), columnLabels: GAIN_NAMES }),
      tuning: judged && {
        kind: 'PidTuning' as const,
        timeUnit: controller.timeUnit,
        loops: judged.filter((loop) => loop !== undefined),
      },
    };
  },
  views: [
    {
      title: 'Summary',
      when: ({ outputs }) => outputs.tuning !== undefined,
      draw: ({ outputs: { tuning } }) => (tuning ? summaryFigures(tuning) : []),
    },
    {
      title: 'Responses',
      when: ({ outputs }) => outputs.tuning !== undefined,
      draw: ({ outputs: { tuning } }) => (tuning ? responseFigures(tuning) : []),
    },
    {
      title: 'Gains',
      draw: ({ outputs: { tuning, gains } }) => (tuning ? formsFigures(tuning) : [gainsFigure(gains)]),
    },
  ],
});
