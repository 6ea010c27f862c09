/** A Wiener–Hammerstein model as a step program. */
import { rowOf } from '../../../numerics/matrix.ts';
import { range } from '../../../numerics/vector.ts';
import { formula, StepBuilder, type ExportableSteps, type Formula, type StepProgram } from '../../kinds/index.ts';
import { linearFormulas } from '../linear-formulas.ts';
import { recurrence, type CurveShape } from './curves.ts';
import { wienerHammersteinKind, type WienerHammerstein } from './model.ts';

const { sum, product, minus, over, dot } = formula;

/** ζ₁ … ζ_degree at x. */
function basisFormulas(code: StepBuilder, shape: CurveShape, x: Formula): Formula[] {
  const [P, atZero]: [Formula[], number[]] = [[1], [1]];
  for (let l = 0; l < shape.degree; l++) {
    const [[a, b], before] = [recurrence(shape, l), Math.max(0, l - 1)];
    P.push(code.keep(sum(product(a, x, P[l]), product(-b, P[before]))));
    atZero.push(-b * atZero[before]);
  }
  return P.map((value, l) => minus(value, atZero[l])).slice(1);
}

function programOf({ inputFilter, curves, outputFilter }: WienerHammerstein, sampleTime: number): StepProgram {
  const { inputs, timeUnit } = inputFilter;
  const code = new StepBuilder();
  const first = linearFormulas(code, inputFilter, range(inputs.length).map(formula.input));
  const basis = first.outputs.flatMap((v, j) => basisFormulas(code, curves, code.keep(over(v, curves.scales[j]))));
  const w = range(curves.coefficients.rows).map((i) => dot(rowOf(curves.coefficients, i), basis));
  const second = linearFormulas(code, outputFilter, w, first.next.length);
  const next = [...first.next, ...second.next];
  return code.finish({
    ...{ inputs, outputSignals: outputFilter.outputs, sampleTime, timeUnit, next, outputs: second.outputs },
    initialState: next.map(() => 0),
    notes: ['Its curves are polynomials: beyond the amplitudes that it was fitted on, the model is a guess.'],
  });
}

export const exportableChain = (model: WienerHammerstein): ExportableSteps => ({
  title: 'Wiener-Hammerstein model',
  json: wienerHammersteinKind.toJson?.(model) ?? null,
  sampleTime: model.inputFilter.sampleTime,
  programAt: (sampleTime) => programOf(model, sampleTime),
});
