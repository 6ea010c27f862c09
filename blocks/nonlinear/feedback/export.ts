/** A nonlinear feedback model as a step program. It follows `feedbackLoop`. */
import { BlockError } from '../../../engine/index.ts';
import { maxAbs, sliceColumns } from '../../../numerics/matrix.ts';
import { range } from '../../../numerics/vector.ts';
import { formula, StepBuilder, type ExportableSteps, type Formula, type StepProgram } from '../../kinds/index.ts';
import { linearSystemOf } from '../../model/index.ts';
import { linearFormulas } from '../linear-formulas.ts';
import { forceCount, MOST_PASSES, nonlinearFeedbackKind, type NonlinearFeedback } from './model.ts';
import type { Span, Term } from './terms.ts';

const { product, minus, over, call } = formula;

function termFormula({ shape, exponent, gap, slipSpeed, label }: Term, d: Formula, v: Formula): Formula {
  switch (shape) {
    case 'power':
      return exponent <= 3 ? product(...range(exponent).map(() => d)) : call('pow', d, exponent);
    case 'signed-power':
      return product(call('sign', d), call('pow', call('abs', d), exponent));
    case 'clearance':
      return product(call('sign', d), call('max', minus(call('abs', d), gap), 0));
    case 'friction':
      return slipSpeed > 0 ? call('tanh', over(v, slipSpeed)) : call('sign', v);
    case 'quadratic-damping':
      return product(v, call('abs', v));
    case 'script':
      throw new BlockError(
        `The term ${label} is scripted, and a script cannot be translated. Use a built-in shape, or the format "json".`,
        { param: 'format' },
      );
  }
}

function programOf(model: NonlinearFeedback, sampleTime: number): StepProgram {
  const { extended, terms } = model;
  const code = new StepBuilder();
  const forces = range(forceCount(model)).map(formula.input);
  const feedback = terms.map((_, t) => code.variable(extended.inputs[forces.length + t].offset));
  const driven = [...forces, ...feedback.map(({ value }) => value)];
  const pass = (): void => {
    const { outputs } = linearFormulas(code, extended, driven);
    const y = outputs.map((value, i) => code.keep(minus(value, model.outputs[i].offset)));
    const across = (span?: Span): Formula =>
      span ? code.keep(minus(y[span.from], span.to === null ? 0 : y[span.to])) : 0;
    terms.forEach((term, t) =>
      feedback[t].set(product(-1, termFormula(term, across(term.distance), across(term.speed)))),
    );
  };
  const isImplicit = maxAbs(sliceColumns(linearSystemOf(extended).D, forces.length)) > 0;
  if (isImplicit) code.repeat(MOST_PASSES, pass);
  else pass();
  const results = linearFormulas(code, extended, driven);
  return code.finish({
    ...results,
    inputs: extended.inputs.slice(0, forces.length),
    outputSignals: extended.outputs,
    sampleTime,
    timeUnit: extended.timeUnit,
    initialState: results.next.map(() => 0),
    notes: [
      `Its nonlinear terms are ${terms.map(({ label }) => label).join(', ')}.`,
      ...(isImplicit ? [`They act on the outputs at once, so each sample iterates ${MOST_PASSES} times.`] : []),
    ],
  });
}

export const exportableFeedback = (model: NonlinearFeedback): ExportableSteps => ({
  title: 'Nonlinear feedback model',
  json: nonlinearFeedbackKind.toJson?.(model) ?? null,
  sampleTime: model.extended.sampleTime,
  programAt: (sampleTime) => programOf(model, sampleTime),
});
