/** The free-run error of the fitted samples as a function of θ: the parameters, then each stretch's initial state. */
import type { Pointer } from '../../../numerics/kernels/exports.ts';
import { at, type Workspace } from '../../../numerics/kernels/workspace.ts';
import { sumOfGrams } from '../../../numerics/product.ts';
import { range } from '../../../numerics/vector.ts';
import { whitenerOf } from '../../analysis/index.ts';
import type { NormalSums } from '../../core/index.ts';
import type { Freedom } from './freedom.ts';
import { Machine, type Draft } from './machine.ts';
import type { Stretch } from './stretches.ts';

const CHUNK_ROWS = 256;

/** Samples that are all fitted or all held out. */
interface Chunk {
  readonly from: number;
  readonly count: number;
  readonly u: Pointer;
  readonly weights: Float64Array;
}

const even = (count: number): number => count + (count % 2);

export class FreeRun {
  readonly machine: Machine;
  private readonly inputs: readonly Pointer[];
  /** For each stretch with a drift, the gains of the filter that follows it. */
  private readonly gains: readonly (Pointer | undefined)[];
  private readonly response: Pointer;
  private readonly errors: Pointer;
  private readonly filterState: Pointer;
  private readonly states: number;
  private readonly size: number;

  constructor(
    private readonly space: Workspace,
    { network }: Draft,
    freedom: Freedom,
    private readonly stretches: readonly Stretch[],
    private readonly weights: Float64Array,
    private readonly anchor: number,
  ) {
    [this.states, this.size] = [network.states, freedom.size];
    this.machine = new Machine(space, network, freedom);
    this.inputs = stretches.map(({ U }) => space.upload(U.data));
    this.gains = stretches.map(({ Y, drift }) => drift && space.upload(whitenerOf(drift, [Y.rows]).gains));
    this.response = space.reserve(CHUNK_ROWS * network.outputs);
    this.errors = space.zeros(CHUNK_ROWS * even(network.outputs));
    this.filterState = space.reserve(3 * network.outputs * even(this.size + this.states + 1));
  }

  private startOf(stretch: number): number {
    return this.size + stretch * this.states;
  }

  /** Starts the stretch, and gives its chunks. The last held ones matter to nothing. */
  private *chunks(theta: Float64Array, stretch: number): Generator<Chunk> {
    const { U, held } = this.stretches[stretch];
    this.machine.setState(theta.subarray(this.startOf(stretch), this.startOf(stretch + 1)));
    const end = held.lastIndexOf(0) + 1;
    const most = Math.ceil(CHUNK_ROWS / this.weights.length);
    for (let from = 0, to = 0; from < end; from = to) {
      while (to < end && to - from < most && held[to] === held[from] && (to === from || to !== this.anchor)) to++;
      const weights =
        from < this.anchor ? this.weights.map((weight) => weight * Math.sqrt(U.rows / this.anchor)) : this.weights;
      yield { from, count: to - from, u: at(this.inputs[stretch], from * U.cols), weights };
    }
  }

  /** Whether a chunk's errors are needed: the filter of a drift runs through the held samples too. */
  private counts(stretch: number, { from }: Chunk): boolean {
    return !this.stretches[stretch].held[from] || this.gains[stretch] !== undefined;
  }

  /** Writes the weighted errors of the latest response. Samples lie `down` apart, and outputs `across`. */
  private writeErrors(
    stretch: number,
    { from, count, weights }: Chunk,
    to: Pointer,
    down: number,
    across: number,
  ): void {
    const { heap } = this.space;
    const [p, measured, simulated] = [weights.length, this.stretches[stretch].Y.data, this.response / 8];
    for (let i = 0; i < p; i++)
      for (let k = 0, place = to / 8 + i * across; k < count; k++, place += down)
        heap[place] = weights[i] * (heap[simulated + k * p + i] - measured[(from + k) * p + i]);
  }

  /** Takes the stretch's drift out of signals that have a row of `width` for each sample. */
  private followDrift(stretch: number, { from, count }: Chunk, signals: Pointer, width: number): void {
    const { space, filterState } = this;
    const gains = this.gains[stretch];
    if (gains === undefined) return;
    if (from === 0) space.view(filterState, 3 * width).fill(0);
    space.kernels.whitenRows(signals, width, count, 0, at(gains, 4 * from), filterState);
  }

  /** Gives up, with Infinity, once the sum passes `limit`. */
  cost(theta: Float64Array, limit: number): number {
    const { space, machine, response, errors } = this;
    const [p, width] = [this.weights.length, even(this.weights.length)];
    machine.setParameters(theta);
    let total = 0;
    for (const [stretch, { held }] of this.stretches.entries()) {
      for (const chunk of this.chunks(theta, stretch)) {
        space.kernels.runNetwork(machine.record, chunk.u, response, chunk.count, 0);
        if (!this.counts(stretch, chunk)) continue;
        this.writeErrors(stretch, chunk, errors, width, 1);
        this.followDrift(stretch, chunk, errors, width);
        if (held[chunk.from]) continue;
        const written = space.view(errors, chunk.count * width);
        for (let i = 0; i < p; i++) for (let k = i; k < written.length; k += width) total += written[k] ** 2;
        if (!(total <= limit)) return Infinity;
      }
    }
    return total;
  }

  linearize(theta: Float64Array, sums: NormalSums, poll: () => void): void {
    const { space, machine, response, size, states } = this;
    const [p, columns, apart] = [this.weights.length, size + states, even(size + states + 1)];
    machine.setParameters(theta);
    this.stretches.forEach(({ held }, stretch) => {
      const products = sumOfGrams(columns + 1, (add) => {
        const [J, factors] = [space.zeros((CHUNK_ROWS + p) * apart), space.reserve(p)];
        machine.resetSlopes();
        for (const chunk of this.chunks(theta, stretch)) {
          poll();
          const { from, count, u, weights } = chunk;
          const counts = this.counts(stretch, chunk);
          space.view(factors, p).set(weights);
          space.kernels.runNetworkSlopes(machine.record, u, response, count, counts ? J : 0, columns, apart, factors);
          if (!counts) continue;
          this.writeErrors(stretch, chunk, at(J, columns), p * apart, apart);
          this.followDrift(stretch, chunk, J, p * apart);
          if (!held[from]) add(J, count * p, apart, 1);
        }
      });
      sums.addProducts(products, {
        places: [...range(size), ...range(this.startOf(stretch), this.startOf(stretch + 1))],
      });
    });
  }
}
