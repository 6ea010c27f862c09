// From a logged test to the gains of a PID: what `hankel tune` runs.
import { countOf, newProject, type Project } from '../../engine/index.ts';
import { nothingKnown, type KnownFacts } from './plan.ts';
import { readingFront, titleOfFile, type DataFile } from './reading.ts';

export const TUNED_CONTROLLERS = ['pi', 'pid'] as const;

export interface TuningChoices {
  /** Experiments on one plant. Each output is controlled by the input in its place; further inputs are measured loads. */
  readonly files: readonly DataFile[];
  /** Default: `pi`. */
  readonly controller?: (typeof TUNED_CONTROLLERS)[number];
  /** From 0, gentle, to 1, fast. Default: 0.5. */
  readonly speed?: number;
  /** kp, ki and kd of each loop as it runs today. */
  readonly presentGains?: readonly number[];
}

export const tuningPorts = {
  model: 'identify.model',
  alternatives: 'identify.alternatives',
  summary: 'identify.summary',
  controller: 'pid.controller',
  tuning: 'pid.tuning',
} as const;

/** Why the columns make no loops, if they do not. */
export function pairingFault({ inputs = [], outputs = [] }: DataFile): string | undefined {
  if (outputs.length > 0 && inputs.length >= outputs.length) return undefined;
  return `A loop needs an output to control and an input to drive it, and there are ${countOf(inputs.length, 'input')} for ${countOf(outputs.length, 'output')}. Name an input for each output, in the same order.`;
}

/** File, automatic identification on the whole record, and a PID that is robust to what the search leaves open. */
export function tuningDiagram(choices: TuningChoices, known: KnownFacts = nothingKnown): Project {
  const { files, controller = 'pi', speed, presentGains } = choices;
  const { inputs = [], outputs = [] } = files[0];
  const fault = pairingFault(files[0]);
  if (fault) throw new Error(fault);
  const { blocks, data } = readingFront(files, known);
  const pairing = inputs.map((_, j) => (j < outputs.length ? j + 1 : 0));
  return newProject({
    title: titleOfFile(files[0]),
    blocks: {
      ...blocks,
      identify: { type: 'automatic.identify', inputs: { data } },
      pid: {
        type: 'control.pid',
        version: 2,
        params: {
          tuning: controller,
          ...(speed !== undefined && { speed }),
          ...(presentGains && { presentGains: [...presentGains] }),
          ...(pairing.includes(0) && { pairing }),
        },
        inputs: { plant: tuningPorts.model, alternatives: [tuningPorts.alternatives], data },
      },
    },
  });
}
