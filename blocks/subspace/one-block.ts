import { param, type Block } from '../../engine/index.ts';
import { feedthroughParam, orderParam, standardizeParam, standardizing } from '../core/index.ts';
import { stateSpaceKind, subspaceKind, timeSeriesKind } from '../kinds/index.ts';
import { defineSubsystem } from '../subsystem/index.ts';
import { SOURCE } from './common.ts';

const WEIGHTINGS = {
  moesp: {
    summary: 'A state-space model from a record, in one block. The usual first choice.',
    help: "MOESP decomposes the future outputs once the future inputs are projected out. With these solvers it is SLICOT's slmoen4.",
    decomposed: String.raw`O \, \Pi_{U_f}^\perp`,
  },
  n4sid: {
    summary: 'A state-space model from a record, by the oblique projection.',
    help: 'N4SID decomposes the oblique projection of the future outputs, along the future inputs, on the past.',
    decomposed: 'O',
  },
  cva: {
    summary: 'A state-space model from a record, by canonical correlations. It suits outputs of unlike size.',
    help: "CVA decomposes the canonical correlations between past and future, which do not depend on the outputs' units.",
    decomposed: String.raw`(Y_f \Pi_{U_f}^\perp Y_f^T)^{-1/2} \, O \, \Pi_{U_f}^\perp`,
  },
};

function oneBlockMethod(weighting: keyof typeof WEIGHTINGS): Block {
  return defineSubsystem({
    type: `subspace.${weighting}`,
    title: weighting.toUpperCase(),
    summary: WEIGHTINGS[weighting].summary,
    help: String.raw`${WEIGHTINGS[weighting].help}

$$Y_f = \Gamma X + H U_f + \text{noise}, \qquad ${WEIGHTINGS[weighting].decomposed} = U \Sigma V^T$$

$Y_f$ and $U_f$ are the future outputs and inputs, $W_p$ is the past of both, and $O = Y_f /_{U_f} W_p$ is their oblique projection. The leading columns of $U$, with any weight on the left undone, span $\Gamma = [C;\ CA;\ \dots]$, whose shift gives $A$.

This block is the whole chain: Hankel builder, LQ, SVD, shift solver, B/D solver and Kalman gain. Open it to see or change a stage. It finds the operating point and evens out the channels' sizes by itself. Choose the order where the singular values stop falling. Feedback biases the result; for such data use a closed-loop method.`,
    source: SOURCE,
    keywords: ['subspace', 'identify', 'estimate', 'state space', 'ssest'],
    common: true,
    ...standardizing('order', 'horizon', 'feedthrough'),
    inputs: { data: timeSeriesKind },
    outputs: { model: stateSpaceKind, subspace: subspaceKind },
    params: {
      order: orderParam,
      horizon: param.or(
        'auto',
        param.integer(
          15,
          'Block rows of past and future. "auto" is 15, or less for a short record or a narrow-band input.',
          {
            min: 2,
            unit: 'samples',
          },
        ),
      ),
      feedthrough: feedthroughParam,
      standardize: standardizeParam,
    },
    caption: ({ order }) => `order ${order}`,
    blocks: {
      hankel: { type: 'subspace.hankel', inputs: { data: '$.data' } },
      lq: { type: 'subspace.lq', inputs: { hankel: 'hankel.hankel' } },
      svd: { type: 'subspace.svd', params: { weighting }, inputs: { factor: 'lq.factor' } },
      shift: { type: 'subspace.shift', inputs: { subspace: 'svd.subspace' } },
      bd: { type: 'subspace.bd', inputs: { subspace: 'svd.subspace', model: 'shift.model', data: '$.data' } },
      gain: { type: 'subspace.kalman-gain', inputs: { subspace: 'svd.subspace', model: 'bd.model' } },
    },
    results: { model: 'gain.model', subspace: 'svd.subspace' },
    exposed: {
      order: 'svd.order',
      horizon: 'hankel.horizon',
      feedthrough: 'bd.feedthrough',
      standardize: 'hankel.standardize',
    },
  });
}

export const oneBlockMethods = (['moesp', 'n4sid', 'cva'] as const).map(oneBlockMethod);
