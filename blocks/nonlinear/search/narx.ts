/** Polynomial NARX: terms chosen by forward orthogonal least squares (Chen, Billings and Luo, 1989), as a network. */
import { leastSquares } from '../../../numerics/least-squares.ts';
import { entry, matrixOf, pickColumns, pickRows, zeros, type Mat } from '../../../numerics/matrix.ts';
import type { Random } from '../../../numerics/random.ts';
import { range } from '../../../numerics/vector.ts';
import { sumOfProducts } from '../../core/index.ts';
import { productsOf } from './edits.ts';
import { lagsOf } from './freedom.ts';
import type { Draft } from './machine.ts';
import { shuffled, type Move } from './moves.ts';
import { constantIndex, type Network } from './network.ts';
import { samplesOf, type Stretch } from './stretches.ts';

/** Indices into [u; x]: none for the constant, one for a linear term, and two or three for a product. */
export type Factors = readonly number[];

export interface Term {
  readonly output: number;
  readonly factors: Factors;
  readonly coefficient: number;
}

export type NarxSizes = Pick<Network, 'inputs' | 'states' | 'outputs'>;

const MOST_ROWS = 4000;
const MOST_VARIABLES = { inTriples: 11, inPairs: 24 };
const CHUNK = 256;
/** A term is free when its coefficient is not zero. */
const NEXT_TO_NOTHING = 1e-12;

/** Which signal an entry of [u; x] is, and how many samples ago. */
export function variableAt(
  sizes: NarxSizes,
  index: number,
): { side: 'inputs' | 'outputs'; channel: number; lag: number } {
  const { inputs, states, outputs } = sizes;
  if (index < inputs) return { side: 'inputs', channel: index, lag: 0 };
  const lags = states / (inputs + outputs);
  const [signal, lag] = [Math.floor((index - inputs) / lags), ((index - inputs) % lags) + 1];
  return signal < outputs
    ? { side: 'outputs', channel: signal, lag }
    : { side: 'inputs', channel: signal - outputs, lag };
}

function narxNetwork(sizes: NarxSizes, terms: readonly Term[]): Network {
  const { inputs, states, outputs } = sizes;
  const [constant, lags] = [constantIndex(sizes), states / (inputs + outputs)];
  const products = new Map(
    terms.filter(({ factors }) => factors.length > 1).map(({ factors }) => [factors.join(), factors]),
  );
  const keys = [...products.keys()];
  const W = zeros(states + outputs, constant + 1 + keys.length);
  for (let i = 0; i < states; i++) {
    const { side, channel, lag } = variableAt(sizes, inputs + i);
    if (lag > 1 || side === 'inputs') W.data[i * W.cols + (lag > 1 ? inputs + i - 1 : channel)] = 1;
  }
  for (const { output, factors, coefficient } of terms) {
    const column = factors.length > 1 ? constant + 1 + keys.indexOf(factors.join()) : (factors[0] ?? constant);
    for (const row of [states + output, output * lags]) W.data[row * W.cols + column] = coefficient || NEXT_TO_NOTHING;
  }
  const units = [...products.values()].map((factors) => ({ shape: 'product' as const, factors }));
  return { form: 'narx', inputs, states, outputs, W, units };
}

export function termsOf(network: Network): Term[] {
  const { states, outputs, units, W } = network;
  const linear = range(constantIndex(network)).map((index): Factors => [index]);
  const columns = [...linear, [], ...units.map((unit) => (unit.shape === 'product' ? unit.factors : []))];
  return range(outputs).flatMap((output) =>
    columns
      .map((factors, column) => ({ output, factors, coefficient: entry(W, states + output, column) }))
      .filter(({ coefficient }) => coefficient !== 0),
  );
}

/** The constant and the linear terms, then the products of the most recent values. */
function candidateTerms(sizes: NarxSizes): Factors[] {
  const all = range(constantIndex(sizes));
  const recent = all.toSorted((a, b) => variableAt(sizes, a).lag - variableAt(sizes, b).lag);
  const first = (count: number): number[] => recent.slice(0, count).sort((a, b) => a - b);
  const triples = productsOf(first(MOST_VARIABLES.inTriples), 3).filter(({ length }) => length === 3);
  return [[], ...all.map((index) => [index]), ...productsOf(first(MOST_VARIABLES.inPairs), 2), ...triples];
}

/** [u; x] at sample k, from the measured signals. Before the first sample they are taken as at it. */
function variablesAt(sizes: NarxSizes): (stretch: Stretch, k: number) => number[] {
  const variables = range(constantIndex(sizes)).map((index) => variableAt(sizes, index));
  return ({ U, Y }, k) =>
    variables.map(({ side, channel, lag }) => entry(side === 'inputs' ? U : Y, Math.max(0, k - lag), channel));
}

/** The products of all pairs among the candidates and the outputs, over the fitted samples. */
function gramOf(sizes: NarxSizes, candidates: readonly Factors[], stretches: readonly Stretch[]): Mat {
  const lags = sizes.states / (sizes.inputs + sizes.outputs);
  const [read, every] = [variablesAt(sizes), Math.ceil(samplesOf(stretches) / MOST_ROWS)];
  const width = candidates.length + sizes.outputs;
  return sumOfProducts(width, (add) => {
    for (const stretch of stretches) {
      const rows = range(lags, stretch.Y.rows).filter((k) => k % every === 0 && !stretch.held[k]);
      for (let from = 0; from < rows.length; from += CHUNK) {
        const samples = rows.slice(from, from + CHUNK);
        const chunk = zeros(samples.length, width);
        samples.forEach((k, row) => {
          const values = read(stretch, k);
          candidates.forEach((factors, j) => {
            let product = 1;
            for (const index of factors) product *= values[index];
            chunk.data[row * width + j] = product;
          });
          for (let i = 0; i < sizes.outputs; i++)
            chunk.data[row * width + candidates.length + i] = entry(stretch.Y, k, i);
        });
        add(chunk);
      }
    }
  });
}

/** The first `forced` candidates, and then `count` more, each the one that lowers the error of column `target` most. */
function forwardSelection(gram: Mat, candidates: number, target: number, forced: number, count: number): number[] {
  const left = Float64Array.from(range(gram.rows), (j) => entry(gram, j, j));
  const shared = Float64Array.from(range(gram.rows), (j) => entry(gram, j, target));
  const [chosen, directions]: [number[], Float64Array[]] = [[], []];
  const gainOf = (j: number): number => (left[j] > 1e-9 * entry(gram, j, j) ? shared[j] ** 2 / left[j] : -1);
  for (let step = 0; step < forced + count; step++) {
    const next = step < forced ? step : range(candidates).reduce((best, j) => (gainOf(j) > gainOf(best) ? j : best));
    if (gainOf(next) < 0) continue;
    const size = Math.sqrt(left[next]);
    const direction = left.map(
      (_, j) => directions.reduce((rest, q) => rest - q[j] * q[next], entry(gram, j, next)) / size,
    );
    direction.forEach((part, j) => {
      left[j] -= part * part;
      shared[j] -= part * direction[target];
    });
    chosen.push(next);
    directions.push(direction);
  }
  return chosen;
}

/**
 * Models with these lags. A `full` one has every linear term and each count of products; in a sparse one the linear
 * terms compete too, which gives the shortest equation.
 */
export function narxStarts(
  stretches: readonly Stretch[],
  lags: number,
  counts: Readonly<Record<'full' | 'sparse', readonly number[]>>,
): Draft[] {
  const [inputs, outputs] = [stretches[0].U.cols, stretches[0].Y.cols];
  const sizes = { inputs, outputs, states: lags * (inputs + outputs) };
  const candidates = candidateTerms(sizes);
  const gram = gramOf(sizes, candidates, stretches);
  const first = stretches.map((stretch) => variablesAt(sizes)(stretch, 0));
  const starts = matrixOf(stretches.length, sizes.states, (k, i) => first[k][inputs + i]);
  const fitted = (output: number, chosen: readonly number[]): Term[] => {
    const rows = pickRows(gram, chosen);
    const { X: solution } = leastSquares(pickColumns(rows, chosen), pickColumns(rows, [candidates.length + output]));
    return chosen.map((j, k) => ({ output, factors: candidates[j], coefficient: solution.data[k] }));
  };
  const modelsWith = (forced: number, lengths: readonly number[]): Draft[] => {
    const most = Math.max(0, ...lengths);
    const paths = range(outputs).map((i) =>
      forwardSelection(gram, candidates.length, candidates.length + i, forced, most),
    );
    return lengths.map((length) => ({
      network: narxNetwork(
        sizes,
        paths.flatMap((path, i) => fitted(i, path.slice(0, forced + length))),
      ),
      starts,
    }));
  };
  return [...modelsWith(1 + constantIndex(sizes), counts.full), ...modelsWith(1, counts.sparse)];
}

/** One term fewer, or one more. */
export function narxMoves({ network, starts }: Draft, random: Random): Move[] {
  const terms = termsOf(network);
  const move = (kind: string, changed: () => readonly Term[]): Move => ({
    kind,
    make: () => ({ network: narxNetwork(network, changed()), starts }),
  });
  const fewer = terms
    .toSorted((a, b) => Math.abs(a.coefficient) - Math.abs(b.coefficient))
    .slice(0, terms.length - 1)
    .map((term) => move('drop', () => terms.filter((other) => other !== term)));
  const present = new Set(terms.map(({ output, factors }) => [output, ...factors].join()));
  const absent = range(network.outputs)
    .flatMap((output) => candidateTerms(network).map((factors) => ({ output, factors, coefficient: 0 })))
    .filter(({ output, factors }) => !present.has([output, ...factors].join()));
  const more = shuffled(absent, random)
    .sort((a, b) => Number(a.factors.length > 1) - Number(b.factors.length > 1))
    .slice(0, 20 * lagsOf(network))
    .map((term) => move('term', () => [...terms, term]));
  return range(Math.max(fewer.length, more.length)).flatMap((k) => [
    ...fewer.slice(k, k + 1),
    ...more.slice(2 * k, 2 * k + 2),
  ]);
}
