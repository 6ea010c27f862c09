import { dataFamily, previewFile } from '../../blocks/data/index.ts';
import { exportCsv } from '../../blocks/export/index.ts';
import { modesDiagram, modesPorts, type DataFile, type ModesChoices } from '../../blocks/jobs/index.ts';
import { coreKinds } from '../../blocks/kinds/core.ts';
import type { Modes } from '../../blocks/kinds/index.ts';
import {
  leadingModes,
  modalFamily,
  modesAsTable,
  modesAsUff,
  modesSentence,
  type ModalEvidence,
} from '../../blocks/modal/index.ts';
import { signalFamily } from '../../blocks/signal/index.ts';
import { Library, plainJson, type Evaluation } from '../../engine/index.ts';
import { writeAtomically } from '../files/atomic-write.ts';
import { openNodeFile } from '../host/node-files.ts';
import { UsageError, type Call, type Outcome } from './command.ts';
import { absolutePath, dataFilesOf, refuseToReplaceSource, runJob, type JobAnswer } from './job.ts';
import { paragraphs } from './layout.ts';
import { tableText } from './table-text.ts';

const library = new Library([coreKinds, dataFamily, signalFamily, modalFamily]);
const FREQUENCY = { wanted: 'a frequency above 0', accepts: (x: number) => x > 0 };

/** Whether the file holds responses, and its outputs if only inputs were named. A file that cannot be read is left to its block. */
async function inspected(file: DataFile): Promise<{ file: DataFile; response: boolean }> {
  const { path, inputs = [], outputs = [], references, ...settings } = file;
  const preview = await openNodeFile(path)
    .then((source) => previewFile(source, settings))
    .catch(() => undefined);
  const response = preview?.domain === 'frequency';
  if (!preview || response || inputs.length === 0 || outputs.length > 0) return { file, response };
  const taken = [...inputs, ...(references ?? [])];
  const others = preview.columns.filter(
    ({ isChannel, id, name }) => isChannel && !taken.includes(id) && !taken.includes(name),
  );
  return { file: { ...file, outputs: others.map(({ name }) => name) }, response };
}

async function choicesOf(call: Call): Promise<ModesChoices> {
  const found = await Promise.all(dataFilesOf(call).map(inspected));
  const response = found.some((each) => each.response);
  if (response && found.length > 1)
    throw new UsageError(
      'Frequency responses are taken from one file. Put them all in one, or give them one at a time.',
    );
  const excitation = (['auto', 'ambient', 'decay'] as const).find(
    (name) => name === (call.text('excitation') ?? 'auto'),
  );
  if (!excitation) throw new UsageError('--excitation must be auto, ambient or decay.');
  const geometry = call.text('geometry');
  return {
    files: found.map(({ file }) => file),
    response,
    excitation,
    lowFrequency: call.number('from', FREQUENCY),
    highFrequency: call.number('to', FREQUENCY),
    geometry: geometry && absolutePath(geometry),
  };
}

async function answerOf(evaluation: Evaluation, out: string | undefined): Promise<JobAnswer> {
  const modes = evaluation.value(modesPorts.modes) as Modes | undefined;
  const evidence = evaluation.value(modesPorts.evidence) as ModalEvidence | undefined;
  if (!modes || !evidence) return { json: { modes: null, harmonics: null } };
  if (out !== undefined)
    await writeAtomically(out, /\.csv$/i.test(out) ? exportCsv(modesAsTable(modes)).content : modesAsUff(modes));
  const { excitation, parts, band, unexplained, traces } = evidence;
  return {
    json: {
      modes: plainJson(modes.modes),
      harmonics: plainJson(modes.harmonics ?? []),
      outputs: plainJson(modes.outputs),
      timeUnit: modes.timeUnit,
      excitation,
      parts: plainJson(parts),
      band: plainJson(band),
      unexplained: plainJson(unexplained),
      traces: plainJson(traces),
    },
    text: () =>
      paragraphs(
        modesSentence({ modes, evidence }),
        modes.modes.length > 0 && tableText(leadingModes(modes), Infinity),
        out !== undefined && `Wrote ${out}`,
      ),
  };
}

export async function execute(call: Call): Promise<Outcome> {
  const out = call.text('out');
  if (out !== undefined && !/\.(?:csv|uff|unv)$/i.test(out))
    throw new UsageError('--out must end in .csv, .uff or .unv.');
  const choices = await choicesOf(call);
  if (out !== undefined) refuseToReplaceSource('out', out, modesDiagram(choices));
  return runJob(call, {
    library,
    diagram: (known) => modesDiagram(choices, known),
    answer: (evaluation) => answerOf(evaluation, out),
  });
}
