/** Where the fit of an order begins: at a lower order with a lag, an integrator or a resonance added. */
import { cAbs, complex, polar, type Complex } from '../../../../numerics/complex.ts';
import { eigenvalues } from '../../../../numerics/eigen.ts';
import { timeSeries } from '../../../kinds/index.ts';
import { factorsOf, rootsOf } from '../../../core/factors.ts';
import { solveShift, SubspaceIdentifier } from '../../../subspace/index.ts';
import {
  orderOf,
  plantRadius,
  samplesOf,
  withDelays,
  type Equation,
  type OutputRecord,
} from '../../box-jenkins/equation.ts';
import type { Response } from '../../box-jenkins/estimate.ts';
import { simulateResponse } from '../../box-jenkins/simulation.ts';
import { withDelayedInputs } from '../../dead-time.ts';
import { innovationsOf, ringingFrequencies, timeConstantsFor } from './clues.ts';
import type { Contest } from './contest.ts';

export const lagPole = (timeConstant: number): Complex => complex(Math.exp(-1 / timeConstant));

export function withPoles(equation: Equation, poles: readonly Complex[]): Equation {
  return { ...equation, F: factorsOf([...rootsOf(equation.F), ...poles]) };
}

/** The lag may have been standing in the equation as dead time, which is then shortened by it. */
export function lagStarts({ record }: Contest, parent: Equation): Equation[] {
  return timeConstantsFor(record).flatMap((timeConstant) => {
    const start = withPoles(parent, [lagPole(timeConstant)]);
    const delays = parent.delays.map((delay) => Math.max(0, delay - Math.ceil(timeConstant)));
    return timeConstant < 2 * Math.max(...parent.delays) ? [start, withDelays(start, delays)] : [start];
  });
}

export function resonanceStarts({ record, scratch }: Contest, parent: Response): Equation[] {
  const errors = simulateResponse(record, parent, { explains: true, scratch }).map((run) => run.errors);
  const frequencies = [
    ...ringingFrequencies(errors, 3),
    ...ringingFrequencies(innovationsOf(record, parent.equation, scratch), 1),
  ];
  return frequencies.flatMap((omega) =>
    [0.02, 0.25].map((damping) => {
      const radius = Math.min(Math.exp(-damping * omega), plantRadius(record) ** 4);
      return withPoles(parent.equation, [polar(radius, omega), polar(radius, -omega)]);
    }),
  );
}

/** The equation without one of its lags or resonances. */
export function prunedStarts(equation: Equation): Equation[] {
  const poles = rootsOf(equation.F);
  return poles.flatMap((pole, k) => {
    if (pole.im < 0) return [];
    const rest = poles.toSpliced(k, pole.im > 0 ? 2 : 1);
    const choices = pole.im > 0 ? [rest, [...rest, complex(Math.max(0, pole.re))]] : [rest];
    return choices.map((kept) => ({ ...equation, F: factorsOf(kept) })).filter((start) => orderOf(start) > 0);
  });
}

const [SHORTEST_HORIZON, MOST_HANKEL_ROWS] = [8, 160];

/** The poles of subspace models, which see all the modes of a structure at once. */
export class SubspaceStarts {
  private identifier: SubspaceIdentifier | undefined;
  private readonly horizon: number;

  constructor(
    private readonly record: OutputRecord,
    horizon?: number,
  ) {
    const channels = record.runs[0].u.length + 1;
    const shortest = Math.min(...record.runs.map(({ y }) => y.length));
    this.horizon =
      horizon ??
      Math.floor(Math.min(MOST_HANKEL_ROWS / (2 * channels), samplesOf(record) / (8 * channels), shortest / 4));
  }

  /** `like` with new poles, or nothing where the record is too short for the order. The first call fixes the delays. */
  at(order: number, like: Equation): Equation[] {
    if (this.horizon < Math.max(SHORTEST_HORIZON, order + 2)) return [];
    try {
      this.identifier ??= this.identifierFor(like.delays);
      const { A } = solveShift(this.identifier.subspace({ weighting: 'moesp', horizon: this.horizon, order }));
      const limit = plantRadius(this.record) ** 4;
      const poles = eigenvalues(A).map((pole) => {
        const shrink = Math.min(1, 1 / cAbs(pole) ** 2, limit / cAbs(pole));
        return complex(shrink * pole.re, shrink * pole.im);
      });
      const start = { ...like, F: factorsOf(poles), integrators: 0 };
      return orderOf(start) === order ? [start] : [];
    } catch (error) {
      // Poor excitation defeats the method, and the other starts remain.
      if (error instanceof TypeError) throw error;
      return [];
    }
  }

  private identifierFor(delays: readonly number[]): SubspaceIdentifier {
    const [{ u, y }] = this.record.runs;
    const first = timeSeries([
      ...u.map((values, j) => ({ name: `u${j}`, values, role: 'input' as const })),
      { name: 'y', values: y },
    ]);
    const experiments = this.record.runs.map((run) => ({ start: 0, raw: [...run.u, run.y] }));
    return new SubspaceIdentifier(withDelayedInputs({ ...first, experiments }, delays));
  }
}
