import { countOf, defineBlock, defineKind, defineView, param } from '../../engine/index.ts';
import { modesKind, requireRegular, requireRole, tableKind, timeSeriesKind } from '../kinds/index.ts';
import { dampingPlot, pickedTable, ruleTable, stabilizationPlot } from './diagram-views.ts';
import { modesValue, PICKING_DEFAULTS as defaults, pickModes } from './pick-modes.ts';
import { sweepPoles, type PoleSweep } from './pole-sweep.ts';

export const poleSweepKind = defineKind<PoleSweep, { orders: number }>({
  name: 'PoleSweep',
  group: 'stage',
  help: 'The vibrating poles of models of rising order, with the spectrum of the data: the raw material of a stabilisation diagram.',
  jsonForm:
    '`{ orders, poles: [{ order, frequency, damping, shape, significance, refuted? }], horizon, highFrequency, band?, spectrum: { frequencies, density }, outputs, timeUnit }`.',
  facts: ({ orders }) => ({ orders: orders.length }),
  describe: ({ orders }) => (orders === undefined ? '' : countOf(orders, 'order')),
});

export const poleSweepViews = [
  defineView(poleSweepKind, {
    title: 'Stabilisation diagram',
    draw: (sweep) => [stabilizationPlot(sweep, pickModes(sweep))],
  }),
];

export const sweepBlock = defineBlock({
  type: 'modal.sweep',
  title: 'Stabilisation diagram',
  summary: 'Identifies a vibrating structure at every order. Physical modes line up; the others wander.',
  help: `Finds the poles of canonical-variate subspace models of order 2, 4, 6, … from one decomposition. Wire the result to **Pick modes**; **Find modes** does both with nothing to set. An eigenvalue $\\lambda$ of $A$ gives $s = \\ln \\lambda / T_s$, the frequency $|s| / 2\\pi$ and the damping $-\\operatorname{Re} s / |s|$.

Without inputs this is operational modal analysis, which takes the excitation to be broadband noise. Each column of poles is then tested against the spectrum, so that **Pick modes** can drop those that come from noise, a filter's edge or a machine's hum. With measured forces as inputs, their effect is used and their colour does no harm. Means and units are taken care of.

**Set the highest frequency** a little above the last mode of interest. The data are thinned to that band, so that the orders are spent on it and the horizon spans several periods of the lowest mode. Damping needs a long record: from ambient vibration, a thousand periods give a damping of 1 % to within about a quarter of itself.`,
  source: 'Van Overschee and De Moor, Subspace Identification for Linear Systems, 1996',
  keywords: [
    'modal',
    'oma',
    'ema',
    'ssi',
    'stabilization',
    'operational',
    'ambient',
    'vibration',
    'natural frequency',
    'damping',
  ],
  inputs: { data: timeSeriesKind },
  outputs: { poles: poleSweepKind },
  params: {
    highFrequency: param.or(
      'auto',
      param.number(10, 'The top of the band. "auto" is the Nyquist frequency, or what a filter has left.', {
        above: 0,
        unit: 'Hz',
        label: 'Highest frequency',
      }),
    ),
    maxOrder: param.or(
      'auto',
      param.integer(60, 'At least four times the number of modes. "auto" is 60, or less for a short record.', {
        min: 8,
        max: 200,
        label: 'Highest order',
      }),
    ),
    horizon: param.or(
      'auto',
      param.integer(40, 'Block rows of past and future, after thinning.', { min: 2, unit: 'samples' }),
    ),
  },
  caption: ({ highFrequency }) => (highFrequency === 'auto' ? '' : `up to ${highFrequency} Hz`),
  infer({ data }, _params, check) {
    requireRegular(data, check);
    requireRole(data, 'output', check);
  },
  run: ({ data }, settings, context) => ({ poles: sweepPoles(data, settings, context) }),
});

const share = { min: 0, max: 1, advanced: true };

export const pickBlock = defineBlock({
  type: 'modal.pick',
  title: 'Pick modes',
  summary: 'Frequencies, damping and shapes from a stabilisation diagram, automatically or by clicking.',
  help: `Drops the poles that cannot be physical or are no stronger than chance, and keeps those that the order before had too, with like frequency, shape and damping. These are clustered, and a cluster that spans enough orders is a mode: the median of its poles. The **Rules** view counts what each rule dropped. Shapes are compared by $\\mathrm{MAC} = |\\phi^H \\psi|^2 / (\\phi^H \\phi \\; \\psi^H \\psi)$.

Click a column of poles to add a mode, and **Remove** in the table to drop one. A straight column shows that a mode is there, not that its damping is accurate: all the orders share one record.

Phase collinearity is off by default, because sensors of different kinds, such as velocity and acceleration, are out of phase even in a real mode.`,
  keywords: ['modal', 'cluster', 'mode shape', 'mac', 'stabilization', 'natural frequency', 'damping', 'automatic'],
  inputs: { poles: poleSweepKind },
  outputs: { modes: modesKind, dropped: tableKind },
  params: {
    automatic: param.boolean(defaults.automatic, 'Takes every cluster of stable poles.'),
    frequencies: param.numbers(defaults.frequencies, 'Modes picked by hand. A click in the diagram adds one.', {
      above: 0,
      unit: 'Hz',
      label: 'Picked',
    }),
    excluded: param.numbers(defaults.excluded, 'Automatic modes to leave out.', { above: 0, unit: 'Hz' }),
    lowFrequency: param.number(defaults.lowFrequency, 'Drops the poles below this.', {
      min: 0,
      unit: 'Hz',
      label: 'Lowest frequency',
    }),
    maxDamping: param.number(defaults.maxDamping, 'Drops the poles with a larger damping ratio.', { above: 0, max: 1 }),
    minShare: param.number(defaults.minShare, 'The share of the orders at which a mode must be stable.', {
      min: 0,
      max: 1,
    }),
    scaleShapes: param.boolean(
      defaults.scaleShapes,
      'Divides each sensor by its RMS value. Turn it on for sensors of different kinds.',
    ),
    minSignificance: param.number(
      defaults.minSignificance,
      'How strong a pole must be, as a multiple of chance. 0 turns the rule off.',
      { min: 0, advanced: true },
    ),
    minCollinearity: param.number(
      defaults.minCollinearity,
      'How nearly real a shape must be. 0.7 suits sensors of one kind.',
      share,
    ),
    frequencyTolerance: param.number(
      defaults.frequencyTolerance,
      'The share by which a stable frequency may move.',
      share,
    ),
    dampingTolerance: param.number(defaults.dampingTolerance, 'The share by which a stable damping may move.', share),
    minMac: param.number(defaults.minMac, 'How alike a stable shape must stay.', { ...share, label: 'Min MAC' }),
  },
  run({ poles }, settings, context) {
    const picking = pickModes(poles, settings, context);
    if (picking.modes.length === 0 && settings.automatic) {
      context.warn(
        'No mode was found. See in the Rules view what dropped the poles; narrow the band, record for longer, or pick by hand.',
      );
    }
    const { columns, rows } = ruleTable(poles, picking);
    return {
      modes: modesValue(picking.modes, poles),
      dropped: { kind: 'Table' as const, columns, rows: rows.map(({ cells }) => cells) },
    };
  },
  views: [
    {
      title: 'Diagram',
      draw({ inputs: { poles }, params }) {
        const picking = pickModes(poles, params);
        return [stabilizationPlot(poles, picking, params.lowFrequency), pickedTable(poles, picking, params)];
      },
    },
    {
      title: 'Damping',
      draw: ({ inputs: { poles }, params }) => [dampingPlot(poles, pickModes(poles, params), params.lowFrequency)],
    },
    { title: 'Rules', draw: ({ inputs: { poles }, params }) => [ruleTable(poles, pickModes(poles, params))] },
  ],
});
