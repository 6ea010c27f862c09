/** Floquet multipliers, and the forms of a periodic model in which A is constant. */
import { cAbs, cAdd, cExp, cLog, complex, cScale, formatComplex, type Complex } from '../../../numerics/complex.ts';
import { eigenvalues, spectralRadius } from '../../../numerics/eigen.ts';
import { rungeKutta4 } from '../../../numerics/integrate.ts';
import { inverse, solve } from '../../../numerics/lu.ts';
import { expm, logm } from '../../../numerics/matrix-functions.ts';
import { add, addScaled, identity, scale, scaleRows, rowOf, subtract, type Mat } from '../../../numerics/matrix.ts';
import { multiply } from '../../../numerics/product.ts';
import { conditionNumber } from '../../../numerics/svd.ts';
import { observabilityMatrix } from '../../../numerics/systems/index.ts';
import { norm, range } from '../../../numerics/vector.ts';
import {
  atPhase,
  constantMatrix,
  evenPhases,
  fourierSeries,
  harmonicsOf,
  mapTerms,
  seriesOfSamples,
  trimmed,
  type PeriodicMatrix,
} from './periodic-matrix.ts';
import { isFloquetForm, type PeriodicStateSpace } from './periodic-model.ts';

/** The fastest that a continuous model's state or coefficients turn, in rad/s. */
export function fastestRate({ A, B, period }: PeriodicStateSpace): number {
  const radii = evenPhases(4 * harmonicsOf(A) + 1).map((phase) => spectralRadius(atPhase(A, phase)));
  return Math.max(...radii) + (2 * Math.PI * Math.max(harmonicsOf(A), harmonicsOf(B))) / period;
}

const STEPS_PER_RADIAN = 40;
const MOST_STEPS = 200_000;

/** Φ(t, 0) at `count` even steps over a period, and at its end. */
function transitions(model: PeriodicStateSpace, count: number): Mat[] {
  const { A, period, sampleTime } = model;
  const { rows, cols } = A.mean;
  const steps = sampleTime ? 1 : Math.ceil((STEPS_PER_RADIAN * fastestRate(model) * period) / count) + 1;
  if (steps * count > MOST_STEPS)
    throw new RangeError(
      `The model is too stiff to integrate over a period in ${MOST_STEPS} steps. Leave out its fastest modes.`,
    );
  const slope = (data: Float64Array, time: number): Float64Array =>
    multiply(atPhase(A, (2 * Math.PI * time) / period), { rows, cols, data }).data;
  const all = [identity(rows)];
  for (let k = 0; k < count; k++) {
    const [{ data }, time] = [all[k], (k * period) / count];
    all.push({
      rows,
      cols,
      data: sampleTime ? slope(data, time) : rungeKutta4(slope, data, time, period / count, steps),
    });
  }
  return all;
}

/** The eigenvalues of the transition over one period. The model is stable if all lie inside the unit circle. */
export function floquetMultipliers(model: PeriodicStateSpace): Complex[] {
  const { period, sampleTime } = model;
  if (isFloquetForm(model)) return floquetExponents(model).map((exponent) => cExp(cScale(exponent, period)));
  const count = sampleTime ? Math.round(period / sampleTime) : 1;
  return eigenvalues(transitions(model, count)[count]);
}

/** In rad/s. Any multiple of 2πj / period may be added to one. */
export function floquetExponents(model: PeriodicStateSpace): Complex[] {
  const logarithm = (value: Complex, time: number): Complex =>
    cScale(cLog(cAbs(value) > 0 ? value : complex(Number.MIN_VALUE)), 1 / time);
  if (!isFloquetForm(model)) return floquetMultipliers(model).map((multiplier) => logarithm(multiplier, model.period));
  const { sampleTime } = model;
  return eigenvalues(model.A.mean).map((pole) => (sampleTime ? logarithm(pole, sampleTime) : pole));
}

/** The model with A, B ← left · B, C ← C · right and D ← D − C · through · B. */
function transformed(model: PeriodicStateSpace, A: Mat, left: Mat, right: Mat, through?: Mat): PeriodicStateSpace {
  const { B, C, D } = model;
  const corrected = (M: Mat): PeriodicMatrix =>
    fourierSeries(
      (phase) => subtract(atPhase(D, phase), multiply(atPhase(C, phase), M, atPhase(B, phase))),
      Math.max(harmonicsOf(D), harmonicsOf(B) + harmonicsOf(C)),
    );
  return {
    ...model,
    A: constantMatrix(A),
    B: mapTerms(B, (term) => multiply(left, term)),
    C: mapTerms(C, (term) => multiply(term, right)),
    D: through ? corrected(through) : D,
  };
}

/** With K = (A + I)⁻¹. Exact for data that the trapezoidal rule made. */
function inverseTustin(model: PeriodicStateSpace, sampleTime: number): PeriodicStateSpace {
  const A = model.A.mean;
  if (eigenvalues(A).some((pole) => cAbs(cAdd(pole, complex(1))) < 1e-9))
    throw new RangeError(
      'The inverse Tustin map sends the pole at z = −1 to infinity. Lower the order, or sample faster.',
    );
  const I = identity(A.rows);
  const K = inverse(add(A, I));
  const side = scale(K, 2 / Math.sqrt(sampleTime));
  return transformed(model, scale(multiply(K, addScaled(A, -1, I)), 2 / sampleTime), side, side, K);
}

function requireRealLogarithm(M: Mat, noun: string, remedy: string): void {
  const values = eigenvalues(M);
  const bad = values.find((value) => cAbs(value) < 1e-12 * cAbs(values[0]) || (value.im === 0 && value.re <= 0));
  if (bad) throw new RangeError(`The ${noun} ${formatComplex(bad)} has no real logarithm. ${remedy}`);
}

/** Keeps each pole and its residue: near λ = exp(aT), 1 / (z − λ) ≈ 1 / (λT (s − a)) − 1 / 2λ. */
function matchPoles(model: PeriodicStateSpace, sampleTime: number): PeriodicStateSpace {
  const A = model.A.mean;
  requireRealLogarithm(A, 'pole', 'Use the Tustin method, or lower the order.');
  const back = inverse(A);
  return transformed(
    model,
    scale(logm(A), 1 / sampleTime),
    scale(back, 1 / sampleTime),
    identity(A.rows),
    scale(back, 0.5),
  );
}

const [TRANSFORM_SAMPLES, NEGLIGIBLE] = [128, 1e-8];

/** Floquet's theorem: with R = log Φ(T) / T, the change of state P(t) = Φ(t) exp(−Rt) is periodic and leaves A = R. */
function floquetTransform(model: PeriodicStateSpace): PeriodicStateSpace {
  const Phi = transitions(model, TRANSFORM_SAMPLES);
  const remedy = 'A negative multiplier needs the period doubled; a vanishing one needs its fast mode left out.';
  requireRealLogarithm(Phi[TRANSFORM_SAMPLES], 'multiplier', remedy);
  const turn = logm(Phi[TRANSFORM_SAMPLES]);
  const phases = evenPhases(TRANSFORM_SAMPLES);
  const P = phases.map((_, k) => multiply(Phi[k], expm(scale(turn, -k / TRANSFORM_SAMPLES))));
  const series = (at: (phase: number, k: number) => Mat): PeriodicMatrix =>
    trimmed(seriesOfSamples(phases.map(at), TRANSFORM_SAMPLES / 2 - 1), NEGLIGIBLE);
  const B = series((phase, k) => solve(P[k], atPhase(model.B, phase)));
  const C = series((phase, k) => multiply(atPhase(model.C, phase), P[k]));
  if (Math.max(harmonicsOf(B), harmonicsOf(C)) >= TRANSFORM_SAMPLES / 2 - 2)
    throw new RangeError(
      `The Floquet form needs more than ${TRANSFORM_SAMPLES / 2 - 2} harmonics. Simulate the plant and identify a shorter form.`,
    );
  return { ...model, A: constantMatrix(scale(turn, 1 / model.period)), B, C };
}

/** A continuous model with a constant A. `method` says how a discrete one is converted. */
export function continuousFloquetForm(model: PeriodicStateSpace, method: 'tustin' | 'matched'): PeriodicStateSpace {
  const { sampleTime } = model;
  if (sampleTime === null) return isFloquetForm(model) ? model : floquetTransform(model);
  if (!isFloquetForm(model))
    throw new RangeError('A discrete model needs a constant A here. Identify it with Periodic realisation.');
  const converted = method === 'tustin' ? inverseTustin(model, sampleTime) : matchPoles(model, sampleTime);
  return { ...converted, domain: 'continuous', sampleTime: null };
}

/** The states become the mean output and its shifts or derivatives, so that the mean of C is [1 0 … 0]. */
export function companionForm(model: PeriodicStateSpace): PeriodicStateSpace {
  const O = observabilityMatrix(model.A.mean, model.C.mean);
  const units = range(O.rows).map((i) => 1 / (norm(rowOf(O, i)) || 1));
  const largest = Math.max(...[model.C.mean, ...model.C.cos, ...model.C.sin].map(({ data }) => norm(data)));
  if (norm(model.C.mean.data) <= 1e-6 * largest || conditionNumber(scaleRows(O, units)) > 1e10)
    throw new RangeError(
      'The mean of C(t) does not observe every state, so there is no companion form. Use the modal form.',
    );
  const back = inverse(O);
  return transformed(model, multiply(O, model.A.mean, back), O, back);
}
