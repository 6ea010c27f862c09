import { countOf, defineBlock, formatNumber, param } from '../../engine/index.ts';
import { hstack, identity, sliceColumns, sliceRows, vstack, zeros } from '../../numerics/matrix.ts';
import { matrixPower } from '../../numerics/matrix-functions.ts';
import { discretize, toContinuous, type Discretization, type LinearSystem } from '../../numerics/systems/index.ts';
import { requireModel, stateSpaceKind, type StateSpace } from '../kinds/index.ts';
import { carryUncertainty } from './confidence.ts';
import { ORDINARY_DOMAINS, fromNoiseInputs, withNoiseInputs } from './linear-system.ts';
import { ratesOf, tidyPoles } from './roots.ts';
import { modelBeforeAndAfter } from './views.ts';

/** Holds the input for `steps` samples. Unlike the way through continuous time, it works for every pole. */
function slowedDown({ A, B, C, D }: LinearSystem, steps: number): LinearSystem {
  const held = vstack(hstack(A, B), hstack(zeros(B.cols, A.rows), identity(B.cols)));
  const top = sliceRows(matrixPower(held, steps), 0, A.rows);
  return { A: sliceColumns(top, 0, A.rows), B: sliceColumns(top, A.rows), C, D };
}

function converted(system: LinearSystem, from: number | null, to: number | null, method: Discretization): LinearSystem {
  const ratio = from !== null && to !== null ? to / from : NaN;
  if (method === 'zoh' && Math.abs(ratio - Math.round(ratio)) < 1e-9 * ratio)
    return slowedDown(system, Math.round(ratio));
  const continuous = from === null ? system : toContinuous(system, from, method);
  return to === null ? continuous : discretize(continuous, to, method);
}

/** The model at another sample time, or in continuous time if that is null. */
export function convertModel(model: StateSpace, sampleTime: number | null, method: Discretization = 'zoh'): StateSpace {
  if (model.sampleTime === sampleTime) return model;
  return carryUncertainty(model, (given) => {
    const system = converted(withNoiseInputs(given), given.sampleTime, sampleTime, method);
    return { ...fromNoiseInputs(system, given), sampleTime, domain: sampleTime === null ? 'continuous' : 'discrete' };
  });
}

export const convertBlock = defineBlock({
  type: 'model.convert',
  title: 'Convert model',
  summary: 'From discrete to continuous time and back, or to another sample time.',
  help: String.raw`The **zero-order hold** is exact when the input is constant between samples, as a digital controller's is: $A_d = e^{A T}$. A pole at $z = 0$ or on the negative real axis has no continuous counterpart, and the block says so. A whole multiple of the sample time works for every pole.

**Tustin's** map $s = \frac{2}{T} \frac{z - 1}{z + 1}$ suits controllers and filters, keeps stability, and takes any pole but $z = -1$.

K is converted as if the innovation were one more input. That only approximates the noise at another sample time.`,
  keywords: ['c2d', 'd2c', 'd2d', 'discretise', 'discretize', 'continuous', 'zoh', 'tustin', 'bilinear', 'resample'],
  inputs: { model: stateSpaceKind },
  outputs: { model: stateSpaceKind },
  params: {
    domain: param.choice(['continuous', 'discrete'], 'What the result is to be.', { label: 'Convert to' }),
    sampleTime: param.number(1, 'The new time between samples.', {
      above: 0,
      unit: 's',
      when: { domain: ['discrete'] },
    }),
    method: param.choice(['zoh', 'tustin'], 'A zero-order hold on the inputs, or the bilinear map.'),
  },
  caption: ({ domain, sampleTime, method }) =>
    `${domain === 'continuous' ? domain : `${formatNumber(sampleTime)} s`}, ${method}`,
  infer({ model }, { domain, sampleTime }, check) {
    requireModel(model, { B: true, domains: ORDINARY_DOMAINS }, check);
    return { model: { ...model, domain, sampleTime: domain === 'discrete' ? sampleTime : null } };
  },
  run({ model }, { domain, sampleTime, method }, { warn }) {
    if (domain === 'continuous') return { model: convertModel(model, null, method) };
    const folded = ratesOf(tidyPoles(model.A, model.sampleTime), model.sampleTime).filter(
      ({ im }) => im * sampleTime > Math.PI * (1 + 1e-9),
    );
    if (method === 'zoh' && folded.length > 0) {
      const fastest = formatNumber(Math.max(...folded.map(({ im }) => im)) / (2 * Math.PI));
      warn(
        `The model has ${countOf(folded.length, 'mode')} of up to ${fastest} Hz, above the new Nyquist frequency of ${formatNumber(0.5 / sampleTime)} Hz, which will alias. Sample faster, or reduce the model first.`,
      );
    }
    return { model: convertModel(model, sampleTime, method) };
  },
  views: [modelBeforeAndAfter('Bode')],
});
