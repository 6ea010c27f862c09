/** Reading a workbook of a million rows by 8: time and peak memory, in a process of its own. */
import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { strToU8, Zip, ZipDeflate } from 'fflate';
import { previewFile } from '../../blocks/data/index.ts';
import { openNodeFile } from '../../main/host/node-files.ts';

const [ROWS, BLOCK_ROWS] = [1_000_000, 10_000];
const LETTERS = [...'ABCDEFGH'];

/** The first column holds the time: as seconds, or as dates a second apart. */
const valueAt = (row: number, column: number, hasDates: boolean): number =>
  column > 0 ? 100 * Math.sin(row * (column + 0.37)) : hasDates ? 45_000 + row / 86_400 : row / 1000;

/** With the references and the 17 digits that Excel writes. */
function writeWorkbook(path: string, hasDates: boolean): void {
  const archive = new Zip((_error, bytes) => appendFileSync(path, bytes));
  const add = (name: string, pieces: Iterable<string>): void => {
    const part = new ZipDeflate(name, { level: 1 });
    archive.add(part);
    for (const piece of pieces) part.push(strToU8(piece));
    part.push(new Uint8Array(0), true);
  };
  const rowOf = (row: number): string => {
    const cells = LETTERS.map(
      (letter, c) =>
        `<c r="${letter}${row + 2}"${c === 0 && hasDates ? ' s="1"' : ''}><v>${valueAt(row, c, hasDates)}</v></c>`,
    );
    return `<row r="${row + 2}" spans="1:8">${cells.join('')}</row>`;
  };
  function* sheet(): Iterable<string> {
    const headings = LETTERS.map(
      (letter, c) => `<c r="${letter}1" t="inlineStr"><is><t>${c ? `y${c}` : 'Time (s)'}</t></is></c>`,
    );
    yield `<worksheet><sheetData><row r="1">${headings.join('')}</row>`;
    for (let from = 0; from < ROWS; from += BLOCK_ROWS)
      yield Array.from({ length: BLOCK_ROWS }, (_, k) => rowOf(from + k)).join('');
    yield '</sheetData></worksheet>';
  }
  add('xl/workbook.xml', ['<workbook><sheets><sheet name="Log" r:id="a"/></sheets></workbook>']);
  add('xl/_rels/workbook.xml.rels', [
    '<Relationships><Relationship Id="a" Type="/worksheet" Target="worksheets/s.xml"/></Relationships>',
  ]);
  add('xl/styles.xml', [
    `<styleSheet><cellXfs><xf numFmtId="0"/>${hasDates ? '<xf numFmtId="22"/>' : ''}</cellXfs></styleSheet>`,
  ]);
  add('xl/worksheets/s.xml', sheet());
  archive.end();
}

async function measure(path: string): Promise<string> {
  const [cpu, start] = [process.cpuUsage(), performance.now()];
  const { columns } = await previewFile(await openNodeFile(path));
  const { user, system } = process.cpuUsage(cpu);
  const seconds = (performance.now() - start) / 1e3;
  let sum = 0;
  for (let row = 0; row < ROWS; row++) sum += valueAt(row, 7, false);
  const { samples, mean } = columns[7];
  if (samples !== ROWS || !(Math.abs((mean ?? NaN) - sum / ROWS) < 1e-12)) throw new Error('The samples were misread.');
  return [
    seconds.toFixed(1),
    ((user + system) / 1e6).toFixed(1),
    Math.round((1024 * process.resourceUsage().maxRSS) / 1e6),
  ].join(' | ');
}

export function run(): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'hankel-'));
  console.log(
    '| Time column | File (MB) | Time (s) | CPU (s) | Peak memory of the process (MB) |\n| --- | --: | --: | --: | --: |',
  );
  try {
    for (const kind of ['Seconds', 'Dates']) {
      const path = join(folder, `${kind}.xlsx`);
      writeWorkbook(path, kind === 'Dates');
      const figures = execFileSync(process.execPath, [
        '--import',
        'tsx',
        fileURLToPath(import.meta.url),
        '--measure',
        path,
      ]);
      console.log(`| ${kind} | ${Math.round(statSync(path).size / 1e6)} | ${figures.toString().trim()} |`);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
  return Promise.resolve();
}

const [flag, path] = process.argv.slice(2);
if (flag === '--measure') console.log(await measure(path));
