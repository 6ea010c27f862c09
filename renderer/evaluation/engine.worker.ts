import { expose } from 'comlink';
import { previewFile, type FilePreview, type FileSettings } from '../../blocks/data/index.ts';
import { exportCsv } from '../../blocks/export/index.ts';
import type { DataFile, ReadingFront } from '../../blocks/jobs/index.ts';
import type { FileValue } from '../../blocks/kinds/index.ts';
import type { Figure, Project } from '../../engine/index.ts';
import { figureRows } from '../../figures/figure-rows.ts';
import { inChosenUnits, reduceFigure } from '../../figures/prepare.ts';
import { writeReport } from '../../figures/report.ts';
import { windowKey, type Interval } from '../../figures/series.ts';
import type { JobRequest } from '../files/jobs.ts';
import { isStructure, planReading, planRequest } from '../files/planning.ts';
import { createBrowserHost } from '../host/browser-host.ts';
import { EngineService } from './engine-service.ts';
import type { EngineEvent, EventMessage, RunRequest, ViewAddress } from './reports.ts';

const host = createBrowserHost();
let service: EngineService;

const api = {
  start(flags: Int32Array): void {
    // Events share the channel of the answers, so a run's last event always arrives before its end.
    const emit = (generation: number, event: EngineEvent): void =>
      postMessage({ generation, event } satisfies EventMessage);
    service = new EngineService(host, flags, emit);
  },
  run: (request: RunRequest): Promise<boolean> => service.run(request),
  drawThumbnails: (generation: number): Promise<void> => service.drawThumbnails(generation),
  view(address: ViewAddress, columns: number, windows: Readonly<Record<string, Interval>>): Figure[] {
    return service.figures(address).map((figure, index) =>
      reduceFigure(figure, {
        columns,
        window: figure.type === 'plot' ? windows[windowKey(figure, index)] : undefined,
      }),
    );
  },
  csv(address: ViewAddress, index: number, angular: boolean): FileValue['content'] {
    const [headings, ...rows] = figureRows(inChosenUnits(service.figures(address)[index], angular));
    return exportCsv({ kind: 'Table', columns: headings.map((heading) => ({ label: String(heading) })), rows }).content;
  },
  file: (block: string, port: string): FileValue => service.value(block, port) as FileValue,
  preview: async (path: string, settings: FileSettings): Promise<FilePreview> =>
    previewFile(await host.openFile(path), settings),
  isStructure: (file: DataFile): Promise<boolean> => isStructure(service.engine, file),
  plan: (request: JobRequest, folder: string): Promise<Project> => planRequest(service.engine, request, folder),
  planReading: (file: DataFile, folder: string): Promise<ReadingFront> => planReading(service.engine, file, folder),
  async report(project: Project, folder: string, angular: boolean): Promise<string> {
    return writeReport(service.engine, project, await service.engine.evaluate(project, { folder }), {
      folder,
      angular,
    });
  },
};

export type WorkerApi = typeof api;

expose(api);
