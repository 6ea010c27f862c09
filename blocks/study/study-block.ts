import {
  countOf,
  defineBlock,
  mapValues,
  own,
  withDescendants,
  type BaseContext,
  type CheckResult,
  type Facts,
  type Graph,
  type JsonObject,
  type ParamValues,
} from '../../engine/index.ts';
import {
  bindDiagram,
  describeDiagram,
  neededPart,
  portsOfDiagram,
  raiseProblems,
  referenceOf,
  referenceParams,
  scopeOf,
  type Definition,
} from '../subsystem/index.ts';
import { designOf, designParams, MAX_TRIALS, trialCount, variedBlocks, type Design } from './design.ts';
import { runStudy } from './run-study.ts';
import { studyKind } from './study-kind.ts';

type Settings = ParamValues<typeof designParams> & { readonly values: JsonObject };
type Context = BaseContext & { readonly content: Definition };

/** Checks the part of the subsystem that runs, and works out the trials from it. */
async function designed(
  inputs: Readonly<Record<string, Facts | undefined>>,
  settings: Settings,
  context: Context,
): Promise<{ design: Design; graph: Graph; check: CheckResult }> {
  const { graph, given } = neededPart(bindDiagram(context.content.graph, settings.values, inputs));
  const check = await context.check(graph, { given, scope: scopeOf(context.content, context) });
  const broken = check.problems.filter(
    ({ block, severity }) => severity === 'error' && !check.blocks.get(block ?? '')?.portsKnown,
  );
  // A block that could not be read hides its seed, so its own fault explains more than "no seed" would.
  if (settings.grid.length + settings.files.length === 0) raiseProblems(broken, graph, {}, context);
  return { design: designOf(settings, graph, check), graph, check };
}

/** A seed that an inner subsystem keeps to itself would silently give every trial the same noise. */
function warnOfHiddenSeeds(graph: Graph, check: CheckResult, { library, warn }: Context): void {
  for (const [id, { content }] of check.blocks) {
    if (!referenceOf(graph.blocks[id], library) || !content) continue;
    const { blocks, exposed } = (content as Definition).graph;
    const offered = [own(exposed, 'seed') ?? []].flat();
    const hidden = Object.keys(blocks).find(
      (inner) => library.blocks.get(blocks[inner].type)?.params.seed && !offered.includes(`${inner}.seed`),
    );
    if (hidden)
      warn(`The seed of "${hidden}" inside "${id}" is the same in every trial. To vary it, expose it as "seed".`);
  }
}

export const studyBlock = defineBlock({
  type: 'study.run',
  title: 'Study',
  summary: 'Runs a subsystem over seeds, a grid of settings or a list of files, on all cores.',
  help: `A trial is one run of the subsystem, and its Output blocks say what is kept. The trials are every file with every combination of the grid, each repeated with new seeds; there may be ${MAX_TRIALS}. A repeat has the same seeds at every point, and no two blocks share one.

Stages that depend on nothing varied run once. An output among them, such as the true model, is drawn as the reference. The result does not depend on the number of workers. A trial that fails is counted and listed, and left out of the statistics.`,
  keywords: ['monte carlo', 'sweep', 'batch', 'grid', 'repeat', 'trials', 'parallel', 'bias', 'variance', 'loop'],
  common: true,
  passesScripts: true,
  inputs: portsOfDiagram,
  outputs: { study: studyKind },
  params: {
    subsystem: referenceParams.subsystem,
    path: referenceParams.path,
    ...designParams,
    values: referenceParams.values,
  },
  caption: ({ repeats, grid, files }) =>
    [
      files.length > 0 && countOf(files.length, 'file'),
      ...grid.map(({ param }) => param),
      repeats !== 'auto' && repeats > 1 && countOf(repeats, 'repeat'),
    ]
      .filter(Boolean)
      .join(' × '),
  describe: async (reference, context) => {
    const { definition, inputs, values } = await describeDiagram(reference, context);
    return { inputs, params: { values }, content: definition };
  },
  infer: async (inputs, settings, context) => {
    const { design, graph, check } = await designed(inputs, settings, context);
    // A fault downstream of a swept value may not hold for the values that the trials give it.
    const swept = withDescendants(graph, variedBlocks({ ...design, seeds: [] }));
    const errors = check.problems.filter(({ block, severity }) => severity === 'error' && !swept.has(block ?? ''));
    raiseProblems(errors, graph, {}, context);
    if (design.repeats > 1 && settings.seededBlocks.length === 0) warnOfHiddenSeeds(graph, check, context);
    return { study: { trials: trialCount(design) } };
  },
  run: async (inputs, settings, context) => {
    const facts = mapValues(inputs, (value) => (value === undefined ? undefined : context.library.factsOf(value)));
    const { design } = await designed(facts, settings, context);
    const diagram = neededPart(bindDiagram(context.content.graph, settings.values, inputs));
    return { study: await runStudy(diagram, design, scopeOf(context.content, context), context) };
  },
});
