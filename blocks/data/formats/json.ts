/** JSON: a list of records, a record on each line, lists by name, and each of pandas' orientations. */
import { type FileSource, isRecord } from '../../../engine/index.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { requireNesting } from '../limits.ts';
import { sampleTimeFrom } from '../sample-time-names.ts';
import type { ReadingSettings } from '../settings.ts';
import { type FileTable, lastPart, Places, warning } from '../table.ts';
import { type Cell, kindOfCell } from '../text/cells.ts';
import { type Field, FieldCollector, tableOfFields } from './fields.ts';
import { linesOf, wholeText } from './signatures.ts';

/** Undefined for what is not JSON. Python writes NaN and Infinity, which JSON has no words for. */
function parsed(text: string): unknown {
  const parse = (spelled: string): unknown => {
    try {
      return JSON.parse(spelled);
    } catch {
      return undefined;
    }
  };
  return parse(text) ?? parse(text.replace(/(?<=[:,[]\s{0,80})-?(?:NaN|Infinity|nan|inf)(?=\s*[,}\]])/g, 'null'));
}

function fieldsOfList(items: readonly unknown[], path: string): Field[] {
  const collector = new FieldCollector();
  items.forEach((item, row) => collector.add(row, item, path));
  return collector.fields(items.length);
}

/** pandas writes a row's date or time as its key. Keys that only count the rows are left out. */
function indexFields(keys: readonly unknown[]): Field[] {
  if (keys.every((key) => /^\d{1,9}$/.test(String(key)))) return [];
  const isTime = kindOfCell(String(keys[0])) === 'stamp' || Number(keys[0]) > 1e9;
  return fieldsOfList(keys, isTime ? 'time' : '');
}

const isPairs = (value: unknown): value is unknown[][] =>
  Array.isArray(value) && value.length > 2 && value.every((pair) => Array.isArray(pair) && pair.length === 2);

/** Prometheus and Graphite answer with series, each with its labels and its pairs of date and value. They form a long table. */
function seriesFields(items: readonly unknown[]): Field[] | undefined {
  const [times, tags, values]: Cell[][] = [[], [], []];
  for (const item of items) {
    const members = isRecord(item) ? Object.values(item) : [];
    const pairs = members.find(isPairs);
    const at = [0, 1].find((k) => pairs?.every((pair) => typeof pair[k] === 'number' && pair[k] > 5e8));
    if (!pairs || at === undefined) return undefined;
    const labels = members.flatMap((member) => (isRecord(member) ? Object.values(member) : [member]));
    const tag = [...new Set(labels.filter((label) => typeof label === 'string'))].join('.');
    for (const pair of pairs) {
      times.push(Number(pair[at]));
      tags.push(tag);
      values.push(Number(pair[1 - at] ?? NaN));
    }
  }
  return Object.entries({ time: times, tag: tags, value: values }).map(([name, cells]) => ({ name, cells }));
}

class DocumentReader {
  readonly stated: number[] = [];

  fields(value: unknown, path: string, depth: number): Field[] {
    requireNesting(depth);
    if (Array.isArray(value)) return this.list(value, path, depth);
    if (!isRecord(value)) {
      const step = typeof value === 'number' && sampleTimeFrom(lastPart(path), value);
      if (step) this.stated.push(step);
      return [];
    }
    const { columns, index, schema } = value;
    const rows = value.data ?? value.values ?? value.rows;
    if (Array.isArray(columns) && Array.isArray(rows) && rows.every(Array.isArray)) {
      const records = rows.map((row: unknown[]) =>
        Object.fromEntries(columns.map((name, c) => [String(name), row[c]])),
      );
      return [...indexFields(Array.isArray(index) ? index : []), ...fieldsOfList(records, '')];
    }
    if (isRecord(schema) && Array.isArray(rows)) return fieldsOfList(rows, '');
    const keys = Object.keys(value);
    if (keys.length > 1 && keys.every((key) => ['number', 'stamp'].includes(kindOfCell(key)))) {
      // JavaScript lists keys that are whole numbers first, whatever their order in the file.
      if (keys.every((key) => Number.isFinite(Number(key)))) keys.sort((a, b) => Number(a) - Number(b));
      return [
        ...indexFields(keys),
        ...fieldsOfList(
          keys.map((key) => value[key]),
          path,
        ),
      ];
    }
    const fields = keys.flatMap((key) => this.fields(value[key], path ? `${path}.${key}` : key, depth + 1));
    return fields.filter((field) => !repeatsIndex(field, fields));
  }

  private list(items: readonly unknown[], path: string, depth: number): Field[] {
    if (items.length < 2) return items.flatMap((item) => this.fields(item, path, depth + 1));
    const series = seriesFields(items);
    if (series) return series;
    const areChannels = items.every((item) => Array.isArray(item) && item.length > items.length);
    if (areChannels) return items.flatMap((item, k) => fieldsOfList(item as unknown[], `${path}[${k}]`));
    return fieldsOfList(items, path);
  }
}

/** Where each column of a frame is keyed by the same index, that is kept once. */
function repeatsIndex(field: Field, all: readonly Field[]): boolean {
  const first = ['', 'time'].includes(field.name) ? all.find(({ name }) => name === field.name) : field;
  return first !== field && Array.from(field.cells).every((cell, k) => cell === first?.cells[k]);
}

/** Without the path that all share, as in `data.time` and `data.y`. A bare place in a list is no name. */
function withShortNames(fields: readonly Field[]): Field[] {
  let shared = /^.*\./.exec(fields.at(0)?.name ?? '')?.[0] ?? '';
  while (!fields.every(({ name }) => name.startsWith(shared))) shared = shared.replace(/[^.]*\.$/, '');
  return fields.map((field) => ({ ...field, name: field.name.slice(shared.length).replace(/^\[\d+\]$/, '') }));
}

function readLines(lines: readonly string[], settings: ReadingSettings, monitor: Monitor): FileTable {
  const [collector, unread] = [new FieldCollector(), new Places()];
  let rows = 0;
  lines.forEach((line, k) => {
    if (k % 4096 === 0) monitor.progress(k / lines.length);
    if (/^[\s[\],]*$/.test(line)) return;
    const record = parsed(line.trim().replace(/^\[(?=\{)|,$/g, ''));
    if (typeof record === 'object') collector.add(rows++, record);
    else unread.add(k + 1);
  });
  if (rows <= unread.count)
    throw new Error(
      'The file is not valid JSON, and may be cut short. Export it again, or set skipRows if a table follows.',
    );
  const fields = collector.fields(rows).map((field) => ({ ...field, name: field.name.replace(/^\[\d+\]$/, '') }));
  const table = tableOfFields(fields, settings, monitor);
  const left = warning(`There is text that is not JSON in ${unread.toString()}. It was left out.`);
  return unread.count > 0 ? { ...table, notices: [left, ...table.notices] } : table;
}

export async function readTable(file: FileSource, settings: ReadingSettings, monitor: Monitor): Promise<FileTable> {
  const text = await wholeText(file, settings.encoding);
  const document = /^\s*\{.*\}\s*[\r\n]\s*\{/.test(text.slice(0, 4096)) ? undefined : parsed(text);
  if (document === undefined) return readLines(linesOf(text), settings, monitor);
  if (
    isRecord(document) &&
    (document.format === 'hankel-studio' ||
      ('A' in document && 'C' in document && 'D' in document && 'domain' in document))
  )
    throw new Error('The file is a JSON document that holds a project or a model, not samples. Open it as one.');
  const reader = new DocumentReader();
  const fields = reader.fields(document, '', 0);
  const longest = fields.reduce((most, { cells }) => Math.max(most, cells.length), 0);
  // A short list of words describes the samples, and is no column.
  const columns = fields.filter(({ cells }) => cells.length === longest || kindOfCell(cells[0] ?? 0) !== 'text');
  const table = tableOfFields(withShortNames(columns), settings, monitor);
  return { ...table, sampleTime: reader.stated.at(0) };
}
