import {
  BlockError,
  bytesOf,
  countOf,
  formatBytes,
  mapValues,
  splitAddress,
  withDescendants,
  type BlockEntry,
  type Graph,
  type JsonObject,
  type Pool,
  type RunContext,
  type Scope,
  type TrialOutcome,
  type TrialPlan,
  type Values,
} from '../../engine/index.ts';
import {
  INPUT_TYPE,
  pick,
  raiseProblems,
  rewiredAll,
  sourcesRead,
  unusedId,
  type BoundDiagram,
} from '../subsystem/index.ts';
import { pointsOf, trialsOf, variedBlocks, type Design } from './design.ts';
import { failedTrials, type Study } from './study.ts';
import { runTrial } from './trial.ts';

const MAX_RESULT_BYTES = 2 ** 30;
/** The share of the progress bar for the stages that run once. */
const FIXED_SHARE = 0.05;

export async function runStudy(
  diagram: BoundDiagram<unknown>,
  design: Design,
  scope: Scope | undefined,
  context: RunContext,
): Promise<Study> {
  const { plan, fixed } = await planTrials(diagram, design, scope, context);
  // Workers read these, so the study must be told that its result depends on them.
  for (const { values } of design.axes.filter(({ isFile }) => isFile)) {
    for (const path of values as string[]) await context.openFile(path).catch(() => undefined);
  }
  const trials = trialsOf(design);
  const outcomes = await runTrials(
    plan,
    trials.map(({ settings }) => settings),
    poolFor(plan, trials.length, scope, context),
    context,
  );
  const study: Study = {
    kind: 'Study',
    varied: design.axes.map(({ name }) => name),
    points: pointsOf(design),
    outputs: Object.keys(plan.results),
    fixed,
    trials: trials.map((trial, k) => ({ ...trial, ...outcomes[k] })),
  };
  reportTrials(study, context);
  return study;
}

/** Runs the stages that depend on nothing varied, and leaves a diagram of the rest, fed by their results. */
async function planTrials(
  { graph, given, results }: BoundDiagram<unknown>,
  design: Design,
  scope: Scope | undefined,
  context: RunContext,
): Promise<{ plan: TrialPlan; fixed: Values }> {
  const varying = withDescendants(graph, variedBlocks(design));
  const varies = (address: string): boolean => varying.has(splitAddress(address)[0]);
  const once: Graph = { ...graph, blocks: pick(graph.blocks, (id) => !varies(id)) };
  const evaluation = await context.evaluate(once, {
    given,
    scope,
    progress: (share) => context.progress(FIXED_SHARE * share),
  });
  raiseProblems(evaluation.problems, graph, {}, context);

  const blocks: Record<string, BlockEntry> = pick(graph.blocks, varies);
  const feeds = new Map<string, string>();
  for (const source of sourcesRead(blocks).filter((address) => !varies(address))) {
    const [from] = splitAddress(source);
    const id = unusedId({ ...graph.blocks, ...blocks }, source);
    blocks[id] = { type: INPUT_TYPE, title: graph.blocks[from].title ?? from };
    feeds.set(source, `${id}.value`);
  }
  const plan = {
    graph: { blocks: rewiredAll(blocks, (source) => feeds.get(source) ?? source) },
    scope: scope ?? context.scope,
    given: Object.fromEntries([...feeds].map(([source, feed]) => [feed, evaluation.value(source)])),
    results: pick(results, (name) => varies(results[name])),
  };
  return {
    plan,
    fixed: mapValues(
      pick(results, (name) => !varies(results[name])),
      evaluation.value,
    ),
  };
}

/** The host's pool, or this thread where there is none or its workers lack a block. */
function poolFor(plan: TrialPlan, count: number, scope: Scope | undefined, context: RunContext): Pick<Pool, 'run'> {
  const { pool } = context;
  const entries = [plan.graph, ...Object.values(plan.scope.subsystems ?? {})].flatMap(({ blocks }) =>
    Object.values(blocks),
  );
  if (pool && entries.every(({ type }) => pool.knows(type) || !context.library.blocks.has(type))) return pool;
  return {
    run: async (_plan, trials, { finished }) => {
      for (const [k, settings] of trials.entries()) {
        const progress = (share: number): void => context.progress(overallShare(k + share, count));
        finished(
          k,
          await runTrial(plan, settings, (graph) => context.evaluate(graph, { given: plan.given, scope, progress })),
        );
      }
    },
  };
}

const overallShare = (done: number, count: number): number => FIXED_SHARE + ((1 - FIXED_SHARE) * done) / count;

async function runTrials(
  plan: TrialPlan,
  trials: readonly JsonObject[],
  pool: Pick<Pool, 'run'>,
  context: RunContext,
): Promise<TrialOutcome[]> {
  const outcomes: TrialOutcome[] = [];
  let [done, bytes] = [0, 0];
  await pool.run(plan, trials, {
    cancelled: context.cancelled,
    finished: (index, outcome) => {
      outcomes[index] = outcome;
      bytes += bytesOf(outcome);
      requireRoom(bytes, ++done, trials.length);
      context.progress(overallShare(done, trials.length));
    },
  });
  return outcomes;
}

/** Trials differ in size, so a forecast from the first few is trusted only when it is far over the limit. */
function requireRoom(bytes: number, done: number, count: number): void {
  const forecast = (bytes / done) * count;
  if (bytes <= MAX_RESULT_BYTES && (done < 4 || forecast <= 2 * MAX_RESULT_BYTES)) return;
  throw new BlockError(
    `The outputs of ${countOf(count, 'trial')} would take about ${formatBytes(forecast)}, and the limit is ${formatBytes(MAX_RESULT_BYTES)}. Give out models or numbers in place of whole records, or run fewer trials.`,
  );
}

function reportTrials(study: Study, { warn }: RunContext): void {
  const { trials } = study;
  const failed = failedTrials(study);
  const warned = trials.filter(({ warnings }) => warnings.length > 0);
  if (failed.length === trials.length) throw new BlockError(`Every trial failed. ${failed[0].error}`);
  if (failed.length > 0) {
    warn(
      `${failed.length} of ${trials.length} trials failed, and are left out of the statistics. The first is trial ${trials.indexOf(failed[0]) + 1}. ${failed[0].error}`,
    );
  }
  if (warned.length > 0) {
    warn(
      `${warned.length} of ${trials.length} trials gave a warning. The first is trial ${trials.indexOf(warned[0]) + 1}. ${warned[0].warnings[0]}`,
    );
  }
}
