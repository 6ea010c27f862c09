// A further record joins the open job. What the user has made of the diagram stays, and each use is one undo step.
import type { Draft } from 'immer';
import { monitorDiagram, type DataFile } from '../../blocks/jobs/index.ts';
import { library } from '../../blocks/library.ts';
import {
  own,
  sourcesOf,
  splitAddress,
  upstreamOf,
  type BlockEntry,
  type Graph,
  type JsonObject,
} from '../../engine/index.ts';
import { blocksBearingOn } from '../../figures/answer.ts';
import { arrangeAll } from '../canvas/placing.ts';
import { currentGraph, edit, useDocument } from '../document/document-store.ts';
import { addBlock, connect, insertGraph, removeItems, setParams, setSources } from '../document/graph-edits.ts';
import { insertOnWires, recordWiresOf } from '../document/guided-edits.ts';
import { ask } from '../evaluation/runner.ts';
import { showResultOf } from '../results/remedies.ts';

type Join = (graph: Draft<Graph>, data: string) => string;

const add = (graph: Draft<Graph>, entry: BlockEntry, id?: string): string =>
  addBlock(graph, { ...entry, version: library.blocks.get(entry.type)?.version }, [0, 0], id);

/** Reads the file, lets `join` wire its record in, tidies the diagram, and shows the block that `join` names. */
async function joinFile(file: DataFile, mended: boolean, join: Join): Promise<void> {
  const { folder } = useDocument.getState();
  const { repair, ...raw } = file;
  const front = mended
    ? await ask((api) => api.planReading(file, folder))
    : { blocks: { data: monitorDiagram({ healthy: [], suspect: raw }).blocks.suspectData }, data: 'data.data' };
  const gesture = Symbol();
  const shown = edit((graph) => {
    const { ids } = insertGraph(graph, { blocks: front.blocks }, [0, 0]);
    const [id, port] = splitAddress(front.data);
    return join(graph, `${ids[id]}.${port}`);
  }, gesture);
  showResultOf(shown);
  await arrangeAll(gesture);
}

const validating =
  (models: readonly string[]): Join =>
  (graph, data) => {
    const [estimation] = sourcesOf(graph.blocks[models[0]], 'data');
    return add(graph, {
      type: 'model.compare',
      title: 'Fit on the second file',
      params: { on: 'validation' },
      inputs: { model: models.map((id) => `${id}.model`), data, estimation },
    });
  };

const merging =
  (main: string, estimator: string): Join =>
  (graph, data) => {
    const [first, ...others] = recordWiresOf(graph, estimator);
    const [source] = splitAddress(first.from);
    const wires = [first, ...others.filter(({ from }) => from === first.from)];
    const [merge] =
      graph.blocks[source].type === 'signal.merge' ? [source] : insertOnWires(graph, wires, { type: 'signal.merge' });
    connect(graph, { from: data, to: `${merge}.data` }, true);
    return main;
  };

/** The dragged-out stretch of a record that is watched by itself. */
function healthyStretchOf({ params: { healthyFrom: from, healthyTo: to } = {} }: BlockEntry): JsonObject | undefined {
  return typeof to === 'number' ? { ...(typeof from === 'number' && { from }), to } : undefined;
}

/** A record that was watched by itself becomes the healthy one, or its healthy stretch does. Any other suspect leaves. */
const suspecting =
  (monitor: string): Join =>
  (graph, data) => {
    const entry = graph.blocks[monitor];
    const [[before], stretch] = [sourcesOf(entry, 'suspect'), healthyStretchOf(entry)];
    if (before && sourcesOf(entry, 'healthy').length === 0) {
      const crop =
        stretch &&
        add(graph, { type: 'signal.crop', title: 'Healthy stretch', params: stretch, inputs: { data: before } });
      setSources(graph, `${monitor}.healthy`, [crop ? `${crop}.data` : before]);
    }
    setSources(graph, `${monitor}.suspect`, [data]);
    setParams(graph, monitor, { truth: undefined, healthyFrom: undefined, healthyTo: undefined });
    const [reader] = splitAddress(before ?? '');
    const isIdle = !Object.values(graph.blocks).some((other) => upstreamOf(other).includes(reader));
    if (isIdle && own(graph.blocks, reader)?.type === 'data.file') removeItems(graph, { blocks: [reader], notes: [] });
    return monitor;
  };

/** What the user must know before calling a second file the suspect. */
export function cautionOfSecondFile(main: string, first: string): string {
  const entry = currentGraph().blocks[main];
  if (entry.type !== 'fault.isolator' || sourcesOf(entry, 'healthy').length > 0) return '';
  return ` If it is the suspect, the monitor learns from ${healthyStretchOf(entry) ? 'the healthy stretch' : 'the whole'} of ${first}.`;
}

const healthy =
  (monitor: string): Join =>
  (graph, data) => {
    const before = sourcesOf(graph.blocks[monitor], 'healthy');
    const merge = before.length > 0 && add(graph, { type: 'signal.merge', inputs: { data: [...before, data] } });
    setSources(graph, `${monitor}.healthy`, [merge ? `${merge}.data` : data]);
    return monitor;
  };

const watching =
  (estimator: string): Join =>
  (graph, suspect) => {
    const [{ from }] = recordWiresOf(graph, estimator);
    return add(graph, { type: 'fault.isolator', inputs: { healthy: from, suspect } }, 'monitor');
  };

/** What a second file can be to the job whose main block this is, the likeliest first. */
export function usesOfSecondFile(main: string, file: DataFile): Map<string, () => Promise<void>> {
  const graph = currentGraph();
  const uses = new Map<string, () => Promise<void>>();
  const offer = (label: string, mended: boolean, join: Join): void =>
    void uses.set(label, () => joinFile(file, mended, join));
  if (graph.blocks[main].type === 'fault.isolator') {
    offer('It is the suspect', false, suspecting(main));
    offer('It is healthy', false, healthy(main));
    return uses;
  }
  const makesModel = (id: string): boolean =>
    /^(automatic|nonlinear)\.identify$/.test(graph.blocks[id].type) && sourcesOf(graph.blocks[id], 'data').length > 0;
  const models = Object.keys(graph.blocks).filter(makesModel);
  const estimator = blocksBearingOn(graph, main).find(makesModel) ?? main;
  if (models.length > 0 && file.inputs?.length) offer('It validates', true, validating(models));
  if (recordWiresOf(graph, estimator).length === 0) return uses;
  offer('Another experiment', true, merging(main, estimator));
  offer('It is the suspect', false, watching(estimator));
  return uses;
}
