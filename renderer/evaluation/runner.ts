import { wrap, type Remote } from 'comlink';
import { messageOf, own, withDescendants, type Graph, type Project } from '../../engine/index.ts';
import { graphOf, useDocument, type DocumentState } from '../document/document-store.ts';
import { setBlockParams } from '../document/set-params.ts';
import { notify } from '../ui/notices.ts';
import { guardScripts, releaseGuard } from './crash-guard.ts';
import type { WorkerApi } from './engine.worker.ts';
import { FLAG, type EngineEvent, type EventMessage } from './reports.ts';
import { applyEvents, markStale, useRun } from './run-store.ts';

/** How long cancelled work may go on before its worker is ended. A stop should be felt; an edit can wait longer. */
const GRACE = { stop: 1500, edit: 8000 };
/** Lets the window's request for the open view reach the worker before the thumbnails start. */
const THUMBNAIL_PAUSE = 60;
/** Events are shown in batches, and at once when a run ends, so that a quick run is drawn once and not block by block. */
const EVENT_BATCH = 80;

interface Connection {
  readonly worker: Worker;
  readonly api: Remote<WorkerApi>;
  /** Rejects when the worker ends, which releases every call that waits on it. */
  readonly ended: Promise<never>;
  readonly end: () => void;
}

interface Job {
  readonly generation: number;
  readonly state: DocumentState;
  /** The top-level block at work. */
  root?: string;
  watchdog?: number;
}

const flags = new Int32Array(new SharedArrayBuffer(12));
let connection: Connection | undefined;
let generation = 0;
let job: Job | undefined;
let wanted: { force: boolean; clearCache: boolean } | undefined;
let events: EngineEvent[] = [];
let flushTimer: number | undefined;
let crashes = 0;

function connect(): Connection {
  const worker = new Worker(new URL('./engine.worker.ts', import.meta.url), { type: 'module', name: 'engine' });
  const api = wrap<WorkerApi>(worker);
  let end = (): void => undefined;
  const ended = new Promise<never>((_, reject) => (end = () => reject(new Error('The engine was restarted.'))));
  ended.catch(() => undefined);
  worker.addEventListener('error', (event) => {
    event.preventDefault();
    if (connection?.worker === worker) crashed(event.message);
  });
  worker.addEventListener('message', ({ data }: MessageEvent<EventMessage | { id: unknown }>) => {
    if ('event' in data) receive(data.generation, data.event);
  });
  void api.start(flags);
  return { worker, api, ended, end };
}

/** Calls the engine's worker. */
export function ask<T>(call: (api: Remote<WorkerApi>) => Promise<T>): Promise<T> {
  connection ??= connect();
  return Promise.race([call(connection.api), connection.ended]);
}

function endWorker(): void {
  connection?.worker.terminate();
  connection?.end();
  connection = undefined;
  markStale(new Set(useRun.getState().blocks.keys()));
}

function crashed(reason: string | undefined): void {
  endWorker();
  // A second crash in a row is likely to come from the diagram itself.
  const again = ++crashes > 1;
  if (again) useRun.setState({ paused: true });
  const remedy = again ? 'Evaluation is paused; change the last edit, then resume.' : 'It was restarted.';
  notify(`The engine stopped${reason ? ` (${reason})` : ''}. ${remedy} Your document is unchanged.`, 'warning');
  if (crashes <= 2) requestRun();
}

function receive(from: number, event: EngineEvent): void {
  if (event.type === 'progress' && job?.generation === from) {
    job.root = event.root;
    if (from !== generation) cancelIfStale();
  }
  const sameDiagram = job ? diagramOf(job.state) === diagramOf(useDocument.getState()) : from === generation;
  // A thumbnail is sent only once, and an overtaken block may still be at work, so neither may be dropped.
  const isAtWork = sameDiagram && event.type === 'progress' && job?.generation === from;
  if (from !== generation && !isAtWork && !(sameDiagram && event.type === 'thumbnail')) return;
  if (events.push(event) === 1) flushTimer = window.setTimeout(flush, EVENT_BATCH);
}

function flush(): void {
  clearTimeout(flushTimer);
  if (events.length > 0) applyEvents(events);
  events = [];
}

const diagramOf = ({ id, trail }: DocumentState): string => [id, ...trail.map(({ block }) => block)].join('/');

/** Evaluates the document as soon as the worker is free. `force` runs it even while paused. */
export function requestRun({ force = false, clearCache = false } = {}): void {
  wanted = { force: force || !!wanted?.force, clearCache: clearCache || !!wanted?.clearCache };
  Atomics.store(flags, FLAG.newest, ++generation);
  if (!job) void work();
  else if (clearCache) cancel(GRACE.edit);
  else cancelIfStale();
}

/** A block that the edit does not touch is left to finish, since its result will be needed. */
function cancelIfStale(): void {
  if (!job) return;
  const now = useDocument.getState();
  const sameDocument = now.id === job.state.id && now.folder === job.state.folder;
  if (
    !sameDocument ||
    !job.root ||
    !own(now.project.blocks, job.root) ||
    touched(job.state.project, now.project).has(job.root)
  )
    cancel(GRACE.edit);
}

function cancel(grace: number): void {
  if (!job) return;
  Atomics.store(flags, FLAG.cancelled, job.generation);
  if (grace === GRACE.stop) clearTimeout(job.watchdog);
  else if (job.watchdog !== undefined) return;
  job.watchdog = window.setTimeout(endWorker, grace);
}

/** Ends all work. A search that has found something is set to end there, which takes it little longer. */
export function stop(): void {
  flush();
  const { running } = useRun.getState();
  wanted = undefined;
  Atomics.add(flags, FLAG.stops, 1);
  cancel(GRACE.stop);
  const kept = [...running].flatMap(([id, { keep }]) => (keep ? [[id, keep] as const] : []));
  for (const [id, keep] of kept) setBlockParams(id, keep);
  if (kept.length === 0) return;
  notify('The search ends with the best that it has found. Undo lets it go on.');
  requestRun({ force: true });
}

export function setPaused(paused: boolean): void {
  useRun.setState({ paused });
  crashes = 0;
  if (!paused) requestRun();
}

async function work(): Promise<void> {
  while (wanted) {
    const { force, clearCache } = wanted;
    const state = useDocument.getState();
    const { project, folder, trail } = state;
    const diagram = diagramOf(state);
    wanted = undefined;
    job = { generation, state };
    useRun.setState({ busy: true });
    const holdScripts = await guardScripts(state, force, () => setPaused(false));
    const checkOnly = useRun.getState().paused && !force;
    const request = { generation: job.generation, diagram, project, folder, trail, checkOnly, holdScripts, clearCache };
    try {
      if ((await ask((api) => api.run(request))) && !checkOnly) crashes = 0;
    } catch (error) {
      if (connection && !wanted) crashed(messageOf(error));
    }
    clearTimeout(job.watchdog);
    if (!wanted) await releaseGuard();
  }
  job = undefined;
  flush();
  useRun.setState({ busy: false, running: new Map() });
  const finished = generation;
  setTimeout(() => void connection?.api.drawThumbnails(finished), THUMBNAIL_PAUSE);
}

/** The blocks of `after` whose results may differ from those in `before`. */
function touched(before: Graph & Partial<Project>, after: Graph & Partial<Project>): Set<string> {
  const ids = Object.keys(after.blocks);
  if (before.files !== after.files || !sameDefinitions(before, after)) return new Set(ids);
  return withDescendants(
    after,
    ids.filter((id) => after.blocks[id] !== own(before.blocks, id)),
  );
}

function sameDefinitions({ subsystems: before }: Partial<Project>, { subsystems: after }: Partial<Project>): boolean {
  return Object.entries(before ?? {}).every(
    ([name, { blocks, exposed }]) => own(after, name)?.blocks === blocks && own(after, name)?.exposed === exposed,
  );
}

/** Keeps the results in step with the document. */
export function followDocument(): void {
  connection ??= connect();
  useDocument.subscribe((state, before) => {
    const [graph, previous] = [graphOf(state), graphOf(before)];
    if (diagramOf(state) !== diagramOf(before)) {
      events = [];
      useRun.setState({ blocks: new Map(), running: new Map() });
    } else if (graph.blocks !== previous.blocks) {
      flush();
      markStale(touched(previous, graph));
    } else if (state.folder === before.folder && touched(before.project, state.project).size === 0) return;
    requestRun();
  });
}
