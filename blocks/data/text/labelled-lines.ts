/** Lines that label each value, as a microcontroller prints them: "u:1.5,y:2", "t=3 u=1.5" or {"u": 1.5}. */
import { requireColumns } from '../limits.ts';
import type { ReadingSettings } from '../settings.ts';
import type { FileTable } from '../table.ts';
import { splitHeading } from '../units.ts';
import type { CellRow } from './cells.ts';
import { readGrid } from './grid.ts';

const LONGEST_LINE = 2000;
/** A serial monitor's own clock. */
const RECEIVED = /^(\d\d:\d\d:\d\d\.\d+) -> /;
const PAIR = /"?(\p{L}[^:=,;\t"{}]{0,40}?)"? ?[:=] *("[^"]*"|[^\s,;{}]+)/gu;
const NUMBER = /^[+-]?(?:\.?\d[\d.]*(?:e[+-]?\d+)?|nan|inf)$/i;

type Pair = readonly [label: string, value: string];

/** Empty unless the whole line is such values. Those after a monitor's clock need no labels. */
function pairsOf(line: string): Pair[] {
  if (line.length > LONGEST_LINE) return [];
  const clock = RECEIVED.exec(line)?.[1];
  const text = line.replace(RECEIVED, '').trim();
  const fields = text.split(/[\s,;]+/).filter(Boolean);
  let pairs = [...text.matchAll(PAIR)].map(([, label, value]): Pair => [label.trim(), value.replaceAll('"', '')]);
  if (clock && fields.every((field) => NUMBER.test(field))) pairs = fields.map((field, k) => [`c${k + 2}`, field]);
  else if (/[^\s,;{}[\]]/.test(text.replace(PAIR, ''))) return [];
  if (!pairs.some(([, value]) => NUMBER.test(value))) return [];
  return clock ? [['Received', clock], ...pairs] : pairs;
}

/** The labels must recur, which those of a list of settings do not. */
export function hasLabelledLines(head: readonly string[]): boolean {
  const lines = head.filter((line) => /\d/.test(line)).slice(-40);
  const labels = lines.map((line) =>
    pairsOf(line)
      .map(([label]) => label)
      .join(),
  );
  const recurring = labels.filter((own) => own !== '' && own === labels.at(-2));
  return recurring.length > Math.max(1, 0.8 * lines.length);
}

export function readLabelledLines(lines: readonly string[], settings: ReadingSettings): FileTable {
  const parsed = lines.map((line, k) => (k < (settings.skipRows ?? 0) ? [] : pairsOf(line)));
  const labels = [...new Set(parsed.flatMap((pairs) => pairs.map(([label]) => label)))];
  requireColumns(labels.length);
  const rows = parsed.map((pairs, k): CellRow => {
    const values = new Map(pairs);
    // Any other line is kept whole, so that it is reported as left out.
    const cells =
      pairs.length > 0 ? labels.map((label) => values.get(label) ?? '') : [lines[k].trim() && `${lines[k]} …`];
    return { line: k + 1, cells };
  });
  const skipRows = parsed.findIndex((pairs) => pairs.length > 0);
  const table = readGrid(rows, { ...settings, skipRows, headerRows: 0, channelsIn: 'columns', decimal: 'point' });
  const columns = table.columns.map((column, c) => {
    const { name, unit } = splitHeading(labels[c]);
    return { ...column, name, unit: column.unit || unit, alias: labels[c] };
  });
  return { ...table, columns };
}
