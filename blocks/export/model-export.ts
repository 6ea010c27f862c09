import {
  BlockError,
  defaultsOf,
  defineBlock,
  type JsonObject,
  param,
  type ParamValues,
  plainJson,
} from '../../engine/index.ts';
import { hstack, sliceColumns, zeros } from '../../numerics/matrix.ts';
import { discretize } from '../../numerics/systems/index.ts';
import {
  exportableSystem,
  fileKind,
  linearPart,
  requireModel,
  stateSpaceKind,
  type ExportableSteps,
  type ExportableSystem,
  type FileValue,
} from '../kinds/index.ts';
import { cSource } from './c-source.ts';
import { variablesOf } from './contents.ts';
import { matFile } from './mat-writer.ts';
import { matlabScript } from './matlab-script.ts';
import { pythonModule } from './python-module.ts';
import { cSteps, matlabSteps, pythonSteps } from './steps/languages.ts';

const forC = { when: { format: ['c'] } };
const exportParams = {
  format: param.choice(
    ['mat', 'json', 'matlab', 'python', 'c'],
    'A MAT-file, JSON, a MATLAB or Octave script, a Python module, or C99.',
  ),
  name: param.text('model', 'Names the file, and the functions in C. Letters, digits and underscores.'),
  precision: param.choice(['double', 'single'], 'The floating-point type in C.', forC),
  sampleTime: param.or(
    'auto',
    param.number(
      0.01,
      'The step at which C, or any code for a periodic model, runs a continuous model with its input held.',
      {
        above: 0,
        unit: 's',
        when: { format: ['c', 'python', 'matlab'] },
      },
    ),
  ),
};

export type ModelExportOptions = ParamValues<typeof exportParams>;

const FILE_TYPES: Record<ModelExportOptions['format'], readonly [extension: string, mediaType: string]> = {
  mat: ['mat', 'application/x-matlab-data'],
  json: ['json', 'application/json'],
  matlab: ['m', 'text/x-matlab'],
  python: ['py', 'text/x-python'],
  c: ['c', 'text/x-c'],
};

function fileNameOf({ name, format }: Pick<ModelExportOptions, 'name' | 'format'>): string {
  if (/^[A-Za-z]\w{0,39}$/.test(name)) return `${name}.${FILE_TYPES[format][0]}`;
  throw new BlockError(
    `The name "${name}" cannot be used in code. Use a letter, then up to 39 letters, digits or underscores.`,
    { param: 'name' },
  );
}

/** An export but for its content. It refuses a name that code cannot use. */
export function exportFileOf(options: Pick<ModelExportOptions, 'name' | 'format'>): Omit<FileValue, 'content'> {
  return { kind: 'File', name: fileNameOf(options), mediaType: FILE_TYPES[options.format][1] };
}

function jsonText({ system, limits }: ExportableSystem): string {
  const bounds = (values: readonly number[]): (number | null)[] =>
    values.map((value) => (Number.isFinite(value) ? value : null));
  const extra =
    limits &&
    plainJson({
      outputMin: bounds(limits.lower),
      outputMax: bounds(limits.upper),
      stateCorrection: limits.stateCorrection,
    });
  return objectText({ ...(stateSpaceKind.toJson?.(system) as JsonObject), ...(extra as JsonObject | undefined) });
}

function objectText(object: JsonObject): string {
  const members = Object.entries(object);
  // With "<" escaped, the text is safe to paste into a web page too.
  const lines = members.map(([key, value]) => `  "${key}": ${JSON.stringify(value).replaceAll('<', '\\u003c')}`);
  return `{\n${lines.join(',\n')}\n}\n`;
}

/** The step of the code: the model's own, or the one that is set for a continuous model. */
function stepOf(own: number | null, step: ModelExportOptions['sampleTime'], code: string): number {
  const refuse = (message: string): BlockError => new BlockError(message, { param: 'sampleTime' });
  if (own === null) {
    if (step === 'auto') throw refuse(`${code} runs in steps, and this model is continuous. Set sampleTime.`);
    return step;
  }
  if (step === 'auto' || step === own) return own;
  throw refuse(`The model is already discrete, at ${own} s. Set sampleTime to "auto", or resample the model first.`);
}

function sampled(exported: ExportableSystem, setting: ModelExportOptions['sampleTime']): ExportableSystem {
  const { system, limits, notes = [] } = exported;
  const step = stepOf(system.sampleTime, setting, 'C code');
  if (system.domain === 'discrete') return exported;
  // The correction for limits is one more input that is held over the step.
  const { A, B, C, D } = linearPart(system, system.inputs.length);
  const inputs = hstack(B, limits?.stateCorrection ?? zeros(A.rows, 0));
  const held = discretize({ A, B: inputs, C, D: zeros(C.rows, inputs.cols) }, step);
  return {
    ...exported,
    system: {
      ...system,
      A: held.A,
      B: sliceColumns(held.B, 0, B.cols),
      D,
      K: null,
      domain: 'discrete',
      sampleTime: step,
    },
    limits: limits?.stateCorrection ? { ...limits, stateCorrection: sliceColumns(held.B, B.cols) } : limits,
    notes: [...notes, 'Sampled from a continuous model with a zero-order hold.'],
  };
}

function contentOf(
  exported: ExportableSystem,
  { format, name, precision, sampleTime }: ModelExportOptions,
): FileValue['content'] {
  if (exported.ownCode) return exported.ownCode({ format, name, precision });
  if (format === 'mat') return matFile(variablesOf(exported));
  if (format === 'json') return jsonText(exported);
  const error = (message: string): never => {
    throw new BlockError(`${message} The formats "mat" and "json" take it as it is.`, { param: 'format' });
  };
  requireModel(stateSpaceKind.facts(exported.system), { B: true, domains: ['discrete', 'continuous'] }, { error });
  if (format === 'c') return cSource(sampled(exported, sampleTime), name, precision);
  return format === 'matlab' ? matlabScript(exported) : pythonModule(exported);
}

function stepsContent(exported: ExportableSteps, { format, name, precision, sampleTime }: ModelExportOptions): string {
  const { title } = exported;
  if (format === 'json') return objectText(exported.json as JsonObject);
  if (format === 'mat')
    throw new BlockError(
      'A MAT-file holds only the matrices of a linear model. Set the format to "matlab", "python", "c" or "json".',
      { param: 'format' },
    );
  const program = exported.programAt(stepOf(exported.sampleTime, sampleTime, 'The code'));
  if (format === 'c') return cSteps(title, program, name, precision);
  return format === 'matlab' ? matlabSteps(title, program, name) : pythonSteps(title, program);
}

/** A model, controller or filter as a file for another program. */
export function exportModel(
  exported: ExportableSystem | ExportableSteps,
  options: Partial<ModelExportOptions> = {},
): FileValue {
  const settings: ModelExportOptions = { ...defaultsOf(exportParams), ...options };
  return {
    ...exportFileOf(settings),
    content: 'system' in exported ? contentOf(exported, settings) : stepsContent(exported, settings),
  };
}

export const modelExportBlock = defineBlock({
  type: 'export.model',
  title: 'Export model',
  summary: 'A model, controller or filter as .mat, JSON, MATLAB, Python or C.',
  help: `Makes a file that you can save from the block's view, or with \`hankel run --out\`. Every format carries the matrices at full precision, the sample time, and the names, units and offsets of the signals.

- **mat** and **json** can be read back with the model file block.
- **matlab** is a script for MATLAB or Octave. It defines the matrices, and \`sys\` where the control toolbox is installed.
- **python** is a module with \`scipy_system()\`, \`control_system()\` and, for a discrete model, \`simulate(u)\`.
- **c** is one C99 file with a step function. It includes no header and allocates nothing.

The objects that MATLAB, SciPy and python-control build are linear: they leave out offsets and limits. The C and Python step functions apply both.

Identified nonlinear, Wiener–Hammerstein, feedback and periodic models go to **json**, and to the three languages as a step function. Their C needs \`math.h\`, and their MATLAB file is a function.`,
  keywords: [
    'save',
    'write',
    'code generation',
    'embedded',
    'MATLAB',
    'Octave',
    'Simulink',
    'Python',
    'SciPy',
    'C',
    'json',
    'mat',
  ],
  common: true,
  inputs: { model: exportableSystem },
  outputs: { file: fileKind },
  params: exportParams,
  caption: ({ name, format }) => `${name}.${FILE_TYPES[format][0]}`,
  infer: (_inputs, params) => ({ file: { name: fileNameOf(params) } }),
  run: ({ model }, params) => ({ file: exportModel(model, params) }),
});
