/** Small files of each format, laid out from its specification. */
import { gzipSync, strToU8 } from 'fflate';
import { parquetWriteBuffer } from 'hyparquet-writer';

const SETTERS = {
  u1: 'Uint8',
  u2: 'Uint16',
  i2: 'Int16',
  u4: 'Uint32',
  i4: 'Int32',
  u8: 'BigUint64',
  f4: 'Float32',
  f8: 'Float64',
};

export function packed(type, values, little = true) {
  const size = Number(type[1]);
  const view = new DataView(new ArrayBuffer(size * values.length));
  values.forEach((value, k) => view[`set${SETTERS[type]}`](k * size, type === 'u8' ? BigInt(value) : value, little));
  return Buffer.from(view.buffer);
}

const joined = (...parts) => Buffer.concat(parts.flat(Infinity).map((part) => Buffer.from(part)));

/** An object's `index` is 'none', 'same', [type, count], or { offset, count, width } for 16-bit DAQmx data. */
export function tdmsSegment({
  objects = undefined,
  data = [],
  isNewList = true,
  isInterleaved = false,
  little = true,
}) {
  const words = (...values) => packed('u4', values, little);
  const text = (value) => [words(Buffer.byteLength(value)), value];
  const indexOf = (index) => {
    if (typeof index === 'string') return words(index === 'none' ? 0xffffffff : 0);
    if (Array.isArray(index)) return [words(20, index[0], 1), packed('u8', [index[1]], little)];
    return [
      words(0x1269, 0xffffffff, 1),
      packed('u8', [index.count], little),
      words(1, 3, 0, index.offset, 0, 0, 1, index.width),
    ];
  };
  const property = ([name, value]) => [
    text(name),
    typeof value === 'string' ? [words(0x20), text(value)] : [words(10), packed('f8', [value], little)],
  ];
  const object = ([name, index, properties = {}]) => [
    text(`/'Run'/'${name}'`),
    indexOf(index),
    words(Object.keys(properties).length),
    Object.entries(properties).map(property),
  ];
  const metadata = objects ? joined(words(objects.length), objects.map(object)) : joined();
  const raw = joined(data.map(([type, values]) => packed(type, values, little)));
  const contents = 8 + (objects ? 2 + (isNewList ? 4 : 0) : 0) + (isInterleaved ? 32 : 0) + (little ? 0 : 64);
  return joined(
    'TDSm',
    packed('u4', [contents]),
    words(4713),
    packed('u8', [metadata.length + raw.length, metadata.length], little),
    metadata,
    raw,
  );
}

export function ulogOf(...messages) {
  const message = ([type, ...parts]) => [packed('u2', [joined(parts).length]), type, parts];
  return joined('ULog\x01\x125\x01', packed('u8', [0]), messages.map(message));
}

/** Two analog channels, 2 x + 1 and x / 2, and one state. */
export const comtradeConfiguration = (coding, rates) =>
  `Rig,1,1999\r\n3,2A,1D\r\n1,U,,,V,2,1,0,-32767,32767,1,1,P\r\n2,I,,,A,0.5,0,0,-32767,32767,1,1,P\r\n1,Trip,,,0\r\n50\r\n${rates}\r\n01/02/2024,10:00:00.000000\r\n01/02/2024,10:00:00.000000\r\n${coding}\r\n2\r\n`;

export const comtradeSamples = (type, values) =>
  joined(
    values.map((value, k) =>
      type
        ? [packed('u4', [k + 1, 250 * k]), packed(type, [value, 2 * k]), packed('u2', [k % 2])]
        : `${k + 1},${250 * k},${value},${2 * k},${k % 2}\r\n`,
    ),
  );

/** A classic file with a growing dimension, along which lie a time and packed 16-bit values. */
export function netcdfOf(stored) {
  const words = (...values) => packed('u4', values, false);
  const name = (text) => [words(text.length), text.padEnd(4 * Math.ceil(text.length / 4), '\0')];
  const attribute = ([key, value]) => [
    name(key),
    typeof value === 'string' ? [words(2), name(value)] : [words(6, 1), packed('f8', [value], false)],
  ];
  const variable = (own, attributes, type, begin) => [
    name(own),
    words(1, 0, 12, Object.keys(attributes).length),
    Object.entries(attributes).map(attribute),
    words(type, 4, begin),
  ];
  const header = (begin) =>
    joined(
      'CDF\x01',
      words(stored.length, 10, 1),
      name('time'),
      words(0, 0, 0, 11, 2),
      variable('time', { units: 'minutes since 2024-01-01' }, 4, begin),
      variable('T', { units: 'K', scale_factor: 0.5, add_offset: 270 }, 3, begin + 4),
    );
  return joined(
    header(header(0).length),
    stored.map((value, k) => [words(100 + k), packed('i2', [value, 0], false)]),
  );
}

const element = (type, ...parts) => {
  const body = joined(parts);
  return joined(packed('u4', [type, body.length]), body, Buffer.alloc(-body.length & 7));
};
const array = (arrayClass, shape, name, ...parts) =>
  element(
    14,
    element(6, packed('u4', [arrayClass, 0])),
    shape ? element(5, packed('i4', shape)) : [],
    element(1, name),
    parts,
  );

/** Text, a number, a list for a cell array, { shape, numbers }, { words }, { bytes }, { fields, className } or { opaque, content }. */
export function matArray(value, name = '') {
  if (typeof value === 'string') return array(4, [1, value.length], name, element(16, value));
  if (typeof value === 'number') return matArray({ numbers: [value] }, name);
  if (Array.isArray(value))
    return array(
      1,
      [1, value.length],
      name,
      value.map((item) => matArray(item)),
    );
  const { numbers, shape = [numbers?.length, 1], words, bytes, fields, className, opaque, content } = value;
  if (numbers) return array(6, shape, name, element(9, packed('f8', numbers)));
  if (words) return array(13, [words.length, 1], name, element(6, packed('u4', words)));
  if (bytes) return array(9, [bytes.length, 1], name, element(2, bytes));
  if (opaque) return array(17, undefined, name, element(1, 'MCOS'), element(1, opaque), matArray(content));
  const names = [
    element(5, packed('i4', [32])),
    element(
      1,
      Object.keys(fields).map((key) => key.padEnd(32, '\0')),
    ),
  ];
  return array(
    className ? 3 : 2,
    [1, 1],
    name,
    className ? element(1, className) : [],
    names,
    Object.values(fields).map((field) => matArray(field)),
  );
}

export const matOf = (...arrays) => joined('MATLAB 5.0 MAT-file'.padEnd(124), '\0\x01IM', arrays);

/** The object numbered `id`, from 1, in a store. */
export const reference = (id) => ({ words: [0xdd000000, 2, 1, 1, id, id] });

/** The cells of a store of objects, each given as its class and its properties. */
export function storeCells(objects) {
  const [names, values] = [[], []];
  const named = (name) => (names.includes(name) ? names.indexOf(name) + 1 : names.push(name));
  const classes = objects.flatMap(([className]) => {
    const dot = className.lastIndexOf('.');
    return [dot < 0 ? 0 : named(className.slice(0, dot)), named(className.slice(dot + 1)), 0, 0];
  });
  const lists = objects.flatMap(([, properties]) => {
    const words = Object.entries(properties).flatMap(([name, value]) => [named(name), 1, values.push(value) - 1]);
    return [words.length / 3, ...words, ...(words.length % 2 ? [] : [0])];
  });
  const text = `${names.join('\0')}\0`;
  const regions = [
    Buffer.from(text.padEnd(8 * Math.ceil(text.length / 8), '\0')),
    ...[
      [0, 0, 0, 0, ...classes],
      [],
      [0, 0, 0, 0, 0, 0, ...objects.flatMap((_, k) => [k + 1, 0, 0, 0, k + 1, 0])],
      [0, 0, ...lists],
      [],
      [],
      [],
    ].map((words) => packed('u4', words)),
  ];
  const ends = regions.map((_, k) => 40 + joined(regions.slice(0, k + 1)).length);
  return [{ bytes: joined(packed('u4', [4, names.length, ...ends]), regions) }, [], ...values, []];
}

export const storeOf = (objects) =>
  matArray({
    bytes: joined(
      '\0\x01IM\0\0\0\0',
      matArray({ fields: { MCOS: { opaque: 'FileWrapper__', content: storeCells(objects) } } }),
    ),
  });

/** A timeseries and its clock, which are the objects `id` and `id + 1`. */
export const timeseriesObjects = (id, name, data, clock) => [
  ['timeseries', { Name: name, Data_: data, TimeInfo: reference(id + 1) }],
  ['tsdata.timemetadata', clock],
];

export const iddataOf = (experiments, more = {}) => ({
  className: 'iddata',
  fields: {
    Domain: 'Time',
    OutputData: experiments.map((numbers) => ({ numbers })),
    OutputName: ['level'],
    InputData: experiments.map((numbers) => ({ numbers: numbers.map((value) => -value) })),
    InputName: ['valve'],
    InputUnit: ['%'],
    Ts: experiments.map(() => 2),
    ...more,
  },
});

export function samplesOfFormats(y) {
  const whole = y.map(Math.round);
  const lines = (row) => y.map(row).join('\n');
  const texts = {
    'a.json': JSON.stringify({ fs: 2, data: y.map((v, k) => ({ t: k, v: { x: v, all: [k, v] } })) }),
    'a.jsonl': lines((v, k) => JSON.stringify({ t: `2024-01-01T10:00:0${k}`, tag: 'a', v })),
    'a.s2p': `! note\n# MHz Z DB R 50\n${lines((v, k) => `${k + 1} ${v} 1 2 3 4 5 6 7`)}\n`,
    'a.ts':
      '[Version] 2.0\n# Hz S RI\n[Number of Ports] 2\n[Matrix Format] Lower\n[Network Data]\n1 1 2\n3 4 5 6\n[End]',
    'steps.txt': `time\tV(a)\n${[1, 2].map((run) => `Step Information: R=${run}  (Run: ${run}/2)\n${lines((v, k) => `${k}\t${v}`)}`).join('\n')}`,
    'a.z': `ZPLOT2 ASCII\n Freq(Hz)\tZ'(a)\tZ''(b)\nEnd Comments\n${lines((v, k) => `${9 - k}\t${v}\t${-v}`)}`,
  };
  return {
    ...Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, Buffer.from(text)])),
    'a.csv.gz': Buffer.from(gzipSync(strToU8(`y\n${y.join('\n')}\n`), { mtime: 1 })),
    ...Object.fromEntries(
      ['SNAPPY', 'UNCOMPRESSED'].map((codec) => {
        const columnData = [
          { name: 'y', data: [...y, null, ...y, ...y], type: 'DOUBLE' },
          { name: 'k', data: [...whole, 0, ...whole, ...whole], type: 'INT32', encoding: 'DELTA_BINARY_PACKED' },
        ];
        return [`${codec}.parquet`, Buffer.from(parquetWriteBuffer({ columnData, codec, statistics: false }))];
      }),
    ),
    'a.nc': netcdfOf(whole),
    'a.cff': joined(
      '--- file type: CFG ---\r\n',
      comtradeConfiguration('BINARY', '1\r\n50,6'),
      '--- file type: DAT BINARY: 84 ---\r\n',
      comtradeSamples('i2', whole),
    ),
    'a.tdms': joined(
      tdmsSegment({ objects: [['y', [10, 6], { wf_increment: 0.5 }]], data: [['f8', y]] }),
      tdmsSegment({ objects: [['z', { offset: 0, count: 6, width: 2 }]], data: [['i2', whole]] }),
    ),
    'a.ulg': ulogOf(
      ['F', 'p:float[1] x;'],
      ['F', 'a:uint64_t timestamp;p v;'],
      ['A', '\0\x01\0a'],
      ...y.map((v, k) => ['D', '\x01\0', packed('u8', [1000 * k]), packed('f4', [v])]),
    ),
    'iddata.mat': matOf(matArray(iddataOf([y]), 'z')),
    'objects.mat': matOf(
      matArray({ opaque: 'timeseries', content: reference(1) }, 'z'),
      storeOf(timeseriesObjects(1, 'y', { numbers: y }, { Increment_: 2, Length: 6 })),
    ),
  };
}
