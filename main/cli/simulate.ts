import { exportCsv } from '../../blocks/export/index.ts';
import { simulationDiagram, simulationPorts } from '../../blocks/jobs/index.ts';
import { fileBytes, totalSamples, type Fit, type TimeSeries } from '../../blocks/kinds/index.ts';
import { library } from '../../blocks/library.ts';
import { countOf, quotedList, type Evaluation } from '../../engine/index.ts';
import { writeAtomically } from '../files/atomic-write.ts';
import { wholeNumber, type Call, type Outcome } from './command.ts';
import { absolutePath, dataFilesOf, refuseToReplaceSource, runJob, type JobAnswer } from './job.ts';
import { paragraphs } from './layout.ts';
import { fitText } from './model-text.ts';

async function answerOf(evaluation: Evaluation, out: string | undefined): Promise<JobAnswer> {
  const response = evaluation.value(simulationPorts.response) as TimeSeries | undefined;
  const fit = evaluation.value(simulationPorts.fit) as Fit | undefined;
  if (!response || !fit) return { json: { outputs: null, fit: [] } };
  if (out !== undefined) await writeAtomically(out, fileBytes(exportCsv(response)));
  const { channels, experiments } = response;
  const outputs = Object.fromEntries(
    channels.map(({ name }, j) => [name, experiments.flatMap(({ raw }) => [...raw[j]])]),
  );
  const text = (): string =>
    paragraphs(
      `Simulated ${quotedList(channels)} over ${countOf(totalSamples(response), 'row')}.`,
      fitText(fit) || 'The file has no measured output to score against.',
      out === undefined ? 'Add --out FILE to keep the values as CSV.' : `Wrote ${out}`,
    );
  return { json: { outputs, fit: library.toJson(fit) }, text };
}

export function execute(call: Call): Promise<Outcome> {
  const [model, data] = call.operands;
  const [file] = dataFilesOf(call, [data]);
  const project = simulationDiagram({
    model: absolutePath(model),
    file,
    warmUp: call.number('warm-up', wholeNumber(0)),
  });
  const out = call.text('out');
  if (out !== undefined) refuseToReplaceSource('out', out, project);
  return runJob(call, { library, diagram: () => project, answer: (evaluation) => answerOf(evaluation, out) });
}
