import { defineBlock, param } from '../../engine/index.ts';
import { covarianceFactor } from '../../numerics/random.ts';
import { SQUARE_FORMS, squareSetting } from '../core/index.ts';
import { controllerKind, stateSpaceKind } from '../kinds/index.ts';
import { checkDesignModel, designModel, innovationParams } from './innovation-form.ts';
import { designLqg } from './lqg.ts';
import { designFacts, limitParams, weightParams, withLimits } from './settings.ts';

export const lqgBlock = defineBlock({
  type: 'control.lqg',
  title: 'LQR / LQG design',
  summary: 'The optimal linear regulator for a model, with or without a Kalman observer.',
  keywords: ['lqr', 'dlqr', 'lqi', 'Riccati', 'state feedback', 'observer', 'optimal'],
  common: true,
  source: 'J. Dong and M. Verhaegen, "On the equivalence of closed-loop subspace predictive control with LQG", 2008.',
  help: String.raw`Minimises $\sum y^T Q_y y + u^T R_u u$, or $\sum x^T Q_x x + u^T R_u u$ with a state weight. With $Q = C^T Q_y C$ and no feedthrough,
$$P = A^T P A + Q - A^T P B (R_u + B^T P B)^{-1} B^T P A, \qquad L_x = -(R_u + B^T P B)^{-1} B^T P A.$$
The observer is the steady Kalman predictor $\hat x^+ = (A - K C) \hat x + (B - K D) u + K y$. Without it the law reads the true state, which only a simulation of the same model can supply.

A gain on the reference brings the model's output to rest at it. An integral weight does so despite model error and constant disturbances; it needs at least as many inputs as outputs.`,
  inputs: { model: stateSpaceKind },
  outputs: { controller: controllerKind },
  params: {
    ...weightParams,
    stateWeight: param.matrix([], `Qx, used in place of the output weight if given. ${SQUARE_FORMS}`),
    observer: param.boolean(true, 'Estimates the state from u and y (LQG). Off: reads the true state (LQR).'),
    integralWeight: param.matrix(
      [],
      `The cost of the integral of r − y. Empty for no integral action. ${SQUARE_FORMS}`,
    ),
    ...innovationParams,
    ...limitParams,
  },
  caption: ({ observer }) => (observer ? 'LQG' : 'LQR'),
  infer({ model }, params, check) {
    const { observer, integralWeight } = params;
    const facts = checkDesignModel(model, params, observer, check);
    if (model.inputs === 0) check.error('The model has no inputs to control. Identify it with its inputs.');
    if (integralWeight.length > 0 && !observer)
      check.error('Integral action needs the observer. Switch it on.', { param: 'observer' });
    if (integralWeight.length > 0 && (model.inputs ?? Infinity) < (model.outputs ?? 0))
      check.error(
        `Integral action on ${model.outputs} outputs needs as many inputs, and the model has ${model.inputs}. Clear the integral weight.`,
        { param: 'integralWeight' },
      );
    return { controller: designFacts(facts, observer ? 'LQG' : 'LQR', observer ? 'dynamic' : 'state') };
  },
  run({ model }, params, context) {
    const [n, m, l] = [model.A.rows, model.inputs.length, model.outputs.length];
    const Qx = params.stateWeight.length ? squareSetting(params.stateWeight, n, 'stateWeight') : undefined;
    if (Qx) covarianceFactor(Qx, 'The state weight');
    const settings = {
      Qx,
      Qy: squareSetting(params.outputWeight, l, 'outputWeight'),
      Ru: squareSetting(params.inputWeight, m, 'inputWeight'),
      Qi: params.integralWeight.length ? squareSetting(params.integralWeight, l, 'integralWeight') : undefined,
      observer: params.observer,
    };
    return { controller: withLimits(designLqg(designModel(model, params), settings, context), params) };
  },
});
