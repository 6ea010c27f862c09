import { defineBlock, formatNumber, param } from '../../../engine/index.ts';
import { cAbs } from '../../../numerics/complex.ts';
import { fromRows } from '../../../numerics/matrix.ts';
import {
  frequencyResponseKind,
  matrixKind,
  matrixValue,
  modeOfPole,
  modesKind,
  numberKind,
  requireModel,
  requireRegular,
  requireSameCount,
  requireSameSampleTime,
  stateSpaceKind,
  timeSeriesKind,
} from '../../kinds/index.ts';
import { UYANIK } from '../sources.ts';
import { harmonicsParam, periodParam } from './experiment-blocks.ts';
import { companionForm, continuousFloquetForm, floquetExponents, floquetMultipliers } from './floquet.ts';
import { timingFault } from './harmonic-lines.ts';
import { liftPeriodicData, type LiftedResponse } from './lift.ts';
import { periodicStateSpaceKind } from './periodic-model.ts';
import { harmonicOverlay, measuredHarmonicPlots } from './periodic-views.ts';
import { realizePeriodic } from './realize-periodic.ts';

const DOUBTFUL_MISMATCH = 0.1;

export const liftBlock = defineBlock({
  type: 'frequency.lift',
  title: 'Periodic lifter',
  summary: 'Reads the harmonic transfer functions of a periodic plant from a multisine experiment.',
  help: String.raw`$$G_m(f) = \frac{Y(f + m / T)}{U(f)}$$

is the gain from a line to its $m$th sideband. Together these are the response of one time-invariant system, whose outputs here are $G_0$, $(G_m + G_{-m}) / 2$ and $(G_m - G_{-m}) / 2j$.

Fit it with the frequency Hankel builder (no instrument rows, split form), LQ, SVD, the shift solver and the frequency B/D solver, and go on to Periodic realisation. With $N_h$ harmonics in $B(t)$, its order is $2 N_h + 1$ times the plant's.

The record needs one input and one output, in steady state, with whole periods of the plant and of every line. No window is used. Time 0 of the record's clock is time 0 of the periodic coefficients. The means need not be removed: the input's mean and the output that it gives become the model's operating point.`,
  source: UYANIK,
  keywords: ['ltp', 'harmonic transfer function', 'htf', 'lifting', 'sidebands', 'time-periodic'],
  inputs: { data: timeSeriesKind },
  outputs: { response: frequencyResponseKind },
  params: {
    period: periodParam,
    harmonics: harmonicsParam,
    frequencies: param.numbers([], 'The lines to read. Empty takes those where the input has energy.', {
      above: 0,
      unit: 'Hz',
      advanced: true,
    }),
    threshold: param.number(0.05, 'The share of the strongest input line that counts as energy.', {
      above: 0,
      max: 1,
      advanced: true,
    }),
  },
  caption: ({ period }) => `period ${formatNumber(period)} s`,
  infer({ data }, { period, harmonics }, check) {
    const { inputs = 1, outputs = 1, sampleTime, timeUnit } = data;
    requireRegular(data, check);
    if (inputs !== 1 || outputs !== 1)
      check.error(
        `The method needs one input and one output, and the data have ${inputs} and ${outputs}. Select one of each.`,
      );
    const fault = timingFault({ samples: data.shortest, sampleTime, period, harmonics });
    if (fault) check.error(fault, { param: 'period' });
    return { response: { inputs: 1, outputs: 2 * harmonics + 1, sampleTime, timeUnit, period, hasCoherence: false } };
  },
  run: ({ data }, settings, context) => ({ response: liftPeriodicData(data, settings, context) }),
  views: [{ title: 'Harmonic responses', draw: ({ outputs }) => measuredHarmonicPlots(outputs.response) }],
});

export const periodicRealizationBlock = defineBlock({
  type: 'frequency.periodic-realization',
  title: 'Periodic realisation',
  summary: 'Folds the model of a lifted response back into a periodic one.',
  help: String.raw`Gives $x^+ = A x + B(t)\, u$, $y = C(t)\, x + D(t)\, u$ with a constant $A$. Each of its poles $\lambda$ appears in the lifted model as a family $\lambda\, e^{-2\pi j k / N}$, $|k| \le N_h$, with $N$ samples in a period. The block sorts the poles into families, and scales their states so that harmonic $m$ reads state $k$ through $C_{m-k}$.

$B(t)$ gets $N_h$ harmonics, $D(t)$ as many as were lifted, and $C(t)$ the difference.

**mismatch** is how far the poles lie from their places, in steps of one harmonic. Above ${DOUBTFUL_MISMATCH}, the order or the period is probably wrong.`,
  source: UYANIK,
  keywords: ['ltp', 'floquet', 'unlift', 'toeplitz', 'time-periodic'],
  inputs: { model: stateSpaceKind, response: frequencyResponseKind },
  outputs: { model: periodicStateSpaceKind, mismatch: numberKind },
  params: {
    stateHarmonics: param.integer(1, 'The harmonics of B(t).', { min: 0, max: 50 }),
    form: param.choice(['modal', 'companion'], 'The choice of states.'),
  },
  caption: ({ form }) => form,
  infer({ model, response }, { stateHarmonics }, check) {
    const { order, outputs, sampleTime, timeUnit } = model;
    const size = 2 * stateHarmonics + 1;
    requireModel(model, { B: true, domains: ['discrete'] }, check);
    for (const side of ['inputs', 'outputs'] as const)
      requireSameCount(side, ['the model', model], ['the response', response], check);
    requireSameSampleTime(['the model', model], ['the response', response], check);
    if (response.period === null)
      check.error('This response is not that of a lifted system. Wire the one from Periodic lifter.', {
        port: 'response',
      });
    else if (outputs && outputs < size) {
      check.error(
        `${stateHarmonics} state harmonics need as many lifted ones, and there are ${(outputs - 1) / 2}. Lift more, or ask for fewer.`,
        {
          param: 'stateHarmonics',
        },
      );
    } else if (order && order % size !== 0) {
      check.error(
        `The lifted order must be a multiple of ${size}, one family for each state of the plant, and it is ${order}. Set it to ${size * Math.ceil(order / size)}.`,
      );
    }
    return {
      model: {
        order: order && order / size,
        inputs: 1,
        outputs: 1,
        domain: 'discrete' as const,
        period: response.period ?? undefined,
        sampleTime,
        timeUnit,
      },
    };
  },
  run({ model: lifted, response }, { stateHarmonics, form }, { warn }) {
    const { period = 1, rest }: LiftedResponse = response;
    const { model: about, mismatch } = realizePeriodic(lifted, period, stateHarmonics);
    const model = { ...about, ...(rest && { rest }) };
    if (mismatch > DOUBTFUL_MISMATCH)
      warn(
        `The poles lie ${formatNumber(mismatch, 2)} harmonics from where their families should be. The order or the period is probably wrong.`,
      );
    return { model: form === 'companion' ? companionForm(model) : model, mismatch };
  },
  views: [
    {
      title: 'Harmonic fit',
      draw: ({ inputs, outputs }) => [
        ...harmonicOverlay(outputs.model, inputs.response),
        {
          type: 'readout',
          items: [
            {
              label: 'Phase mismatch',
              value: outputs.mismatch,
              tone: outputs.mismatch > DOUBTFUL_MISMATCH ? 'warning' : 'good',
            },
          ],
        },
      ],
    },
  ],
});

export const floquetBlock = defineBlock({
  type: 'frequency.floquet',
  title: 'Floquet form',
  summary: 'A periodic model in continuous time with a constant A, and its multipliers.',
  help: String.raw`The multipliers are the eigenvalues of $e^{AT}$; the plant is stable if all lie inside the unit circle. The exponents, and so the frequencies under **modes**, are defined only up to multiples of $1 / T$.

A discrete model is converted in one of two ways.

- **matched** keeps each pole, $A = \log(A_d) / T_s$, and its residue. Use it for data from a real plant.
- **tustin** is the paper's inverse Tustin map, $A = \frac{2}{T_s} (A_d + I)^{-1} (A_d - I)$. It is exact for data made by the trapezoidal rule. On real data it raises a squared frequency by about $(\omega T_s)^2 / 6$, which the paper's pre-warping cannot undo for all harmonics at once.

A continuous model with a periodic $A$ is integrated over one period. A negative multiplier needs the period doubled.`,
  source: UYANIK,
  keywords: ['inverse tustin', 'multipliers', 'exponents', 'monodromy', 'ltp', 'stability', 'd2c'],
  inputs: { model: periodicStateSpaceKind },
  outputs: { model: periodicStateSpaceKind, multipliers: matrixKind, modes: modesKind },
  params: {
    method: param.choice(['matched', 'tustin'], 'How a discrete model becomes continuous.'),
    form: param.choice(['unchanged', 'companion'], 'In the companion form, the mean of C is [1 0 …].'),
  },
  caption: ({ method }) => method,
  infer: ({ model }) => ({
    model: { ...model, domain: 'continuous' as const, sampleTime: null },
    multipliers: { rows: model.order, cols: 2 },
  }),
  run({ model: given }, { method, form }, { warn }) {
    const floquet = continuousFloquetForm(given, method);
    const model = form === 'companion' ? companionForm(floquet) : floquet;
    const multipliers = floquetMultipliers(model);
    const largest = Math.max(...multipliers.map(cAbs));
    if (largest >= 1) warn(`The model is unstable: a multiplier has the modulus ${formatNumber(largest)}.`);
    const modes = floquetExponents(model).flatMap((exponent) =>
      exponent.im < 0 ? [] : (modeOfPole(exponent, null) ?? []),
    );
    return {
      model,
      multipliers: matrixValue(fromRows(multipliers.map(({ re, im }) => [re, im])), {
        columnLabels: ['Real', 'Imaginary'],
      }),
      modes: {
        kind: 'Modes' as const,
        modes: modes.sort((a, b) => a.frequency - b.frequency),
        outputs: model.outputs,
        timeUnit: model.timeUnit,
      },
    };
  },
});
