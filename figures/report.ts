import {
  distinctIssues,
  formatBytes,
  issueOf,
  labelOf,
  own,
  relativePath,
  type Engine,
  type Evaluation,
  type Figure,
  type Library,
  type Problem,
  type Project,
} from '../engine/index.ts';
import { Reader } from '../engine/scope.ts';
import { blocksBearingOn, testsOf, givesAnswer, headlineOf } from './answer.ts';
import { viewsOfBlock, type BlockView } from './block-views.ts';
import { BLOCK } from './diagram-geometry.ts';
import { blockTitle } from './diagram-labels.ts';
import { drawDiagram } from './diagram-svg.ts';
import { figureHtml, tableHtml, textTag } from './figure-html.ts';
import { tag } from './markup.ts';
import { inChosenUnits, reduceFigure } from './prepare.ts';
import { inScreenWords } from './screen-words.ts';
import { THEMES } from './theme.ts';
import { drawThumbnail } from './thumbnail.ts';

export interface ReportOptions {
  /** The folder that the project was evaluated in. */
  readonly folder: string;
  /** Frequencies in rad/s rather than Hz. */
  readonly angular?: boolean;
}

const theme = THEMES.light;
const PAGE_WIDTH = 960;
const MAX_FIGURES = 24;

const STYLE = `
html { background: ${theme.paper}; color-scheme: only light; }
body { max-width: ${PAGE_WIDTH}px; margin: 40px auto; padding: 0 20px; font: 14px/1.5 Inter, system-ui, sans-serif; color: ${theme.ink}; }
h2 { margin: 36px 0 8px; padding-top: 16px; border-top: 1px solid ${theme.axis}; font-size: 17px; }
h3 { margin: 16px 0 4px; font-size: 14px; }
.readout { display: flex; flex-wrap: wrap; gap: 6px 32px; margin: 8px 0 12px; } .readout dt { font-size: 12px; color: ${theme.muted}; } .readout dd { margin: 0; font-size: 17px; font-weight: 600; }
h2 small, th, summary, .muted { color: ${theme.muted}; font-weight: 400; }
p, td { white-space: pre-wrap; } pre { font-size: 12px; } summary { margin: 4px 0; cursor: pointer; }
svg { max-width: 100%; height: auto; vertical-align: top; } svg svg { max-width: none; }
table { margin: 4px 0 12px; border-collapse: collapse; font-size: 12.5px; font-variant-numeric: tabular-nums; }
caption { font-weight: 600; text-align: left; white-space: nowrap; }
td, th { padding: 2px 16px 2px 0; border-bottom: 1px solid ${theme.grid}; text-align: left; vertical-align: top; }
.scroll { overflow-x: auto; } .good { color: ${theme.good}; } .warning { color: ${theme.warning}; } .bad, .error { color: ${theme.bad}; }`;

/** Forbids every script and every request, so the page is inert whatever a user's text holds. */
const HEAD = `<meta charset="utf-8"><meta name="viewport" content="width=device-width"><meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">`;

/** One self-contained HTML page: the answer, the diagram, its problems, the data's fingerprints, and each block's settings and views. */
export async function writeReport(
  engine: Engine,
  project: Project,
  evaluation: Evaluation,
  options: ReportOptions,
): Promise<string> {
  const { library } = engine;
  const { default: katex } = await import('katex');
  const typeset = (tex: string): string =>
    katex.renderToString(tex, { output: 'mathml', displayMode: true, throwOnError: false, strict: false });
  const titleOf = (id: string): string => blockTitle(project.blocks[id], library);
  const thumbnails = new Map<string, string | undefined>();

  const firstViews = new Map<string, readonly Figure[]>();

  const sections = [...evaluation.check.blocks].map(([id, checked]) => {
    const result = evaluation.blocks.get(id);
    const views = (result ? viewsOfBlock(checked, result, library) : []).map((view) => ({
      title: view.title,
      figures: drawn(view),
    }));
    firstViews.set(id, views.at(0)?.figures ?? []);
    thumbnails.set(id, drawThumbnail(views.at(0)?.figures ?? [], BLOCK.thumbnail, theme));
    const settings = Object.entries(checked.params).map(([name, value]) => {
      const field = own(checked.fields, name);
      const unit = typeof value === 'string' ? '' : (field?.unit ?? '');
      return {
        cells: [field?.label ?? labelOf(name), typeof value === 'string' ? value : `${JSON.stringify(value)} ${unit}`],
      };
    });
    return [
      tag('h2', {}, textTag('span', `${titleOf(id)} `), textTag('small', `${id} · ${project.blocks[id].type}`)),
      result?.status === 'blocked'
        ? textTag('p', `Did not run, because "${result.cause}" has an error.`, { class: 'muted' })
        : '',
      result?.status === 'bypassed' ? textTag('p', 'Bypassed.', { class: 'muted' }) : '',
      settings.length ? fold('Settings', tableHtml([], settings)) : '',
      ...views.map(({ title, figures }, k) => fold(title, viewHtml(figures, options, typeset), k === 0)),
    ].join('');
  });

  const problems = problemsOf(evaluation, library).map(({ block, severity, message }) => ({
    cells: [block === null ? '' : titleOf(block), severity, message],
    tone: severity,
  }));
  const files = await fingerprints(engine, project, evaluation, options.folder);
  const title = project.title ?? 'Hankel Studio report';
  const main = headlineOf(project, [...evaluation.check.blocks.keys()]);
  const answer =
    main !== undefined && givesAnswer(project.blocks[main]) && firstViews.get(main)?.length
      ? tag(
          'section',
          { id: 'summary' },
          tag('h2', {}, textTag('span', 'Summary '), textTag('small', titleOf(main))),
          viewHtml(firstViews.get(main) ?? [], options, typeset),
          trustHtml(project, main, evaluation, library),
        ) + textTag('h2', 'Diagram')
      : '';
  const body = [
    textTag('h1', title),
    ...[project.description, ...Object.values(project.notes ?? {}).map(({ text, frame }) => (frame ? '' : text))].map(
      (text) => (text ? textTag('p', text) : ''),
    ),
    answer,
    drawDiagram(project, library, evaluation.check, thumbnails, theme),
    textTag('h2', 'Problems'),
    problems.length ? tableHtml(['Block', 'Severity', 'Message'], problems) : textTag('p', 'None.'),
    files.length ? textTag('h2', 'Data') + tableHtml(['File', 'Size', 'SHA-256'], files) : '',
    ...sections,
  ];
  return `<!doctype html>\n${tag('html', { lang: 'en' }, tag('head', {}, HEAD, textTag('title', title), tag('style', {}, STYLE)), tag('body', {}, body.join('\n')))}\n`;
}

const problemsOf = ({ problems, check }: Evaluation, library: Library): Problem[] =>
  problems.flatMap((problem) => inScreenWords([problem], check.blocks.get(problem.block ?? '')?.fields ?? {}, library));

/** The answer's tests against data, and every warning that bears on it. */
function trustHtml(project: Project, main: string, evaluation: Evaluation, library: Library): string {
  const fits = testsOf(project, main).flatMap((id) => {
    const fit = evaluation.blocks.get(id)?.outputs.fit;
    return fit ? { cells: [blockTitle(project.blocks[id], library), library.describe(library.factsOf(fit))] } : [];
  });
  const bearing = blocksBearingOn(project, main);
  const problems = problemsOf(evaluation, library);
  const doubts = distinctIssues(bearing.flatMap((id) => problems.filter(({ block }) => block === id)));
  return [
    textTag('h3', 'How far to trust it'),
    fits.length > 0 ? tableHtml([], fits) : '',
    ...doubts.map(({ severity, message }) => textTag('p', message, { class: severity })),
    doubts.length > 0 ? '' : textTag('p', 'No check raised a warning.'),
  ].join('');
}

const fold = (title: string, content: string, open = false): string =>
  tag('details', { open: open ? '' : undefined }, textTag('summary', title), content);

function drawn(view: BlockView): readonly Figure[] {
  try {
    return view.draw();
  } catch (error) {
    return [{ type: 'text', tone: 'bad', text: `This view could not be drawn: ${issueOf(error).message}` }];
  }
}

function viewHtml(
  figures: readonly Figure[],
  { angular = false }: ReportOptions,
  typeset: (tex: string) => string,
): string {
  const pictures = figures.filter(({ type }) => type === 'plot' || type === 'heatmap').length;
  const size =
    pictures > 3 ? { width: PAGE_WIDTH / 2, height: 190 } : { width: PAGE_WIDTH, height: pictures > 1 ? 200 : 300 };
  const shown = figures
    .slice(0, MAX_FIGURES)
    .map((figure) =>
      figureHtml(inChosenUnits(reduceFigure(figure, { columns: size.width }), angular), size, theme, typeset),
    );
  return (
    shown.join('') +
    (figures.length > MAX_FIGURES
      ? textTag('p', `${figures.length - MAX_FIGURES} more figures are left out.`, { class: 'muted' })
      : '')
  );
}

async function fingerprints(
  { host }: Engine,
  { files }: Project,
  evaluation: Evaluation,
  folder: string,
): Promise<{ cells: string[] }[]> {
  const reader = new Reader(host, { folder, files });
  const onDisk = new Set(evaluation.dependencies.flatMap(({ file }) => file ?? []));
  const rows = [];
  for (const path of [...onDisk, ...Object.keys(files ?? {})]) {
    const bytes = await reader.openFile(path).then(
      (file) => file.bytes(),
      () => undefined,
    );
    const name = onDisk.has(path) ? relativePath(folder, path) : `${path} (embedded)`;
    rows.push({
      cells: bytes ? [name, formatBytes(bytes.length), await sha256(bytes)] : [name, '', 'could not be read'],
    });
  }
  return rows;
}

async function sha256(bytes: Uint8Array): Promise<string> {
  const digest = await crypto.subtle.digest('SHA-256', bytes as Uint8Array<ArrayBuffer>);
  return Array.from(new Uint8Array(digest), (byte) => byte.toString(16).padStart(2, '0')).join('');
}
