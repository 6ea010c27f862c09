import { defineBlock, param } from '../../../engine/index.ts';
import {
  fitKind,
  matrixKind,
  requirePlantRecord,
  stateSpaceKind,
  tableKind,
  timeSeriesKind,
} from '../../kinds/index.ts';
import { parameterFigures, parameterTable } from '../parameter-table.ts';
import { fitProcessModel, MOST_PATHS } from './fit-process.ts';
import { processSummary } from './process-view.ts';

const EQUATIONS = [
  String.raw`G(s) = \frac{K\, e^{-\theta s}}{\tau s + 1}`,
  String.raw`G(s) = \frac{K\, e^{-\theta s}}{\tau^2 s^2 + 2 \zeta \tau s + 1}`,
];
const INTEGRATING = [
  String.raw`G(s) = \frac{K\, e^{-\theta s}}{s}`,
  String.raw`G(s) = \frac{K\, e^{-\theta s}}{s (\tau s + 1)}`,
];

export const processBlock = defineBlock({
  type: 'analysis.process',
  title: 'Process model',
  summary: 'Gain, time constant and dead time, from a step test or any other record.',
  help: String.raw`First or second order plus dead time:

$$${EQUATIONS[0]} \qquad ${EQUATIONS[1]}$$

with the gain $K$, time constant $\tau$, dead time $\theta$ and damping ratio $\zeta$. Where $\zeta > 1$ the table also gives the two lags that this amounts to. Each input acts on each output through a path of its own.

An output that integrates, such as a level, has the slope $K$ in place of a gain:

$$${INTEGRATING[0]} \qquad ${INTEGRATING[1]}$$

Where the record shows an inverse response, an overshoot or a slow tail, a second-order model is also multiplied by $1 + T_z s$. The table gives $T_z$ as the zero, which is negative for an inverse response.

Give it the data as measured. The output's level is estimated, and so is a disturbance of coloured noise and drift, which the 95 % intervals allow for. The dead time need not be a whole number of samples, and is sought up to half the record. A record whose inputs change at most 12 times counts as a step test, and starts settled unless the output shows otherwise; of any other, the initial state is estimated. Where the plant has a second lag or a zero, a first-order model takes its gain from the second-order fit.

The discrete model is exact for a held input. The continuous one has a Padé approximation of order 8 for the dead time. Feedback can bias the fit.`,
  keywords: [
    'fopdt',
    'sopdt',
    'dead time',
    'delay',
    'step test',
    'bump test',
    'procest',
    'time constant',
    'first order',
    'second order',
    'integrator',
    'level',
  ],
  common: true,
  inputs: { data: timeSeriesKind },
  outputs: {
    model: stateSpaceKind,
    parameters: tableKind,
    covariance: matrixKind,
    fit: fitKind,
    response: timeSeriesKind,
    drift: timeSeriesKind,
  },
  params: {
    order: param.integer(1, 'One lag, or two that may oscillate. An integrator counts as one.', { min: 1, max: 2 }),
    form: param.choice(
      ['auto', 'self-regulating', 'integrating'],
      'Whether the output settles after a step, or keeps moving. Auto lets the data decide.',
    ),
    deadTime: param.or('auto', param.number(0, 'Fixes the dead time. "auto" estimates it.', { min: 0, unit: 's' })),
    initialState: param.choice(
      ['auto', 'steady', 'zero', 'estimate'],
      'Whether the plant starts settled at the first inputs, settled at inputs of zero, or on the move.',
    ),
    domain: param.choice(
      ['auto', 'discrete', 'continuous'],
      'Auto is discrete, unless the dead times add up to over 150 samples.',
      { advanced: true },
    ),
  },
  caption: ({ order }) => (order === 1 ? 'first order' : 'second order'),
  infer({ data }, { domain }, check) {
    requirePlantRecord(data, check);
    const { inputs, outputs, timeUnit } = data;
    const paths = (inputs ?? 1) * (outputs ?? 1);
    if (paths > MOST_PATHS)
      check.error(
        `These channels make ${paths} paths, and the limit is ${MOST_PATHS}. Select fewer, or use a subspace method.`,
      );
    const timing = domain === 'auto' ? {} : { domain, sampleTime: domain === 'discrete' ? data.sampleTime : null };
    return { model: { inputs, outputs, timeUnit, hasB: true, hasK: false, ...timing } };
  },
  run({ data }, settings, context) {
    const fit = fitProcessModel(data, { ...settings, order: settings.order === 1 ? 1 : 2 }, context);
    return {
      model: fit.model,
      parameters: parameterTable(fit),
      covariance: fit.covariance,
      fit: fit.fit,
      response: fit.response,
      drift: fit.drift,
    };
  },
  views: [
    { title: 'Summary', draw: processSummary },
    {
      title: 'Parameters',
      draw: ({ outputs: { parameters }, params: { order } }) => {
        const forms = [
          ['Gain', EQUATIONS],
          ['Slope', INTEGRATING],
        ] as const;
        const used = forms.filter(([name]) => parameters.rows.some((row) => row[0] === name));
        const gain = parameters.rows.some((row) => row[0] === 'Zero') ? '{K (1 + T_z s)' : '{K';
        return parameterFigures(
          used.map(([, equations]) => equations[order - 1].replace('{K', gain)).join(String.raw` \qquad `),
          parameters,
        );
      },
    },
  ],
});
