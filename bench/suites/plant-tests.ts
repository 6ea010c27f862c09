// Both jobs, with default settings, on plant tests that NumPy makes and judges: worn valves, historians, loads and loops.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { messageOf } from '../../engine/index.ts';
import { identify, readRecord, tune } from '../../main/door/index.ts';

const PYTHON = '/usr/bin/python3';
/** The jobs were developed on seeds below 10. */
const SEEDS = (process.env.SEEDS ?? '11,12').split(',');

interface Case {
  readonly files: readonly string[];
  readonly inputs: string[];
  readonly outputs: string[];
  readonly references: string[];
}

function python(script: string, ...words: string[]): string {
  const path = fileURLToPath(new URL(`../plant-tests/${script}`, import.meta.url));
  return execFileSync(PYTHON, ['-B', path, ...words], { encoding: 'utf8' });
}

async function answered(given: Case): Promise<object> {
  const { files, inputs, outputs, references } = given;
  const records = await Promise.all(files.map((file) => readRecord(file, { inputs, outputs, references })));
  const { model, gains, warnings } = await identify(records);
  const tuned = await tune(records).then(
    ({ loops }) => ({ loops: loops.map(({ pid }) => ({ pid })) }),
    (error: unknown) => ({ error: messageOf(error) }),
  );
  const { A, B, C, D } = model;
  return { ...given, identify: { model: { A, B, C, D }, gains, warnings }, tune: tuned };
}

export async function run(): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'plant-tests-'));
  try {
    const results: object[] = [];
    for (const seed of SEEDS) {
      python('records.py', folder, seed);
      for (const given of JSON.parse(readFileSync(join(folder, 'cases.json'), 'utf8')) as Case[])
        results.push(await answered(given));
    }
    const listed = (_: string, value: unknown): unknown => (value instanceof Float64Array ? [...value] : value);
    writeFileSync(join(folder, 'results.json'), JSON.stringify(results, listed));
    console.log(python('judge.py', join(folder, 'results.json')));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
