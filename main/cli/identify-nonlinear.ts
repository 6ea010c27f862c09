import { usualDiagram, usualDiagramPorts, type UsualDiagramChoices } from '../../blocks/jobs/index.ts';
import type { Fit } from '../../blocks/kinds/index.ts';
import { library } from '../../blocks/library.ts';
import { rivalTable, type NonlinearReport, type NonlinearStateSpace } from '../../blocks/nonlinear/index.ts';
import { formatNumber, type Evaluation } from '../../engine/index.ts';
import type { Call, Outcome } from './command.ts';
import { runJob, type JobAnswer } from './job.ts';
import { indented, paragraphs } from './layout.ts';
import { fitText } from './model-text.ts';
import { tableText } from './table-text.ts';

function rangesText({ inputs, outputs }: NonlinearStateSpace): string {
  const lines = [...inputs, ...outputs].map(({ name, unit, range: [low, high] }) =>
    `${name}: ${formatNumber(low)} to ${formatNumber(high)} ${unit}`.trimEnd(),
  );
  return `The model holds within the range of the data\n${indented(lines.join('\n'))}`;
}

function answerOf(evaluation: Evaluation): JobAnswer {
  const model = evaluation.value(usualDiagramPorts.model) as NonlinearStateSpace | undefined;
  const report = evaluation.value(usualDiagramPorts.report) as NonlinearReport | undefined;
  const entries = usualDiagramPorts.fits.flatMap((port) => (evaluation.value(port) as Fit | undefined)?.entries ?? []);
  const fit: Fit = { kind: 'Fit', entries };
  // A nonlinear plant has no one steady gain.
  const gains = model?.outputs.flatMap(({ name: output }) =>
    model.inputs.map(({ name: input }) => ({ input, output, value: null, low: null, high: null })),
  );
  const json = {
    model: model ? library.toJson(model) : null,
    fit: library.toJson(fit),
    gains: gains ?? [],
    method: 'nonlinear',
  };
  if (!model || !report) return { json };
  return {
    json: { ...json, report: library.toJson(report) },
    text: () =>
      paragraphs(
        `${report.verdict}\nStructure: ${report.words}`,
        ...report.equations,
        tableText(rivalTable(report.rivals), Infinity),
        fitText(fit),
        rangesText(model),
      ),
  };
}

export function identifyNonlinear(call: Call, choices: UsualDiagramChoices): Promise<Outcome> {
  return runJob(call, { library, diagram: (known) => usualDiagram(choices, known), answer: answerOf });
}
