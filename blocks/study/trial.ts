import {
  mapValues,
  withParam,
  type Evaluation,
  type Graph,
  type JsonObject,
  type TrialOutcome,
  type TrialPlan,
} from '../../engine/index.ts';
import { innerMessage } from '../subsystem/index.ts';

/** Runs one trial. It is the same code on a worker and in the caller's thread; only `evaluate` differs. */
export async function runTrial(
  plan: TrialPlan,
  settings: JsonObject,
  evaluate: (graph: Graph) => Promise<Evaluation>,
): Promise<TrialOutcome> {
  const graph = Object.entries(settings).reduce(
    (result, [address, value]) => withParam(result, address, value ?? null),
    plan.graph,
  );
  const { problems, value } = await evaluate(graph);
  const messages = (wanted: string): string[] =>
    problems.filter(({ severity }) => severity === wanted).map((problem) => innerMessage(problem, graph));
  const [error] = messages('error');
  const warnings = messages('warning');
  return error === undefined ? { outputs: mapValues(plan.results, value), warnings } : { error, warnings };
}
