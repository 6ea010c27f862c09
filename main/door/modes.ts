import { requireKnownOptions } from '../../api/checked.ts';
import { modesDiagram, modesPorts, type ModesChoices } from '../../blocks/jobs/index.ts';
import { frequencyResponseKind, type FrequencyResponse, type Modes } from '../../blocks/kinds/index.ts';
import type { ModalEvidence } from '../../blocks/modal/index.ts';
import { kindNameOf } from '../../engine/index.ts';
import { RecordsAsFiles, type Records } from './job.ts';

export type FindModesOptions = Pick<ModesChoices, 'lowFrequency' | 'highFrequency' | 'excitation'>;

export interface FoundModes extends Modes {
  readonly evidence: ModalEvidence;
  readonly warnings: readonly string[];
}

const isResponse = (data: unknown): data is FrequencyResponse => kindNameOf(data) === frequencyResponseKind.name;

/** The modes of records or of a measured response, as `hankel modes` finds them. */
export async function findModes(
  data: Records | FrequencyResponse,
  options: FindModesOptions = {},
): Promise<FoundModes> {
  requireKnownOptions('findModes', options, {
    lowFrequency: ['number'],
    highFrequency: ['number'],
    excitation: ['"auto"', '"ambient"', '"decay"'],
  });
  const records = new RecordsAsFiles('findModes');
  const files = isResponse(data) ? [{ path: records.pathOf(data) }] : records.filesOf(data);
  const { evaluation, warnings } = await records.run((known) =>
    modesDiagram({ ...options, files, response: isResponse(data) }, known),
  );
  const evidence = evaluation.value(modesPorts.evidence) as ModalEvidence;
  return { ...(evaluation.value(modesPorts.modes) as Modes), evidence, warnings };
}
