/** A model file's matrices, numbers and names under one set of keys, whether it is JSON or holds variables. */
import { type FileSource, isRecord } from '../../../engine/index.ts';
import { fromRows, type Mat, transpose } from '../../../numerics/matrix.ts';
import type { NumericVariable, Variables } from '../binary/variables.ts';
import { lastPart } from '../table.ts';
import { readingLimits, requireBytes } from '../limits.ts';
import { readFileVariables } from '../read-table.ts';
import { decoderFor, detectEncoding } from '../text/encoding.ts';

export interface ModelEntries {
  /** Keys are in lower case. A vector is a matrix of one row or column. */
  readonly matrices: ReadonlyMap<string, Mat>;
  readonly texts: ReadonlyMap<string, readonly string[]>;
}

function matrixOfVariable({ name, shape, columnMajor, real, imaginary }: NumericVariable): Mat {
  if (imaginary?.some((value) => value !== 0) === true || shape.slice(2).some((size) => size !== 1)) {
    throw new Error(`${name} is complex or has more than two dimensions. A model needs real matrices.`);
  }
  const [rows, cols] = shape.length === 1 ? [1, shape[0]] : [shape[0] ?? 1, shape[1] ?? 1];
  return columnMajor ? transpose({ rows: cols, cols: rows, data: real }) : { rows, cols, data: real };
}

/** The model's matrices may stand at the top of the file or in a struct, among other variables. */
function entriesOfVariables(variables: Variables, struct: string): ModelEntries {
  const { texts, skipped } = variables;
  const numeric = [...variables.numeric, ...variables.models];
  const structs = [
    ...new Set(
      numeric
        .filter(({ name }) => /^(?:a|den)$/i.test(lastPart(name)))
        .map(({ name }) => name.slice(0, Math.max(0, name.lastIndexOf('.')))),
    ),
  ];
  const chosen = struct === 'auto' && structs.length === 1 ? structs[0] : struct === 'auto' ? '' : struct;
  if (structs.length === 0) {
    const objects = skipped.length > 0 ? ` It has ${skipped.slice(0, 5).join(', ')}.` : '';
    throw new Error(
      `The file has no matrix A.${objects} In MATLAB, run [A, B, C, D, Ts] = ssdata(sys) and save those.`,
    );
  }
  if (!structs.includes(chosen))
    throw new Error(
      `The file has a model in ${structs.map((name) => `"${name}"`).join(' and in ')}. Set variable to one of them.`,
    );
  const prefix = chosen && `${chosen}.`;
  const keyOf = (name: string): string => name.slice(prefix.length).toLowerCase();
  const own = numeric.filter(
    ({ name, real }) =>
      name.startsWith(prefix) && (real.length > 0 || /^[ac]$/.test(keyOf(name))) && MODEL_KEY.test(keyOf(name)),
  );
  const lists = new Map<string, string[]>();
  for (const [name, text] of texts) {
    const key = keyOf(name).replace(/\{\d+\}$/, '');
    if (name.startsWith(prefix)) lists.set(key, [...(lists.get(key) ?? []), text]);
  }
  // Where both A and a exist, the capital is meant.
  const ordered = own.toSorted((a, b) => Number(/[A-Z]$/.test(a.name)) - Number(/[A-Z]$/.test(b.name)));
  return {
    matrices: new Map(ordered.map((variable) => [keyOf(variable.name), matrixOfVariable(variable)])),
    texts: lists,
  };
}

const MODEL_KEY =
  /^(?:[a-ek]|num|den|ts|tsam|dt|sampletime|alpha|tau|noise[qsr]|innovationcovariance|noisevariance|(?:in|out)put(?:offset|delay|min|max))$/;

const isNumbers = (value: unknown): value is number[] =>
  Array.isArray(value) && value.every((item) => typeof item === 'number');

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new Error('The file is neither a MAT-file nor valid JSON. Export the model again as one of them.', { cause });
  }
}

export function entriesOfJson(parsed: unknown): ModelEntries {
  // The command line prints a model under "model", or among its "values".
  const children = (value: unknown): unknown[] => (isRecord(value) ? Object.values(value) : []);
  const models = [parsed, ...children(parsed), ...children(parsed).flatMap(children)]
    .filter(isRecord)
    .filter((value) => 'A' in value || 'den' in value);
  if (models.length !== 1)
    throw new Error(`The file must hold one model, with a matrix "A", and it holds ${models.length}.`);
  const noise = Object.entries(isRecord(models[0].noise) ? models[0].noise : {}).map(
    ([name, value]): [string, unknown] => [`noise${name}`, value],
  );
  const [matrices, texts] = [new Map<string, Mat>(), new Map<string, string[]>()];
  for (const [name, value] of [...Object.entries(models[0]), ...noise]) {
    const key = name.toLowerCase();
    const list: unknown[] = Array.isArray(value) ? value : [value];
    if (value === null) continue;
    if (!MODEL_KEY.test(key))
      texts.set(
        key,
        list.filter((item) => typeof item === 'string'),
      );
    else if (list.every(isNumbers) && list.every((row) => row.length === list[0].length))
      matrices.set(key, fromRows(list));
    else if (isNumbers(list)) matrices.set(key, fromRows([list]));
    else if (!/m(?:in|ax)$/.test(key))
      throw new Error(`"${name}" must be a number or a list of rows of numbers, all of one length.`);
  }
  return { matrices, texts };
}

/** The variables of a binary file, or else the file's JSON: of what `hankel identify` prints, the model alone. */
export async function readModelFile(
  file: FileSource,
  struct: string,
): Promise<ModelEntries | { readonly json: unknown }> {
  const variables = await readFileVariables(file);
  if (variables) return entriesOfVariables(variables, struct);
  requireBytes('The file', file.size, readingLimits.transposedTextBytes);
  const bytes = new Uint8Array(await file.bytes());
  const json = parseJson(decoderFor(detectEncoding(bytes, true).encoding).decode(bytes));
  if (isRecord(json) && json.model === null)
    throw new Error('The file holds no model, because the command that printed it failed. See its "problems".');
  return { json: isRecord(json) && isRecord(json.model) ? json.model : json };
}
