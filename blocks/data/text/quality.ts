/** Columns that say which samples are not to be trusted, as historians and OPC servers write them. */
import { countOf, listOf } from '../../../engine/index.ts';
import { axisKey, indicesOf, tellsTime } from '../columns.ts';
import {
  columnName,
  type FileColumn,
  type FileTable,
  fileRow,
  Places,
  quoted,
  type ReadingNotice,
  warning,
} from '../table.ts';

const GOOD = /^(?:(?:opc_quality_)?good|valid$|ok$|normal$|gut$|gültig$|bon(?:ne)?$|buen[ao]$)/i;
const BAD =
  /^(?:(?:opc_quality_)?(?:bad|uncertain)|invalid|questionable|suspect|doubtful|stale|(?:comms?|i\/o|sensor|device)[ _-]?(?:fail|error|lost|timeout)|not[ _]?connected|no[ _]?data|out[ _]of[ _]service|gestört|schlecht|unsicher|ungültig|mauvais)/i;
const QUALITY_HEADING =
  /(?:^|[\s_.:/-]|(?<=[a-z])(?=[A-Z]))(?:[Qq]ual(?:ity|ität|ité)?|QUAL(?:ITY)?|[Qq][CcFf]?|(?:[Ii]s)?[Vv]alid(?:ity)?|VALID(?:ITY)?)(?:[ _]?(?:[Cc]ode|[Ff]lag|ID|[Ii]d))?$/;
/** A flag that is only one where it is named after a channel, as in qc_level and level_ok. */
const NAMED_FLAG = /^(?:qc|qf|qual(?:ity)?)[\s_.:-](.+)$|^(.+)[\s_.:-](?:ok|good)$/i;
/** A flow or a heat is called q too. */
const BARE_Q = /(?:^|[\s_.:/-]|[a-z](?=Q))[Qq]$/;
const ERROR_HEADING = /(?:^|[\s_.:/-])(?:err(?:or)?|fault)(?:[ _]?code)?$/i;
const HEXADECIMAL = /^(?:0x[\da-f]{1,8})?$/i;
const STATUS_HEADING = /[\s_.:/-]?(?:status(?:[ _]?code)?|flags?)$/i;
/** A verdict on the product or the plant, which is no verdict on the sample. */
const VERDICT_HEADING = /label|class|result|target|verdict|grade|condition|health/i;
const FAILED = /^(?:error|fail(?:ed|ure)?)$/i;
const MOST_WORDS = 40;
const OPC_GOOD = 192;
/** In OPC UA, the two highest of 32 bits mark a status as uncertain or bad. */
const OPC_UA_UNCERTAIN = 2 ** 30;

export const isQualityWord = (word: string): boolean => GOOD.test(word) || BAD.test(word);

const plain = (name: string): string => name.toLowerCase().replace(/[\s_.:/-]*(?:val(?:ue)?|pv)?$/, '');
/** What is left of a flag's heading without the word for quality: the channel that it is about. */
const stemOf = (name: string): string =>
  plain(name.replace(NAMED_FLAG, '$1$2').replace(QUALITY_HEADING, '').replace(STATUS_HEADING, ''));

/** What a column says against each row, or undefined for a good one. */
type Judge = (row: number) => string | undefined;

function judgeOfWords({ name, labels }: FileColumn, isLong: boolean): Judge | undefined {
  if (!labels || VERDICT_HEADING.test(name)) return undefined;
  const { words, codes } = labels;
  if (words.length > MOST_WORDS) return undefined;
  const counts = words.map(() => 0);
  for (const code of codes) counts[code]++;
  // In any language, most samples are good.
  const usual = counts.findIndex((count, code) => count > 0.6 * codes.length && !BAD.test(words[code]));
  const isGood = words.map((word, code) => word === '' || code === usual || GOOD.test(word));
  const explained = counts.reduce((sum, count, code) => sum + (isGood[code] || BAD.test(words[code]) ? count : 0), 0);
  const isHeaded = QUALITY_HEADING.test(name);
  if (explained < 0.5 * codes.length || !(words.some(isQualityWord) || (isHeaded && stemOf(name) === '')))
    return undefined;
  // Beside OK, a word such as ALARM is more likely to speak of the plant.
  const isStrict = isHeaded || (isLong && words.some((word) => /^(?:good|gut$|bon|buen)/i.test(word)));
  const isBad = words.map(
    (word, code) => BAD.test(word) || (isLong && FAILED.test(word)) || (isStrict && !isGood[code]),
  );
  return (row) => (isBad[codes[row]] ? words[codes[row]] : undefined);
}

/** The code that marks a good sample, among the few whole numbers of a column. */
function goodCodeTest(name: string, values: Float64Array, isLong: boolean): ((code: number) => boolean) | undefined {
  const counts = new Map<number, number>();
  for (const code of values) {
    if (Number.isNaN(code)) continue;
    if (!Number.isInteger(code) || counts.size > 16) return undefined;
    counts.set(code, (counts.get(code) ?? 0) + 1);
  }
  const codes = [...counts.keys()];
  if (counts.has(OPC_GOOD)) return (code) => (code & OPC_GOOD) === OPC_GOOD;
  if (counts.has(0) && codes.some((code) => Math.abs(code) >= OPC_UA_UNCERTAIN))
    return (code) => Math.abs(code) < OPC_UA_UNCERTAIN;
  const affirms = /(?:ok|good)$/i.test(name);
  if ((affirms || /(?<!in)valid/i.test(name)) && counts.has(1) && codes.every((code) => code === 0 || code === 1))
    return (code) => code === 1;
  if (affirms || BARE_Q.test(name)) return undefined;
  // In a table of channels, a status of 0 and 1 may well be that of a pump.
  if (!isLong && !QUALITY_HEADING.test(name) && !NAMED_FLAG.test(name)) return undefined;
  const usual = [0, 1, 3, 100].find((code) => (counts.get(code) ?? 0) > 0.6 * values.length);
  return usual === undefined ? undefined : (code) => code === usual;
}

function judgeOf(column: FileColumn, isLong: boolean): Judge | undefined {
  const { name, content, values, labels } = column;
  if (labels?.words.every((word) => HEXADECIMAL.test(word))) {
    const codes = Float64Array.from(labels.codes, (code) => parseInt(labels.words[code], 16));
    return judgeOf({ name, unit: '', content: 'numbers', values: codes }, isLong);
  }
  if (content === 'text') return judgeOfWords(column, isLong);
  const isDoubt = /^(?:is)?(?:questionable|bad|invalid)$/i.test(name);
  const isHeaded = isDoubt || [QUALITY_HEADING, STATUS_HEADING, NAMED_FLAG].some((heading) => heading.test(name));
  if (content !== 'numbers' || !isHeaded) return undefined;
  const isGood = isDoubt ? (code: number): boolean => code === 0 : goodCodeTest(name, values, isLong);
  return isGood && ((row) => (Number.isNaN(values[row]) || isGood(values[row]) ? undefined : String(values[row])));
}

/** `isLong` says that the table has a row for each value, so that any flag in it is about that value. */
export const isQualityColumn = (column: FileColumn, isLong: boolean): boolean => judgeOf(column, isLong) !== undefined;

/** The channel that a flag is named after, or all if it is the only flag, or else the one to its left. */
function flaggedColumns({ columns }: FileTable, flag: number, flags: readonly number[]): number[] {
  const isBeside = (column: FileColumn): boolean =>
    columns[flag].content === 'text' || (!column.times && axisKey(column) === axisKey(columns[flag]));
  const measured = indicesOf(
    columns,
    (column, c) => column.content === 'numbers' && !flags.includes(c) && isBeside(column) && !tellsTime(column),
  );
  const stem = stemOf(columns[flag].name);
  // A word for quality that is not known may follow the channel's name too.
  const stems = columns[flag].content === 'text' ? [stem, stem.replace(/[\s_.:/-]+\p{L}+$/u, '')] : [stem];
  const named = measured.filter((c) => stem !== '' && stems.includes(plain(columns[c].name)));
  if (named.length > 0) return named.slice(0, 1);
  // Air quality is a measurement, though its values be few.
  if (columns[flag].content === 'numbers' && !/^(?:data|opc|is)?$/.test(stem)) return [];
  return flags.length === 1 ? measured : measured.filter((c) => c < flag).slice(-1);
}

function blankFlagged(table: FileTable, flag: number, judge: Judge, targets: readonly number[]): ReadingNotice[] {
  if (targets.length === 0) return [];
  const [places, marks] = [new Places(), new Set<string>()];
  for (let row = 0; row < table.columns[targets[0]].values.length; row++) {
    const mark = judge(row);
    if (mark === undefined) continue;
    places.add(fileRow(table, row));
    marks.add(mark);
    for (const c of targets) table.columns[c].values[row] = NaN;
  }
  if (places.count === 0) return [];
  const said = [...marks].slice(0, 3).map(quoted).join(' or ');
  const whose = targets.length > 4 ? 'every channel' : listOf(targets.map((c) => quoted(columnName(table, c))));
  const found = `${quoted(columnName(table, flag))} marks ${countOf(places.count, 'sample')} as ${said} (${places.toString()})`;
  return [warning(`${found}. They count as missing in ${whose}.`)];
}

/** Whether a measurement leaps to one value in the marked rows, and never has it in the others. */
function holdsFiller(values: Float64Array, isMarked: (row: number) => boolean): boolean {
  const first = values.findIndex((_, row) => isMarked(row));
  const [leap, step] = [first, first - 1].map((row) => Math.abs(values[row] - values[row - 1]));
  const isMeasured = new Set(values.subarray(0, 200)).size > 20;
  return isMeasured && leap > 5 * step && values.every((value, row) => (value === values[first]) === isMarked(row));
}

/** A status or an error code may as well tell of the plant. It is a flag only for channels that then hold a filler. */
function blankFillers(table: FileTable, flag: number): ReadingNotice[] {
  const { name, labels, values } = table.columns[flag];
  if (!STATUS_HEADING.test(name) && !ERROR_HEADING.test(name)) return [];
  const codes = labels?.codes ?? values;
  if (!Number.isInteger(codes[0])) return [];
  const isMarked = (row: number): boolean => codes[row] !== codes[0];
  const targets = indicesOf(
    table.columns,
    (column, c) => c !== flag && column.values.length === codes.length && holdsFiller(column.values, isMarked),
  );
  const judge: Judge = (row) => (isMarked(row) ? (labels?.words[codes[row]] ?? String(codes[row])) : undefined);
  return blankFlagged(table, flag, judge, targets);
}

/** Marks the flagged samples as missing, in place. A long table gives the columns that hold its `values`. */
export function qualityNotices(table: FileTable, values?: readonly number[]): ReadingNotice[] {
  const judges = table.columns.map((column) => judgeOf(column, values !== undefined));
  const flags = indicesOf(judges, Boolean);
  const notices = judges.flatMap((judge, c) => [
    ...(judge ? blankFlagged(table, c, judge, values ?? flaggedColumns(table, c, flags)) : []),
    ...(values ? [] : blankFillers(table, c)),
  ]);
  return notices.length > 6
    ? [...notices.slice(0, 5), warning(`${notices.length - 5} more columns flag samples, which count as missing.`)]
    : notices;
}
