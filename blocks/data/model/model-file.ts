import {
  BlockError,
  defineBlock,
  type DescribeContext,
  isRecord,
  kindNameOf,
  param,
  type ParamValues,
} from '../../../engine/index.ts';
import { type Mat, requireFinite, shapeOf, zeros } from '../../../numerics/matrix.ts';
import { fromTransferFunction } from '../../../numerics/systems/index.ts';
import {
  type Domain,
  type ModelMatrices,
  type ModelSignal,
  numberedSignals,
  type StateSpace,
  stateSpace,
  stateSpaceKind,
} from '../../kinds/index.ts';
import { fileCaption, followParam, openChosen, pathParam } from '../file-source.ts';
import { entriesOfJson, type ModelEntries, readModelFile } from './entries.ts';

const modelParams = {
  path: pathParam,
  sampleTime: param.or(
    'auto',
    param.number(0, 'For a file that states none; 0 means continuous time.', { min: 0, unit: 's' }),
  ),
  variable: param.or(
    'auto',
    param.text('model', 'The struct that holds the model, where a file has several.', { advanced: true }),
  ),
  follow: followParam,
};

const DOMAINS: readonly Domain[] = ['discrete', 'continuous', 'fractional', 'lambda'];
const firstOf = <T>(entries: ReadonlyMap<string, T>, ...keys: string[]): T | undefined =>
  keys.map((key) => entries.get(key)).find(Boolean);

function matricesOf({ matrices }: ModelEntries): ModelMatrices {
  const [A, givenB, givenC, givenD, K, E, num, den] = ['a', 'b', 'c', 'd', 'k', 'e', 'num', 'den'].map((key) =>
    matrices.get(key),
  );
  if (!A && num && den) return { ...fromTransferFunction([...num.data], [...den.data]), K: null };
  if (!A || !givenC) throw new Error(`The model has no ${A ? 'C' : 'A'}. It needs A and C, or num and den.`);
  const n = A.rows;
  if (n > 0 && E?.rows === n && E.cols === n && E.data.some((value, k) => value !== (k % (n + 1) === 0 ? 1 : 0))) {
    throw new Error('The model has a descriptor matrix E. Convert it to explicit form first.');
  }
  // A plain list of numbers does not say whether it is a row or a column.
  const asColumn = (M: Mat | undefined): Mat | undefined =>
    M?.rows === 1 && M.cols === n ? { rows: n, cols: 1, data: M.data } : M;
  const B = asColumn(givenB) ?? null;
  const isZero = !givenD || (givenD.data.length === 1 && givenD.data[0] === 0);
  const [Q, S, R] = ['noiseq', 'noises', 'noiser'].map((key) => matrices.get(key));
  const innovationCovariance = firstOf(matrices, 'innovationcovariance', 'noisevariance');
  const fitted =
    n === 0 && givenD
      ? { B: zeros(0, givenD.cols), C: zeros(givenD.rows, 0), D: givenD }
      : { B, C: givenC, D: isZero ? B && zeros(givenC.rows, B.cols) : givenD };
  return {
    A,
    ...fitted,
    K: asColumn(K) ?? null,
    ...(innovationCovariance && { innovationCovariance }),
    ...(Q && S && R && { noise: { Q, S, R } }),
  };
}

function signalsOf(
  { matrices, texts }: ModelEntries,
  side: 'input' | 'output',
  count: number | undefined,
): ModelSignal[] {
  const names = firstOf(texts, `${side}s`, `${side}name`, side === 'input' ? 'inname' : 'outname');
  const units = firstOf(texts, `${side}units`, `${side}unit`);
  const offsets = matrices.get(`${side}offset`)?.data;
  const size = count ?? names?.length ?? 0;
  for (const [what, list] of [
    ['names', names],
    ['offsets', offsets],
  ] as const) {
    if (list?.length && list.length !== size)
      throw new Error(`The model has ${size} ${side}s and ${list.length} ${what} for them. Give one for each.`);
  }
  return numberedSignals(side === 'input' ? 'u' : 'y', size).map(({ name }, k) => ({
    name: names?.[k] || name,
    unit: units?.[k] ?? '',
    offset: offsets?.[k] ?? 0,
  }));
}

function clockOf(
  { matrices, texts }: ModelEntries,
  given: number | 'auto',
): Pick<StateSpace, 'domain' | 'sampleTime' | 'timeUnit'> {
  const named = DOMAINS.find((domain) => domain === texts.get('domain')?.[0]);
  const stated = firstOf(matrices, 'sampletime', 'ts', 'tsam', 'dt')?.data[0];
  if (given !== 'auto' && stated !== undefined && stated >= 0 && (stated === 0) !== (given === 0)) {
    throw new BlockError(
      `The file's model is ${stated ? 'discrete' : 'continuous'}, and sampleTime cannot convert it. Set sampleTime to "auto".`,
      { param: 'sampleTime' },
    );
  }
  const step = given === 'auto' ? stated : given;
  if (named === 'continuous' || named === 'fractional') return { domain: named, sampleTime: null, timeUnit: 's' };
  if (step === undefined) {
    throw new BlockError(
      'The file does not say whether the model is discrete or continuous. Set sampleTime, to 0 for continuous time.',
      { param: 'sampleTime' },
    );
  }
  if (step === 0) return { domain: 'continuous', sampleTime: null, timeUnit: 's' };
  // MATLAB marks an unspecified sample time with −1.
  const inSamples = step < 0 || (given === 'auto' && texts.get('timeunit')?.[0] === 'sample');
  return { domain: named ?? 'discrete', sampleTime: step < 0 ? 1 : step, timeUnit: inSamples ? 'sample' : 's' };
}

function modelOfEntries(
  entries: ModelEntries,
  { sampleTime }: Pick<ParamValues<typeof modelParams>, 'sampleTime'>,
  warn: (message: string) => void,
): StateSpace {
  const { matrices } = entries;
  for (const [key, matrix] of matrices)
    if (!/m(?:in|ax)$/.test(key)) requireFinite(matrix, key.length === 1 ? key.toUpperCase() : key);
  const parts = matricesOf(entries);
  const [inputs, outputs] = [signalsOf(entries, 'input', parts.B?.cols), signalsOf(entries, 'output', parts.C.rows)];
  const [alpha, tau] = ['alpha', 'tau'].map((key) => matrices.get(key)?.data[0]);
  const clock = clockOf(entries, sampleTime);
  const isFractional = clock.domain === 'fractional' || clock.domain === 'lambda';
  if (isFractional && alpha === undefined)
    throw new Error('A fractional model needs the order of its derivative, alpha.');
  const noInputs = inputs.length === 0 && { B: zeros(parts.A.rows, 0), D: zeros(parts.C.rows, 0) };
  const model = stateSpace({ ...parts, ...noInputs, ...clock, inputs, outputs, ...(isFractional && { alpha, tau }) });

  const Re = model.innovationCovariance;
  const fault =
    Re && (Re.rows !== outputs.length || Re.cols !== Re.rows)
      ? `its noise covariance is ${shapeOf(Re)}.`
      : stateSpaceKind.validate?.(model);
  if (fault) throw new Error(`The matrices do not fit together: ${fault}`);
  if (['inputdelay', 'outputdelay'].some((key) => matrices.get(key)?.data.some(Boolean)))
    warn("The file's delays are not part of the model. Absorb them into its states first.");
  if (matrices.has('outputmin') || matrices.has('outputmax'))
    warn("The file's output limits are not part of the model, which is linear.");
  return model;
}

/** A model of whichever kind knows the form, and else a linear one. */
function modelOfJson(json: unknown, params: ParamValues<typeof modelParams>, context: DescribeContext): unknown {
  const inner = (part: unknown): unknown => modelOfJson(part, params, context);
  for (const kind of isRecord(json) ? context.library.kinds.values() : []) {
    const model = kind.fromJson?.(json as Record<string, unknown>, inner);
    if (model === undefined) continue;
    const fault = kind.validate?.(model);
    if (fault) throw new Error(`The file's ${kind.name} is not whole: ${fault}`);
    return model;
  }
  return modelOfEntries(entriesOfJson(json), params, context.warn);
}

export const modelFileBlock = defineBlock({
  type: 'data.model-file',
  title: 'Model file',
  summary: 'Reads a model from a .mat or JSON file.',
  help: `Reads the matrices \`A\`, \`B\`, \`C\`, \`D\` and \`K\` and the sample time \`Ts\`, or the polynomials \`num\` and \`den\` in falling powers. They may stand alone or in a struct, in a .mat, .npz or JSON file. Names, units and offsets are read as the export block writes them.

A JSON file may also hold what \`hankel identify --json\` printed, or the JSON form of a nonlinear model. The block then gives a model of that kind.

The \`ss\` and \`tf\` objects that Octave saves with \`-v7\` are read too. MATLAB's \`ss\` and \`idss\` objects have no published file layout. Save their matrices instead: \`[A, B, C, D, Ts] = ssdata(sys)\`.`,
  keywords: ['import', 'open', 'load', 'mat', 'json', 'MATLAB', 'ss', 'idss'],
  inputs: {},
  outputs: { model: stateSpaceKind },
  params: modelParams,
  caption: fileCaption,
  describe: async (params, context) => {
    const read = await readModelFile(await openChosen(params.path, context), params.variable);
    const model = 'json' in read ? modelOfJson(read.json, params, context) : modelOfEntries(read, params, context.warn);
    // The port is declared as the usual kind, and described as the file's.
    return { content: model as StateSpace, outputs: { model: { kinds: [kindNameOf(model) ?? stateSpaceKind.name] } } };
  },
  infer: (_inputs, _params, { content, library }) => ({ model: library.factsOf(content) }),
  run: (_inputs, _params, { content }) => ({ model: content }),
});
