/** Arithmetic on named channels, by a recursive-descent parser. A formula can do nothing but compute a number. */
import { countOf, own, suggest } from '../../engine/index.ts';

/** The value at one sample, given one array for each of the formula's `names`. */
type Term = (columns: readonly Float64Array[], k: number) => number;
type Operation = (a: number, b: number) => number;

export interface Formula {
  /** The variables it reads. */
  readonly names: readonly string[];
  readonly valueAt: Term;
}

const { abs, sqrt, exp, log, log10, sin, cos, tan, asin, acos, atan, tanh, sign, round, floor, ceil } = Math;
const UNARY = { abs, sqrt, exp, log, log10, sin, cos, tan, asin, acos, atan, tanh, sign, round, floor, ceil };
const BINARY = {
  min: Math.min,
  max: Math.max,
  atan2: Math.atan2,
  hypot: Math.hypot,
  mod: (a: number, b: number) => a - b * floor(a / b),
};
export const FORMULA_FUNCTIONS = [...Object.keys(UNARY), ...Object.keys(BINARY)];

const comparison =
  (holds: (a: number, b: number) => boolean): Operation =>
  (a, b) =>
    Number.isNaN(a) || Number.isNaN(b) ? NaN : Number(holds(a, b));

/** From the loosest binding to the tightest. */
const LEVELS: readonly Readonly<Record<string, Operation>>[] = [
  {
    '<': comparison((a, b) => a < b),
    '<=': comparison((a, b) => a <= b),
    '>': comparison((a, b) => a > b),
    '>=': comparison((a, b) => a >= b),
    '==': comparison((a, b) => a === b),
  },
  { '+': (a, b) => a + b, '-': (a, b) => a - b },
  { '*': (a, b) => a * b, '/': (a, b) => a / b },
];

const TOKEN = /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|[\p{L}_][\p{L}\p{N}_]*|"[^"]*"|'[^']*'|[<>=]=|\S/giu;
const LONGEST = 1000;

/** `known` lists the variables that may appear; without it any name is taken for one. */
export function parseFormula(text: string, known?: readonly string[]): Formula {
  if (text.length > LONGEST)
    throw new SyntaxError(`The formula has ${text.length} characters. Keep it within ${LONGEST}.`);
  if (text.trim() === '') throw new SyntaxError('The formula is empty. Type one, such as 2 * u1 + y1^2.');
  return new Parser([...text.matchAll(TOKEN)], known).formula();
}

class Parser {
  private readonly names: string[] = [];
  private at = 0;

  constructor(
    private readonly tokens: readonly RegExpExecArray[],
    private readonly known?: readonly string[],
  ) {}

  formula(): Formula {
    const valueAt = this.operations();
    if (this.peek() !== '') this.fail('an operator such as + or *');
    return { names: this.names, valueAt };
  }

  private peek(): string {
    return this.tokens.at(this.at)?.[0] ?? '';
  }

  private accept(symbol: string): boolean {
    if (this.peek() !== symbol) return false;
    this.at++;
    return true;
  }

  private fail(expected: string): never {
    const token = this.tokens.at(this.at);
    const place = token ? `at character ${token.index + 1}, but has "${token[0]}"` : 'at its end';
    throw new SyntaxError(`The formula needs ${expected} ${place}.`);
  }

  private operations(level = 0): Term {
    if (level === LEVELS.length) return this.signed();
    let left = this.operations(level + 1);
    for (let operation; (operation = own(LEVELS[level], this.peek()));) {
      this.at++;
      left = combine(operation, left, this.operations(level + 1));
    }
    return left;
  }

  /** A power binds tighter than a sign on its left, so -x^2 is −(x²). */
  private signed(): Term {
    if (this.accept('+')) return this.signed();
    if (this.accept('-'))
      return combine(
        (a, b) => a - b,
        () => 0,
        this.signed(),
      );
    const base = this.operand();
    return this.accept('^') ? combine(Math.pow, base, this.signed()) : base;
  }

  private operand(): Term {
    const token = this.peek();
    if (this.accept('(')) return this.closed(this.operations());
    if (!/^([\p{L}\d_]|\.\d|["'].)/u.test(token)) this.fail('a number, a channel or "("');
    this.at++;
    if (/^[\d.]/.test(token)) return constant(Number(token));
    if (/^["']/.test(token)) return this.variable(token.slice(1, -1));
    if (this.accept('(')) return this.call(token);
    return token === 'pi' && !this.known?.includes('pi') ? constant(Math.PI) : this.variable(token);
  }

  private closed<T>(inner: T): T {
    return this.accept(')') ? inner : this.fail('")"');
  }

  private variable(name: string): Term {
    if (this.known && !this.known.includes(name)) {
      throw new SyntaxError(`The formula names "${name}", which is not a channel. ${suggest(name, this.known)}`);
    }
    if (!this.names.includes(name)) this.names.push(name);
    const index = this.names.indexOf(name);
    return (columns, k) => columns[index][k];
  }

  private call(name: string): Term {
    const [unary, binary] = [own(UNARY, name), own<Operation>(BINARY, name)];
    if (!unary && !binary) throw new SyntaxError(`There is no function "${name}". ${suggest(name, FORMULA_FUNCTIONS)}`);
    const terms = [this.operations()];
    while (this.accept(',')) terms.push(this.operations());
    const [first, second] = this.closed(terms);
    if (unary && terms.length === 1) return (columns, k) => unary(first(columns, k));
    if (binary && terms.length === 2) return combine(binary, first, second);
    throw new SyntaxError(
      `${name} takes ${countOf(unary ? 1 : 2, 'argument')}, and the formula gives it ${terms.length}.`,
    );
  }
}

const constant =
  (value: number): Term =>
  () =>
    value;

function combine(operation: Operation, left: Term, right: Term): Term {
  return (columns, k) => operation(left(columns, k), right(columns, k));
}
