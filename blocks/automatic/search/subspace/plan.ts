// Which subspace settings are worth trying on a record.
import { range, sum } from '../../../../numerics/vector.ts';
import { timeSeriesKind, type TimeSeries } from '../../../kinds/index.ts';
import { longestHorizon } from '../../../subspace/index.ts';
import { MOST_DELAY_STATES } from '../../dead-time.ts';
import type { InputDelay } from '../../diagnosis/delay.ts';
import type { SearchLimits } from '../limits.ts';

export interface SearchPlan {
  /** Rising. */
  readonly orders: readonly number[];
  readonly horizons: readonly number[];
  /** The dead times to take out of the inputs. The first choice is none. */
  readonly delays: readonly (readonly number[])[];
  readonly feedthrough: boolean;
  readonly fixedOrder: boolean;
}

const ORDERS = [...range(1, 7), 8, 10, 12, 14, 16, 20, 24, 30, 40];
const HORIZONS = [5, 10, 20, 40, 80];
/** A Hankel matrix may have this many rows, or more if the shortest horizon needs them. */
const AFFORDABLE_ROWS = 330;
const LEAST_DEAD_TIME = 2;

function horizonsFor(data: TimeSeries, order: number): number[] {
  const facts = timeSeriesKind.facts(data);
  const { inputs, outputs, samples, experiments, shortest } = facts;
  // Cross-validation leaves two thirds of the samples, in one more piece.
  const fold = {
    ...facts,
    samples: Math.floor((2 * samples) / 3),
    experiments: experiments + 1,
    shortest: Math.min(shortest, samples / 3),
  };
  const needed = Math.ceil(order / outputs) + 1;
  const affordable = Math.max(HORIZONS[0], 2 * needed, Math.floor(AFFORDABLE_ROWS / (2 * (inputs + outputs))));
  const longest = Math.max(needed, Math.min(longestHorizon(fold, 2), affordable));
  const shorter = HORIZONS.filter((horizon) => horizon >= needed && 1.3 * horizon < longest);
  return [...(shorter.length > 0 ? shorter : [Math.max(needed, Math.ceil(longest / 2))]), longest].filter(
    (horizon, k, all) => all.indexOf(horizon) === k,
  );
}

/** An estimate of the delay errs on the late side where the response starts slowly, so a shorter one is tried too. */
function deadTimesFor(delays: readonly InputDelay[]): number[][] {
  const choices = [0, 1, 0.7].map((share) =>
    delays
      .map(({ samples }) => Math.floor(share * ((samples ?? 0) - 1)))
      .map((delay) => (delay >= LEAST_DEAD_TIME ? delay : 0)),
  );
  return choices.filter(
    (choice, k) =>
      sum(choice) <= MOST_DELAY_STATES && choices.findIndex((other) => other.join() === choice.join()) === k,
  );
}

export function planSearch(
  data: TimeSeries,
  delays: readonly InputDelay[],
  { order = 'auto', horizon = 'auto' }: SearchLimits,
): SearchPlan {
  const { inputs, outputs, samples } = timeSeriesKind.facts(data);
  const supported = (n: number): boolean => n === 1 || 6 * n * (inputs + outputs) <= samples * outputs;
  return {
    orders: order === 'auto' ? ORDERS.filter(supported) : [order],
    horizons: horizon === 'auto' ? horizonsFor(data, order === 'auto' ? 1 : order) : [horizon],
    delays: deadTimesFor(delays).filter((choice) => order === 'auto' || sum(choice) < order),
    feedthrough: delays.some(({ samples: age }) => age === 0),
    fixedOrder: order !== 'auto',
  };
}
