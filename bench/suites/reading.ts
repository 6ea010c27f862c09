/** Reading text: time and memory against the size of the file, beside Papa Parse. Each case has a process of its own. */
import { execFileSync } from 'node:child_process';
import { appendFileSync, createReadStream, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import Papa from 'papaparse';
import { previewFile } from '../../blocks/data/index.ts';

const CHANNELS = 7;
const BLOCK_ROWS = 10_000;
const MIB = 2 ** 20;

interface Cost {
  readonly seconds: number;
  readonly cpuSeconds: number;
  readonly bytes: number;
}

function writeRecord(path: string, rows: number, spell: (value: number) => string): void {
  const sample = (k: number, j: number): string => spell(100 * Math.sin(k * (j + 0.37)));
  const samples = Array.from({ length: BLOCK_ROWS }, (_, k) =>
    Array.from({ length: CHANNELS }, (_, j) => sample(k, j)).join(),
  );
  writeFileSync(path, `Time (s),${Array.from({ length: CHANNELS }, (_, j) => `y${j + 1}`).join()}\n`);
  for (let from = 0; from < rows; from += BLOCK_ROWS)
    appendFileSync(path, samples.map((row, k) => `${from + k}e-3,${row}\n`).join(''));
}

async function ours(path: string): Promise<number> {
  const bytes = (): Promise<Uint8Array> => Promise.resolve(readFileSync(path));
  const chunks = (): AsyncIterable<Uint8Array> => createReadStream(path, { highWaterMark: MIB });
  return (await previewFile({ name: path, size: statSync(path).size, fingerprint: '', bytes, chunks })).columns[0]
    .samples;
}

function papaParse(path: string): Promise<number> {
  const columns: number[][] = Array.from({ length: CHANNELS + 1 }, () => []);
  return new Promise((resolve) =>
    Papa.parse<string[]>(createReadStream(path, 'utf8'), {
      skipEmptyLines: true,
      chunk: ({ data }) => data.forEach((row) => row.forEach((cell, j) => columns[j].push(Number(cell)))),
      complete: () => resolve(columns[0].length - 1),
    }),
  );
}

async function measure(reader: string, path: string, rows: number): Promise<Cost> {
  const [resident, cpu, start] = [process.memoryUsage.rss(), process.cpuUsage(), performance.now()];
  const read = await (reader === 'Papa Parse' ? papaParse : ours)(path);
  if (read !== rows) throw new Error(`${reader} read ${read} of ${rows} rows.`);
  const { user, system } = process.cpuUsage(cpu);
  return {
    seconds: (performance.now() - start) / 1e3,
    cpuSeconds: (user + system) / 1e6,
    bytes: 1024 * process.resourceUsage().maxRSS - resident,
  };
}

export function run(): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'hankel-'));
  const path = join(folder, 'record.csv');
  const cases = [
    [1e6, 6, ['Hankel Studio', 'Papa Parse']],
    [1e6, 19, ['Hankel Studio']],
    [1e7, 6, ['Hankel Studio']],
  ] as const;
  console.log(
    '| Rows × 8 columns | Digits | File (MiB) | Reader | Time (s) | CPU (s) | Peak memory ÷ numbers |\n| --: | --: | --: | --- | --: | --: | --: |',
  );
  try {
    for (const [rows, digits, readers] of cases) {
      writeRecord(path, rows, (value) => (digits > 17 ? value.toExponential(digits - 1) : value.toPrecision(digits)));
      for (const reader of readers) {
        const printed = execFileSync(process.execPath, [
          '--import',
          'tsx',
          fileURLToPath(import.meta.url),
          '--measure',
          reader,
          path,
          String(rows),
        ]);
        const { seconds, cpuSeconds, bytes } = JSON.parse(printed.toString()) as Cost;
        const figures = [seconds, cpuSeconds, bytes / (8 * rows * (CHANNELS + 1))].map((figure) => figure.toFixed(2));
        console.log(`| ${[rows, digits, Math.round(statSync(path).size / MIB), reader, ...figures].join(' | ')} |`);
      }
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
  return Promise.resolve();
}

const [flag, reader, path, rows] = process.argv.slice(2);
if (flag === '--measure') console.log(JSON.stringify(await measure(reader, path, Number(rows))));
