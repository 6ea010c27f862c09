/** A step program as C99, Python and MATLAB, with the functions of the linear exports. */
import type { FunctionOfReals, Signal, StepProgram } from '../../kinds/index.ts';
import { cComment, cNames, cNumber, type Precision } from '../c-source.ts';
import { matlabText } from '../matlab-script.ts';
import { bodyOf, indented, stepHeader, type Dialect } from './print.ts';

const bracketed = (array: string, index: number): string => `${array}[${index}]`;
const continued = (lines: readonly string[], first: string, between: string, last: string): string[] =>
  lines.map((line, k) => `${k === 0 ? first : '    '}${line}${k + 1 < lines.length ? between : last}`);

const C_NAMES: Partial<Record<FunctionOfReals, string>> = { abs: 'fabs', min: 'fmin', max: 'fmax' };

export function cSteps(title: string, program: StepProgram, name: string, precision: Precision): string {
  const { inputs, outputSignals, initialState, tables, locals, sampleTime } = program;
  const [type, suffix] = precision === 'single' ? ['float', 'f'] : ['double', ''];
  const number = (value: number): string => cNumber(value, precision);
  const dialect: Dialect = {
    number,
    element: bracketed,
    entry: (table, at) => `${name}_table${table}[(int)(${at})]`,
    call: (op, of) =>
      op === 'sign' ? `(${type})((${of[0]} > 0) - (${of[0]} < 0))` : `${C_NAMES[op] ?? op}${suffix}(${of.join(', ')})`,
    assign: (target, lines) => continued(lines, `${target} = `, '', ';'),
    loop: (times, body) => [`for (int pass = 0; pass < ${times}; pass++) {`, ...body, '}'],
  };
  const [n, macro] = [initialState.length, name.toUpperCase()];
  const [reset, step] = [
    `void ${name}_reset(${type} x[])`,
    `void ${name}_step(${type} x[], const ${type} u[], ${type} y[])`,
  ];
  return [
    ...cComment([...stepHeader(title, program, dialect), '', 'Link with the mathematics library: -lm.']),
    '',
    '#include <math.h>',
    '',
    `#define ${macro}_STATES ${n}`,
    `#define ${macro}_INPUTS ${inputs.length}`,
    `#define ${macro}_OUTPUTS ${outputSignals.length}`,
    `#define ${macro}_SAMPLE_TIME ${number(sampleTime)}`,
    '',
    '/* Puts the state at the operating point. */',
    `${reset};`,
    '/* Call once a sample: writes y for the input u, then advances x. */',
    `${step};`,
    '',
    ...cNames(`${name}_input_names`, inputs),
    ...cNames(`${name}_output_names`, outputSignals),
    ...tables.map((table, k) => `static const ${type} ${name}_table${k}[] = {${table.map(number).join(', ')}};`),
    '',
    reset,
    '{',
    ...indented(n > 0 ? initialState.map((value, i) => `x[${i}] = ${number(value)};`) : ['(void)x;']),
    '}',
    '',
    step,
    '{',
    ...indented([
      `${type} v[${Math.max(1, locals)}], after[${Math.max(1, n)}];`,
      '(void)u, (void)v;',
      ...bodyOf(program, dialect),
      `for (int i = 0; i < ${n}; i++) x[i] = after[i];`,
    ]),
    '}',
    '',
  ].join('\n');
}

const PYTHON_NAMES: Partial<Record<FunctionOfReals, string>> = { min: 'fmin', max: 'fmax', pow: 'power' };

export function pythonSteps(title: string, program: StepProgram): string {
  const { inputs, outputSignals, initialState, tables, locals, sampleTime } = program;
  const dialect: Dialect = {
    number: String,
    element: bracketed,
    entry: (table, at) => `_table${table}[int(${at})]`,
    call: (op, of) => `np.${PYTHON_NAMES[op] ?? op}(${of.join(', ')})`,
    assign: (target, lines) =>
      lines.length > 1 ? continued(lines, `${target} = (`, '', ')') : [`${target} = ${lines[0]}`],
    loop: (times, body) => [`for _ in range(${times}):`, ...body],
  };
  const texts = (signals: readonly Signal[], key: keyof Signal): string =>
    JSON.stringify(signals.map((each) => each[key]));
  return `${stepHeader(title, program, dialect)
    .map((line) => `# ${line}`.trimEnd())
    .join('\n')}

import numpy as np

Ts = ${sampleTime}
inputs = ${texts(inputs, 'name')}
outputs = ${texts(outputSignals, 'name')}
inputUnits = ${texts(inputs, 'unit')}
outputUnits = ${texts(outputSignals, 'unit')}
initialState = np.array([${initialState.join(', ')}], dtype=float)
${tables.map((table, k) => `_table${k} = [${table.join(', ')}]\n`).join('')}

def step(x, u):
    """One sample. Returns the next state and the output."""
    u = np.atleast_1d(np.asarray(u, dtype=float))
    v, y, after = np.empty(${locals}), np.empty(${outputSignals.length}), np.empty(${initialState.length})
${indented(bodyOf(program, dialect)).join('\n')}
    return after, y


def simulate(u, x=None):
    """The outputs for inputs u, with one row for each sample, from the operating point or from the state x."""
    x = initialState if x is None else np.asarray(x, dtype=float)
    y = np.empty((len(u), len(outputs)))
    for k, sample in enumerate(u):
        x, y[k] = step(x, sample)
    return y
`;
}

export function matlabSteps(title: string, program: StepProgram, name: string): string {
  const { inputs, outputSignals, initialState, tables, locals, sampleTime } = program;
  const dialect: Dialect = {
    number: String,
    element: (array, index) => `${array}(${index + 1})`,
    entry: (table, at) => `table${table}(${at} + 1)`,
    call: (op, of) => `${op === 'pow' ? 'power' : op}(${of.join(', ')})`,
    assign: (target, lines) => continued(lines, `${target} = `, ' ...', ';'),
    loop: (times, body) => [`for pass = 1:${times}`, ...body, 'end'],
  };
  const names = (signals: readonly Signal[]): string => `{${signals.map((each) => matlabText(each.name)).join('; ')}}`;
  const [n, p] = [initialState.length, outputSignals.length];
  const usage = `[Y, x] = ${name}(U, x) simulates the inputs U, with one row for each sample, and gives the state after them.`;
  return [
    `function [Y, x, info] = ${name}(U, x)`,
    ...[usage, 'Without x it starts at the operating point.', '', ...stepHeader(title, program, dialect)].map((line) =>
      `% ${line}`.trimEnd(),
    ),
    ...indented([
      'if nargin < 2',
      `    x = [${initialState.join('; ')}];`,
      'end',
      `if size(U, 2) ~= ${inputs.length}`,
      `    error('U needs one column for each input, ${inputs.length} in all.');`,
      'end',
      `Y = zeros(size(U, 1), ${p});`,
      'for k = 1:size(U, 1)',
      `    [x, Y(k, :)] = ${name}_step(x, U(k, :));`,
      'end',
      `info = struct('Ts', ${sampleTime}, 'inputs', {${names(inputs)}}, 'outputs', {${names(outputSignals)}});`,
    ]),
    'end',
    '',
    `function [after, y] = ${name}_step(x, u)`,
    ...indented([
      ...tables.map((table, k) => `table${k} = [${table.join(', ')}];`),
      `v = zeros(${locals}, 1);`,
      `y = zeros(1, ${p});`,
      `after = zeros(${n}, 1);`,
      ...bodyOf(program, dialect),
    ]),
    'end',
    '',
  ].join('\n');
}
