import { type CellRow, kindOfCell } from './cells.ts';

/** Stands for any run of spaces and tabs. */
export const SPACES = ' ';
const NAMED: Readonly<Record<string, string>> = { tab: '\t', semicolon: ';', bar: '|', comma: ',', spaces: SPACES };
const COMMENT = /^\s*(?:#(?![\p{Lu}/0]+[!?]|N\/A|\s*[,;\t])|%|\/\/|!|```)+\s*/u;

/** In fixed-width columns, a minus sign may take the only space between two numbers. */
const TOUCHING = /(?=-\d*\.\d)(?<=\.\d{1,30}(?:[ed][+-]\d{2,3})?)/gi;

const separatorNames = Object.keys(NAMED);
export const separatorName = (mark: string): string => separatorNames.find((name) => NAMED[name] === mark) ?? mark;

export function separatorMark(name: string): string {
  if (Object.hasOwn(NAMED, name)) return NAMED[name];
  if (name === '\\t') return NAMED.tab;
  if (/^[\t -~]$/.test(name) && !/[\d"+.-]/.test(name)) return name;
  throw new Error(`The separator "${name}" is unknown. Use ${separatorNames.join(', ')} or one punctuation mark.`);
}

/** The position of the quote that closes the field opened at `open`, or −1. */
function closingQuote(line: string, open: number): number {
  let at = line.indexOf('"', open + 1);
  while (at >= 0 && line[at + 1] === '"') at = line.indexOf('"', at + 2);
  return at;
}

function splitFields(line: string, separator: string): string[] {
  if (separator === SPACES)
    return (line.replace(TOUCHING, ' ').match(/"[^"]*"|[^ \t]+/g) ?? []).map((field) =>
      field.replace(/^"(.*)"$/, '$1').trim(),
    );
  if (!line.includes('"')) return line.split(separator).map((field) => field.trim());
  const fields: string[] = [];
  for (let start = 0; start <= line.length;) {
    while (line[start] === ' ') start++;
    const close = line[start] === '"' ? closingQuote(line, start) : -1;
    const next = line.indexOf(separator, Math.max(start, close));
    const end = next < 0 ? line.length : next;
    const inside = close < 0 ? '' : line.slice(start + 1, close).replaceAll('""', '"');
    fields.push((inside + line.slice(close < 0 ? start : close + 1, end)).trim());
    start = end + 1;
  }
  return fields;
}

/** Whether a quoted field runs on into the next line, as a spreadsheet cell with a line break does. */
export function endsInsideQuotes(line: string): boolean {
  return (
    line.includes('"') && line.split('"').length % 2 === 0 && /(?:^|[,;\t|]) *"(?:[^"]|"")*$/.test(line.slice(-2000))
  );
}

export function splitRow(text: string, line: number, separator: string): CellRow {
  const body = text.replace(COMMENT, '');
  const comment = body.length < text.length;
  const cells = splitFields(comment ? body : body.replace(/\s(?:#|\/\/)\s[^"]*$/, ''), separator);
  return { line, cells, comment };
}

/** A field that still holds several numbers shows that the line was split at the wrong mark. */
function isGlued(field: string, separator: string): boolean {
  const kind = kindOfCell(field);
  if (kind !== 'text' && !(kind === 'number' && separator === ',' && /\d \d/.test(field))) return false;
  return field.split(/[\s,;|]+/).filter((piece) => kindOfCell(piece) === 'number').length > 1;
}

/** How many of the lines the separator turns into values. */
function linesExplained(lines: readonly string[], separator: string, allowGlued: boolean): number {
  return lines.filter((line) => {
    const fields = splitFields(line, separator);
    if (fields.length < 2 && separator !== SPACES) return false;
    return (
      fields.some((field) => kindOfCell(field) === 'number') &&
      (allowGlued || !fields.some((field) => isGlued(field, separator)))
    );
  }).length;
}

/** Tabs that line columns up come in runs of varying length, around a constant number of values. */
function alignsWithTabs(all: readonly string[], lines: readonly string[]): boolean {
  const rows = lines
    .map((line) => splitFields(line.trimEnd(), '\t'))
    .filter((row) => row.every((f) => kindOfCell(f) !== 'text'));
  const distinct = (size: (row: string[]) => number): number => new Set(rows.map(size)).size;
  if (distinct((row) => row.length) < 2 || distinct((row) => row.filter(Boolean).length) > 1) return false;
  // Channels that take turns fill as many cells in each row too, but keep a tab or a heading for every column.
  const widest = Math.max(...rows.map((row) => row.length));
  const headsAll = (line: string): boolean =>
    splitFields(line, '\t').filter((field) => kindOfCell(field) === 'text').length === widest;
  const keepsTabs =
    new Set(lines.slice(-rows.length, -1).map((line) => line.split('\t').length)).size === 1 && rows.length > 4;
  return !keepsTabs && !all.slice(0, 100).some(headsAll);
}

/** Lines such as 3,05 are one column with a decimal comma if a heading or a leading zero says so. */
function isOneCommaColumn(all: readonly string[], sample: readonly string[]): boolean {
  const numeric = sample.filter((line) => !/[a-df-z]/i.test(line));
  if (!numeric.length || !numeric.every((line) => /^\s*[+-]?\d+(?:,\d+(?:e[+-]?\d+)?)?\s*$/i.test(line))) return false;
  const heading = all[all.findIndex((line) => /^\s*[+-]?\d/.test(line)) - 1] as string | undefined;
  if (heading?.trim() && !COMMENT.test(heading)) return !heading.includes(',');
  return numeric.some((line) => /,0\d/.test(line));
}

export function detectSeparator(lines: readonly string[]): string {
  const declared = /^"?sep=(.)"?\s*$/i.exec(lines[0] ?? '');
  if (declared) return separatorMark(declared[1]);
  const sample = lines
    .filter((line) => /\d/.test(line) && !COMMENT.test(line))
    .slice(-80)
    .map((line) => (line.length > 600 ? line.slice(0, 600).replace(/"?[^\s,;|]*$/, '') : line));
  const unusual = new Set(sample.at(-1)?.match(/[:~^&@$*/\\]/g));
  const candidates = [...Object.values(NAMED), ...unusual];
  let scores = candidates.map((separator) => linesExplained(sample, separator, false));
  // A column of remarks such as "run 3 of 5" looks glued under every mark.
  if (Math.max(...scores) === 0) scores = candidates.map((separator) => linesExplained(sample, separator, true));
  // Spaces explain a few more lines of almost any file: "Points: 401" in its header, for one.
  const best = candidates[scores.findIndex((score) => score >= 0.7 * Math.max(...scores))];
  if (best === '\t' && alignsWithTabs(lines, sample)) return SPACES;
  return best === ',' && isOneCommaColumn(lines, sample) ? SPACES : best;
}
