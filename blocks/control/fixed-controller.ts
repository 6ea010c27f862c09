import { BlockError, defineBlock, optional, param, type ParamValues } from '../../engine/index.ts';
import { fromRows, shapeOf, zeros, type Mat } from '../../numerics/matrix.ts';
import {
  controllablePlant,
  controllerKind,
  numberedSignals,
  requireSameSampleTime,
  stateSpaceKind,
  unlessAuto,
  type ControlLaw,
  type ModelSignal,
  type Plant,
  type StateSpace,
} from '../kinds/index.ts';
import { errorFeedbackLaw } from './control-law.ts';
import { sampledSystem } from './linear-plant.ts';
import { controllerFor, limitParams, withLimits, type LoopFrame } from './settings.ts';

const inForm = (...form: string[]): { when: { form: string[] } } => ({ when: { form } });

const params = {
  form: param.choice(
    ['error', 'general', 'state', 'window'],
    'What the controller reads: the error r − y; u, y and r apart; the state; or past samples.',
  ),
  A: param.matrix([], 'The state matrix. Empty for a plain gain.', inForm('error', 'general')),
  B: param.matrix([], 'From the error to the state.', inForm('error')),
  Bu: param.matrix([], 'From the applied input to the state.', inForm('general')),
  By: param.matrix([], 'From the outputs to the state.', inForm('general')),
  Br: param.matrix([], 'From the references to the state.', inForm('general')),
  C: param.matrix([], 'From the state to the command.', inForm('error', 'general')),
  D: param.matrix([[1]], 'From the error to the command: the gain.', inForm('error')),
  Dy: param.matrix([], 'From the outputs to the command.', inForm('general')),
  Dr: param.matrix([], 'From the references to the command.', inForm('general', 'state')),
  Lx: param.matrix([], "From the plant's state to the command, sign included.", inForm('state')),
  Kz: param.matrix([], 'From the past [u; y], oldest first, to the command.', inForm('window')),
  Kr: param.matrix([], 'From the present and coming references to the command.', inForm('window')),
  outputs: param.or(
    'auto',
    param.integer(1, 'The number of plant outputs, where neither a matrix nor a wired plant tells it.', {
      min: 1,
      max: 1000,
      ...inForm('state', 'window'),
    }),
  ),
  sampleTime: param.or(
    'auto',
    param.number(1, 'Auto: that of the wired plant or model, or else whatever the loop runs at.', {
      above: 0,
      unit: 's',
    }),
  ),
  ...limitParams,
};

type Settings = ParamValues<typeof params>;
type MatrixName = 'A' | 'B' | 'Bu' | 'By' | 'Br' | 'C' | 'D' | 'Dy' | 'Dr' | 'Lx' | 'Kz' | 'Kr';

/** The law, with the numbers of plant inputs and outputs that its matrices imply. An empty matrix is zero. */
function typedLaw(settings: Settings, plant: Plant | undefined): [law: ControlLaw, m: number, l: number] {
  const rowsOf = (...names: MatrixName[]): number | undefined =>
    names.map((name) => settings[name].length).find(Boolean);
  const columnsOf = (...names: MatrixName[]): number | undefined =>
    names.map((name) => settings[name].at(0)?.length).find(Boolean);
  const matrix = (name: MatrixName, rows: number, cols: number): Mat => {
    const given = fromRows(settings[name]);
    if (given.data.length === 0) return zeros(rows, cols);
    if (given.rows === rows && given.cols === cols) return given;
    throw new BlockError(
      `${name} is ${shapeOf(given)} and must be ${rows} × ${cols} to fit the other matrices and the plant.`,
      { param: name },
    );
  };
  const sizes = (rows: number | undefined, cols: number | undefined): number[] => [
    plant?.inputs.length ?? rows ?? 1,
    plant?.outputs.length ?? cols ?? (settings.outputs === 'auto' ? 1 : settings.outputs),
  ];
  const n = settings.A.length;
  if (settings.form === 'error') {
    const [m, l] = sizes(rowsOf('C', 'D'), columnsOf('B', 'D'));
    return [
      errorFeedbackLaw({ A: matrix('A', n, n), B: matrix('B', n, l), C: matrix('C', m, n), D: matrix('D', m, l) }),
      m,
      l,
    ];
  }
  if (settings.form === 'general') {
    const [m, l] = sizes(rowsOf('C', 'Dy', 'Dr'), columnsOf('By', 'Br', 'Dy', 'Dr'));
    const memory = { Ac: matrix('A', n, n), Bu: matrix('Bu', n, m), By: matrix('By', n, l), Br: matrix('Br', n, l) };
    return [
      { type: 'dynamic', ...memory, Cc: matrix('C', m, n), Dy: matrix('Dy', m, l), Dr: matrix('Dr', m, l) },
      m,
      l,
    ];
  }
  if (settings.form === 'state') {
    const [m, l] = sizes(rowsOf('Lx'), columnsOf('Dr'));
    return [
      { type: 'state', Lx: matrix('Lx', m, plant?.states.length ?? columnsOf('Lx') ?? 1), Dr: matrix('Dr', m, l) },
      m,
      l,
    ];
  }
  const [m, l] = sizes(rowsOf('Kz', 'Kr'), undefined);
  const wholeBlocks = (name: MatrixName, width: number): Mat =>
    matrix(name, m, width * Math.ceil((columnsOf(name) ?? 1) / width));
  return [{ type: 'window', Kz: wholeBlocks('Kz', m + l), Kr: wholeBlocks('Kr', l) }, m, l];
}

function modelLaw(model: StateSpace, sampleTime: number | null): [law: ControlLaw, m: number, l: number] {
  if (sampleTime === null)
    throw new BlockError('The wired model is continuous. Set the sample time to run it at.', { param: 'sampleTime' });
  return [errorFeedbackLaw(sampledSystem(model, sampleTime, 'tustin')), model.outputs.length, model.inputs.length];
}

/** The wired plant's signals, or plain ones about zero. */
export function frameAround(plant: Plant | undefined, m: number, l: number, sampleTime: number | null): LoopFrame {
  const plain = (letter: string, count: number): ModelSignal[] =>
    numberedSignals(letter, count).map((signal) => ({ ...signal, offset: 0 }));
  return {
    inputs: plant?.inputs ?? plain('u', m),
    outputs: plant?.outputs ?? plain('y', l),
    sampleTime,
    timeUnit: plant?.timeUnit ?? 's',
  };
}

export const fixedControllerBlock = defineBlock({
  type: 'control.fixed',
  title: 'Fixed controller',
  summary: 'A controller from typed-in matrices, or from a model.',
  keywords: ['gain', 'proportional', 'compensator', 'state feedback', 'lead', 'lag'],
  help: String.raw`A discrete law in one of four forms. An empty matrix is zero.

- **error**: $c = C x_c + D e$, $x_c^+ = A x_c + B e$ with $e = r - y$. A wired **model** takes the place of the four matrices; a continuous one is sampled by Tustin's method.
- **general**: $c = C x_c + D_y y + D_r r$, $x_c^+ = A x_c + B_u u + B_y y + B_r r$.
- **state**: $c = L_x x + D_r r$, from the plant's true state.
- **window**: $c = K_z \bar z + K_r [r_k; r_{k+1}; \dots]$, where $\bar z$ stacks past $[u; y]$, oldest first.

Wire the **plant** to take over its names, sample time and operating point. The law then acts on deviations from that point.`,
  inputs: { plant: optional(controllablePlant), model: optional(stateSpaceKind) },
  outputs: { controller: controllerKind },
  params,
  caption: ({ form }) => `${form} feedback`,
  infer({ plant, model }, { form, sampleTime }, check) {
    if (model && form !== 'error')
      check.error('A wired model acts on the error. Set the form to "error", or remove the wire.', { param: 'form' });
    if (model && sampleTime !== 'auto')
      requireSameSampleTime(['the model', model], ['the setting', { sampleTime }], check);
    if (model && plant) requireSameSampleTime(['the model', model], ['the plant', plant], check);
    return {
      controller: {
        inputs: plant?.inputs,
        outputs: plant?.outputs,
        sampleTime: unlessAuto(sampleTime),
      },
    };
  },
  run({ plant, model }, settings) {
    const sampleTime =
      settings.sampleTime === 'auto' ? (model?.sampleTime ?? plant?.sampleTime ?? null) : settings.sampleTime;
    const [law, m, l] = model ? modelLaw(model, sampleTime) : typedLaw(settings, plant);
    if (plant && (plant.inputs.length !== m || plant.outputs.length !== l))
      throw new BlockError(
        `The model must lead from the plant's ${plant.outputs.length} outputs to its ${plant.inputs.length} inputs, and leads from ${l} to ${m}.`,
        { port: 'model' },
      );
    return { controller: withLimits(controllerFor(frameAround(plant, m, l, sampleTime), 'Fixed', law), settings) };
  },
});
