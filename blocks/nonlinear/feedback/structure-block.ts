import { countOf, defineBlock, optional, param, type ParamValues } from '../../../engine/index.ts';
import { columnVector, fromRows, zeros } from '../../../numerics/matrix.ts';
import { stageOf } from '../../../numerics/monitor.ts';
import { createRandom } from '../../../numerics/random.ts';
import { standardDeviation } from '../../../numerics/vector.ts';
import { deviationAtSnr, withWhiteNoise } from '../../core/index.ts';
import {
  channelFacts,
  indicesWithRole,
  lengthFacts,
  matrixKind,
  matrixValue,
  modesKind,
  requireRegular,
  requireRoom,
  stateSpaceKind,
  timeSeries,
  timeSeriesKind,
  type Channel,
  type Reporting,
  type TimeSeries,
} from '../../kinds/index.ts';
import { modesOfModel } from '../../modal/index.ts';
import { FORCE, placedTerms, simulateStructure, stateSignals, underlyingModel, type Structure } from './structure.ts';
import { shapeFault, shapeFields, SHAPES_HELP, termScriptKind } from './terms.ts';

const MOST_COORDINATES = 100;

const params = {
  M: param.matrix(
    [
      [1, 0],
      [0, 1],
    ],
    'The masses, in kg.',
  ),
  C: param.matrix([], 'The dampers, in N s/m. Empty for none.'),
  K: param.matrix(
    [
      [2e4, -1e4],
      [-1e4, 1e4],
    ],
    'The springs, in N/m.',
  ),
  modalDamping: param.number(0.02, 'A damping ratio for every mode, on top of C.', { min: 0 }),
  terms: param.list(
    {
      ...shapeFields,
      from: param.integer(1, 'The coordinate it acts on, counted from 1.', { min: 1 }),
      to: param.integer(0, 'Its other end. 0 is the ground.', { min: 0, label: 'To' }),
      coefficient: param.number(1e11, 'The force is this times g.'),
    },
    'The nonlinear springs and dampers.',
  ),
  forcedAt: param.integer(1, 'The coordinate that the force acts on.', { min: 1 }),
  amplitude: param.number(1, 'The RMS of the white Gaussian force, when none is wired.', { above: 0, unit: 'N' }),
  samples: param.integer(10_000, 'The length of the record, when no force is wired.', { min: 1 }),
  sampleTime: param.number(0.001, 'The time between samples, when no force is wired.', { above: 0, unit: 's' }),
  snr: param.or(
    'none',
    param.number(40, 'The signal-to-noise ratio of every response.', {
      min: -100,
      unit: 'dB',
      label: 'Signal to noise',
    }),
  ),
  speeds: param.boolean(false, 'Also records the speeds, which friction and damping terms need.'),
  method: param.choice(
    ['runge-kutta', 'held-force'],
    'Integrates the equations, or holds the nonlinear forces over each sample too.',
    { advanced: true },
  ),
  substeps: param.integer(1, 'Runge–Kutta steps per sample.', {
    min: 1,
    max: 1000,
    advanced: true,
    when: { method: ['runge-kutta'] },
  }),
  seed: param.seed(),
};
type Settings = ParamValues<typeof params>;

function requireStructure(settings: Settings, functions: readonly string[] | null | undefined, check: Reporting): void {
  const size = settings.M.length;
  if (size < 1 || size > MOST_COORDINATES)
    return check.error(`M has ${size} rows, and a structure may have 1 to ${MOST_COORDINATES} coordinates.`, {
      param: 'M',
    });
  for (const name of ['M', 'C', 'K'] as const) {
    const [rows, cols] = [settings[name].length, settings[name].at(0)?.length ?? 0];
    if ((rows !== size || cols !== size) && !(name === 'C' && rows === 0))
      check.error(`${name} is ${rows} × ${cols} and must be ${size} × ${size}.`, { param: name });
  }
  const beyond = (coordinate: number): string => `acts on coordinate ${coordinate}, and the structure has ${size}.`;
  if (settings.forcedAt > size) check.error(`The force ${beyond(settings.forcedAt)}`, { param: 'forcedAt' });
  settings.terms.forEach((term, k) => {
    const last = Math.max(term.from, term.to);
    const fault =
      last > size
        ? beyond(last)
        : term.from === term.to
          ? 'joins a coordinate to itself. Set "to" to 0 for the ground.'
          : shapeFault(term, functions);
    if (fault) check.error(`Term ${k + 1} ${fault}`, { param: 'terms' });
  });
}

function channelsOf({ M, speeds }: Settings): Channel[] {
  const outputs = stateSignals(M.length).slice(0, M.length * (speeds ? 2 : 1));
  return [FORCE, ...outputs].map((signal, j) => ({
    ...signal,
    role: j === 0 ? 'input' : 'output',
    offset: 0,
    scale: 1,
  }));
}

export const structureBlock = defineBlock({
  type: 'nonlinear.structure',
  title: 'Structure simulator',
  summary: 'Shakes masses, springs and dampers with local nonlinearities, and records their motion.',
  help: String.raw`$$M \ddot z + C \dot z + K z + \sum_i \mu_i\, g_i\, L_i = L_f F$$

starts from rest, with the force held over each sample. The force is white noise, or the input of a wired record. A term acts between two coordinates, at their distance $d$ and relative speed $v$.

${SHAPES_HELP}

The record has the channels force, x1, x2, … and, if asked, v1, v2, … The other outputs are the truth to hold an estimate against: the structure without its terms, its modes, and the coefficients.`,
  keywords: ['mdof', 'duffing', 'mass spring damper', 'vibration', 'synthetic data', 'shaker'],
  inputs: { data: optional(timeSeriesKind), script: optional(termScriptKind) },
  outputs: {
    data: timeSeriesKind,
    clean: timeSeriesKind,
    linear: stateSpaceKind,
    modes: modesKind,
    coefficients: optional(matrixKind),
  },
  params,
  caption: ({ M, terms }) => `${countOf(M.length, 'coordinate')}, ${countOf(terms.length, 'term')}`,
  infer({ data, script }, settings, check) {
    requireStructure(settings, script ? script.functions : null, check);
    if (data) requireRegular(data, check);
    if ((data?.inputs ?? 1) !== 1)
      check.error(`The structure takes one force, and the data have ${data?.inputs} inputs. Select one.`, {
        port: 'data',
      });
    const { samples, shortest, experiments, sampleTime, timeUnit } = data ?? {
      ...lengthFacts([settings.samples]),
      sampleTime: settings.sampleTime,
      timeUnit: 's' as const,
    };
    requireRoom(samples ?? 0, 4 * settings.M.length);
    const facts = {
      ...channelFacts(channelsOf(settings)),
      samples,
      shortest,
      experiments,
      sampleTime,
      timeUnit,
      uniform: true,
      complete: true,
    };
    return {
      data: facts,
      clean: facts,
      linear: {
        order: 2 * settings.M.length,
        inputs: 1,
        outputs: facts.outputs,
        domain: 'continuous' as const,
        sampleTime: null,
      },
    };
  },
  run({ data, script }, settings, context) {
    const { M, C, K, samples, amplitude, snr, terms } = settings;
    const structure: Structure = {
      ...settings,
      script,
      M: fromRows(M),
      K: fromRows(K),
      C: C.length > 0 ? fromRows(C) : zeros(M.length, M.length),
    };
    const random = createRandom(settings.seed).stream('structure');
    const drive =
      data ??
      timeSeries([{ ...FORCE, role: 'input', values: random.stream('force').normals(samples, amplitude) }], settings);
    const channels = channelsOf(settings);
    const [input] = indicesWithRole(drive, 'input');
    const options = { ...settings, sampleTime: drive.sampleTime, loadScript: context.loadScript };
    const experiments = drive.experiments.map(({ raw, start }, e, { length }) => {
      const states = simulateStructure(structure, raw[input], options, stageOf(context, e / length, (e + 1) / length));
      return { start, raw: [raw[input], ...states].slice(0, channels.length) };
    });
    const noisy = (values: Float64Array, e: number, j: number): Float64Array => {
      if (snr === 'none' || j === 0) return values;
      return withWhiteNoise(values, deviationAtSnr(standardDeviation(values), snr), random.stream(e).stream(j));
    };
    const clean: TimeSeries = { ...drive, channels, experiments };
    const linear = underlyingModel(structure, channels.length - 1);
    const labels = { rowLabels: placedTerms(structure).map(({ label }) => label), columnLabels: ['Coefficient'] };
    return {
      data: {
        ...clean,
        experiments: experiments.map(({ start, raw }, e) => ({
          start,
          raw: raw.map((values, j) => noisy(values, e, j)),
        })),
      },
      clean,
      linear,
      modes: modesOfModel(linear),
      coefficients:
        terms.length > 0 ? matrixValue(columnVector(terms.map(({ coefficient }) => coefficient)), labels) : undefined,
    };
  },
});
