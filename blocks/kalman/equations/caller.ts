/** Calls the user's functions, which speak in names, on behalf of numerical code, which speaks in positions. */
import { Cancelled, formatNumber, messageOf, suggest } from '../../../engine/index.ts';
import { variablesWithRole, type ModelOutline, type ModelVariable } from '../../kinds/index.ts';
import type { ModelDefinition, ModelTime } from './definition.ts';
import type { FunctionName } from './outline.ts';

type Scope = Record<string, number>;
type UserFunction = (x: Scope, u: Scope, p: Scope, time: ModelTime, split?: Scope) => unknown;

/** A number stopped being finite. Whoever runs the loop knows what to advise. */
export class Breakdown extends Error {}

const DIFFERENCE_STEP = 1e-6;
const SHOWN_STATES = 6;

export class Caller {
  /** States, inputs, auxiliaries and parameters: all that the functions take. */
  readonly variables: readonly ModelVariable[];
  readonly states: readonly string[];
  readonly outputs: readonly string[];
  readonly positions: ReadonlyMap<string, number>;
  readonly dynamics: 'derivative' | 'next';
  private readonly values: Float64Array;
  private readonly scopes: readonly Scope[];
  private readonly homes: readonly Scope[];
  private seen: readonly Scope[];

  constructor(
    readonly definition: ModelDefinition,
    { variables }: ModelOutline,
  ) {
    const scopeOf = (...roles: ModelVariable['role'][]): Scope =>
      Object.fromEntries(variablesWithRole(variables, ...roles).map(({ name, value = 0 }) => [name, value]));
    const [x, u, p] = [scopeOf('state'), scopeOf('input', 'auxiliary'), scopeOf('parameter')];
    this.variables = variables.filter(({ role }) => role !== 'output');
    this.states = Object.keys(x);
    this.outputs = Object.keys(scopeOf('output'));
    this.positions = new Map(this.variables.map(({ name }, index) => [name, index]));
    this.dynamics = definition.derivative ? 'derivative' : 'next';
    this.values = Float64Array.from(this.variables, ({ value = 0 }) => value);
    this.homes = this.variables.map(({ role }) => (role === 'state' ? x : role === 'parameter' ? p : u));
    this.seen = this.scopes = [x, u, p];
  }

  /** Gives a variable the value that the next calls will see. */
  set(index: number, value: number): void {
    if (this.values[index] === value) return;
    this.values[index] = value;
    if (index >= this.states.length) this.homes[index][this.variables[index].name] = value;
  }

  /** From now on, reading an undeclared name or changing a parameter is an error. Too slow for a filter's loop. */
  watchNames(): void {
    this.seen = ['state', 'input', 'parameter'].map((role, k) => watched(this.scopes[k], role));
  }

  rowsOf(name: FunctionName): readonly string[] {
    return name.startsWith('measure') ? this.outputs : this.states;
  }

  call(name: FunctionName, time: ModelTime, split?: Scope): Record<string, unknown> {
    const { states, values, seen } = this;
    // A function may have clamped a state in place, so the states are written afresh.
    const x = this.scopes[0];
    for (let i = 0; i < states.length; i++) x[states[i]] = values[i];
    let result: unknown;
    try {
      result = (this.definition[name] as UserFunction)(seen[0], seen[1], seen[2], time, split);
    } catch (error) {
      throw failure(error, `"${name}" failed ${this.whereabouts(time)}`);
    }
    if (typeof result === 'object' && result !== null && !Array.isArray(result)) return result as Scope;
    const form = this.rowsOf(name).map((row) => `${row}: …`);
    throw new Error(`"${name}" must return an object of names: ({ ${form.join(', ')} }).`);
  }

  /** The value of `derivative`, `next` or `measure`, written at the start of `out`. */
  vector(name: FunctionName, time: ModelTime, out: number[]): number[] {
    this.write(name, time, out);
    return out;
  }

  write(name: FunctionName, time: ModelTime, out: number[] | Float64Array): void {
    const result = this.call(name, time);
    const rows = name === 'measure' ? this.outputs : this.states;
    for (let i = 0; i < rows.length; i++) out[i] = this.finite(result[rows[i]], name, rows[i], time);
  }

  /** Hands each entry of a Jacobian or factor to `visit`, with the position of its column's variable. */
  entries(
    name: FunctionName,
    time: ModelTime,
    split: Scope | undefined,
    visit: (row: number, variable: number, value: number) => void,
  ): void {
    const result = this.call(name, time, split);
    const rows = this.rowsOf(name);
    for (let i = 0; i < rows.length; i++) {
      const row = result[rows[i]] as Record<string, unknown> | undefined;
      for (const column in row) {
        const variable = this.positions.get(column);
        if (variable === undefined) {
          const remedy = suggest(column, [...this.positions.keys()]);
          throw new Error(`"${name}" has an entry "${column}" in row "${rows[i]}", which is not declared. ${remedy}`);
        }
        visit(i, variable, this.finite(row[column], name, rows[i], time));
      }
    }
  }

  /** The partial derivatives with respect to one variable, by central differences. */
  slope(name: FunctionName, time: ModelTime, variable: number, typical: number): number[] {
    const centre = this.values[variable];
    const step = DIFFERENCE_STEP * Math.max(Math.abs(centre), typical);
    this.set(variable, centre + step);
    const ahead = this.vector(name, time, []);
    this.set(variable, centre - step);
    const behind = this.vector(name, time, []);
    this.set(variable, centre);
    const rise = name === 'measure' ? this.residual(ahead, behind) : difference(ahead, behind);
    const run = centre + step - (centre - step);
    for (let i = 0; i < rise.length; i++) rise[i] /= run;
    return rise;
  }

  /** measured − predicted, by the user's rule where there is one. A missing measurement gives NaN. */
  residual(measured: ArrayLike<number>, predicted: ArrayLike<number>): number[] {
    const plain = difference(measured, predicted);
    if (!this.definition.residual) return plain;
    const [y, expected]: Scope[] = [{}, {}];
    this.outputs.forEach((name, i) => {
      y[name] = Number.isNaN(measured[i]) ? predicted[i] : measured[i];
      expected[name] = predicted[i];
    });
    let special: Partial<Scope> | undefined;
    try {
      special = this.definition.residual(y, expected);
    } catch (error) {
      throw failure(error, '"residual" failed');
    }
    if (typeof special !== 'object') throw new Error('"residual" must return an object of output names.');
    return plain.map((value, i) => {
      const given = special[this.outputs[i]];
      return given === undefined || Number.isNaN(value) ? value : this.finite(given, 'residual', this.outputs[i]);
    });
  }

  private finite(value: unknown, name: FunctionName, row: string, time?: ModelTime): number {
    if (Number.isFinite(value)) return value as number;
    if (typeof value === 'number')
      throw new Breakdown(`"${name}" gave ${value} for "${row}"${time ? ` ${this.whereabouts(time)}` : ''}`);
    throw new Error(
      `"${name}" must give a number for "${row}", and gave ${value === undefined ? 'none' : typeof value}.`,
    );
  }

  private whereabouts({ t }: ModelTime): string {
    const shown = this.states.slice(0, SHOWN_STATES).map((name, i) => `${name} = ${formatNumber(this.values[i])}`);
    return `at t = ${formatNumber(t, 6)} (${shown.join(', ')}${this.states.length > SHOWN_STATES ? ', …' : ''})`;
  }
}

/** The size below which a variable counts as zero when a difference step is chosen: 1, unless it is far smaller. */
export function typicalSize(...magnitudes: number[]): number {
  return Math.min(1, 1000 * Math.max(...magnitudes.map(Math.abs))) || 1;
}

export function difference(a: ArrayLike<number>, b: ArrayLike<number>): number[] {
  const result: number[] = [];
  for (let i = 0; i < b.length; i++) result.push(a[i] - b[i]);
  return result;
}

function failure(error: unknown, what: string): Error {
  return error instanceof Cancelled ? error : new Error(`${what}: ${messageOf(error)}`, { cause: error });
}

function watched(scope: Scope, role: string): Scope {
  return new Proxy(scope, {
    get: (target, name) => {
      if (typeof name === 'symbol' || name in target || name === 'toJSON') return target[name as string];
      throw new Error(`there is no ${role} "${name}". ${suggest(name, Object.keys(target))}`);
    },
    set: (target, name, value) => {
      if (role === 'state') return Reflect.set(target, name, value);
      throw new Error(`it changes the ${role} "${String(name)}". Copy it to a variable of your own first.`);
    },
  });
}
