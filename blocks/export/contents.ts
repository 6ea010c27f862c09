/** What every model export holds, under the names that the .mat file and the scripts share. */
import { columnVector, type Mat } from '../../numerics/matrix.ts';
import { linearPart, type ExportableSystem } from '../kinds/index.ts';

export type Variable = Mat | number | string | readonly string[];
export const isTexts = (value: Variable): value is readonly string[] => Array.isArray(value);

export function variablesOf({ system, limits }: ExportableSystem): [string, Variable][] {
  const { A, C, K, inputs, outputs, noise } = system;
  const { B, D } = system.B || inputs.length === 0 ? linearPart(system, system.inputs.length) : system;
  const variables: Record<string, Variable | null | undefined> = {
    ...{ A, B, C, D, K },
    innovationCovariance: system.innovationCovariance,
    ...(noise && { noiseQ: noise.Q, noiseS: noise.S, noiseR: noise.R }),
    Ts: system.sampleTime ?? 0,
    timeUnit: system.timeUnit,
    domain: system.domain,
    alpha: system.alpha,
    tau: system.tau,
    inputs: inputs.map(({ name }) => name),
    outputs: outputs.map(({ name }) => name),
    inputUnits: inputs.map(({ unit }) => unit),
    outputUnits: outputs.map(({ unit }) => unit),
    inputOffset: columnVector(inputs.map(({ offset }) => offset)),
    outputOffset: columnVector(outputs.map(({ offset }) => offset)),
    ...(limits && {
      outputMin: columnVector(limits.lower),
      outputMax: columnVector(limits.upper),
      stateCorrection: limits.stateCorrection,
    }),
  };
  return Object.entries(variables).flatMap(([name, value]) =>
    value === null || value === undefined ? [] : [[name, value] as [string, Variable]],
  );
}

/** Text on one line, without the control and direction characters that could end a comment or disguise code. */
export const oneLine = (text: string): string => text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]+/gu, ' ').trimEnd();

/** The lines of the comment that opens a generated file. */
export function headerLines({ system, title = 'Model', notes = [], limits }: ExportableSystem): string[] {
  const { K, inputs, domain, sampleTime, timeUnit } = system;
  const [B, D] = ['B', 'D'].map((letter) => (inputs.length > 0 ? ` + ${letter} (u - inputOffset)` : ''));
  const step = timeUnit === 'sample' ? 'Time is counted in samples.' : `The sample time is ${sampleTime} s.`;
  return [
    'Exported from Hankel Studio.',
    '',
    `${title} of order ${system.A.rows}, in the units of the measurements. ${domain === 'discrete' ? step : 'Time is continuous.'}`,
    `  ${domain === 'discrete' ? 'x[k+1]' : 'dx/dt '} = A x${B}${K ? ' + K e' : ''}`,
    `  y      = outputOffset + C x${D}${K ? ' + e' : ''}`,
    ...(limits ? ['y is then held between outputMin and outputMax.'] : []),
    ...(limits?.stateCorrection ? ['The state also gains stateCorrection (limited y - unlimited y).'] : []),
    ...(notes.length > 0 ? ['', ...notes] : []),
  ].map(oneLine);
}
