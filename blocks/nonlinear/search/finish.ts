/** Fitted networks become a model in the user's units, with what the data covered and how its errors behave. */
import {
  add,
  columnOf,
  hstack,
  identity,
  pickRows,
  scale,
  submatrix,
  subtract,
  type Mat,
} from '../../../numerics/matrix.ts';
import { multiply } from '../../../numerics/product.ts';
import { rootMeanSquare } from '../../../numerics/statistics.ts';
import { pseudoInverse } from '../../../numerics/svd.ts';
import { fitAutoregression } from '../../analysis/index.ts';
import { shiftedFrame } from '../../core/index.ts';
import { modelInUserUnits, type Channel, type DataFrame, type StateSpace } from '../../kinds/index.ts';
import { rangeOf, signalAlong } from './edits.ts';
import { responseOf, traceOf, type Draft } from './machine.ts';
import type { Member, NonlinearStateSpace, Range, ScaledSignal } from './model.ts';
import { constantIndex, type Network } from './network.ts';
import { errorsByStretch, type Stretch } from './stretches.ts';
import { medianResponse, statePriorOf } from './verdict.ts';

const MOST_FIRST_STATES = 2;
const MOST_ERROR_LAGS = 16;

function memberOf(draft: Draft, stretches: readonly Stretch[]): Member {
  const { network } = draft;
  const trace = traceOf(draft, stretches);
  const ranges = network.units.map((unit, j) =>
    rangeOf(
      unit.shape === 'product' ? columnOf(trace, constantIndex(network) + 1 + j) : signalAlong(unit.weights, trace),
    ),
  );
  const first = stretches.flatMap(({ from }, k) => (from === 0 ? [k] : [])).slice(0, MOST_FIRST_STATES);
  return {
    ...network,
    ranges,
    ...statePriorOf(network, trace),
    ...(first.length > 0 && { firstStates: pickRows(draft.starts, first) }),
  };
}

function signalOf({ name, unit, offset, scale: size }: Channel, parts: readonly Float64Array[]): ScaledSignal {
  const ranges = parts.map(rangeOf);
  const range: Range = [
    offset + size * Math.min(...ranges.map(([low]) => low)),
    offset + size * Math.max(...ranges.map(([, high]) => high)),
  ];
  return { name, unit, offset, scale: size, range };
}

export function modelOf(
  drafts: readonly Draft[],
  stretches: readonly Stretch[],
  frame: DataFrame,
): NonlinearStateSpace {
  const response = medianResponse(drafts.map((draft) => responseOf(draft, stretches)));
  const outputs = frame.outputs.map((channel, i) => {
    const measured = stretches.map(({ Y }) => columnOf(Y, i));
    const errors = errorsByStretch(response, stretches, i);
    const { coefficients, noiseFactor } = fitAutoregression(
      errors.map((error) => [error]),
      MOST_ERROR_LAGS,
    );
    const squares = errors.reduce((total, error) => total + error.length * rootMeanSquare(error) ** 2, 0);
    return {
      ...signalOf(channel, measured),
      rmsError: channel.scale * Math.sqrt(squares / response.rows),
      autoregression: coefficients.data,
      innovation: channel.scale * noiseFactor.data[0],
    };
  });
  return {
    kind: 'NonlinearStateSpace',
    sampleTime: frame.sampleTime,
    timeUnit: frame.timeUnit,
    inputs: frame.inputs.map((channel, j) =>
      signalOf(
        channel,
        stretches.map(({ U }) => columnOf(U, j)),
      ),
    ),
    outputs,
    members: drafts.map((draft) => memberOf(draft, stretches)),
  };
}

/** A network without units as an ordinary model, about the equilibrium that lies nearest to the middle of the data. */
export function stateSpaceOf({ inputs: m, states: n, outputs: p, W }: Network, frame: DataFrame): StateSpace {
  const part = (top: number, rows: number): Mat[] => [
    submatrix(W, top, 0, rows, m),
    submatrix(W, top, m, rows, n),
    submatrix(W, top, m + n, rows, 1),
  ];
  const [[B, A, drift], [D, C, level]] = [part(0, n), part(n, p)];
  const equilibrium = multiply(pseudoInverse(hstack(scale(B, -1), subtract(identity(n), A))), drift);
  const outputs = add(level, multiply(hstack(D, C), equilibrium));
  return modelInUserUnits({ A, B, C, D }, shiftedFrame(frame, equilibrium.data, outputs.data));
}
