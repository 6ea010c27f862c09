/** A discrete system as C99 that includes no header and allocates nothing. */
import { type Mat, toRows } from '../../numerics/matrix.ts';
import { linearPart, type ExportableSystem, type Signal } from '../kinds/index.ts';
import { headerLines, oneLine } from './contents.ts';

export type Precision = 'double' | 'single';

/** Breaks up whatever could close the comment, open another or form a trigraph. */
export const commentText = (text: string): string => oneLine(text).replace(/\*(?=\/)|\/(?=\*)|\?(?=\?)/g, '$& ');

function textLiteral(text: string): string {
  const characters = Array.from(new TextEncoder().encode(text), (byte) => {
    const character = String.fromCharCode(byte);
    return /[ -~]/.test(character) && !'"\\?'.includes(character)
      ? character
      : `\\${byte.toString(8).padStart(3, '0')}`;
  });
  return `"${characters.join('')}"`;
}

export const cComment = (lines: readonly string[]): string[] => [
  '/*',
  ...lines.map((line) => ` * ${commentText(line).replace(/\\$/, '\\.')}`.trimEnd()),
  ' */',
];

export function cNames(array: string, signals: readonly Signal[]): string[] {
  const names = signals.map(({ name }) => textLiteral(name));
  return names.length > 0 ? [`const char *const ${array}[${names.length}] = {${names.join(', ')}};`] : [];
}

export function cNumber(value: number, precision: Precision): string {
  const rounded = precision === 'single' ? Math.fround(value) : value;
  if (!Number.isFinite(rounded))
    throw new Error(
      `The coefficient ${value} does not fit in ${precision} precision. Scale the model, or use double precision.`,
    );
  const digits = String(precision === 'single' ? Number(rounded.toPrecision(9)) : rounded);
  return `${digits}${/[.e]/.test(digits) ? '' : '.0'}${precision === 'single' ? 'f' : ''}`;
}

/** Collects the constants that the code uses. C has no empty arrays, so a term without entries writes nothing. */
class Writer {
  readonly constants = new Map<string, string>();
  readonly type: string;

  constructor(
    readonly name: string,
    private readonly precision: Precision,
  ) {
    this.type = precision === 'single' ? 'float' : 'double';
  }

  number(value: number): string {
    return cNumber(value, this.precision);
  }

  vector(label: string, values: readonly number[]): string {
    const id = `${this.name}_${label}`;
    this.constants.set(
      id,
      `static const ${this.type} ${id}[${values.length}] = {${values.map((value) => this.number(value)).join(', ')}};`,
    );
    return id;
  }

  /** The loop that adds row i of M times `vector` to `sum`. */
  product(label: string, M: Mat | null | undefined, vector: string): string[] {
    if (!M?.data.some((value) => value !== 0)) return [];
    const id = `${this.name}_${label}`;
    const rows = toRows(M).map((row) => `    {${row.map((value) => this.number(value)).join(', ')}},\n`);
    this.constants.set(id, `static const ${this.type} ${id}[${M.rows}][${M.cols}] = {\n${rows.join('')}};`);
    return [`for (int j = 0; j < ${M.cols}; j++) sum += ${id}[i][j] * ${vector};`];
  }

  sums(count: number, terms: readonly string[], result: string): string[] {
    if (count === 0) return [];
    return [
      `for (int i = 0; i < ${count}; i++) {`,
      ...[`${this.type} sum = 0;`, ...terms, result].map((line) => `    ${line}`),
      '}',
    ];
  }
}

function limitLines({ limits }: ExportableSystem, writer: Writer): string[] {
  const bound = (value: number, i: number, comparison: string): string[] =>
    Number.isFinite(value)
      ? [`if (y[${i}] ${comparison} ${writer.number(value)}) y[${i}] = ${writer.number(value)};`]
      : [];
  return limits?.lower.flatMap((lower, i) => [...bound(lower, i, '<'), ...bound(limits.upper[i], i, '>')]) ?? [];
}

/** One sample. The predictor also feeds back the error between the measured and the computed output. */
function stepBody(exported: ExportableSystem, writer: Writer, predicts: boolean): string[] {
  const { system, limits } = exported;
  const { A, B, C, D } = linearPart(system, system.inputs.length);
  const [n, m, p] = [A.rows, B.cols, C.rows];
  const offsets = (side: 'input' | 'output'): string =>
    writer.vector(
      `${side}Offset`,
      system[`${side}s`].map(({ offset }) => offset),
    );
  const outputTerms = [...writer.product('C', C, 'x[j]'), ...writer.product('D', D, 'v[j]')];
  const stateTerms = [
    ...writer.product('A', A, 'x[j]'),
    ...writer.product('B', B, 'v[j]'),
    ...writer.product('stateCorrection', limits?.stateCorrection, '(y[j] - linear[j])'),
    ...(predicts ? writer.product('K', system.K, '(measured[j] - linear[j])') : []),
  ];
  const uses = (vector: string): boolean =>
    [...outputTerms, ...stateTerms].some((term) => term.includes(`${vector}[j]`));
  const locals = [...(uses('v') ? [`v[${m}]`] : []), `linear[${p}]`, ...(n > 0 ? [`next[${n}]`] : [])];
  return [
    `${writer.type} ${locals.join(', ')};`,
    uses('v') ? `for (int j = 0; j < ${m}; j++) v[j] = u[j] - ${offsets('input')}[j];` : '(void)u;',
    ...writer.sums(p, outputTerms, `y[i] = linear[i] = ${offsets('output')}[i] + sum;`),
    ...limitLines(exported, writer),
    ...writer.sums(n, stateTerms, 'next[i] = sum;'),
    n > 0 ? `for (int i = 0; i < ${n}; i++) x[i] = next[i];` : '(void)x;',
    ...(uses('linear') ? [] : ['(void)linear;']),
  ];
}

export function cSource(exported: ExportableSystem, name: string, precision: Precision): string {
  const { A, K, inputs, outputs, sampleTime } = exported.system;
  const writer = new Writer(name, precision);
  const { type } = writer;
  const functions: [comment: string, signature: string, body: string[]][] = [
    [
      'Puts the state at the operating point.',
      `reset(${type} x[])`,
      [A.rows > 0 ? `for (int i = 0; i < ${A.rows}; i++) x[i] = 0;` : '(void)x;'],
    ],
    [
      'Call once a sample: writes y for the input u, then advances x.',
      `step(${type} x[], const ${type} u[], ${type} y[])`,
      stepBody(exported, writer, false),
    ],
  ];
  if (K?.data.some((value) => value !== 0)) {
    const signature = `predict(${type} x[], const ${type} u[], const ${type} measured[], ${type} y[])`;
    functions.push([
      'Call instead of step to predict: y rests on earlier samples, and "measured" then corrects x.',
      signature,
      stepBody(exported, writer, true),
    ]);
  }
  const legend = (letter: string, signals: readonly Signal[]): string[] =>
    signals.map(({ name: label, unit }, k) => `${letter}[${k}]  ${label}${unit && ` (${unit})`}`);
  const macro = name.toUpperCase();
  return [
    ...cComment([...headerLines(exported), '', ...legend('u', inputs), ...legend('y', outputs)]),
    '',
    `#define ${macro}_STATES ${A.rows}`,
    `#define ${macro}_INPUTS ${inputs.length}`,
    `#define ${macro}_OUTPUTS ${outputs.length}`,
    `#define ${macro}_SAMPLE_TIME ${writer.number(sampleTime ?? 1)}`,
    '',
    ...functions.flatMap(([comment, signature]) => [`/* ${comment} */`, `void ${name}_${signature};`]),
    '',
    ...cNames(`${name}_input_names`, inputs),
    ...cNames(`${name}_output_names`, outputs),
    '',
    ...writer.constants.values(),
    ...functions.flatMap(([, signature, body]) => [
      '',
      `void ${name}_${signature}`,
      '{',
      ...body.map((line) => `    ${line}`),
      '}',
    ]),
    '',
  ].join('\n');
}
