import { library } from '../../blocks/library.ts';
import {
  Cancelled,
  Engine,
  Flights,
  mapValues,
  type BlockResult,
  type CheckedBlock,
  type CheckResult,
  type Figure,
  type Host,
  type Interim,
  type Observer,
} from '../../engine/index.ts';
import { viewsOfBlock, type BlockView } from '../../figures/block-views.ts';
import { BLOCK } from '../../figures/diagram-geometry.ts';
import { PAGE_THEME } from '../../figures/theme.ts';
import { drawThumbnail } from '../../figures/thumbnail.ts';
import { holdable } from './holdable-sandbox.ts';
import { innerRun } from './inner-run.ts';
import {
  FLAG,
  INTERIM_VIEW,
  type CheckReport,
  type EngineEvent,
  type ReadFile,
  type RunRequest,
  type ViewAddress,
} from './reports.ts';
import { inScreenWords } from '../../figures/screen-words.ts';

const PROGRESS_INTERVAL = 80;
/** A run shorter than this draws its thumbnails last, so that the open view comes first. */
const THUMBNAIL_DELAY = 250;

interface Shown {
  readonly key: string;
  readonly outputs: BlockResult['outputs'];
  readonly views: readonly Pick<BlockView, 'title' | 'draw'>[];
  readonly drawn: Map<string, readonly Figure[]>;
}

/** Lets the worker answer the messages that came in meanwhile. */
function nextTask(): Promise<void> {
  return new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}

/** The engine as the window uses it: evaluates the document, keeps the values, and draws them on request. */
export class EngineService {
  readonly engine: Engine;
  private readonly shown = new Map<string, Shown>();
  private readonly undrawn = new Set<string>();
  private readonly flights = new Flights(() => Atomics.load(this.flags, FLAG.stops));
  private interims = 0;
  private diagram = '';
  private holdsScripts = false;

  constructor(
    host: Host,
    private readonly flags: Int32Array,
    private readonly emit: (generation: number, event: EngineEvent) => void,
  ) {
    this.engine = new Engine(library, { ...host, sandbox: holdable(host.sandbox, () => this.holdsScripts) });
  }

  /** Resolves to false when it was cancelled or overtaken. */
  async run(request: RunRequest): Promise<boolean> {
    if (request.clearCache || request.holdScripts !== this.holdsScripts) this.engine.cache.clear();
    this.holdsScripts = request.holdScripts;
    if (request.clearCache || request.diagram !== this.diagram) this.shown.clear();
    this.diagram = request.diagram;
    this.flights.release();
    if (request.clearCache) this.flights.dropUnclaimed();
    try {
      await this.evaluate(request);
      if (!request.checkOnly) this.flights.dropUnclaimed();
      return true;
    } catch (error) {
      if (error instanceof Cancelled) return false;
      throw error;
    }
  }

  private async evaluate(request: RunRequest): Promise<void> {
    const { generation, trail, folder } = request;
    const cancelled = (): boolean => Atomics.load(this.flags, FLAG.cancelled) >= generation;
    const options = { folder, cancelled, flights: this.flights, afresh: request.clearCache };
    const giveWay = (): void => {
      if (this.overtaken(generation)) throw new Cancelled();
    };
    const outer: Observer = { progress: this.progressReporter(request, false), waiting: giveWay };
    const { diagram, given } = await innerRun(this.engine, request.project, trail, { ...options, observer: outer });

    let check: CheckResult;
    let lastDrawn = performance.now();
    const observer: Observer = {
      checked: (result) => this.checked(generation, (check = result)),
      progress: this.progressReporter(request, true),
      interim: (block, interim) => this.interim(generation, block, interim),
      waiting: () => {
        giveWay();
        this.flights.dropUnclaimed();
        if (this.undrawn.size > 0) void this.drawThumbnails(generation);
      },
      finished: async (block, result) => {
        this.finished(generation, block, check.blocks.get(block), result);
        if (result.cached) return;
        await nextTask();
        giveWay();
        if (performance.now() - lastDrawn < THUMBNAIL_DELAY) return;
        await this.drawThumbnails(generation);
        lastDrawn = performance.now();
      },
    };
    await this.engine.evaluate(diagram, { ...options, given, observer, targets: request.checkOnly ? [] : undefined });
  }

  private overtaken(generation: number): boolean {
    return Atomics.load(this.flags, FLAG.newest) > generation;
  }

  private progressReporter({ generation, trail }: RunRequest, onCanvas: boolean): Observer['progress'] {
    const last = new Map<string, number>();
    return (block, share) => {
      const time = performance.now();
      if (time - (last.get(block) ?? -Infinity) < PROGRESS_INTERVAL) return;
      last.set(block, time);
      this.emit(generation, {
        type: 'progress',
        block: onCanvas ? block : undefined,
        root: trail.at(0)?.block ?? block,
        share,
      });
    };
  }

  private checked(generation: number, check: CheckResult): void {
    for (const id of this.shown.keys()) if (!check.blocks.has(id)) this.shown.delete(id);
    this.emit(generation, {
      type: 'checked',
      blocks: new Map([...check.blocks].map(([id, block]) => [id, checkReport(block)])),
    });
  }

  private interim(generation: number, block: string, { figures, keep }: Interim): void {
    const [key, title] = [`interim ${++this.interims}`, INTERIM_VIEW];
    this.shown.set(block, { key, outputs: {}, views: [{ title, draw: () => figures }], drawn: new Map() });
    const report = {
      status: 'done' as const,
      key,
      cached: false,
      milliseconds: 0,
      issues: [],
      log: [],
      facts: {},
      views: [title],
      files: [],
    };
    this.emit(generation, { type: 'interim', block, report, keep });
  }

  private finished(generation: number, block: string, checked: CheckedBlock | undefined, result: BlockResult): void {
    const { status, cause, cached, milliseconds, issues, log } = result;
    const key = result.key + JSON.stringify(result.sources);
    let shown = this.shown.get(block);
    if (shown?.key !== key) {
      shown = {
        key,
        outputs: result.outputs,
        views: checked ? viewsOfBlock(checked, result, library) : [],
        drawn: new Map(),
      };
      this.shown.set(block, shown);
      this.undrawn.add(block);
    }
    const facts = mapValues(result.outputs, (value) => library.factsOf(value));
    const views = shown.views.map(({ title }) => title);
    this.emit(generation, {
      type: 'finished',
      block,
      report: {
        status,
        cause,
        key,
        cached,
        milliseconds,
        issues: inScreenWords(issues, checked?.fields ?? {}, library),
        log,
        facts,
        views,
        files: filesOf(result),
      },
    });
  }

  /** Draws the thumbnails that are out of date, until a newer request comes. */
  async drawThumbnails(generation: number): Promise<void> {
    for (const block of this.undrawn) {
      await nextTask();
      if (this.overtaken(generation)) return;
      if (this.undrawn.delete(block)) this.emit(generation, { type: 'thumbnail', block, svg: this.thumbnail(block) });
    }
  }

  private thumbnail(block: string): string | undefined {
    try {
      return drawThumbnail(
        this.figures({ block, view: this.shown.get(block)?.views.at(0)?.title ?? '' }),
        BLOCK.thumbnail,
        PAGE_THEME,
      );
    } catch {
      // The same fault is shown in full when the view is opened.
      return undefined;
    }
  }

  /** A view's figures, whole. */
  figures({ block, view }: ViewAddress): readonly Figure[] {
    const shown = this.shown.get(block);
    const figures = shown?.drawn.get(view) ?? shown?.views.find(({ title }) => title === view)?.draw() ?? [];
    shown?.drawn.set(view, figures);
    return figures;
  }

  value(block: string, port: string): unknown {
    return this.shown.get(block)?.outputs[port];
  }
}

const filesOf = ({ dependencies }: CheckedBlock | BlockResult): ReadFile[] =>
  dependencies.flatMap(({ file, fingerprint }) => (file ? { file, fingerprint } : []));

function checkReport(checked: CheckedBlock): CheckReport {
  const { block, inputs, outputs, fields, params, facts, issues } = checked;
  const described = Object.entries(fields).some(([name, field]) => field !== block?.params[name]);
  return {
    inputs,
    outputs,
    fields: described ? fields : undefined,
    params,
    facts,
    issues: inScreenWords(issues, fields, library),
    files: filesOf(checked),
  };
}
