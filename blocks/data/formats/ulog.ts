/** PX4's flight logs, after its "ULog File Format". Each field of each topic is a channel on its topic's clock. */
import { countOf, type FileSource } from '../../../engine/index.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { ByteReader, byteText, damaged, type NumberType, sizeOfType } from '../binary/bytes.ts';
import { readingLimits, requireColumns, requireNesting, requireNumbers } from '../limits.ts';
import { type FileColumn, type FileTable, info, type ReadingNotice, warning } from '../table.ts';
import { wholeFile } from './signatures.ts';

const [HEADER_BYTES, LONGEST_MESSAGE, DATA_APPENDED] = [16, 65_535, 1];
const TYPES = new Map<string, NumberType>(
  Object.entries({
    int8_t: 'i1',
    uint8_t: 'u1',
    int16_t: 'i2',
    uint16_t: 'u2',
    int32_t: 'i4',
    uint32_t: 'u4',
    int64_t: 'i8',
    uint64_t: 'u8',
    float: 'f4',
    double: 'f8',
    bool: 'u1',
    char: 'u1',
  } as const),
);

interface Leaf {
  readonly name: string;
  readonly type: NumberType;
  readonly offset: number;
}

interface Topic {
  readonly name: string;
  readonly leaves: readonly Leaf[];
  /** Padding at a message's end is not written, so this is the least that one holds. */
  readonly size: number;
  /** Where each message's fields start in the file. */
  readonly starts: number[];
}

/** Adds the numbers of a format, which may hold arrays and other formats, and gives the offset after it. */
function addLeaves(
  formats: ReadonlyMap<string, string>,
  format: string,
  prefix: string,
  offset: number,
  leaves: Leaf[],
  depth = 0,
): number {
  requireNesting(depth);
  const fields = formats.get(format)?.split(';').filter(Boolean);
  if (!fields?.length) throw damaged('a topic has no format');
  for (const field of fields) {
    const [, typeName = '', length, name = ''] = /^(\w+)(?:\[(\d+)\])? +(\S+)$/.exec(field.trim()) ?? [];
    const type = TYPES.get(typeName);
    for (let k = 0; k < Number(length ?? 1); k++) {
      const path = prefix + (length ? `${name}[${k}]` : name);
      if (type && typeName !== 'char' && !name.startsWith('_padding')) leaves.push({ name: path, type, offset });
      offset = type ? offset + sizeOfType(type) : addLeaves(formats, typeName, `${path}.`, offset, leaves, depth + 1);
      if (offset > LONGEST_MESSAGE) throw damaged('a topic is larger than a message can be');
    }
    if (length !== undefined && Number(length) === 0) throw damaged('a topic has an empty array');
  }
  return offset;
}

class Log {
  readonly topics: Topic[] = [];
  readonly dropouts: number[] = [];
  misfits = 0;
  isCutShort = false;
  private readonly formats = new Map<string, string>();
  private readonly subscribed = new Map<number, Topic>();
  /** After a crash, more is appended at these offsets, and the message before each may be unfinished. */
  private appendedAt: number[] = [];

  constructor(
    private readonly reader: ByteReader,
    monitor: Monitor,
  ) {
    reader.take(HEADER_BYTES);
    for (let count = 0; reader.remaining > 0; count++) {
      if (count % 65_536 === 0) monitor.progress(reader.at / reader.bytes.length / 2);
      const end = Math.min(this.appendedAt.find((offset) => offset > reader.at) ?? Infinity, reader.bytes.length);
      const size = end - reader.at >= 3 ? reader.number('u2') : Infinity;
      const next = reader.at + 1 + size;
      if (next <= end) this.read(String.fromCharCode(reader.number('u1')), size);
      else this.isCutShort ||= end === reader.bytes.length;
      reader.at = Math.min(next, end);
    }
  }

  private read(type: string, size: number): void {
    const { reader } = this;
    if (type === 'D') {
      const topic = size >= 2 ? this.subscribed.get(reader.number('u2')) : undefined;
      if (topic && size - 2 >= topic.size) topic.starts.push(reader.at);
      else this.misfits++;
      return;
    }
    const body = new ByteReader(reader.take(size));
    if (type === 'F') {
      const [name, fields = ''] = byteText(body.bytes).split(':');
      this.formats.set(name, fields);
    } else if (type === 'A') this.subscribe(body.number('u1'), body.number('u2'), body.text(body.remaining));
    else if (type === 'O') this.dropouts.push(body.number('u2'));
    else if (type === 'B') {
      const [first, ...others] = body.take(16).subarray(8);
      if (first > DATA_APPENDED || others.some(Boolean))
        throw new Error('The log uses a feature of a newer ULog version. Convert it with ulog2csv.');
      this.appendedAt = first === DATA_APPENDED ? [...body.numbers('u8', 3)] : [];
    } else if (!/[A-Z]/.test(type)) this.misfits++;
  }

  private subscribe(instance: number, id: number, format: string): void {
    const name = instance > 0 ? `${format}_${instance}` : format;
    let topic = this.topics.find((known) => known.name === name);
    if (!topic) {
      const leaves: Leaf[] = [];
      addLeaves(this.formats, format, '', 0, leaves);
      const last = leaves.at(-1);
      topic = { name, leaves, size: last ? last.offset + sizeOfType(last.type) : 0, starts: [] };
      requireColumns(this.topics.push(topic));
    }
    this.subscribed.set(id, topic);
  }
}

function columnsOf({ name, leaves, starts }: Topic, reader: ByteReader): FileColumn[] {
  const valuesOf = ({ type, offset }: Leaf): Float64Array => {
    const values = new Float64Array(starts.length);
    for (let k = 0; k < starts.length; k++) {
      reader.at = starts[k] + offset;
      values[k] = reader.number(type);
    }
    return values;
  };
  const stamp = leaves.find((leaf) => leaf.name === 'timestamp');
  if (!stamp || starts.length < 2) return [];
  const times = valuesOf(stamp).map((microseconds) => microseconds / 1e6);
  return leaves
    .filter((leaf) => !/^timestamp(?:_sample)?$/.test(leaf.name))
    .map((leaf) => ({
      name: `${name}.${leaf.name}`,
      alias: name,
      unit: '',
      content: 'numbers',
      meaning: 'signal',
      values: valuesOf(leaf),
      times,
    }));
}

function noticesOf({ dropouts, misfits, isCutShort }: Log): ReadingNotice[] {
  const lost = dropouts.reduce((sum, duration) => sum + duration, 0);
  return [
    ...(dropouts.length > 0
      ? [
          warning(
            `The logger reports ${countOf(dropouts.length, 'dropout')}, of ${lost} ms in all. Check the record for gaps.`,
          ),
        ]
      : []),
    ...(misfits > 0
      ? [warning(`The log has ${countOf(misfits, 'damaged message')}, which were left out. Check the record for gaps.`)]
      : []),
    ...(isCutShort
      ? [info('The log ends inside a message, as it does when the power is cut. All before it was read.')]
      : []),
  ];
}

export async function readTable(file: FileSource, _settings: unknown, monitor: Monitor): Promise<FileTable> {
  const reader = new ByteReader(await wholeFile(file));
  const log = new Log(reader, monitor);
  const notices = noticesOf(log);
  requireNumbers(log.topics.reduce((sum, { leaves, starts }) => sum + leaves.length * starts.length, 0));
  let columns = log.topics.flatMap(
    (topic, k) => (monitor.progress(0.5 + k / log.topics.length / 2), columnsOf(topic, reader)),
  );
  if (columns.length > readingLimits.columns) {
    const all = columns.length;
    columns = columns.filter(({ values }) => values.some((value) => !Object.is(value, values[0])));
    notices.push(info(`The log has ${all} fields, so the ${all - columns.length} that never change were left out.`));
  }
  requireColumns(columns.length);
  if (columns.length === 0) throw new Error('The log has no topic with more than one sample. Log for longer.');
  return { columns, notices, detected: {} };
}
