import { gainsTable, type SteadyGains } from '../../blocks/analysis/index.ts';
import { describeRecipe, summaryLines, type Candidates, type PlantSummary } from '../../blocks/automatic/index.ts';
import { identificationLibrary as library } from '../../blocks/identification-library.ts';
import {
  identificationMethods,
  usualDiagram,
  usualDiagramPorts,
  usualMethodOf,
  type UsualDiagramChoices,
} from '../../blocks/jobs/index.ts';
import type { Fit, StateSpace } from '../../blocks/kinds/index.ts';
import { own, plainJson, suggest, type Evaluation } from '../../engine/index.ts';
import { UsageError, wholeNumber, type Call, type Outcome } from './command.ts';
import { dataFilesOf, runJob, type JobAnswer } from './job.ts';
import { indented, paragraphs } from './layout.ts';
import { fitText, polesText, signalsText } from './model-text.ts';
import { tableText } from './table-text.ts';

function choicesOf(call: Call): UsualDiagramChoices {
  const [file, ...moreFiles] = dataFilesOf(call);
  if (!file.outputs?.length) {
    throw new UsageError('--outputs is missing. Name the columns that hold the response; "hankel inspect" lists them.');
  }
  const choices = {
    file,
    moreFiles,
    validateOn: dataFilesOf(call, call.all('validate-on')).at(0),
    method: call.text('method')?.toLowerCase(),
    order: call.number('order', wholeNumber(1)),
    horizon: call.number('horizon', wholeNumber(1)),
    feedthrough: call.has('feedthrough'),
    search: {
      effort: call.text('effort')?.toLowerCase(),
      form: call.text('form')?.toLowerCase(),
      seed: call.number('seed', wholeNumber(0)),
      // The block checks its own settings, and names the choices.
    } as UsualDiagramChoices['search'],
    validation: call.number('validate', { wanted: 'a share from 0 to below 1', accepts: (x) => x >= 0 && x < 1 }),
  };
  if (choices.validateOn && choices.validation)
    throw new UsageError('--validate and --validate-on both choose the validation data. Give one of them.');
  if ([file, ...moreFiles].some(({ path }) => path === choices.validateOn?.path))
    throw new UsageError(
      '--validate-on names a file that the model is estimated on. Give another record, or leave it out.',
    );
  const name = usualMethodOf(choices);
  const method = own(identificationMethods, name);
  if (!method)
    throw new UsageError(`There is no method "${name}". ${suggest(name, Object.keys(identificationMethods))}`);
  if (method.nonlinear && (choices.order ?? choices.horizon) !== undefined)
    throw new UsageError(
      'The method nonlinear chooses its own order and has no horizon. Leave --order and --horizon out.',
    );
  const misplaced = ['effort', 'form', 'seed'].find((option) => !method.nonlinear && call.has(option));
  if (misplaced)
    throw new UsageError(`--${misplaced} belongs to the nonlinear search. Add --method nonlinear, or leave it out.`);
  if (method.lacksFeedthrough && choices.feedthrough)
    throw new UsageError(`The method ${name} cannot estimate D. Leave --feedthrough out, or use pbsid or dsr-e.`);
  if (method.needsReferences && !file.references?.length) {
    throw new UsageError(`The method ${name} needs --references: the columns that hold the set points.`);
  }
  return choices;
}

function answerOf(evaluation: Evaluation, method: string): JobAnswer {
  const model = evaluation.value(usualDiagramPorts.model) as StateSpace | undefined;
  const entries = usualDiagramPorts.fits.flatMap((port) => (evaluation.value(port) as Fit | undefined)?.entries ?? []);
  const fit: Fit = { kind: 'Fit', entries };
  const candidates =
    method === 'auto' ? (evaluation.value('identify.candidates') as Candidates | undefined) : undefined;
  const gains = evaluation.value(usualDiagramPorts.gains) as SteadyGains | undefined;
  const summary = evaluation.value(usualDiagramPorts.summary) as PlantSummary | undefined;
  const json = {
    model: model ? library.toJson(model) : null,
    fit: library.toJson(fit),
    gains: plainJson((summary ?? gains)?.gains ?? []),
    method,
    ...(summary && { summary: library.toJson(summary) }),
    ...(candidates && { candidates: library.toJson(candidates) }),
  };
  if (!model) return { json };
  const text = (): string =>
    paragraphs(
      gains && tableText(gainsTable(gains), Infinity),
      summary?.gains.length
        ? `Steady gains with their 95 % ranges, and dynamics\n${indented(summaryLines(summary).join('\n'))}`
        : polesText(model),
      fitText(fit),
      `Model by ${method}: ${library.describe(library.factsOf(model))}\n${signalsText(model)}`,
      candidates !== undefined &&
        `The best of ${candidates.tried} settings: order ${candidates.rows[0].recipe.order}, ${describeRecipe(candidates.rows[0].recipe)}.`,
    );
  return { json, text };
}

export async function execute(call: Call): Promise<Outcome> {
  const choices = choicesOf(call);
  // It needs the whole library, which takes twice as long to load.
  if (choices.method === 'nonlinear') return (await import('./identify-nonlinear.ts')).identifyNonlinear(call, choices);
  return runJob(call, {
    library,
    diagram: (known) => usualDiagram(choices, known),
    answer: (evaluation) => answerOf(evaluation, usualMethodOf(choices)),
  });
}
