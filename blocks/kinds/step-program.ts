/** One sample of a nonlinear or time-varying model as plain arithmetic, which the export block writes in any language. */
import type { Json } from '../../engine/index.ts';
import type { Signal, TimeUnit } from './signal.ts';

export type FunctionOfReals = 'sqrt' | 'abs' | 'sign' | 'floor' | 'tanh' | 'sin' | 'cos' | 'min' | 'max' | 'pow';

export type Formula =
  | number
  | { readonly op: 'input' | 'state' | 'local'; readonly index: number }
  | { readonly op: 'sum' | 'product' | 'quotient' | FunctionOfReals; readonly of: readonly Formula[] }
  /** `at` is a whole number, from 0. */
  | { readonly op: 'entry'; readonly table: number; readonly at: Formula };

export type Statement =
  | { readonly local: number; readonly value: Formula }
  | { readonly times: number; readonly repeat: readonly Statement[] };

export interface StepResults {
  readonly outputs: readonly Formula[];
  readonly next: readonly Formula[];
}

export interface StepProgram extends StepResults {
  readonly inputs: readonly Signal[];
  readonly outputSignals: readonly Signal[];
  readonly sampleTime: number;
  readonly timeUnit: TimeUnit;
  readonly initialState: readonly number[];
  readonly tables: readonly (readonly number[])[];
  readonly locals: number;
  readonly statements: readonly Statement[];
  /** Lines for the file's first comment. */
  readonly notes: readonly string[];
}

/** What the export block writes of a model that is not one linear system. */
export interface ExportableSteps {
  /** What it is, for the file's first comment. */
  readonly title: string;
  readonly json: Json;
  /** Null for a continuous model. */
  readonly sampleTime: number | null;
  /** At the model's own sample time, if it has one. */
  readonly programAt: (sampleTime: number) => StepProgram;
}

function sumOf(...terms: Formula[]): Formula {
  const of = terms.filter((term) => term !== 0);
  return of.length > 1 ? { op: 'sum', of } : (of.at(0) ?? 0);
}

function productOf(...factors: Formula[]): Formula {
  const of = factors.filter((factor) => factor !== 1);
  return of.includes(0) ? 0 : of.length > 1 ? { op: 'product', of } : (of.at(0) ?? 1);
}

/** Builders of formulas. They drop terms of zero and factors of one. */
export const formula = {
  input: (index: number): Formula => ({ op: 'input', index }),
  state: (index: number): Formula => ({ op: 'state', index }),
  sum: sumOf,
  product: productOf,
  minus: (a: Formula, b: Formula): Formula => sumOf(a, typeof b === 'number' ? -b : productOf(-1, b)),
  over: (a: Formula, b: Formula): Formula => (b === 1 ? a : { op: 'quotient', of: [a, b] }),
  call: (op: FunctionOfReals, ...of: Formula[]): Formula => ({ op, of }),
  clamp: (value: Formula, low: number, high: number): Formula => ({
    op: 'min',
    of: [{ op: 'max', of: [value, low] }, high],
  }),
  dot: (weights: ArrayLike<number>, values: readonly Formula[]): Formula =>
    sumOf(...Array.from(weights, (weight, j) => productOf(weight, values[j]))),
};

/** Collects the statements and tables of a program. */
export class StepBuilder {
  private statements: Statement[] = [];
  private readonly tables: number[][] = [];
  private locals = 0;

  /** Computes a value once, for use in many formulas. */
  keep(value: Formula): Formula {
    return typeof value === 'number' || 'index' in value ? value : this.variable(value).value;
  }

  /** A value that a loop can change. */
  variable(first: Formula): { value: Formula; set: (value: Formula) => void } {
    const local = this.locals++;
    const set = (value: Formula): void => void this.statements.push({ local, value });
    set(first);
    return { value: { op: 'local', index: local }, set };
  }

  repeat(times: number, body: () => void): void {
    const outer = this.statements;
    this.statements = [];
    body();
    this.statements = [...outer, { times, repeat: this.statements }];
  }

  table(values: ArrayLike<number>): (at: Formula) => Formula {
    const table = this.tables.push(Array.from(values)) - 1;
    return (at) => ({ op: 'entry', table, at });
  }

  finish(rest: Omit<StepProgram, 'tables' | 'locals' | 'statements'>): StepProgram {
    return { ...rest, tables: this.tables, locals: this.locals, statements: this.statements };
  }
}
