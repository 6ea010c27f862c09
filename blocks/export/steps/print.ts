/** What the three languages share in writing a step program. */
import { countOf } from '../../../engine/index.ts';
import type { Formula, FunctionOfReals, Signal, Statement, StepProgram } from '../../kinds/index.ts';
import { oneLine } from '../contents.ts';

export interface Dialect {
  readonly number: (value: number) => string;
  readonly element: (array: string, index: number) => string;
  readonly entry: (table: number, at: string) => string;
  readonly call: (name: FunctionOfReals, of: readonly string[]) => string;
  /** The lines of one assignment, from the pieces between which it may be broken. */
  readonly assign: (target: string, lines: readonly string[]) => string[];
  readonly loop: (times: number, body: readonly string[]) => string[];
}

const ARRAYS = { input: 'u', state: 'x', local: 'v' };
const LINE_WIDTH = 90;

export const indented = (lines: readonly string[]): string[] => lines.map((line) => line && `    ${line}`);

function printed(formula: Formula, dialect: Dialect): string {
  if (typeof formula === 'number') return dialect.number(formula);
  if ('index' in formula) return dialect.element(ARRAYS[formula.op], formula.index);
  if (formula.op === 'entry') return dialect.entry(formula.table, printed(formula.at, dialect));
  const parts = formula.of.map((part) => printed(part, dialect));
  const enclosed = (j: number, ...looser: string[]): string => {
    const part = formula.of[j];
    return typeof part !== 'number' && looser.includes(part.op) ? `(${parts[j]})` : parts[j];
  };
  switch (formula.op) {
    case 'sum':
      return parts
        .map((_, j) => (j === 0 ? parts[0] : enclosed(j, 'sum')))
        .reduce((text, term) => (term.startsWith('-') ? `${text} - ${term.slice(1)}` : `${text} + ${term}`));
    case 'product': {
      const factors = parts.map((_, j) => enclosed(j, 'sum', 'quotient'));
      const isNegation = formula.of[0] === -1 && !factors[1].startsWith('-');
      return isNegation ? `-${factors.slice(1).join(' * ')}` : factors.join(' * ');
    }
    case 'quotient':
      return `${enclosed(0, 'sum')} / ${enclosed(1, 'sum', 'product', 'quotient')}`;
    default:
      return dialect.call(formula.op, parts);
  }
}

/** Broken before a plus or minus. */
function wrapped(text: string): string[] {
  const lines: string[] = [];
  for (const term of text.split(/ (?=[+-] )/)) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + term.length < LINE_WIDTH) lines[lines.length - 1] = `${last} ${term}`;
    else lines.push(term);
  }
  return lines;
}

/** Computes the locals v, the outputs y and the next state, from u and x. */
export function bodyOf({ statements, outputs, next }: StepProgram, dialect: Dialect): string[] {
  const assigned = (array: string, index: number, value: Formula): string[] =>
    dialect.assign(dialect.element(array, index), wrapped(printed(value, dialect)));
  const linesOf = (statement: Statement): string[] =>
    'repeat' in statement
      ? dialect.loop(statement.times, indented(statement.repeat.flatMap(linesOf)))
      : assigned('v', statement.local, statement.value);
  return [
    ...statements.flatMap(linesOf),
    ...outputs.flatMap((value, i) => assigned('y', i, value)),
    ...next.flatMap((value, i) => assigned('after', i, value)),
  ];
}

/** The lines of the comment that opens the file. */
export function stepHeader(title: string, program: StepProgram, { element }: Dialect): string[] {
  const { inputs, outputSignals, initialState, sampleTime, timeUnit, notes } = program;
  const step = timeUnit === 'sample' ? 'Time is counted in samples.' : `The sample time is ${sampleTime} s.`;
  const legend = (array: string, signals: readonly Signal[]): string[] =>
    signals.map(({ name, unit }, k) => `${element(array, k)}  ${name}${unit && ` (${unit})`}`);
  return [
    'Exported from Hankel Studio.',
    '',
    `${title} with ${countOf(initialState.length, 'state')}, in the units of the measurements. ${step}`,
    ...notes,
    '',
    ...legend('u', inputs),
    ...legend('y', outputSignals),
  ].map(oneLine);
}
