/** The plant as the design needs it, from a model or from Markov parameters. */
import { BlockError } from '../../../engine/index.ts';
import { add, hstack, matrixOf, setBlock, vstack, zeros, type Mat } from '../../../numerics/matrix.ts';
import { multiply } from '../../../numerics/product.ts';
import { range } from '../../../numerics/vector.ts';
import { predictorTerm, stateSpace, type Markov, type StateSpace } from '../../kinds/index.ts';
import { sampledSystem } from '../linear-plant.ts';

const MOST_STATES = 300;

function requireFewStates(states: number, remedy: string): void {
  if (states > MOST_STATES)
    throw new BlockError(`This plant has ${states} states, and the design takes at most ${MOST_STATES}. ${remedy}`);
}

/** y(k) = Σ Hu_i u(k − i) + Hy_i y(k − i) in observer form. It predicts what the parameters do: no order is chosen. */
function modelOfMarkov(markov: Markov): StateSpace {
  const { inputs, outputs, sampleTime, timeUnit } = markov;
  const l = outputs.length;
  const [{ Hu: D }, ...terms]: { Hu: Mat; Hy: Mat }[] =
    markov.form === 'predictor'
      ? range(markov.lags + 1).map((lag) => predictorTerm(markov, lag))
      : markov.terms.map((Hu) => ({ Hu, Hy: zeros(l, l) }));
  if (terms.length === 0) throw new BlockError('These Markov parameters end at lag 0. Give at least one lag.');
  const n = l * terms.length;
  requireFewStates(n, 'Use fewer lags, or identify a state-space model.');
  const A = matrixOf(n, n, (i, j) => Number(j === i + l));
  setBlock(A, 0, 0, vstack(...terms.map(({ Hy }) => Hy)));
  const B = vstack(...terms.map(({ Hu, Hy }) => add(Hu, multiply(Hy, D))));
  const C = hstack(
    matrixOf(l, l, (i, j) => Number(i === j)),
    zeros(l, n - l),
  );
  return stateSpace({ A, B, C, D, inputs, outputs, sampleTime, timeUnit });
}

/** `step` is the sample time for a continuous model. */
export function discretePlant(given: StateSpace | Markov, step: number): StateSpace {
  if (given.kind === 'Markov') return modelOfMarkov(given);
  requireFewStates(given.A.rows, 'Reduce the model, or resample the record if they hold a dead time.');
  const { inputs, outputs, timeUnit } = given;
  const sampleTime = given.sampleTime ?? step;
  return stateSpace({ ...sampledSystem(given, sampleTime), inputs, outputs, sampleTime, timeUnit });
}
