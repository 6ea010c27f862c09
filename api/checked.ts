// Holds a method that is called from outside to the rules of a block: options are checked, and warnings are kept.
import { isRecord, listOf, messageOf, own, quotedList, suggest } from '../engine/index.ts';
import { silent, type Monitor } from '../numerics/monitor.ts';

/** What one option takes: `typeof` names, and its words in quotes. An empty list takes anything. */
type Accepted = readonly string[];

export interface OptionsRule {
  /** The argument's place, from 0. */
  readonly at: number;
  readonly takes: Readonly<Record<string, Accepted>>;
  readonly needs?: readonly string[];
}

export interface Signature {
  readonly options?: readonly OptionsRule[];
  /** The place of the monitor. */
  readonly monitor?: number;
}

/** A result with the warnings that its computation gave. */
export type Warned<R> = R extends object ? R & { readonly warnings: readonly string[] } : R;

const wordsOf = (accepted: Accepted): string[] =>
  accepted.filter((type) => type.startsWith('"')).map((word) => word.slice(1, -1));

function valueFault(value: unknown, accepted: Accepted): string | undefined {
  if (value === undefined || value === null || accepted.length === 0) return undefined;
  if (Number.isNaN(value)) return 'is NaN. Give a number, or leave it out.';
  if (accepted.includes(typeof value)) return undefined;
  const words = wordsOf(accepted);
  if (typeof value === 'string' && words.includes(value)) return undefined;
  if (typeof value === 'string' && words.length === accepted.length)
    return `cannot be "${value}". ${suggest(value, words)}`;
  const wanted = accepted.map((type) =>
    type === 'object' ? 'a list or an object' : /^\w/.test(type) ? `a ${type}` : type,
  );
  return `must be ${listOf(wanted, 'or')}; it is ${typeof value === 'object' ? 'an object' : JSON.stringify(value)}.`;
}

export function requireKnownOptions(method: string, given: unknown, takes: OptionsRule['takes']): void {
  if (given === undefined) return;
  if (!isRecord(given))
    throw new Error(`${method} takes its options as an object; it was given ${JSON.stringify(given)}.`);
  for (const [name, value] of Object.entries(given)) {
    const accepted = own(takes, name);
    if (!accepted) throw new Error(`${method} has no option "${name}". ${suggest(name, Object.keys(takes))}`);
    const fault = valueFault(value, accepted);
    if (fault) throw new Error(`The option "${name}" of ${method} ${fault}`);
  }
}

/** A value of a kind, or a list, keeps its JSON form: there the warnings can be read, but are not listed. */
export function withWarnings<R>(result: R, warnings: readonly string[]): Warned<R> {
  if (Object(result) !== result || !Object.isExtensible(result)) return result as Warned<R>;
  const enumerable = isRecord(result) && Object.getPrototypeOf(result) === Object.prototype && !('kind' in result);
  const value = [...new Set(warnings)];
  return Object.defineProperty(result, 'warnings', { value, enumerable, configurable: true }) as Warned<R>;
}

/** A method that trips over an option it was not given says which. */
function explained(error: unknown, method: string, args: readonly unknown[], rules: readonly OptionsRule[]): unknown {
  const missing = rules.flatMap(({ at, needs = [] }) =>
    needs.filter((name) => !isRecord(args[at]) || args[at][name] === undefined),
  );
  if (!(error instanceof TypeError) || missing.length === 0) return error;
  const names = quotedList(missing);
  return new Error(`${method} needs the options ${names}. Add them. (${messageOf(error)})`, { cause: error });
}

export function checked<A extends unknown[], R>(
  method: string,
  compute: (...args: A) => R,
  { options = [], monitor: place }: Signature,
): (...args: A) => R extends Promise<infer V> ? Promise<Warned<V>> : Warned<R> {
  return (...given) => {
    const args: unknown[] = [...given];
    for (const { at, takes } of options) requireKnownOptions(method, args[at], takes);
    const warnings: string[] = [];
    if (place !== undefined) {
      const caller = (args[place] ?? silent) as Monitor;
      const warn: Monitor['warn'] = (...report) => {
        warnings.push(report[0]);
        caller.warn(...report);
      };
      // A block's context is a monitor with more to it, which some methods use.
      args[place] = { ...caller, progress: (share: number) => caller.progress(share), warn };
    }
    const finished = (result: unknown): unknown => {
      const before = isRecord(result) && Array.isArray(result.warnings) ? (result.warnings as string[]) : [];
      // An argument that is handed back unchanged stays the caller's own.
      return withWarnings(isRecord(result) && args.includes(result) ? { ...result } : result, [...before, ...warnings]);
    };
    try {
      const result = compute(...(args as A));
      return (result instanceof Promise ? result.then(finished) : finished(result)) as never;
    } catch (error) {
      throw explained(error, method, args, options);
    }
  };
}

export function checkedClass<C extends new (...args: never) => object>(
  name: string,
  type: C,
  { options = [] }: Signature,
): C {
  return new Proxy(type, {
    construct(target, args: unknown[], subclass) {
      for (const { at, takes } of options) requireKnownOptions(name, args[at], takes);
      return Reflect.construct(target, args, subclass) as object;
    },
  });
}
