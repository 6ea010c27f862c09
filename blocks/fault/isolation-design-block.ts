import { defineBlock, param } from '../../engine/index.ts';
import { range } from '../../numerics/vector.ts';
import { asDelayedPredictor } from '../control/index.ts';
import {
  markovKind,
  matrixHeatMap,
  matrixKind,
  matrixTable,
  matrixValue,
  oneForEach,
  requireMarkovForm,
  trajectory,
  trajectoryKind,
  unlessAuto,
  type Track,
  type Trajectory,
} from '../kinds/index.ts';
import { channelPlaces, plantSignals } from './channels.ts';
import { designFaultIsolation, type IsolationDesign } from './isolation-design.ts';

export const ISOLATION_SOURCE =
  'J. Dong, M. Verhaegen and F. Gustafsson, "Robust Fault Isolation With Statistical Uncertainty in Identified Parameters", 2012.';

export const SENSOR_LIMIT = `**Sensor faults are not isolated reliably.** The paper tests only actuator faults. With every channel as a candidate, a sensor bias on its example raises an actuator's alarm and hardly ever the sensor's own. For sensors, name only sensors as candidates and use the sum method. A noise-like sensor fault is then isolated, but a constant bias is still missed, and shows at most as a fault not isolated.`;

/** The longest stacked residual: each candidate costs an eigendecomposition of that size. */
const MOST_RESIDUALS = 1000;

export const isolationParams = {
  method: param.choice(
    ['robust', 'nominal', 'sum'],
    'Robust first avoids the directions that parameter error reaches most; sum weighs that error with the other faults; nominal ignores it.',
  ),
  window: param.integer(10, 'How many residual samples each test looks at.', { min: 1, max: 200, unit: 'samples' }),
  candidates: param.texts([], 'The inputs and outputs that may fail. Empty for all.'),
  trusted: param.or(
    'auto',
    param.integer(30, 'How many directions of least parameter error to keep. Auto: three quarters.', {
      min: 1,
      advanced: true,
      when: { method: ['robust'] },
    }),
  ),
  orders: param.numbers(
    [],
    'How many directions of least cross-talk to keep: one for all candidates, or one each. Empty chooses them.',
    { min: 1, advanced: true },
  ),
  scaleChannels: param.boolean(
    false,
    'Measures each channel in its own standard deviations. Use it when the units differ widely.',
  ),
};

function eigenvalueTracks(
  { errorEigenvalues, faultEigenvalues }: IsolationDesign,
  names: readonly string[],
): Trajectory {
  const count = (errorEigenvalues ?? faultEigenvalues[0]).length;
  const track = (name: string, group: string, values: Float64Array): Track => {
    const rounding = Number.EPSILON * values[values.length - 1];
    const padded = Float64Array.from(range(count), (k) => Math.max(values.at(k) ?? NaN, rounding));
    return { name, group, unit: '', log: true, hasGaps: true, values: padded };
  };
  return trajectory({ label: 'Eigenvalue, from the smallest', integer: true }, range(1, count + 1), [
    ...(errorEigenvalues ? [track('Parameter error', 'Parameter error', errorEigenvalues)] : []),
    ...faultEigenvalues.map((values, i) => track(names[i], 'Energy of the other faults', values)),
  ]);
}

export const isolationDesignBlock = defineBlock({
  type: 'fault.isolation-design',
  title: 'Isolation design',
  summary: 'Finds, for each actuator and sensor, a residual direction that shows its fault and not the others.',
  keywords: ['FDI', 'parity', 'decoupling', 'structured residual'],
  source: ISOLATION_SOURCE,
  help: String.raw`The residuals of $L$ samples, stacked, are $r = F f + \text{noise}$, where $F$ is built from the Markov parameters. For each candidate $i$ the design

1. keeps the **trusted** eigenvectors of $E\,\delta F\, \delta F^T$ with the smallest eigenvalues (robust method),
2. keeps of those the **order** directions that the other faults reach least,
3. takes the one direction $p_i$ among them that fault $i$ reaches most.

The gains $|p_i F_j|$ show how well the faults are separated: each row should be largest on the diagonal. Exact separation needs no more candidates than outputs. By default each other actuator lowers the order by $L$; with sensors alone it is $L$ less the plant's order, taken as $L/2$ if unknown.

${SENSOR_LIMIT}`,
  inputs: { markov: markovKind },
  outputs: { directions: matrixKind, gains: matrixKind, eigenvalues: trajectoryKind },
  params: isolationParams,
  caption: ({ method, window }) => `${method}, window ${window}`,
  infer({ markov }, { window }, check) {
    requireMarkovForm(markov, 'predictor', check);
    const cols = markov.outputs && window * markov.outputs;
    if (cols && cols > MOST_RESIDUALS)
      check.error(
        `A window of ${window} over ${markov.outputs} outputs stacks ${cols} residuals, and the limit is ${MOST_RESIDUALS}. Shorten it.`,
        { param: 'window' },
      );
    return { directions: { cols } };
  },
  run(inputs, params, context) {
    const markov = asDelayedPredictor(inputs.markov);
    const names = params.candidates.length > 0 ? params.candidates : plantSignals(markov).map(({ name }) => name);
    const settings = {
      ...params,
      candidates: channelPlaces(markov, names, 'candidates'),
      trusted: unlessAuto(params.trusted),
      orders: params.orders.length > 0 ? oneForEach(params.orders, names.length, 'orders', 'candidate') : undefined,
    };
    const design = designFaultIsolation(markov, settings, context);
    return {
      directions: matrixValue(design.directions, { rowLabels: names }),
      gains: matrixValue(design.gains, { rowLabels: names, columnLabels: names }),
      eigenvalues: eigenvalueTracks(design, names),
    };
  },
  views: [
    {
      title: 'Separation',
      draw: ({ outputs }) => [
        matrixHeatMap(outputs.gains, 'Gain of each filter (row) for each fault (column)'),
        matrixTable(outputs.gains),
      ],
    },
  ],
});
