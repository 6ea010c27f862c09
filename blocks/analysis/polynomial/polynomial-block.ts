import { defineBlock, param } from '../../../engine/index.ts';
import { standardizeParam, standardizing } from '../../core/index.ts';
import {
  estimateFacts,
  matrixKind,
  requireRegular,
  requireRole,
  stateSpaceKind,
  tableKind,
  timeSeriesKind,
} from '../../kinds/index.ts';
import { parameterFigures, parameterTable } from '../parameter-table.ts';
import { searchParams } from '../refine/refine-block.ts';
import { stateCount } from './difference-equation.ts';
import { equationShape, fitPolynomialModel } from './fit-polynomial.ts';

const EQUATIONS = {
  arx: String.raw`y_k + \sum_i a_i\, y_{k-i} = \sum_i b_i\, u_{k-i} + e_k`,
  armax: String.raw`y_k + \sum_i a_i\, y_{k-i} = \sum_i b_i\, u_{k-i} + e_k + \sum_i c_i\, e_{k-i}`,
  oe: String.raw`w_k + \sum_i f_i\, w_{k-i} = \sum_i b_i\, u_{k-i}, \qquad y_k = w_k + e_k`,
  bj: String.raw`y_k = \frac{\sum_i b_i\, q^{-i}}{1 + \sum_i f_i\, q^{-i}}\, u_k + \frac{1 + \sum_i c_i\, q^{-i}}{1 + \sum_i d_i\, q^{-i}}\, e_k`,
};

export const polynomialBlock = defineBlock({
  type: 'analysis.polynomial',
  title: 'ARX, ARMAX, OE, BJ',
  summary: 'Fits a difference equation, with a confidence interval for each coefficient.',
  help: `**ARX** is plain least squares: quick and unique, but biased by noise on the output unless its order is high.

$$${EQUATIONS.arx}$$

**ARMAX** gives the noise a shape of its own.

$$${EQUATIONS.armax}$$

**Output error** fits the simulation and ignores the shape of the noise. Feedback biases it.

$$${EQUATIONS.oe}$$

**Box–Jenkins** gives the disturbance poles of its own, so that drift does not end up in the plant. Its states follow the plant's in the model.

$$${EQUATIONS.bj}$$

Each output gets an equation of its own, whose poles all inputs share. Without inputs, ARX and ARMAX are AR and ARMA. The result is a state-space model with confidence bands, like any other.`,
  source: 'Ljung, System Identification: Theory for the User, 1999',
  keywords: [
    'polynomial',
    'output error',
    'box-jenkins',
    'bj',
    'ar',
    'arma',
    'fir',
    'least squares',
    'difference equation',
    'transfer function',
    'baseline',
  ],
  common: true,
  inputs: { data: timeSeriesKind },
  outputs: { model: stateSpaceKind, parameters: tableKind, covariance: matrixKind },
  ...standardizing('structure', 'order', 'inputLags', 'delay'),
  params: {
    structure: param.choice(['arx', 'armax', 'oe', 'bj'], 'How the noise enters the equation.'),
    order: param.integer(2, 'The number of poles: na, or nf. 0 gives a finite impulse response.', { min: 0, max: 200 }),
    inputLags: param.numbers(
      [],
      'nb, the coefficients of each input. One for all, or one each. Empty means as many as the order.',
      { min: 0 },
    ),
    delay: param.numbers([1], 'nk, the lag of the first of them. One for all, or one each. 0 allows feedthrough.', {
      min: 0,
      unit: 'samples',
      aliases: ['delaySamples'],
    }),
    noiseOrder: param.integer(2, 'nc, the coefficients of the noise.', {
      min: 1,
      max: 200,
      when: { structure: ['armax', 'bj'] },
    }),
    disturbanceOrder: param.integer(2, 'nd, the poles of the disturbance.', {
      min: 1,
      max: 200,
      when: { structure: ['bj'] },
    }),
    ...searchParams,
    standardize: standardizeParam,
  },
  caption: ({ structure, order }) => `${structure.toUpperCase()}, order ${order}`,
  infer({ data }, settings, check) {
    requireRegular(data, check);
    requireRole(data, 'output', check);
    const { inputs, outputs } = data;
    const order =
      inputs !== undefined && outputs ? outputs * stateCount(equationShape(settings, inputs, outputs)) : undefined;
    return { model: estimateFacts(data, { order }) };
  },
  run({ data }, settings, context) {
    const fit = fitPolynomialModel(data, settings, context);
    return { model: fit.model, parameters: parameterTable(fit), covariance: fit.covariance };
  },
  views: [
    {
      title: 'Coefficients',
      draw: ({ outputs, params }) => parameterFigures(EQUATIONS[params.structure], outputs.parameters),
    },
  ],
});
