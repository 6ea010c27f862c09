/**
 * Whether residuals are white (Ljung and Box, 1978), and whether the inputs explain any of them (Ljung, System
 * Identification: Theory for the User, 1999).
 */
import { correlationSums } from '../../../numerics/correlation.ts';
import { columnVector, entry, matrixOf } from '../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { filterSignal } from '../../../numerics/polynomial.ts';
import { transposeMultiply } from '../../../numerics/product.ts';
import { chiSquaredTail, normalQuantile } from '../../../numerics/statistics.ts';
import { symmetricEigen } from '../../../numerics/symmetric-eigen.ts';
import type { Signals } from '../../../numerics/systems/index.ts';
import { mean, norm, range, sum } from '../../../numerics/vector.ts';
import { channelValues, indicesWithRole, totalSamples, type TimeSeries } from '../../kinds/index.ts';
import { fitAutoregression } from '../autoregression.ts';

export interface ResidualCorrelation {
  readonly output: string;
  /** Absent for the residual's correlation with itself. */
  readonly input?: string;
  /** The lag of the first value: the residual at k against the other signal at k − lag. */
  readonly firstLag: number;
  readonly values: Float64Array;
  /** Chance alone keeps each value within ± this, at the confidence asked for. */
  readonly bound: number;
}

export interface ResidualVerdict {
  readonly output: string;
  readonly input?: string;
  readonly test: 'whiteness' | 'past input' | 'present input';
  /** How often a right model would do this badly or worse. */
  readonly probability: number;
  readonly passed: boolean;
}

export interface ResidualAnalysis {
  readonly kind: 'ResidualAnalysis';
  readonly confidence: number;
  readonly passed: boolean;
  readonly tests: readonly ResidualVerdict[];
  readonly correlations: readonly ResidualCorrelation[];
}

export interface ResidualOptions {
  readonly lags?: number;
  /** How often a right model passes all the tests together. */
  readonly confidence?: number;
  /** Off for a simulation's residuals, which need not be white. */
  readonly whiteness?: boolean;
}

interface Centred {
  readonly name: string;
  /** By experiment. */
  readonly parts: Signals;
}

/** Of the residual e and the input u, for the lags from 0 on. All are zero for a signal that is constant. */
function correlate(e: Signals, u: Signals, lags: number): Record<'ee' | 'uu' | 'eu' | 'ue', Float64Array> {
  const sums = correlationSums(
    e.map((values, k) => [{ values }, { values: u[k] }]),
    lags + 1,
  );
  const normalised = (a: number, b: number): Float64Array => {
    const size = Math.sqrt(entry(sums[0], a, a) * entry(sums[0], b, b));
    return Float64Array.from(sums, (total) => (size > 0 ? entry(total, a, b) / size : 0));
  };
  return { ee: normalised(0, 0), uu: normalised(1, 1), eu: normalised(0, 1), ue: normalised(1, 0) };
}

/** Without each experiment's mean, and at unit size so that neither signal of a pair drowns in the other's rounding. */
function centred(parts: Signals): Signals {
  const varying = parts.map((values) => {
    const centre = values.every((value) => value === values[0]) ? values[0] : mean(values);
    return values.map((value) => value - centre);
  });
  const size = norm(varying.map(norm)) || 1;
  return varying.map((values) => values.map((value) => value / size));
}

function whitened(parts: Signals): Signals {
  const { coefficients } = fitAutoregression(parts.map((values) => [values]));
  const filter = [1, ...coefficients.data.map((value) => -value)];
  // Until the filter has filled, it passes the colour through.
  return parts.map((values) => filterSignal(filter, [1], values).fill(0, 0, coefficients.cols));
}

/** Regresses a white residual on the past inputs. Directions that the input does not excite are no degrees of freedom. */
function pastInputProbability(eu: Float64Array, uu: Float64Array, samples: number): number {
  const lags = eu.length - 1;
  const { values, vectors } = symmetricEigen(matrixOf(lags, lags, (i, j) => uu[Math.abs(i - j)]));
  const excited = values.filter((value) => value > 1e-6 * values[0]);
  const parts = transposeMultiply(vectors, columnVector(eu.subarray(1))).data;
  return excited.length > 0
    ? chiSquaredTail(samples * sum(excited.map((value, k) => parts[k] ** 2 / value)), excited.length)
    : 1;
}

/** The outputs of `residuals` are a model's errors, and its inputs are what drove the model. */
export function analyseResiduals(
  residuals: TimeSeries,
  options: ResidualOptions = {},
  monitor: Monitor = silent,
): ResidualAnalysis {
  const { lags = 25, confidence = 0.99, whiteness = true } = options;
  const samples = totalSamples(residuals);
  const [inputs, outputs] = (['input', 'output'] as const).map((role) =>
    indicesWithRole(residuals, role).map((j): Centred => ({
      name: residuals.channels[j].name,
      parts: centred(residuals.experiments.map((_, e) => channelValues(residuals, j, 'user', e))),
    })),
  );
  const whiteBound = normalQuantile((1 + confidence) / 2) / Math.sqrt(samples);
  const correlations: ResidualCorrelation[] = [];
  const trials: Omit<ResidualVerdict, 'passed'>[] = [];

  outputs.forEach(({ name: output, parts }, i) => {
    const { ee } = correlate(parts, parts, lags);
    correlations.push({ output, firstLag: 1, values: ee.slice(1), bound: whiteBound });
    const statistic = samples * (samples + 2) * sum(range(1, lags + 1).map((lag) => ee[lag] ** 2 / (samples - lag)));
    if (whiteness) trials.push({ output, test: 'whiteness', probability: chiSquaredTail(statistic, lags) });
    const white = whitened(parts);
    for (const { name: input, parts: drive } of inputs) {
      monitor.progress(i / outputs.length);
      const { uu, eu, ue } = correlate(parts, drive, lags);
      // Bartlett's formula: two coloured signals correlate more by chance than two white ones.
      const inflation = 1 + 2 * sum(range(1, lags + 1).map((lag) => ee[lag] * uu[lag]));
      correlations.push({
        output,
        input,
        firstLag: -lags,
        values: Float64Array.from([...ue.slice(1).reverse(), ...eu]),
        bound: whiteBound * Math.sqrt(Math.max(0.1, inflation)),
      });
      const plain = correlate(white, drive, lags).eu;
      trials.push({ output, input, test: 'past input', probability: pastInputProbability(plain, uu, samples) });
      trials.push({ output, input, test: 'present input', probability: chiSquaredTail(samples * plain[0] ** 2, 1) });
    }
  });
  // The tests share the risk of a false alarm (Bonferroni), or a model of many channels could never pass.
  const tests = trials.map((trial) => ({ ...trial, passed: trial.probability >= (1 - confidence) / trials.length }));
  return { kind: 'ResidualAnalysis', confidence, passed: tests.every(({ passed }) => passed), tests, correlations };
}
