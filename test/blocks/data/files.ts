import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { strToU8, zipSync } from 'fflate';
import { afterAll } from 'vitest';
import { readFileTable } from '../../../blocks/data/read-table.ts';
import { planRecord, recordOf } from '../../../blocks/data/record.ts';

/** A file in memory, handed over in chunks of `chunk` bytes. */
export function fileOf(content, name = 'data.csv', chunk = Infinity) {
  const bytes = typeof content === 'string' ? strToU8(content) : new Uint8Array(content);
  return {
    name,
    size: bytes.length,
    fingerprint: name,
    bytes: async () => bytes,
    async *chunks() {
      for (let at = 0; at < bytes.length; at += chunk) yield bytes.subarray(at, at + chunk);
    },
  };
}

/** The record in a file as plain lists, with what the reader said of it. */
export async function read(content, settings = {}, name = undefined, chunk = undefined) {
  const table = await readFileTable(fileOf(content, name, chunk), settings);
  const plan = planRecord(table, settings, settings);
  const data = recordOf(table, plan);
  const said = (wanted) =>
    [...table.notices, ...plan.notices]
      .filter(({ severity }) => severity === wanted)
      .map(({ message }) => message)
      .join('\n');
  return {
    data,
    names: data.channels.map((channel) => channel.name),
    units: data.channels.map(({ unit }) => unit),
    values: data.experiments[0].raw.map((values) => [...values]),
    sampleTime: plan.timing.sampleTime,
    warnings: said('warning'),
    errors: said('error'),
  };
}

/** A folder that is removed after the file's tests. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'hankel-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const path = (name) => join(folder, name);
  return {
    path,
    bytes: (name) => readFileSync(path(name)),
    write: (name, content) => (writeFileSync(path(name), content), path(name)),
    run(command, ...args) {
      const { status, stdout, stderr } = spawnSync(command, args, {
        cwd: folder,
        encoding: 'utf8',
        env: { ...process.env, OPENBLAS_NUM_THREADS: '1' },
      });
      if (status !== 0) throw new Error(`${command} failed:\n${stderr}`);
      return stdout;
    },
  };
}

const works = (command, ...args) => spawnSync(command, args).status === 0;
const FIND_SCIPY = 'import importlib.util as u, sys; sys.exit(not u.find_spec("scipy"))';
export const findScipyPython = () => ['python3', '/usr/bin/python3'].find((python) => works(python, '-c', FIND_SCIPY));
export const hasProgram = (command) => works(command, '--version');

export function npyOf(values, shape) {
  const header = `{'descr': '<f8', 'fortran_order': False, 'shape': (${shape.join(', ')},), }\n`;
  return Buffer.concat([
    Buffer.from('\x93NUMPY\x01\x00', 'latin1'),
    Buffer.of(header.length, 0),
    Buffer.from(header),
    Buffer.from(Float64Array.from(values).buffer),
  ]);
}

export function wavOf(samples, { tag = 1, channels = 1, bits = 16, rate = 8000, extensible = false } = {}) {
  const words = (...values) => Buffer.from(Uint16Array.from(values).buffer);
  const long = (value) => Buffer.from(Uint32Array.of(value).buffer);
  const chunk = (id, body) => Buffer.concat([Buffer.from(id), long(body.length), body, Buffer.alloc(body.length % 2)]);
  const frame = (channels * bits) / 8;
  const extension = extensible ? [words(22, bits, 0, 0, tag), Buffer.alloc(14)] : [];
  const format = Buffer.concat([
    words(extensible ? 0xfffe : tag, channels),
    long(rate),
    long(rate * frame),
    words(frame, bits),
    ...extension,
  ]);
  return chunk(
    'RIFF',
    Buffer.concat([
      Buffer.from('WAVE'),
      chunk('LIST', Buffer.from('odd')),
      chunk('fmt ', format),
      chunk('data', Buffer.from(samples)),
    ]),
  );
}

/** One dataset 58, or 58b if `binary` gives its bytes. */
export function uffOf({
  type = 1,
  valueType = 2,
  count,
  even = 1,
  step = 0.5,
  response = 1,
  reference = 0,
  body = '',
  binary = undefined,
  unit = 'g',
}) {
  const pad = (value, width) => String(value).padStart(width);
  const point = (node) => ` ${'NONE'.padEnd(10)}${pad(node, 10)}${pad(3, 4)}`;
  const axis = (kind, label) => `${pad(kind, 10)}    0    0    0 ${'NONE'.padEnd(20)} ${label.padEnd(20)}`;
  const head = [
    '    -1',
    binary ? `    58b     1     2          11${pad(binary.length, 12)}     0     0           0           0` : '    58',
    ...Array(5).fill('NONE'),
    `${pad(type, 5)}         0    0         0${point(response)}${point(reference)}`,
    `${pad(valueType, 10)}${pad(count, 10)}${pad(even, 10)}  0.00000E+00${pad(step.toExponential(5), 13)}  0.00000E+00`,
    ...[type === 1 ? axis(17, 's') : axis(18, 'Hz'), axis(12, unit), axis(13, 'N'), axis(0, 'NONE')],
  ];
  return Buffer.concat([
    Buffer.from(`${head.join('\n')}\n`),
    binary ?? Buffer.from(`${body}\n`),
    Buffer.from('    -1\n'),
  ]);
}

/** `formats` gives columns a built-in number format: 14 is a date, and 21 a time of day. */
export function xlsxOf(sheets, formats = []) {
  const names = Object.keys(sheets);
  const cell = (value, at) =>
    typeof value === 'number'
      ? `<c r="${at}" s="${at.charCodeAt(0) - 65}"><v>${value}</v></c>`
      : value === null
        ? ''
        : `<c r="${at}" t="inlineStr"><is><t>${value}</t></is></c>`;
  const row = (cells, i) =>
    `<row r="${i + 1}">${cells.map((value, j) => cell(value, `${String.fromCharCode(65 + j)}${i + 1}`)).join('')}</row>`;
  const relations = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
  return zipSync({
    'xl/workbook.xml': strToU8(
      `<workbook xmlns:r="${relations}"><sheets>${names.map((name, k) => `<sheet name="${name}" sheetId="${k + 1}" r:id="r${k}"/>`).join('')}</sheets></workbook>`,
    ),
    'xl/styles.xml': strToU8(
      `<styleSheet><cellXfs>${Array.from({ length: 26 }, (_, j) => `<xf numFmtId="${formats[j] ?? 0}"/>`).join('')}</cellXfs></styleSheet>`,
    ),
    'xl/_rels/workbook.xml.rels': strToU8(
      `<Relationships><Relationship Id="s" Type="${relations}/styles" Target="styles.xml"/>${names.map((_, k) => `<Relationship Id="r${k}" Type="${relations}/worksheet" Target="worksheets/s${k}.xml"/>`).join('')}</Relationships>`,
    ),
    ...Object.fromEntries(
      names.map((name, k) => [
        `xl/worksheets/s${k}.xml`,
        strToU8(`<worksheet><sheetData>${sheets[name].map(row).join('')}</sheetData></worksheet>`),
      ]),
    ),
  });
}
