import { defineBlock, oneOf, optional, param } from '../../../engine/index.ts';
import {
  frequencyResponseKind,
  hankelKind,
  requireSameCount,
  spectrumKind,
  stateSpaceKind,
  type RowGroup,
} from '../../kinds/index.ts';
import { MCKELVEY } from '../sources.ts';
import { checkFrequencyRows, frequencyHankel } from './frequency-hankel.ts';
import { solveFrequencyBd } from './input-matrices.ts';
import { modelOverResponse, overlayViews } from './overlay-views.ts';
import {
  DOMAIN_HELP,
  iterativeParams,
  planeFacts,
  planeOf,
  requireCoherence,
  requireMatchingResponse,
  sampleTimeParam,
  weightingParam,
} from './shared-params.ts';

export const frequencyHankelBlock = defineBlock({
  type: 'frequency.hankel',
  title: 'Frequency Hankel builder',
  summary: 'Arranges spectral lines into block rows, for the LQ, SVD and shift solver.',
  help: String.raw`Block row $r$ holds $z_k^r U_k$ or $z_k^r Y_k$, with a column for each line, so that $Y = \mathcal{O} X + \Gamma U$ plus noise. Follow it with LQ, SVD, the shift solver and the frequency B/D solver.

**Instruments** are the further powers $z_k^r U_k$. With them the estimate keeps improving with more lines, under noise of any spectrum. With no instrument rows it is the **projection** method, which stays biased unless the noise is white on an even grid, or is wired to **noise** as a spectrum or a filter. With 30 to 50 lines either method may be the better one.

Data without a sample time give a continuous model: the lines are put on the unit circle by $z = (1 + s/\omega_c) / (1 - s/\omega_c)$, and the shift solver maps the poles back. Beyond about three decades, or in a narrow band, the powers of $z$ become nearly dependent. Follow with Refine on response, or use Fit frequency response.

Nothing forces the poles to be stable.`,
  source: MCKELVEY,
  keywords: ['frf', 'instrumental variable', 'iv', 'projection', 'subspace', 'bilinear', 'vandermonde'],
  inputs: { response: frequencyResponseKind, noise: optional(oneOf(spectrumKind, stateSpaceKind)) },
  outputs: { hankel: hankelKind },
  params: {
    horizon: param.integer(15, 'Block rows of the inputs and outputs. Make it well above the order.', {
      min: 2,
      max: 1000,
    }),
    instrumentRows: param.integer(
      15,
      'Block rows of instruments: at least the order, or 0 for the projection method.',
      {
        min: 0,
        max: 1000,
      },
    ),
    realForm: param.choice(['complex-span', 'split'], 'Split needs half as many lines, and allows no instruments.'),
    weighting: weightingParam,
    domain: param.choice(['auto', 'continuous', 'discrete'], DOMAIN_HELP),
    sampleTime: sampleTimeParam,
    centreFrequency: param.or(
      'auto',
      param.number(1, 'In continuous time, where the poles are resolved best. Auto is the middle line.', {
        above: 0,
        unit: 'Hz',
        advanced: true,
        when: { domain: ['auto', 'continuous'] },
      }),
    ),
  },
  caption: ({ horizon, instrumentRows }) => `horizon ${horizon}, ${instrumentRows > 0 ? 'instruments' : 'projection'}`,
  infer({ response, noise }, settings, check) {
    const { horizon, instrumentRows, realForm } = settings;
    const { inputs, outputs, lines, timeUnit } = response;
    checkFrequencyRows(response, settings, check);
    requireCoherence(response, settings.weighting, check);
    if (noise) requireSameCount('outputs', ['the noise', noise], ['the response', response], check);
    if (noise && instrumentRows > 0)
      check.error('A known noise replaces the instruments. Use no instrument rows, or unwire the noise.', {
        port: 'noise',
      });
    const groupsOf = (m: number, p: number): RowGroup[] => [
      { name: 'future-inputs', rows: horizon * m },
      ...(instrumentRows > 0 ? [{ name: 'instruments' as const, rows: instrumentRows * m }] : []),
      { name: 'future-outputs', rows: horizon * p },
    ];
    const groups = inputs && outputs ? groupsOf(realForm === 'split' ? inputs : 2 * inputs, outputs) : undefined;
    const { sampleTime } = planeFacts(response, settings);
    return {
      hankel: {
        form: 'frequency' as const,
        horizon,
        inputs,
        outputs,
        sampleTime,
        timeUnit,
        groups,
        columns: lines && 2 * lines,
      },
    };
  },
  run: ({ response, noise }, settings, context) => ({
    hankel: frequencyHankel(response, planeOf(response.sampleTime, settings), { ...settings, noise }, context),
  }),
});

export const frequencyBdBlock = defineBlock({
  type: 'frequency.bd',
  title: 'Frequency B/D solver',
  summary: 'Adds the B and D that best fit frequency data to a model that has A and C.',
  help: String.raw`Minimises

$$\sum_k \left\lVert W_k \left(Y_k - (D + C (z_k I - A)^{-1} B)\, U_k\right) \right\rVert^2,$$

which is linear in $B$ and $D$, as one real least-squares problem. $W_k$ is the weighting. For a continuous model $z_k$ is $j\omega_k$, and for a fractional one $(j\omega_k)^\alpha$.`,
  source: MCKELVEY,
  keywords: ['B', 'D', 'frf', 'zeros', 'residues', 'least squares'],
  inputs: { model: stateSpaceKind, response: frequencyResponseKind },
  outputs: { model: stateSpaceKind },
  params: { feedthrough: iterativeParams.feedthrough, weighting: weightingParam },
  caption: ({ feedthrough }) => (feedthrough ? '' : 'D = 0'),
  infer({ model, response }, { weighting }, check) {
    requireMatchingResponse(model, response, false, check);
    requireCoherence(response, weighting, check);
    return { model: { ...model, hasB: true } };
  },
  run: ({ model, response }, settings, context) => ({ model: solveFrequencyBd(model, response, settings, context) }),
  views: overlayViews(modelOverResponse),
});
