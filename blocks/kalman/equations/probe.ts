/** Tries a model's functions at a few points near its declared values, before a long run depends on them. */
import { formatNumber, listOf, suggest } from '../../../engine/index.ts';
import { createRandom } from '../../../numerics/random.ts';
import type { ModelOutline } from '../../kinds/index.ts';
import { Breakdown, Caller, typicalSize } from './caller.ts';
import type { ModelDefinition, ModelTime } from './definition.ts';
import type { FunctionName } from './outline.ts';

type Warn = (message: string) => void;
export type Equation = 'derivative' | 'next' | 'measure';

const POINTS = 5;
const JACOBIAN_TOLERANCE = 1e-4;
const FACTOR_TOLERANCE = 1e-8;

const probeTime = ({ sampleTime }: ModelOutline): ModelTime => ({ t: 0.37, dt: sampleTime ?? 0.1, k: 1 });

/** Runs `visit` at each point where the equations are defined. Only the `moving` variables differ between points. */
function atProbePoints(
  caller: Caller,
  moving: (variable: number) => boolean,
  visit: (point: readonly number[]) => void,
): void {
  const random = createRandom(1);
  const draw = (signed: boolean): number[] =>
    caller.variables.map(({ value }) =>
      value ? value * random.uniform(0.95, 1.05) : random.uniform(0.1, 0.6) * (signed && random.integer(2) ? -1 : 1),
    );
  const declared = caller.variables.map(({ value = 0 }) => value);
  const base = draw(false);
  const points = Array.from({ length: POINTS }, (_, k) => draw(k > 1).map((value, i) => (moving(i) ? value : base[i])));
  const faults: Breakdown[] = [];
  const defined = (point: readonly number[]): boolean => {
    point.forEach((value, i) => caller.set(i, value));
    try {
      visit(point);
      return true;
    } catch (error) {
      if (!(error instanceof Breakdown)) throw error;
      faults.push(error);
      return false;
    }
  };
  // The declared point comes last, because models tend to start on a kink, as |v| has at rest.
  if (points.filter(defined).length === 0 && !defined(declared))
    throw new Error(`${faults[POINTS].message}, and at every point tried near it. Check the equation and the values.`);
}

/** Refuses equations that misspell a name, or give anything but a finite number for each row. */
export function checkEquations(definition: ModelDefinition, outline: ModelOutline): void {
  const caller = new Caller(definition, outline);
  const time = probeTime(outline);
  caller.watchNames();
  atProbePoints(
    caller,
    () => true,
    () => {
      for (const name of [caller.dynamics, 'measure'] as const) {
        requireKnownRows(caller, name, caller.call(name, time));
        caller.vector(name, time, []);
      }
      const y = caller.vector('measure', time, []);
      caller.residual(y, y);
    },
  );
}

function requireKnownRows(caller: Caller, name: FunctionName, result: object): void {
  const rows = caller.rowsOf(name);
  const unknown = Object.keys(result).find((row) => !rows.includes(row));
  if (unknown !== undefined)
    throw new Error(`"${name}" gives "${unknown}", which is not declared. ${suggest(unknown, rows)}`);
}

/** The variables for which the user's Jacobian agrees with central differences. The others are differenced. */
export function trustedColumns(
  definition: ModelDefinition,
  outline: ModelOutline,
  equation: Equation,
  warn: Warn,
): Set<number> {
  const name = `${equation}Jacobian` as const;
  if (!definition[name]) return new Set();
  const caller = new Caller(definition, outline);
  const [time, rows] = [probeTime(outline), caller.rowsOf(equation)];
  const named = new Set<number>();
  const faults = new Map<number, string>();
  caller.watchNames();
  atProbePoints(
    caller,
    () => true,
    (point) => {
      requireKnownRows(caller, name, caller.call(name, time));
      const given = point.map(() => rows.map(() => 0));
      caller.entries(name, time, undefined, (row, variable, value) => {
        given[variable][row] = value;
        named.add(variable);
      });
      const level = caller.vector(equation, time, []);
      caller.variables.forEach((variable, j) => {
        const typical = typicalSize(point[j]);
        caller.slope(equation, time, j, typical).forEach((slope, i) => {
          const rounding = (1e-8 * Math.abs(level[i])) / Math.max(Math.abs(point[j]), typical);
          if (Math.abs(given[j][i] - slope) <= JACOBIAN_TOLERANCE * Math.abs(slope) + rounding + 1e-9) return;
          const figures = `${formatNumber(given[j][i], 6)}, where differences give ${formatNumber(slope, 6)}`;
          faults.set(j, `∂${rows[i]}/∂${variable.name} = ${figures}`);
        });
      });
    },
  );
  for (const [variable, fault] of faults) {
    if (named.delete(variable)) warn(`"${name}" gives ${fault}. Differences are used until you correct it.`);
  }
  return named;
}

/** Each parameter's share in the states' columns: one that is not estimated has no column, so all of it is there. */
export function splitByParameter(caller: Caller, unknowns: readonly number[], split: number): Record<string, number> {
  const shares = caller.variables.flatMap(({ name, role }, index): [string, number][] =>
    role === 'parameter' ? [[name, unknowns.includes(index) ? split : 1]] : [],
  );
  return Object.fromEntries(shares);
}

/** Refuses factors for which equation − matrix · z depends on z, the states and estimated parameters `unknowns`. */
export function checkFactors(
  definition: ModelDefinition,
  outline: ModelOutline,
  unknowns: readonly number[],
  split: number,
  warn: Warn,
): void {
  const caller = new Caller(definition, outline);
  const [time, shares] = [probeTime(outline), splitByParameter(caller, unknowns, split)];
  const idle = new Set(unknowns.slice(caller.states.length));
  const isUnknown = (variable: number): boolean => unknowns.includes(variable);
  caller.watchNames();
  for (const equation of ['derivative', 'measure'] as const) {
    const name = `${equation}Matrix` as const;
    let first: { rest: number[]; sizes: number[] } | undefined;
    atProbePoints(caller, isUnknown, (point) => {
      requireKnownRows(caller, name, caller.call(name, time, shares));
      const rest = caller.vector(equation, time, []);
      const sizes = rest.map(Math.abs);
      caller.entries(name, time, shares, (row, variable, value) => {
        if (!isUnknown(variable)) return;
        rest[row] -= value * point[variable];
        sizes[row] += Math.abs(value * point[variable]);
        if (value !== 0) idle.delete(variable);
      });
      const reference = (first ??= { rest, sizes });
      const row = rest.findIndex(
        (value, i) => Math.abs(value - reference.rest[i]) > FACTOR_TOLERANCE * (sizes[i] + reference.sizes[i]),
      );
      if (row < 0) return;
      throw new Error(
        `Row "${caller.rowsOf(equation)[row]}" of "${name}" does not reproduce "${equation}": what is left after the product still depends on the states or the estimated parameters. Correct the row, or use the extended filter.`,
      );
    });
  }
  if (idle.size === 0) return;
  const names = listOf([...idle].map((index) => `"${caller.variables[index].name}"`));
  warn(`The model's matrices have only zeros for ${names}, so nothing can be learned of it. Add its column.`);
}
