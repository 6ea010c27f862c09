/** A network laid out in the kernels' memory, as `numerics/kernels/assembly/network.ts` reads it. */
import type { Pointer } from '../../../numerics/kernels/exports.ts';
import { at, withWorkspace, type Workspace } from '../../../numerics/kernels/workspace.ts';
import { entry, matrixOf, rowOf, vstack, type Mat } from '../../../numerics/matrix.ts';
import { range } from '../../../numerics/vector.ts';
import { freedomOf, type Freedom } from './freedom.ts';
import { constantIndex, CURVE_SHAPES, type Network } from './network.ts';

/** A network, with an initial state in each row of `starts` for the stretches it is run on. */
export interface Draft {
  readonly network: Network;
  readonly starts: Mat;
}

const UNIT_DOUBLES = 10;
/** The word of the network's record that points to the present sensitivities. */
const PRESENT_SLOPES = 11;

const roundedUp = (count: number, multiple: number): number => multiple * Math.ceil(count / multiple);

export class Machine {
  readonly record: Pointer;
  private readonly height: number;
  private readonly stride: number;
  private readonly M: Pointer;
  private readonly v: Pointer;
  /** Each unit's weights or factors, and then its coefficients. */
  private readonly numbers: readonly Pointer[];
  /** For each parameter, where it is stored. */
  private readonly places: Pointer[][];

  constructor(
    private readonly space: Workspace,
    private readonly shape: Network,
    private readonly freedom: Freedom = freedomOf(shape),
  ) {
    const { inputs, states, outputs, units, W } = shape;
    const height = (this.height = roundedUp(W.rows, 4));
    const stride = (this.stride = roundedUp(freedom.size + states, 8));
    this.M = space.upload(matrixOf(W.cols, height, (j, i) => (i < W.rows ? entry(W, i, j) : 0)).data);
    this.v = space.zeros(W.cols);
    space.write(this.v, constantIndex(shape), 1);
    this.numbers = units.map((unit) =>
      space.upload(
        Float64Array.from(unit.shape === 'product' ? unit.factors : [...unit.weights, ...unit.coefficients]),
      ),
    );
    this.places = freedom.entries.map(({ rows, column }) => rows.map((row) => at(this.M, column * height + row)));
    const entries = freedom.entries.flatMap(({ rows, column }, parameter) =>
      rows.flatMap((row) => [at(0, row * stride + parameter), at(0, column)]),
    );
    const unitRecords = this.layOutUnits();
    const [next, G, S, nextS, terms] = [height, W.cols * height, height * stride, height * stride, 4 * states + 4].map(
      (count) => space.zeros(count),
    );
    this.record = this.words([
      ...[inputs, states, outputs, units.length, height, this.M, unitRecords, this.v, next, G],
      ...[stride, S, nextS, this.words(entries), entries.length / 2, terms],
    ]);
  }

  private words(values: readonly number[]): Pointer {
    const start = this.space.reserve(values.length / 2);
    this.space.words.set(values, start / 4);
    return start;
  }

  /** Also appends the curves' parameters to `places`. */
  private layOutUnits(): Pointer {
    const { space, shape, places } = this;
    const records = space.zeros(UNIT_DOUBLES * shape.units.length);
    shape.units.forEach((unit, j) => {
      const [numbers, word] = [this.numbers[j], at(records, UNIT_DOUBLES * j) / 4];
      if (unit.shape === 'product') return space.words.set([CURVE_SHAPES.length, unit.factors.length, numbers], word);
      const [length, count, firstFree] = [unit.weights.length, unit.coefficients.length, this.freedom.firstFree[j]];
      const layout = [CURVE_SHAPES.indexOf(unit.shape), length, numbers, at(numbers, length), count - 3, firstFree];
      space.words.set([...layout, places.length, places.length + length - firstFree, 0, Math.min(count, 4)], word);
      places.push(...range(firstFree, length + count).map((index) => [at(numbers, index)]));
    });
    return records;
  }

  parameters(): Float64Array {
    return Float64Array.from(this.places, ([place]) => this.space.read(place, 0));
  }

  /** Takes the parameters from the head of `values`. */
  setParameters(values: Float64Array): void {
    this.places.forEach((places, j) => places.forEach((place) => this.space.write(place, 0, values[j])));
  }

  network(): Network {
    const { space, shape } = this;
    const W = matrixOf(shape.W.rows, shape.W.cols, (i, j) => space.read(this.M, j * this.height + i));
    const units = shape.units.map((unit, j) => {
      if (unit.shape === 'product') return unit;
      const numbers = space.view(this.numbers[j], unit.weights.length + unit.coefficients.length);
      return {
        ...unit,
        weights: numbers.slice(0, unit.weights.length),
        coefficients: numbers.slice(unit.weights.length),
      };
    });
    return { ...shape, W, units };
  }

  setState(state: Float64Array): void {
    this.space.heap.set(state, at(this.v, this.shape.inputs) / 8);
  }

  /** At the start of a stretch the state depends only on itself, in the columns that follow the parameters'. */
  resetSlopes(): void {
    const { space, stride, shape } = this;
    const S = space.words[this.record / 4 + PRESENT_SLOPES];
    space.view(S, shape.states * stride).fill(0);
    for (let i = 0; i < shape.states; i++) space.write(S, i * stride + this.freedom.size + i, 1);
  }
}

function runOver({ network, starts }: Draft, inputs: readonly Mat[], tracing: boolean): Mat {
  const runs = inputs.map((U, k) =>
    withWorkspace((space) => {
      const machine = new Machine(space, network);
      const [u, Y] = [space.upload(U.data), space.reserve(U.rows * network.outputs)];
      const trace = tracing ? space.reserve(U.rows * network.W.cols) : 0;
      machine.setState(rowOf(starts, k));
      space.kernels.runNetwork(machine.record, u, Y, U.rows, trace);
      return tracing ? space.download(trace, U.rows, network.W.cols) : space.download(Y, U.rows, network.outputs);
    }),
  );
  return vstack(...runs);
}

/** The outputs at every sample of the stretches in turn, one to a row. */
export const responseOf = (draft: Draft, stretches: readonly { readonly U: Mat }[]): Mat =>
  runOver(
    draft,
    stretches.map(({ U }) => U),
    false,
  );

/** Likewise v = [u; x; 1; units]. */
export const traceOf = (draft: Draft, stretches: readonly { readonly U: Mat }[]): Mat =>
  runOver(
    draft,
    stretches.map(({ U }) => U),
    true,
  );
