import { fileKind, stateSpaceKind, timeSeriesKind, type StateSpace } from '../../blocks/kinds/index.ts';
import { library } from '../../blocks/library.ts';
import {
  countOf,
  hasError,
  kindNameOf,
  messageOf,
  splitAddress,
  suggest,
  upstreamOf,
  type CheckResult,
  type Evaluation,
  type Problem,
  type Project,
} from '../../engine/index.ts';
import { engineOfCall } from './whole-engine.ts';
import { UsageError, type Call, type Outcome } from './command.ts';
import { valueSummary, viewText } from './figure-text.ts';
import { indented, paragraphs } from './layout.ts';
import { modelText } from './model-text.ts';
import { projectOfCall } from './project-call.ts';
import { saveResults } from './save-results.ts';
import { runShard } from './shard.ts';
import { withEngine } from './with-engine.ts';

export async function execute(call: Call): Promise<Outcome> {
  if (call.has('shard')) return runShard(call);
  const { project, folder } = await projectOfCall(call);
  const evaluation = await withEngine(engineOfCall(call), async (engine, observer) => {
    if (call.has('get')) requireAddresses(call.all('get'), await engine.check(project, { folder }));
    return engine.evaluate(project, { folder, observer });
  });
  return outcomeOfRun(call, project, evaluation);
}

export function requireAddresses(addresses: readonly string[], { blocks }: CheckResult): void {
  for (const address of addresses) {
    const [id, port] = splitAddress(address);
    const block = blocks.get(id);
    if (!block) throw new UsageError(`--get ${address}: there is no block "${id}". ${suggest(id, [...blocks.keys()])}`);
    // The ports of a block with an error may be unknown, and its error says more.
    if (Object.hasOwn(block.outputs, port) || hasError(block.issues)) continue;
    const ports = Object.keys(block.outputs).map((name) => `${id}.${name}`);
    throw new UsageError(`--get ${address}: there is no such output. ${suggest(address, ports)}`);
  }
}

/** The outputs of the blocks that feed no other. A record, which may be long, is left out beside other results. */
function endsOf(project: Project, { blocks }: Evaluation): string[] {
  const feeding = new Set(Object.values(project.blocks).flatMap(upstreamOf));
  return [...blocks].flatMap(([id, { outputs }]) => {
    const ports = feeding.has(id) ? [] : Object.keys(outputs).filter((port) => outputs[port] !== undefined);
    const brief = ports.filter((port) => kindNameOf(outputs[port]) !== timeSeriesKind.name);
    return (brief.length ? brief : ports).map((port) => `${id}.${port}`);
  });
}

function valueText(address: string, value: unknown): string {
  if (typeof value === 'number' || typeof value === 'string') return `${address} = ${value}`;
  const kind = kindNameOf(value);
  const body =
    kind === stateSpaceKind.name ? modelText(value as StateSpace) : kind === fileKind.name ? '' : viewText(value);
  return `${address}: ${valueSummary(value)}${body && `\n${indented(body)}`}`;
}

function tallyOf({ blocks }: Evaluation): string {
  const count = (wanted: string): number => [...blocks.values()].filter(({ status }) => status === wanted).length;
  const others = [
    [count('failed'), 'failed'],
    [count('blocked'), 'could not run'],
    [count('bypassed'), 'bypassed'],
  ].flatMap(([number, words]) => (number ? [`${number} ${words}`] : []));
  return `${[`Ran ${countOf(count('done'), 'block')}`, ...others].join(', ')}.`;
}

/** Saves and tells an evaluation, as `--get`, `--out` and `--json` ask. */
export async function outcomeOfRun(call: Call, project: Project, evaluation: Evaluation): Promise<Outcome> {
  const asked = call.all('get');
  const problems: Problem[] = [...evaluation.problems];
  const hasValue = (address: string): boolean => evaluation.value(address) !== undefined;
  for (const address of hasError(problems) ? [] : asked.filter((address) => !hasValue(address))) {
    const message = `"${address}" has no value with these settings. Change the block, or get another port.`;
    problems.push({ block: splitAddress(address)[0], severity: 'error', message });
  }
  const shown = (asked.length ? asked : endsOf(project, evaluation)).filter(hasValue);

  const out = call.text('out');
  let files: string[] = [];
  try {
    if (out !== undefined) files = await saveResults(evaluation, shown, out, call.operands[0]);
  } catch (error) {
    problems.push({ block: null, severity: 'error', message: messageOf(error) });
  }

  if (call.has('json')) {
    const values = Object.fromEntries(shown.map((address) => [address, library.toJson(evaluation.value(address))]));
    return { problems, json: { values, files: out === undefined ? undefined : files } };
  }
  const values = shown.map((address) => valueText(address, evaluation.value(address)));
  return {
    problems,
    text: paragraphs(...values, files.map((path) => `Saved ${path}`).join('\n'), tallyOf(evaluation)),
  };
}
