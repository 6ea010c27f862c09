/** The one accumulator of JᵀJ and Jᵀe. It takes [J e] a chunk at a time, so the Jacobian is never held whole. */
import { solveCholesky, tryCholesky } from '../../numerics/cholesky.ts';
import { at } from '../../numerics/kernels/workspace.ts';
import {
  type Mat,
  addScaled,
  diagonalOf,
  identity,
  pickColumns,
  rowOf,
  scaleColumns,
  scaleRows,
  sliceRows,
  submatrix,
  subtract,
  zeros,
} from '../../numerics/matrix.ts';
import type { NormalEquations } from '../../numerics/optimize/index.ts';
import { sumOfGrams, transposeMultiply } from '../../numerics/product.ts';
import { range } from '../../numerics/vector.ts';
import type { MatView } from '../../numerics/view.ts';

/** Part of [J e]: a matrix with a row for each error, or a list of its columns. */
export type Chunk = Mat | MatView | readonly Float64Array[];

/** Hands its chunks to `add`, which has done with each when it returns. */
export type ChunkFeed = (add: (chunk: Chunk) => void) => void;

/** Long columns go to the kernel in pieces of this many entries. */
const PIECE = 1024;

/** Σ chunkᵀ chunk, for chunks of `width` columns. */
export function sumOfProducts(width: number, feed: ChunkFeed): Mat {
  return sumOfGrams(width, (add, space) =>
    feed((chunk) => {
      const given = 'cols' in chunk ? chunk.cols : chunk.length;
      if (given !== width) throw new RangeError(`A chunk has ${given} columns, and the sum has ${width}.`);
      const top = space.top;
      if ('data' in chunk) add(space.upload(chunk.data), chunk.rows, width, 1);
      else if ('cols' in chunk) {
        if (chunk.entries === space.heap) add(8 * chunk.start, chunk.rows, chunk.down, chunk.across);
        else add(space.uploadView(chunk), chunk.rows, width, 1);
      } else {
        // The odd stride keeps the columns out of each other's cache sets.
        const [length, stride] = [chunk[0].length, PIECE + 8];
        const piece = space.reserve(width * stride);
        for (let from = 0; from < length; from += PIECE) {
          const count = Math.min(PIECE, length - from);
          chunk.forEach((column, j) => space.heap.set(column.subarray(from, from + count), at(piece, j * stride) / 8));
          add(piece, count, 1, stride);
        }
      }
      space.top = top;
    }),
  );
}

export interface ChunkLayout {
  /** The parameter that each of the first columns belongs to. Default: all of them, in order. */
  readonly places?: readonly number[];
  /**
   * So many further columns, before e, belong to unknowns of this feed alone that are already at their best, such as an
   * experiment's initial state. They are projected out (Kaufman's variable projection, 1975).
   */
  readonly eliminated?: number;
}

/** The normal equations of `size` parameters. A penalty may be added straight to `hessian` and `gradient`. */
export class NormalSums implements NormalEquations {
  readonly hessian: Mat;
  readonly gradient: Float64Array;

  constructor(size: number) {
    this.hessian = zeros(size, size);
    this.gradient = new Float64Array(size);
  }

  /** For a cost that is a multiple of Σ e². */
  scale(factor: number): void {
    for (const sums of [this.hessian.data, this.gradient]) for (let k = 0; k < sums.length; k++) sums[k] *= factor;
  }

  /** Adds the chunks [∂e/∂θ e] of one feed, such as one experiment or one output. */
  add(feed: ChunkFeed, layout: ChunkLayout = {}): void {
    const { places, eliminated = 0 } = layout;
    this.addProducts(sumOfProducts((places?.length ?? this.gradient.length) + eliminated + 1, feed), layout);
  }

  /** As `add`, from [J e]ᵀ [J e]. Returns how far the eliminated unknowns fall back as each parameter advances. */
  addProducts(products: Mat, { places = range(this.gradient.length), eliminated = 0 }: ChunkLayout = {}): Mat {
    const size = places.length;
    const kept = [...range(size), size + eliminated];
    const coupling = pickColumns(sliceRows(products, size, size + eliminated), kept);
    const follow = solveScaled(submatrix(products, size, size, eliminated, eliminated), coupling);
    const reduced =
      eliminated === 0
        ? products
        : subtract(
            pickColumns(sliceRows(products, 0, size), kept),
            sliceRows(transposeMultiply(coupling, follow), 0, size),
          );
    places.forEach((place, a) => {
      const [target, source] = [rowOf(this.hessian, place), rowOf(reduced, a)];
      for (let b = 0; b < size; b++) target[places[b]] += source[b];
      this.gradient[place] += source[size];
    });
    return submatrix(follow, 0, 0, eliminated, size);
  }
}

/** H⁻¹ B, with a ridge at the level of rounding for unknowns that have no effect. */
function solveScaled(H: Mat, B: Mat): Mat {
  if (H.rows === 0) return B;
  const units = diagonalOf(H).map((curvature) => (curvature > 0 ? 1 / Math.sqrt(curvature) : 0));
  const scaled = addScaled(scaleRows(scaleColumns(H, units), units), 1e-12, identity(H.rows));
  const L = scaled.data.every(Number.isFinite) ? tryCholesky(scaled) : null;
  return L ? scaleRows(solveCholesky(L, scaleRows(B, units)), units) : zeros(B.rows, B.cols);
}
