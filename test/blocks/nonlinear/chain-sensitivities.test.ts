import { expect, it } from 'vitest';
import { sumOfProducts } from '../../../blocks/core/fit.ts';
import { sweepSensitivities } from '../../../blocks/nonlinear/chain/sensitivities.ts';
import {
  inputFilterOf,
  outputFilterOf,
  unknownsOf,
  valuesOf,
  withValues,
} from '../../../blocks/nonlinear/chain/working-chain.ts';
import { entry, fromColumns, scale } from '../../../numerics/matrix.ts';
import { transposeMultiply } from '../../../numerics/product.ts';
import { createRandom } from '../../../numerics/random.ts';
import { Scratch } from '../../../numerics/scratch.ts';
import { simulateSystem } from '../../../numerics/systems/index.ts';
import { range } from '../../../numerics/vector.ts';
import { relativeError } from '../../support/errors.ts';

it('gives the Jacobian of central differences, over several chunks and on used scratch arrays', () => {
  const random = createRandom(3);
  const matrix = (rows, cols) => scale(random.normalMatrix(rows, cols), 0.3);
  const chain = {
    ...{ A2: matrix(2, 2), B2: matrix(2, 1), C2: matrix(2, 2), D2: matrix(2, 1) },
    ...{ A1: matrix(3, 3), B1: matrix(3, 2), C1: matrix(2, 3), D1: matrix(2, 2) },
    ...{ alpha: matrix(2, 4), offset: matrix(2, 1), structure: 'full', basis: 'polynomial', degree: 2, scales: [1, 1] },
  };
  const [samples, skip] = [4500, 7];
  const record = { inputs: [random.normals(samples)], outputs: range(2).map(() => random.normals(samples)), skip };
  const respond = (at) => {
    const [a, b] = simulateSystem(inputFilterOf(at), record.inputs).outputs;
    const w = range(2).map((i) =>
      a.map((v, k) => [v, v * v, b[k], b[k] ** 2].reduce((sum, term, j) => sum + entry(at.alpha, i, j) * term, 0)),
    );
    const { outputs } = simulateSystem(outputFilterOf(at), w);
    return outputs.flatMap((y, i) => [...y.subarray(skip)].map((value) => value + at.offset.data[i]));
  };
  const unknowns = unknownsOf(chain, ['A2', 'B2', 'C2', 'D2', 'alpha', 'A1', 'B1', 'C1', 'D1', 'offset']);
  const step = 1e-6;
  const slopes = unknowns.map((unknown) => {
    const [value] = valuesOf(chain, [unknown]);
    const [up, down] = [step, -step].map((change) => respond(withValues(chain, [unknown], [value + change])));
    return up.map((y, k) => (y - down[k]) / (2 * step));
  });
  const measured = record.outputs.flatMap((y) => [...y.subarray(skip)]);
  const J = fromColumns([...slopes, respond(chain).map((y, k) => y - measured[k])]);

  const work = { poll: () => undefined, scratch: new Scratch() };
  sweepSensitivities(chain, unknowns.slice(20), [record], work, () => undefined);
  const products = sumOfProducts(J.cols, (add) => sweepSensitivities(chain, unknowns, [record], work, add));
  expect(relativeError(products, transposeMultiply(J, J))).toBeLessThan(1e-8);
});
