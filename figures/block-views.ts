import {
  kindNameOf,
  labelOf,
  type BlockResult,
  type CheckedBlock,
  type Figure,
  type Library,
  type Plot,
} from '../engine/index.ts';
import { axisTitle } from './series.ts';

export interface BlockView {
  /** Unique among the block's views. */
  readonly title: string;
  /** The output it shows, if it shows just one. */
  readonly port?: string;
  readonly draw: () => readonly Figure[];
}

/** A block's own views, then those of each output. With neither, its inputs laid over one another. */
export function viewsOfBlock({ block, params }: CheckedBlock, result: BlockResult, library: Library): BlockView[] {
  if (result.status !== 'done' && result.status !== 'bypassed') return [];
  const subject = { ...result, params };
  const ownViews = (result.status === 'done' ? (block?.views ?? []) : [])
    .filter((view) => view.when?.(subject) ?? true)
    .map((view): BlockView => ({ title: view.title, draw: () => view.draw(subject) }));
  const outputs = Object.entries(result.outputs).filter(
    ([port, value]) => value !== undefined && !block?.unviewed?.includes(port),
  );
  const outputViews = outputs.flatMap(([port, value]) =>
    typeof value === 'number' ? [] : portViews(port, value, outputs.length === 1, library),
  );
  const views = [...ownViews, ...outputViews, ...numberView(outputs)];
  if (views.length === 0) return overlaidViews(wiredValues(result), library);
  const repeated = (view: BlockView): boolean => views.some((other) => other !== view && other.title === view.title);
  return views.map((view) => (view.port && repeated(view) ? { ...view, title: qualified(view) } : view));
}

const qualified = ({ title, port = '' }: BlockView): string =>
  title === labelOf(port) ? `${title} data` : `${title} · ${port}`;

function portViews(port: string, value: unknown, alone: boolean, library: Library): BlockView[] {
  const views = library.viewsOf(value);
  const plain = alone ? [] : views.filter((view) => view.plain);
  const tabs = views
    .filter((view) => !plain.includes(view))
    .map((view) => ({ title: view.title, port, draw: () => view.draw(value as never) }));
  return plain.length > 0
    ? [...tabs, { title: labelOf(port), port, draw: () => plain.flatMap((view) => view.draw(value as never)) }]
    : tabs;
}

/** All of a block's numbers in one tab, each under the name of its port. */
function numberView(outputs: readonly [port: string, value: unknown][]): BlockView[] {
  const items = outputs.flatMap(([port, value]) =>
    typeof value === 'number' ? [{ label: labelOf(port), value }] : [],
  );
  return items.length > 0 ? [{ title: 'Numbers', draw: () => [{ type: 'readout', items }] }] : [];
}

interface Named<T> {
  readonly name: string;
  readonly value: T;
}

function wiredValues({ inputs, sources }: BlockResult): Named<unknown>[] {
  return Object.entries(sources).flatMap(([port, names]) =>
    names.map((name, k) => ({ name, value: [inputs[port]].flat()[k] })),
  );
}

function overlaidViews(items: readonly Named<unknown>[], library: Library): BlockView[] {
  const drawings = items.flatMap(({ name, value }) => library.viewsOf(value).map((view) => ({ name, value, view })));
  return [...new Set(drawings.map(({ view }) => view.title))].map((title) => ({
    title,
    draw: () => {
      const members = drawings.filter(({ view }) => view.title === title);
      return overlay(
        members.map(({ name, value, view }) => ({
          name: name || (kindNameOf(value) ?? ''),
          value: view.draw(value as never),
        })),
      );
    },
  }));
}

/** Merges the plots that have the same place and axes, with one colour for each source. Other figures follow, named. */
export function overlay(drawings: readonly Named<readonly Figure[]>[]): readonly Figure[] {
  if (drawings.length === 1) return drawings[0].value;
  const plots = new Map<string, Plot>();
  const others: Figure[] = [];
  drawings.forEach(({ name, value: figures }, color) => {
    figures.forEach((figure, place) => {
      if (figure.type !== 'plot')
        return void others.push({ ...figure, title: figure.title ? `${name}: ${figure.title}` : name });
      const key = [place, axisTitle(figure.x), figure.y.unit].join('\n');
      const series = figure.series.map((one) => ({ ...one, name, color }));
      const earlier = plots.get(key);
      plots.set(
        key,
        earlier ? { ...earlier, series: [...earlier.series, ...series] } : { ...figure, series, gesture: undefined },
      );
    });
  });
  return [...plots.values(), ...others];
}
