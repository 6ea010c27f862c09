/**
 * Given F, C and D, the Box–Jenkins equation is linear in all else. This is that regression, and the slopes of its
 * errors with the linear part projected out (Kaufman's variable projection, 1975).
 */
import { zeros, type Mat } from '../../../numerics/matrix.ts';
import { dot, range, sum } from '../../../numerics/vector.ts';
import { disturbanceRadii, whiten, writeStartRows } from '../../core/disturbance.ts';
import { degreeOf, runAllPass, writeSensitivities, type Factor } from '../../core/factors.ts';
import { sumOfProducts } from '../../core/fit.ts';
import { addRemainder, eliminate, substitute } from './elimination.ts';
import {
  inputBefore,
  loadWeightsOf,
  plantRadius,
  samplesOf,
  skippedBy,
  startsAtRest,
  type Equation,
  type OutputRecord,
} from './equation.ts';

type Rows = Float64Array[];

/** The whitened signals of one run. */
interface Sheet {
  /** The unknowns of this run alone. `drifts` are the powers of time, from the constant on. */
  readonly filterStart: Rows;
  readonly drifts: Rows;
  /** F's free responses from the start and from each load, and each jump's step with a load's sums of it. */
  readonly free: Rows;
  readonly jumps: Rows;
  readonly own: Rows;
  /** Laid out as `Estimate.numerators`. */
  readonly inputs: Rows[];
  readonly slopes: Rows;
  readonly output: Float64Array;
  readonly errors: Float64Array;
  readonly scratch: Float64Array;
  /** The stretches that count. */
  readonly counted: [number, number][];
  weights: Float64Array;
}

/** target += Σ weights · rows. */
function addRows(target: Float64Array, rows: Rows, weights: ArrayLike<number>, sign = 1): Float64Array {
  let i = 0;
  for (; i + 3 < rows.length; i += 4) {
    const [a, b, c, d] = [rows[i], rows[i + 1], rows[i + 2], rows[i + 3]];
    const [p, q, r, s] = [sign * weights[i], sign * weights[i + 1], sign * weights[i + 2], sign * weights[i + 3]];
    for (let k = 0; k < target.length; k++) target[k] += p * a[k] + q * b[k] + (r * c[k] + s * d[k]);
  }
  for (; i < rows.length; i++) {
    const [a, p] = [rows[i], sign * weights[i]];
    for (let k = 0; k < target.length; k++) target[k] += p * a[k];
  }
  return target;
}

function writeSum(signal: Float64Array, row: Float64Array): void {
  let total = 0;
  for (let k = 0; k < row.length; k++) {
    row[k] = total;
    total += signal[k];
  }
}

/** The input from `skipped` on, as it arrives after its delay, less the value that it had before. */
export function writeDelayed(
  u: Float64Array,
  delay: number,
  skipped: number,
  row: Float64Array,
  before = u[0],
): Float64Array {
  const [waiting, from] = [Math.min(row.length, Math.max(0, delay - skipped)), Math.max(0, skipped - delay)];

  row.fill(0, 0, waiting);
  for (let k = waiting; k < row.length; k++) row[k] = u[from + k - waiting] - before;
  return row;
}

/** Memory that regressions use in turn: fresh memory for each would cost as much as the arithmetic. */
export class Scratch {
  private memory = new Float64Array(0);

  take(size: number): Float64Array {
    if (size > this.memory.length) this.memory = new Float64Array(Math.ceil(1.5 * size));
    return this.memory;
  }
}

/** Solves one layout of equation again and again, as its F, C and D move. */
export class Regression {
  readonly sheets: Sheet[];
  /** The samples that count, and the unknowns that the runs share. */
  readonly samples: number;
  readonly shared: number;
  numerators: Float64Array[] = [];
  work = 0;
  private equation: Equation;
  private squares: number | undefined;

  /** `ridges` penalise the squares of each input's numerator. The regression is void once `scratch` serves another. */
  constructor(
    private readonly record: OutputRecord,
    equation: Equation,
    scratch = new Scratch(),
    private readonly ridges: readonly number[] = [],
  ) {
    const { F, integrators, direct, disturbance, isPrefiltered, ramp, jumps } = (this.equation = equation);
    const [n, c, skipped] = [degreeOf(F), degreeOf(disturbance.C), skippedBy(equation)];
    const widths = direct.map((isDirect) => n + integrators + Number(isDirect));
    const [powers, moving] = [1 + Math.max(integrators, Number(ramp)), n + (isPrefiltered ? 0 : 2 * c)];
    this.shared = sum(widths);
    const height = c + powers + n + jumps.length + loadWeightsOf(equation) + this.shared + moving + 3;
    const memory = scratch.take(height * samplesOf(record));
    let used = 0;
    this.sheets = record.runs.map(({ y }, run) => {
      const length = Math.max(0, y.length - skipped);
      const rows = (count: number): Rows => range(count).map(() => memory.subarray(used, (used += length)));
      const own = jumps.filter((jump) => jump.run === run);
      const loads = own.filter(({ isLoad }) => isLoad).length;
      const [filterStart, drifts] = [rows(c), rows(powers)];
      const [free, steps] = [
        rows(n * (loads + Number(!startsAtRest(equation)))),
        rows(own.length + integrators * loads),
      ];
      drifts[0].fill(1);
      for (let power = 1; power < powers; power++) writeSum(drifts[power - 1], drifts[power]);
      const [from, to] = (record.masked?.[run] ?? [0, 0]).map((k) => Math.min(length, Math.max(0, k - skipped)));
      const counted: [number, number][] = [
        [0, from],
        [to, length],
      ];
      const [output, errors, spare] = rows(3);
      return {
        ...{ filterStart, drifts, free, jumps: steps, own: [...filterStart, ...drifts, ...steps, ...free] },
        ...{ inputs: widths.map(rows), slopes: rows(moving), output, errors, scratch: spare },
        counted: counted.filter(([first, end]) => end > first),
        weights: new Float64Array(0),
      };
    });
    this.samples = sum(this.sheets.flatMap(({ counted }) => counted.map(([from, to]) => to - from)));
  }

  /** Σ e² at the best linear unknowns. The equation may differ from the first in the roots of F, C and D alone. */
  solve(equation = this.equation): number {
    if (equation === this.equation && this.squares !== undefined) return this.squares;
    this.equation = equation;
    const total = this.ridged(this.shared + 1);
    const reduced = this.reduceSheets(total);
    return (this.squares = this.settle(reduced, substitute(eliminate(total, this.shared), this.shared)));
  }

  /** As `solve`, with the numerators given. */
  solveFor(numerators: readonly Float64Array[]): number {
    const reduced = this.reduceSheets(this.ridged(this.shared + 1));
    return this.settle(reduced, Float64Array.from(numerators.flatMap((numerator) => [...numerator])));
  }

  /** After `solve`: the upper triangle of the products of [inputs' rows, ∂e/∂angles, e], less what each run's own unknowns explain. */
  linearize(): Mat {
    const { F, disturbance, isPrefiltered } = this.equation;
    const radii = disturbanceRadii(samplesOf(this.record));
    const total = this.ridged(this.shared + this.sheets[0].slopes.length + 1);
    for (const sheet of this.sheets) {
      const { scratch, slopes, errors, weights, filterStart, drifts, own, free } = sheet;
      let next = 0;
      const write = (factors: readonly Factor[], radius: number, sign: number, signal: Float64Array): void =>
        factors.forEach((factor) =>
          writeSensitivities(factor, radius, sign, signal, slopes.slice(next, (next += factor.length))),
        );
      addRows(scratch.fill(0), free, weights.subarray(own.length - free.length));
      sheet.inputs.forEach((rows, j) => addRows(scratch, rows, this.stablePart(j)));
      write(F, plantRadius(this.record), 1, scratch);
      if (!isPrefiltered) {
        write(disturbance.C, radii.C, -1, errors);
        scratch.set(errors);
        write(disturbance.D, radii.D, 1, addRows(scratch, [...filterStart, ...drifts], weights));
      }
      this.addSheet(total, sheet, [...slopes, errors]);
    }
    return total;
  }

  /** After `solve`: an input's share of the whitened output of each run. */
  responses(input: number): Float64Array[] {
    return this.sheets.map(({ inputs, output }) =>
      addRows(new Float64Array(output.length), inputs[input], this.numerators[input]),
    );
  }

  /** After `solve`: the whitened response to a step of an input that arrives at the first of so many samples. */
  stepResponse(input: number, length: number): Float64Array {
    const rows = Array.from(this.numerators[input], () => new Float64Array(length));
    this.writeInputRows(input, new Float64Array(length).fill(1), rows);
    return addRows(new Float64Array(length), rows, this.numerators[input]);
  }

  /** An input's numerator without the weights of the integrators. */
  stablePart(input: number): Float64Array {
    const n = degreeOf(this.equation.F);
    return this.numerators[input].slice().fill(0, n, n + this.equation.integrators);
  }

  private reduceSheets(total: Mat): Mat[] {
    return this.sheets.map((sheet, run) => {
      this.fill(sheet, run);
      return this.addSheet(total, sheet, [sheet.output]);
    });
  }

  /** Finds each run's own unknowns and its errors, given the weights that all share. */
  private settle(reduced: readonly Mat[], weights: Float64Array): number {
    let next = 0;
    this.numerators = this.sheets[0].inputs.map(({ length }) => weights.slice(next, (next += length)));
    return sum(
      this.sheets.map((sheet, run) => {
        const { errors, output, own, inputs, counted } = sheet;
        sheet.weights = substitute(reduced[run], own.length, weights);
        errors.set(output);
        addRows(errors, own.concat(...inputs), [...sheet.weights, ...weights], -1);
        return sum(counted.map(([from, to]) => dot(errors.subarray(from, to), errors.subarray(from, to))));
      }),
    );
  }

  private ridged(size: number): Mat {
    const total = zeros(size, size);
    let first = 0;
    this.ridges.forEach((ridge, j) => {
      for (let i = first; i < first + degreeOf(this.equation.F); i++) total.data[i * size + i] = ridge;
      first += this.sheets[0].inputs[j].length;
    });
    return total;
  }

  private addSheet(total: Mat, { own, inputs, counted, output }: Sheet, last: Rows): Mat {
    const rows = own.concat(...inputs, last);
    const products = sumOfProducts(rows.length, (add) =>
      counted.forEach(([from, to]) =>
        add(to - from === output.length ? rows : rows.map((row) => row.subarray(from, to))),
      ),
    );
    this.work += 25_000 + rows.length * (output.length * (4 + 0.12 * rows.length) + 0.3 * rows.length ** 2);
    addRemainder(total, eliminate(products, own.length));
    return products;
  }

  /** `arriving` is overwritten. */
  private writeInputRows(input: number, arriving: Float64Array, rows: Rows): void {
    const { F, integrators, direct, disturbance } = this.equation;
    const n = degreeOf(F);
    whiten(disturbance, arriving);
    for (let i = 0; i < integrators; i++) writeSum(i === 0 ? arriving : rows[n], rows[n + i]);
    if (direct[input]) rows[n + integrators].set(arriving);
    runAllPass(F, arriving, rows);
  }

  private fillUnforced({ free, jumps, scratch }: Sheet, run: number): void {
    const { equation } = this;
    const { F, integrators, disturbance } = equation;
    let [nextFree, nextJump] = [0, 0];
    const ringFrom = (sample: number): void => {
      const impulse = whiten(disturbance, scratch.fill(0).fill(1, sample, sample + 1));
      runAllPass(F, impulse, free.slice(nextFree, (nextFree += degreeOf(F))), true);
    };
    if (!startsAtRest(equation)) ringFrom(0);
    for (const { sample, isLoad } of equation.jumps.filter((jump) => jump.run === run)) {
      const from = Math.max(0, sample - skippedBy(equation));
      whiten(disturbance, jumps[nextJump++].fill(0).fill(1, from));
      if (!isLoad) continue;
      for (let i = 0; i < integrators; i++) writeSum(jumps[nextJump - 1], jumps[nextJump++]);
      ringFrom(from);
    }
  }

  private fill(sheet: Sheet, run: number): void {
    const { filterStart, inputs, output, scratch } = sheet;
    const { delays, disturbance } = this.equation;
    const [{ u, y }, skipped] = [this.record.runs[run], skippedBy(this.equation)];
    writeStartRows(disturbance, filterStart, scratch);
    this.fillUnforced(sheet, run);
    inputs.forEach((rows, j) => {
      const before = inputBefore(this.record, this.equation, run, j);
      this.writeInputRows(j, writeDelayed(u[j], delays[j], skipped, scratch, before), rows);
    });
    output.set(y.subarray(skipped));
    whiten(disturbance, output);
  }
}
