/** The figures of a process model in the user's units, and the doubts about them. */
import { formatNumber, listOf } from '../../../engine/index.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { timeAxis, type DataFrame } from '../../kinds/index.ts';
import type { EstimatedParameter } from '../parameter-table.ts';
import type { ProcessPaths } from './process-model.ts';

type Figure = Omit<EstimatedParameter, 'deviation'>;

/** An overdamped path of second order is also told as its two time constants. `layout` decides which paths are. */
export function figuresOf(paths: ProcessPaths, layout: ProcessPaths, frame: DataFrame): Figure[] {
  const timeUnit = timeAxis(frame.timeUnit).unit ?? '';
  return frame.outputs.flatMap((output, i) =>
    frame.inputs.flatMap((input, j) => {
      const { gain, integrating, timeConstant, damping, zero, deadTime } = paths[i][j];
      const owner = `${input.name} → ${output.name}`;
      const time = (name: string, samples: number): Figure => ({
        owner,
        name,
        value: samples * frame.sampleTime,
        unit: timeUnit,
      });
      const [value, ratio] = [
        (gain * output.scale) / input.scale,
        output.unit && input.unit ? `${output.unit} per ${input.unit}` : '',
      ];
      const spread = damping === undefined ? 1 : damping + Math.sqrt(Math.max(0, damping ** 2 - 1));
      return [
        integrating
          ? { owner, name: 'Slope', value: value / frame.sampleTime, unit: `${ratio} per ${frame.timeUnit}`.trim() }
          : { owner, name: 'Gain', value, unit: ratio },
        ...(timeConstant === undefined ? [] : [time('Time constant', timeConstant)]),
        time('Dead time', deadTime),
        ...(damping === undefined ? [] : [{ owner, name: 'Damping ratio', value: damping, unit: '' }]),
        ...(zero === undefined ? [] : [time('Zero', zero)]),
        ...(timeConstant !== undefined && (layout[i][j].damping ?? 0) > 1
          ? [time('Slow lag', timeConstant * spread), time('Fast lag', timeConstant / spread)]
          : []),
      ];
    }),
  );
}

const isLag = ({ name }: Figure): boolean => name === 'Time constant' || name === 'Slow lag';
const isGain = ({ name }: Figure): boolean => name === 'Gain' || name === 'Slope';
const mayBeZero = ({ value, deviation }: EstimatedParameter): boolean => 2 * deviation > Math.abs(value);

function judgedPath(
  path: readonly EstimatedParameter[],
  duration: number,
  step: number,
  { warn }: Monitor,
): EstimatedParameter[] {
  const [gain] = path;
  const { owner } = gain;
  const marked = (isLost: (parameter: EstimatedParameter) => boolean): EstimatedParameter[] =>
    path.map((parameter) => (isLost(parameter) ? { ...parameter, undetermined: true } : parameter));
  const lag = Math.max(0, ...path.filter(isLag).map(({ value }) => value));
  // A short time that may be zero is still known, if it is known to be short.
  const isVague = (parameter: EstimatedParameter): boolean =>
    mayBeZero(parameter) &&
    (parameter.name === 'Damping ratio' ||
      isGain(parameter) ||
      2 * parameter.deviation > Math.max(2 * step, gain.name === 'Slope' ? duration / 20 : lag / 2));
  if (gain.name === 'Gain' && (lag > 2 * duration || (lag > duration && 10 * gain.deviation > Math.abs(gain.value)))) {
    warn(
      `${owner} lags by more than the record lasts, so the data do not tell its gain and time constant apart. Record until the output settles, or set the form to integrating.`,
    );
    return marked((parameter) => isGain(parameter) || isLag(parameter) || isVague(parameter));
  }
  // The best of all dead times finds a gain of two deviations in noise alone.
  if (3 * gain.deviation > Math.abs(gain.value)) {
    warn(
      `The ${gain.name.toLowerCase()} of ${owner} does not stand out from the noise and drift, so the data do not tell it. Make a larger step, and step back again.`,
    );
    return marked((parameter) => parameter.deviation > 0);
  }
  const vague = path.filter(isVague).map(({ name }) => name.toLowerCase());
  if (vague.length > 0)
    warn(`The data do not tell the ${listOf(vague)} of ${owner}. Make larger or more steps, or fit a lower order.`);
  if (8 * gain.deviation > Math.abs(gain.value)) {
    const range = [-2, 2].map((side) => formatNumber(gain.value + side * gain.deviation, 2));
    warn(
      `The ${gain.name.toLowerCase()} of ${owner} is only known to lie between ${range[0]} and ${range[1]}. Step up and down several times, so that the response stands out from the drift.`,
    );
  }
  return marked(isVague);
}

/** Marks the parameters that the data do not determine, and warns of each path that has one. */
export function judgedParameters(
  parameters: readonly EstimatedParameter[],
  duration: number,
  step: number,
  monitor: Monitor,
): EstimatedParameter[] {
  return [...new Set(parameters.map(({ owner }) => owner))].flatMap((owner) =>
    judgedPath(
      parameters.filter((parameter) => parameter.owner === owner),
      duration,
      step,
      monitor,
    ),
  );
}
