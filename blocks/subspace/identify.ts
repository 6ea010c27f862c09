// The whole chain in one call, and an identifier that keeps what several settings on one record have in common.
import { correlationSums } from '../../numerics/correlation.ts';
import type { FactorMethod } from '../../numerics/lagged-factor.ts';
import type { Mat } from '../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../numerics/monitor.ts';
import { workingRecord, type Feedthrough } from '../core/index.ts';
import {
  laggedMatrixOf,
  subspaceKind,
  type Factor,
  type LazyHankel,
  type StateSpace,
  type Subspace,
  type TimeSeries,
} from '../kinds/index.ts';
import { solveBd, type BdOptions } from './bd.ts';
import { buildHankel, settleHorizon, type HankelOptions } from './hankel.ts';
import { solveKalmanGain } from './kalman-gain.ts';
import { factorHankel, type FactorOptions } from './lq.ts';
import { solveShift, type ShiftOptions } from './shift.ts';
import { hasStates } from './stage.ts';
import { estimateSubspace, type SubspaceOptions } from './svd.ts';

export interface SubspaceIdentificationOptions extends HankelOptions, SubspaceOptions {
  readonly factorMethod?: FactorMethod;
  readonly instruments?: FactorOptions['instruments'];
  readonly shiftMethod?: ShiftOptions['method'];
  readonly reflectUnstable?: boolean;
  readonly bdMethod?: BdOptions['method'];
  readonly feedthrough?: Feedthrough;
  /** Estimates K, where the instruments allow it. On by default. */
  readonly kalmanGain?: boolean;
}

export interface SubspaceIdentification {
  readonly model: StateSpace;
  /** Holds the singular values and the factor. */
  readonly subspace: Subspace;
}

/**
 * Identifies one record under many settings. The samples are read once for all horizons, each horizon is factored
 * once, and each weighting of it is decomposed again only for a much higher order.
 */
export class SubspaceIdentifier {
  private readonly factors = new Map<string, { factor: Factor; warnings: string[] }>();
  private correlations: readonly Mat[] = [];

  /** `longestSpan` is the largest sum of past and future horizon to come. A longer one reads the samples again. */
  constructor(
    readonly data: TimeSeries,
    private readonly longestSpan = 0,
  ) {}

  subspace(options: SubspaceIdentificationOptions = {}, monitor: Monitor = silent): Subspace {
    return estimateSubspace(this.factor(options, monitor), options, monitor);
  }

  identify(options: SubspaceIdentificationOptions = {}, monitor: Monitor = silent): SubspaceIdentification {
    const { shiftMethod, reflectUnstable, bdMethod, feedthrough, kalmanGain = true } = options;
    const subspace = this.subspace(options, stageOf(monitor, 0, 0.7));
    const dynamics = solveShift(subspace, { method: shiftMethod, reflectUnstable }, monitor);
    const model = solveBd(
      subspace,
      dynamics,
      { method: bdMethod, feedthrough, data: this.data },
      stageOf(monitor, 0.7, 1),
    );
    const withGain = kalmanGain && hasStates(subspaceKind.facts(subspace));
    return { model: withGain ? solveKalmanGain(subspace, model, monitor) : model, subspace };
  }

  /** Factors each setting once, and repeats its warnings each time it is used. */
  private factor(options: SubspaceIdentificationOptions, monitor: Monitor): Factor {
    const { order, experiments = 'separate', factorMethod: method = 'cholesky', instruments = 'past' } = options;
    const { horizon: asked = 'auto' } = options;
    const horizon =
      asked === 'auto' ? settleHorizon(this.data, options, order === 'auto' ? 1 : (order ?? 1), monitor) : asked;
    const hankel = buildHankel(
      this.data,
      { ...options, horizon, standardize: 'never' },
      this.factors.size > 0 ? silent : monitor,
    );
    const key = [hankel.horizon, hankel.pastHorizon, experiments, method, instruments].join();
    let kept = this.factors.get(key);
    if (!kept) {
      const warnings: string[] = [];
      const recording = { progress: monitor.progress, warn: (message: string) => void warnings.push(message) };
      const correlations =
        method === 'qr' || experiments === 'connected' ? undefined : this.correlationsFor(hankel, monitor);
      kept = { factor: factorHankel(hankel, { method, instruments, correlations }, recording), warnings };
      this.factors.set(key, kept);
    }
    for (const message of kept.warnings) monitor.warn(message);
    return kept.factor;
  }

  private correlationsFor(hankel: LazyHankel, monitor: Monitor): readonly Mat[] {
    const { records, span } = laggedMatrixOf(hankel, ['future-inputs', 'future-outputs']);
    if (this.correlations.length < span) {
      this.correlations = correlationSums(records, Math.max(span, this.longestSpan), stageOf(monitor, 0, 0.2));
    }
    return this.correlations;
  }
}

/** A state-space model of a record, in its units. With the defaults this is the combined method slmoen4, on the record as it is given. */
export function identifySubspace(
  data: TimeSeries,
  options: SubspaceIdentificationOptions = {},
  monitor: Monitor = silent,
): SubspaceIdentification {
  const { standardize = 'never' } = options;
  const record = standardize === 'never' ? data : workingRecord(data, { standardize }, 'outputs');
  return new SubspaceIdentifier(record).identify(options, monitor);
}
